// Times the eight CPU kernels on minint, the host and the peers.
import { fastest, job, measure, minint } from './measure.mjs';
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
const ROUNDS = 12;

// A peer's runner is (kernel, repeat, checksum) => milliseconds, without its own start.

function commandRunner(...command) {
  let start;
  return (kernel, repeat, expect) => {
    start ??= fastest(5, job([...command, 'mix', 0]))[0].ms;
    return measure([...command, kernel, repeat], { expect }).ms - start;
  };
}

function bareRunner(peer, ...rest) {
  execute('gcc', '-m32', '-c', ...FLAGS, source('bare.c'));
  execute('gcc', '-m32', '-c', ...FLAGS, source('kernels.c'));
  return (kernel, repeat, expect) => {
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

/** The time for `full` repeats, scaled up from fewer if the peer is slow. */
function timePeer(run, native, kernel, full) {
  const time = (repeat) => run(kernel, repeat, measure([native, kernel, repeat]).output) * (full / repeat);
  // An even count, since the rounds of `calls` alternate between two sizes.
  const even = (repeat) => Math.min(full, 2 * Math.ceil(repeat / 2));
  const pilot = even(full / 30);
  const estimate = time(pilot);
  const repeat = even((full * PEER_MS) / Math.max(estimate, 1));
  return repeat > pilot ? time(repeat) : estimate;
}

/** For each command, the time of each kernel without that of starting. Every round runs them all. */
function timeInTurns(names, ...commands) {
  const cases = [['mix', 0], ...names.map((name) => [name, ...KERNELS[name]])];
  const jobs = cases.flatMap(([name, repeat, expect]) =>
    commands.map((command) => job([...command, name, repeat], { expect })),
  );
  const times = fastest(ROUNDS, ...jobs).map(({ ms }) => ms);
  return commands.map((_, which) => {
    const [start, ...rest] = times.filter((_, i) => i % commands.length === which);
    return rest.map((ms) => ms - start);
  });
}

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export function kernels({ peers, only = Object.keys(KERNELS) }) {
  const unknown = only.find((kernel) => !Object.hasOwn(KERNELS, kernel));
  if (unknown) throw new Error(`there is no kernel named ${unknown}`);
  const bits = runs32BitCode() ? 32 : 64;
  const native = buildForLinux(bits);
  const [nativeMs, ours] = timeInTurns(only, [native], minint('run', copyFixture('bench.exe')));
  const ms = { minint: ours };
  for (const peer of peers.filter((name) => name in PEERS)) {
    const run = PEERS[peer].runner();
    ms[peer] = only.map((kernel) => timePeer(run, native, kernel, KERNELS[kernel][0]));
  }
  const series = Object.entries(ms).map(([name, times]) => {
    const ratios = times.map((time, i) => time / nativeMs[i]);
    return { name, ratios, mean: geometricMean(ratios) };
  });
  return { rows: judge(only, bits, series), kernels: { names: only, bits, nativeMs, series } };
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
