// Times the eight CPU kernels on minint, the host and the peers.
import { fastest, measure, minint } from './measure.mjs';
import { atLeast, atMost } from './report.mjs';
import { copyFixture, execute, installPackages, installV86, runs32BitCode, source } from './setup.mjs';

/** Repeat counts, and the checksums that they give. */
const KERNELS = {
  sieve: [40, '00321068'],
  mix: [60, 'cf3233f8'],
  crc: [1000, 'c0af0d3e'],
  sort: [15, 'f744e850'],
  calls: [60, '017ce0b0'],
  switch: [6000, 'db7a55ce'],
  tree: [50, '01be9221'],
  float: [800, '0628b647'],
};
/** As for bench.exe. */
const FLAGS = ['-O2', '-fno-tree-vectorize', '-fno-tree-loop-distribute-patterns', '-fno-pie', '-fno-stack-protector'];
/** A peer that would need much longer than this for a kernel runs fewer repeats. */
const PEER_MS = 2500;
const ROUNDS = 8;

// A runner has `time(kernel, repeat, checksum)` in milliseconds, and `start()`, the part of that spent in starting.

function commandRunner(...command) {
  const time = (kernel, repeat, expect) => measure([...command, kernel, repeat], { expect }).ms;
  return { time, start: () => time('mix', 0) };
}

function bareRunner(peer, ...rest) {
  execute('gcc', '-m32', '-c', ...FLAGS, source('bare.c'));
  execute('gcc', '-m32', '-c', ...FLAGS, source('kernels.c'));
  const time = (kernel, repeat, expect) => {
    const symbols = [`--defsym=kernel=k_${kernel}`, `--defsym=repeat=${repeat}`];
    // Data gets pages of its own: both peers are slow to write to a page that holds code.
    const layout = [
      '-m',
      'elf_i386',
      '-N',
      '--no-warn-rwx-segments',
      '-z',
      'noexecstack',
      '-Ttext=0x100000',
      '-Tbss=0x200000',
    ];
    execute('ld', ...layout, ...symbols, 'bare.o', 'kernels.o', '-o', 'bare');
    const { output } = measure([process.execPath, source('bare-metal.mjs'), peer, 'bare', ...rest], { expect });
    return Number(output.split(' ')[1]);
  };
  return { time, start: () => 0 };
}

function buildForLinux(bits) {
  execute('gcc', `-m${bits}`, '-static', ...FLAGS, source('main.c'), '-o', `bench${bits}`);
  return `./bench${bits}`;
}

export const PEERS = {
  'qemu-i386': {
    lead: 1,
    runner() {
      installPackages('qemu-user');
      return commandRunner('qemu-i386', buildForLinux(32));
    },
  },
  v86: { lead: 3, runner: () => bareRunner('v86', installV86()) },
  unicorn: {
    lead: 5,
    runner() {
      installPackages('libunicorn2');
      return bareRunner('unicorn');
    },
  },
};

/** The repeat count and checksum of a kernel for a peer: fewer repeats if it is slow. */
function shortened(peer, native, kernel) {
  const [full] = KERNELS[kernel];
  // An even count, since the rounds of `calls` alternate between two sizes.
  const withChecksum = (wanted) => {
    const repeat = Math.min(full, 2 * Math.ceil(wanted / 2));
    return [repeat, measure([native, kernel, repeat]).output];
  };
  const pilot = withChecksum(full / 30);
  const ms = Math.max(peer.time(kernel, ...pilot) - peer.start(), 1);
  return withChecksum((pilot[0] * PEER_MS) / ms);
}

/** For each runner, the time of each kernel at its full count, without that of starting. Every round runs them all. */
function timeInTurns(names, runners) {
  const jobs = [
    ...runners.map((runner) => runner.start),
    ...names.flatMap((name, k) => runners.map((runner) => () => runner.time(name, ...runner.sizes[k]))),
  ];
  const times = fastest(ROUNDS, ...jobs.map((run) => () => ({ ms: run() })));
  return runners.map(({ sizes }, which) => {
    const [start, ...rest] = times.filter((_, i) => i % runners.length === which);
    return rest.map(({ ms }, k) => ((ms - start.ms) * KERNELS[names[k]][0]) / sizes[k][0]);
  });
}

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export function kernels({ peers, only = Object.keys(KERNELS) }) {
  const unknown = only.find((kernel) => !Object.hasOwn(KERNELS, kernel));
  if (unknown) throw new Error(`there is no kernel named ${unknown}`);
  const bits = runs32BitCode() ? 32 : 64;
  const native = buildForLinux(bits);
  const names = peers.filter((name) => name in PEERS);
  const sizes = only.map((kernel) => KERNELS[kernel]);
  const [nativeMs, ...ms] = timeInTurns(only, [
    { ...commandRunner(native), sizes },
    { ...commandRunner(...minint('run', copyFixture('bench.exe'))), sizes },
    ...names
      .map((name) => PEERS[name].runner())
      .map((peer) => ({ ...peer, sizes: only.map((kernel) => shortened(peer, native, kernel)) })),
  ]);
  const series = ['minint', ...names].map((name, which) => {
    const ratios = ms[which].map((time, i) => time / nativeMs[i]);
    return { name, ratios, mean: geometricMean(ratios) };
  });
  return { rows: judge(only, bits, series), kernels: { names: only, bits, nativeMs, series } };
}

/** The same kernels, built for x86-64. */
export function kernels64({ peers, only = Object.keys(KERNELS) }) {
  installPackages('gcc', 'gcc-mingw-w64-x86-64');
  execute('x86_64-w64-mingw32-gcc', ...FLAGS, source('main.c'), '-o', 'bench64.exe');
  const native = buildForLinux(64);
  const commands = [[native], minint('run', 'bench64.exe')];
  if (peers.includes('qemu-x86_64')) {
    installPackages('qemu-user');
    commands.push(['qemu-x86_64', native]);
  }
  const sizes = only.map((kernel) => KERNELS[kernel]);
  const [nativeMs, ...ms] = timeInTurns(
    only,
    commands.map((command) => ({ ...commandRunner(...command), sizes })),
  );
  const [ours, qemu] = ms.map((times) => geometricMean(times.map((time, i) => time / nativeMs[i])));
  return {
    rows: [
      atMost('Kernels for x64, geometric mean', ours, 2.5, '× 64-bit native'),
      ...(qemu ? [atLeast('Kernels for x64 against qemu-x86_64', qemu / ours, 1, '× as fast')] : []),
    ],
  };
}

function judge(names, bits, [ours, ...peers]) {
  const worst = Math.max(...ours.ratios);
  return [
    atMost('Kernels, geometric mean', ours.mean, bits === 32 ? 2.5 : 3, `× ${bits}-bit native`),
    atMost(`Worst kernel (${names[ours.ratios.indexOf(worst)]})`, worst, 5, `× ${bits}-bit native`),
    ...peers.map(({ name, mean }) =>
      atLeast(`Kernels against ${name}`, mean / ours.mean, PEERS[name].lead, '× as fast'),
    ),
  ];
}
