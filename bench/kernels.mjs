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

const qemu = (command, bits) => ({
  bits,
  lead: 1,
  runner() {
    installPackages('qemu-user');
    return commandRunner(command, buildForLinux(bits));
  },
});

export const PEERS = {
  'qemu-i386': qemu('qemu-i386', 32),
  'qemu-x86_64': qemu('qemu-x86_64', 64),
  v86: { bits: 32, lead: 3, runner: () => bareRunner('v86', installV86()) },
  unicorn: {
    bits: 32,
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

function chosen(only = Object.keys(KERNELS)) {
  const unknown = only.find((kernel) => !Object.hasOwn(KERNELS, kernel));
  if (unknown) throw new Error(`there is no kernel named ${unknown}`);
  return only;
}

/** Times the kernels of a Windows program on minint, and on the peers, against a native build. */
function race(names, bits, program, peers) {
  const native = buildForLinux(bits);
  const sizes = names.map((kernel) => KERNELS[kernel]);
  const [nativeMs, ...ms] = timeInTurns(names, [
    { ...commandRunner(native), sizes },
    { ...commandRunner(...minint('run', program)), sizes },
    ...peers
      .map((name) => PEERS[name].runner())
      .map((peer) => ({ ...peer, sizes: names.map((kernel) => shortened(peer, native, kernel)) })),
  ]);
  const series = ['minint', ...peers].map((name, which) => {
    const ratios = ms[which].map((time, i) => time / nativeMs[i]);
    return { name, ratios, mean: geometricMean(ratios) };
  });
  return { names, bits, nativeMs, series };
}

const peersOf = (bits, wanted) => wanted.filter((name) => PEERS[name]?.bits === bits);

const leadRows = (title, [ours, ...peers]) =>
  peers.map(({ name, mean }) => atLeast(`${title} against ${name}`, mean / ours.mean, PEERS[name].lead, '× as fast'));

export function kernels({ peers, only }) {
  const results = race(chosen(only), runs32BitCode() ? 32 : 64, copyFixture('bench.exe'), peersOf(32, peers));
  return { rows: judge(results), kernels: results };
}

/** The same kernels, built for x86-64. */
export function kernels64({ peers, only }) {
  const names = chosen(only);
  installPackages('gcc', 'gcc-mingw-w64-x86-64');
  execute('x86_64-w64-mingw32-gcc', ...FLAGS, source('main.c'), '-o', 'bench64.exe');
  const results = race(names, 64, 'bench64.exe', peersOf(64, peers));
  const mean = atMost('Kernels for x64, geometric mean', results.series[0].mean, 2.5, '× 64-bit native');
  return { rows: [mean, ...leadRows('Kernels for x64', results.series)], wideKernels: results };
}

function judge({ names, bits, series }) {
  const [ours] = series;
  const unit = `× ${bits}-bit native`;
  // A 64-bit native build has more registers, and needs no x87.
  const allowance = bits === 32 ? 1 : 1.2;
  const integers = ours.ratios.filter((_, i) => names[i] !== 'float');
  const worst = Math.max(...ours.ratios);
  const leads = series.find(({ name }) => name === 'qemu-i386')?.ratios.map((ratio, i) => ratio / ours.ratios[i]);
  const least = leads && Math.min(...leads);
  return [
    atMost('Kernels, geometric mean', ours.mean, 1.6 * allowance, unit),
    ...(integers.length > 0
      ? [atMost('Integer kernels, geometric mean', geometricMean(integers), Infinity, unit)]
      : []),
    atMost(`Worst kernel (${names[ours.ratios.indexOf(worst)]})`, worst, 2.5 * allowance, unit),
    ...(leads
      ? [atLeast(`Each kernel against qemu-i386 (closest: ${names[leads.indexOf(least)]})`, least, 1, '× as fast')]
      : []),
    ...leadRows('Kernels', series),
  ];
}
