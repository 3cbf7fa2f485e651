// Times the machine itself: system calls, tracing, process creation and growth.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fastest, job, minint } from './measure.mjs';
import { program } from './programs.mjs';
import { atLeast, atMost } from './report.mjs';
import { copyFixture, execute, installPackages, source, WORK } from './setup.mjs';

const API_CALLS = 20e6;
const TRACED_CALLS = 300_000;
const HOOKED_ACCESSES = 3e6;
const CHILDREN = 1000;
const WHOLE_DUMPS = ['physical', 'crash'];
const GROWTH = {
  threads: ['threads', 100],
  processes: ['live processes', 20],
  heap: ['heap blocks', 100_000],
  code: ['hot functions', 2000],
  variables: ['environment variables', 1000],
  pages: ['pages of one region queried', 5000],
  names: ['temporary file names', 1000],
  keys: ['registry keys deleted from the front', 2000],
};

function buildWorkloads() {
  if (!existsSync(join(WORK, 'workloads.exe'))) {
    installPackages('gcc-mingw-w64-i686');
    execute(
      'i686-w64-mingw32-gcc',
      '-O2',
      '-s',
      '-D__USE_MINGW_ANSI_STDIO=0',
      source('workloads.c'),
      '-o',
      'workloads.exe',
    );
  }
  return 'workloads.exe';
}

const workload = (name, count, command = ['run']) =>
  job(minint(...command, buildWorkloads(), name, count), { expect: 'done' });

export function api() {
  const [calls, loop] = fastest(3, workload('api', API_CALLS), workload('loop', API_CALLS));
  const ms = calls.ms - loop.ms;
  return { rows: [atMost('A cheap API call (`GetACP`)', (ms * 1e6) / API_CALLS, 100, 'ns')] };
}

export function trace() {
  const [empty, full] = [0, 1].map((repeat) => {
    const command = minint('trace', '--format', 'tenet', '-o', 'trace', copyFixture('bench.exe'), 'tree', repeat);
    const [{ ms }] = fastest(2, job(command));
    const text = readFileSync(join(WORK, 'trace'));
    let lines = 0;
    for (let at = text.indexOf(10); at >= 0; at = text.indexOf(10, at + 1)) lines++;
    return { ms, lines };
  });
  const millions = (full.lines - empty.lines) / (full.ms - empty.ms) / 1000;
  return { rows: [atLeast('Tenet trace to a file', millions, 2, 'million instructions/s')] };
}

export function apiTrace() {
  const [plain, traced] = fastest(
    5,
    workload('api', TRACED_CALLS),
    workload('api', TRACED_CALLS, ['trace', '--api', '-o', 'trace']),
  );
  if (readFileSync(join(WORK, 'trace'), 'latin1').split('GetACP').length <= TRACED_CALLS)
    throw new Error('the trace lacks some calls');
  return { rows: [atMost('`trace --api` of 300,000 cheap calls', traced.ms / plain.ms, 4, '× a plain run')] };
}

export function hooks() {
  const command = [process.execPath, source('access-hook.mjs'), buildWorkloads(), HOOKED_ACCESSES];
  const [{ output }] = fastest(3, job(command));
  return { rows: [atLeast("The library's `onAccess`", Number(output) / 1e6, 1, 'million hits/s')] };
}

export function stepBack() {
  const debug = (commands, expect) =>
    job(minint('debug', '-c', commands, copyFixture('bench.exe'), 'crc', 3000), { expect });
  const [run, back] = fastest(3, debug('g', 'process.exit'), debug('g; t- 0n100; !tt', 'Position'));
  return { rows: [atMost('A run, then 100 steps back', back.ms / run.ms, 4, '× the run')] };
}

export function reports() {
  const rows = [
    ['hello', 0, 'a hello program'],
    ['names', 2000, '2,000 temporary files'],
    ['api', API_CALLS / 10, 'nothing but cheap API calls'],
  ].map(([name, count, what]) => {
    const [plain, reported] = fastest(3, workload(name, count), workload(name, count, ['report', '-o', 'report']));
    return atMost(`A report of ${what}`, reported.ms / plain.ms, 2, '× a plain run');
  });
  return { rows };
}

/** One program mostly uses its blocks, and the other mostly makes and frees them. */
export function sanitizer() {
  writeFileSync(join(WORK, 'numbers'), Array.from({ length: 5e5 }, (_, index) => (index * index) % 99991).join());
  const compressing = ['`7za.exe a`', program('7za'), 'a', '-mx1', '-mmt2', 'numbers.7z', 'numbers'];
  const rows = [
    ['heap', 4, ...compressing],
    ['heap', 4, 'many small blocks', buildWorkloads(), 'heap', 200_000],
    ['race', 15, ...compressing],
  ].map(([kind, most, name, ...words]) => {
    const [checked, plain] = fastest(2, job(minint('run', '--sanitize', kind, ...words)), job(minint('run', ...words)));
    return atMost(`\`--sanitize ${kind}\`: ${name}`, checked.ms / plain.ms, most, '× a plain run');
  });
  return { rows };
}

export function dump() {
  const [hello, ...dumps] = fastest(
    10,
    workload('hello', 0),
    ...WHOLE_DUMPS.map((kind) =>
      job(minint('dump', '--kind', kind, '--memory', 64, '--at', 'exit', '-o', 'dump', buildWorkloads(), 'hello', 0)),
    ),
  );
  const row = ({ ms }, index) =>
    atMost(`A ${WHOLE_DUMPS[index]} dump of a 64 MB machine`, ms / hello.ms, 2, '× a hello program');
  return { rows: dumps.map(row) };
}

export function children() {
  copyFixture('bare.exe');
  const [family, alone] = fastest(5, workload('children', CHILDREN), workload('children', 0));
  const ms = family.ms - alone.ms;
  return { rows: [atLeast('Create, run and end a bare child', (1000 * CHILDREN) / ms, 500, 'a second')] };
}

export function growth() {
  const rows = Object.entries(GROWTH).flatMap(([name, [what, count]]) => {
    const [few, many] = fastest(2, workload(name, count), workload(name, 10 * count));
    const title = `From ${count.toLocaleString('en')} to ${(10 * count).toLocaleString('en')} ${what}`;
    return [
      atMost(`${title}, time`, many.ms / few.ms, 12, '×'),
      atMost(`${title}, memory`, many.megabytes / few.megabytes, 12, '×'),
    ];
  });
  return { rows };
}

export function cores() {
  const on = (count) => job(minint('run', '--cpus', count, copyFixture('bench.exe'), 'crc', 3000));
  const [one, many] = fastest(6, on(1), on(32));
  if (one.output !== many.output) throw new Error('the checksum depends on the number of cores');
  return { rows: [atMost('One busy thread on 32 cores', many.ms / one.ms, 1.1, '× one core')] };
}
