// minint explore
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type Command, InvalidArgumentError } from 'commander';
import { type Outcome, Outcomes, seedsOf } from '../debugger/explore/outcomes.js';
import { describeExitCode, printable } from '../kernel/rtl/format.js';
import { DEFAULT_SETTINGS } from '../machine/settings.js';
import { atEnd } from './ending.js';
import type { Job, Reply } from './explore-worker.js';
import { addRunningCommand, fileName, integer, type RunFlags } from './options.js';
import { print, toJson } from './output.js';
import { Refusal, say } from './refusal.js';
import { machineOptions, option, quote } from './repeat.js';
import { locateProgram, readGiven } from './setup.js';

interface ExploreFlags extends RunFlags {
  runs: number;
  shard?: [number, number];
  jobs?: number;
  input?: string;
  compareOutput?: boolean;
  check?: boolean;
  json?: boolean;
}

/** So that a livelock is an outcome, and not the end of the exploration. */
const USUAL_INSTRUCTION_LIMIT = 2e9;
/** So that each run with --host finds the world as the first did. */
const REPEATABLE = { clock: DEFAULT_SETTINGS.bootTime, entropy: 'seed', discardWrites: true } as const;
const BAR_WIDTH = 30;
/** Milliseconds between two lines of progress in a log. */
const LOG_INTERVAL = 10_000;

function shard(text: string): [number, number] {
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (!(count >= 1 && index <= count)) throw new InvalidArgumentError('It must be I/N with I at most N, such as 2/8.');
  return [index, count];
}

export function addExploreCommand(parent: Command): void {
  const command = addRunningCommand(
    parent,
    'explore',
    'try many schedules, and report the ways in which a program ends',
    'minint explore --runs 500 race.exe',
  )
    .option('--runs <N>', 'how many seeds to try, from --seed on', integer(1, 2 ** 32), 200)
    .option('--shard <I/N>', 'try only this share of them', shard)
    .option('--jobs <N>', 'worker threads (default: one for each processor of the host)', integer(1, 256))
    .option('--input <FILE>', "each run's standard input", fileName)
    .option('--compare-output', 'tell runs apart by their standard output too')
    .option('--check', 'exit with 1 unless every run exits with 0, all alike')
    .option('--json', 'print JSON')
    .action(explore);
  command.options.find((option) => option.name() === 'schedule')?.default('aimed');
  command.setOptionValueWithSource('schedule', 'aimed', 'default');
}

async function explore(name: string, args: string[], given: ExploreFlags): Promise<void> {
  if (given.write || given.mount?.some(({ writable }) => writable))
    throw new Refusal("explore cannot write to the host's folders: each run must find them as the first did");
  if (given.events !== undefined)
    throw new Refusal('explore writes no event log; add --events to the command that it prints');
  if (given.cpus === 1) say('with one processor, threads change places only when they wait or use up a quantum');
  if (runsInShard(given) === 0) {
    const problem = `this shard has none of the ${given.runs} runs`;
    if (given.check) throw new Refusal(`${problem}, so there is nothing to check; raise --runs`);
    say(problem);
  }
  locateProgram(name);
  const flags: ExploreFlags = { maxInstructions: USUAL_INSTRUCTION_LIMIT, ...(given.host && REPEATABLE), ...given };
  const input = flags.input === undefined ? undefined : readGiven(flags.input, 'the input');
  const outcomes = new Outcomes();
  let isRunning = true;
  atEnd(() => {
    if (!isRunning) return;
    showProgress('');
    say(`interrupted after ${outcomes.runs} of ${runsInShard(flags)} runs`);
    report(name, args, flags, outcomes);
  });
  try {
    await runAll({ name, args, flags, input, comparesOutput: flags.compareOutput === true }, flags, outcomes);
  } finally {
    isRunning = false;
  }
  report(name, args, flags, outcomes);
}

function report(name: string, args: string[], flags: ExploreFlags, outcomes: Outcomes): void {
  const list = outcomes.list.map((outcome) => ({ ...outcome, command: replayCommand(name, args, flags, outcome) }));
  if (flags.json) print(toJson({ runs: outcomes.runs, outcomes: list }));
  else {
    const rows = list.flatMap((each) => [
      `${String(each.count).padStart(7)}  ${describe(each)}`,
      `         ${each.command}`,
    ]);
    print(
      [`${outcomes.runs} runs, ${list.length} outcome${list.length === 1 ? '' : 's'}`, ...rows]
        .map(printable)
        .join('\n'),
    );
  }
  if (flags.check && (list.length > 1 || list.some(({ exitCode }) => exitCode !== 0))) process.exitCode = 1;
}

function runsInShard({ runs, shard: [index, count] = [1, 1] }: ExploreFlags): number {
  return Math.ceil(Math.max(runs - ((index + count - 1) % count), 0) / count);
}

async function runAll(job: Job, flags: ExploreFlags, outcomes: Outcomes): Promise<void> {
  const { seed: first, runs, shard = [1, 1], jobs = availableParallelism() } = flags;
  let loggedAt = performance.now();
  const seeds = seedsOf(first, runs, shard);
  const total = runsInShard(flags);
  const script = new URL('explore-worker.js', import.meta.url);
  const workers = Array.from({ length: Math.min(jobs, total) }, () => new Worker(script, { workerData: job }));
  const drive = async (worker: Worker): Promise<void> => {
    for (const seed of seeds) {
      worker.postMessage(seed);
      const [reply]: Reply[] = await once(worker, 'message');
      if ('message' in reply) throw new Refusal(reply.message, reply.status);
      outcomes.add(seed, reply.ending);
      const bar = '#'.repeat((BAR_WIDTH * outcomes.runs) / total).padEnd(BAR_WIDTH, '.');
      const progress = `${outcomes.runs}/${total} runs, outcomes: ${outcomes.list.length}`;
      showProgress(`[${bar}] ${progress}`);
      if (process.stderr.isTTY || performance.now() < loggedAt + LOG_INTERVAL) continue;
      loggedAt = performance.now();
      say(progress);
    }
  };
  try {
    await Promise.all(workers.map(drive));
  } finally {
    showProgress('');
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

function showProgress(line: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r${line}\x1b[K`);
}

function describe({ reason, exitCode, detail, outputHash }: Outcome): string {
  if (exitCode === null) return reason === 'limit' ? 'stopped by --max-instructions or --timeout' : (detail ?? reason);
  const code = describeExitCode(exitCode).replace(/^code/, 'exit code');
  return `${code}${detail ? ` ${detail}` : ''}${outputHash ? `, output ${outputHash}` : ''}`;
}

function replayCommand(name: string, args: string[], flags: ExploreFlags, { seed, reason }: Outcome): string {
  const words = [
    ...['minint', 'run', '--schedule', flags.schedule, '--seed', String(seed)],
    ...machineOptions(flags),
    ...(reason === 'limit'
      ? [...option('--max-instructions', flags.maxInstructions), ...option('--timeout', flags.timeout)]
      : []),
    name,
    ...args,
  ];
  const pipe =
    flags.input === undefined ? '' : `${process.platform === 'win32' ? 'type' : 'cat'} ${quote(flags.input)} | `;
  return pipe + words.map(quote).join(' ');
}
