import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, jsonLines, minint, scratch } from '../support/cli.js';

function trace(flags, program = 'patient', ...args) {
  const cwd = scratch();
  const result = minint(['trace', '-o', 'out', ...flags, fixture(program), ...args], { cwd });
  const bytes = readFileSync(join(cwd, 'out'));
  return { ...result, bytes, text: bytes.toString() };
}

test('by default, text with symbols and effects goes to stderr, and the program runs on after --count', () => {
  const { stderr, stdout, status } = minint(['trace', '--from', 'add', '--count', '3', fixture('patient')]);
  expect(stderr).toMatch(
    /^ +\d+ 0 \d+\.\d+ 004\w{5} patient!add +mov eax,dword ptr \[esp\+8\] +eax=00000001 \[0022\w{4}\]->00000001\n.*\n.* ret .*\n$/,
  );
  expect([stdout, status]).toEqual(['patient 3 120\n', 7]);
});

test('JSON Lines number every instruction, and Tenet tells the same story', () => {
  const steps = jsonLines(trace(['--format', 'jsonl']).text);
  expect(steps.map(({ n }) => n)).toEqual(steps.map((_, index) => index));
  expect(steps.find(({ symbol }) => symbol === 'patient!factorial')).toMatchObject({
    cpu: 0,
    text: 'push ebx',
    memory: [{ size: 4, write: true }],
  });

  const lines = trace(['--format', 'tenet']).text.trim().split('\n');
  expect(lines[0].match(/\be\w\w=0x/g)).toHaveLength(9);
  expect(lines.map((line) => Number(/eip=(\w+)/.exec(line)[1]))).toEqual(steps.map(({ eip }) => eip));
  for (const [index, { memory, registers, text }] of steps.slice(0, -1).entries()) {
    const items = lines[index + 1].split(',');
    const accesses = memory.map(
      ({ write, address, bytes }) => `m${write ? 'w' : 'r'}=0x${address.toString(16)}:${bytes}`,
    );
    expect(items.filter((item) => item.startsWith('m'))).toEqual(accesses);
    if (text !== 'sysenter' && 'eax' in registers) expect(items).toContain(`eax=0x${registers.eax.toString(16)}`);
  }
});

test('--module and --thread keep only what they name', () => {
  const all = jsonLines(trace(['--format', 'jsonl'], 'culprit').text);
  const { tid } = all.find(({ symbol }) => symbol === 'culprit!worker');
  const kept = jsonLines(trace(['--format', 'jsonl', '--module', 'Culprit.exe', '--thread', `${tid}`], 'culprit').text);
  expect(kept).toEqual(all.filter((step) => step.tid === tid && step.symbol.startsWith('culprit!')));
  expect(kept.length).toBeGreaterThan(5);
});

test('--fields logs just the accesses to system structures, by name', () => {
  const lines = trace(['--fields'], 'culprit').text.trim().split('\n');
  expect(lines).toContainEqual(expect.stringMatching(/culprit!configure.*\[7ffdf002 PEB.BeingDebugged\]<-01$/));
  for (const line of lines) expect(line).toMatch(/ ([PT]EB|KUSER_SHARED_DATA)\./);
  const { text } = trace(['--fields'], 'peb');
  for (const label of [
    'PEB_LDR_DATA.InLoadOrderModuleList',
    'LDR_DATA_TABLE_ENTRY.BaseDllName',
    'KUSER_SHARED_DATA.NtMajorVersion',
  ])
    expect(text).toContain(label);
});

test('--api shows decoded arguments, results and errors, and splits a call that is overtaken', () => {
  expect(trace(['--api'], 'patient', 'plugin').text).toContain(
    'kernel32!LoadLibraryA(lpLibFileName="plugin.dll") = 0 ERROR_MOD_NOT_FOUND\n',
  );
  expect(trace(['--api'], 'culprit').text).toMatch(
    /WaitForSingleObject\(.*\) <unfinished \.\.\.>\n[\s\S]*<\.\.\. kernel32!WaitForSingleObject resumed> = 0\n/,
  );
  expect(
    jsonLines(trace(['--api', '--format', 'jsonl', '--from', 'report', '--count', '2'], 'culprit').text),
  ).toMatchObject([
    { api: 'kernel32!IsDebuggerPresent', result: 0, caller: expect.stringContaining('culprit!report+') },
    { api: 'msvcrt!printf', args: { format: 'being debugged: %s\n' } },
  ]);
});

test('drcov blocks cover exactly the instructions that ran', () => {
  const { bytes } = trace(['--format', 'drcov', '--module', 'patient']);
  const [header, count] =
    /^DRCOV VERSION: 2\nDRCOV FLAVOR: drcov\nModule Table: version 2, count 1\nColumns: .*\n0, 0x00400000, .*patient.exe\nBB Table: (\d+) bbs\n/.exec(
      bytes.toString('latin1'),
    );
  expect(bytes.length).toBe(header.length + 8 * count);
  const blocks = Array.from({ length: count }, (_, i) => [
    0x400000 + bytes.readUInt32LE(header.length + 8 * i),
    bytes.readUInt16LE(header.length + 8 * i + 4),
  ]);
  const ran = new Set(jsonLines(trace(['--format', 'jsonl', '--module', 'patient']).text).map(({ eip }) => eip));
  expect([...ran].filter((eip) => !blocks.some(([start, size]) => eip >= start && eip < start + size))).toEqual([]);
  expect(blocks.filter(([start]) => !ran.has(start))).toEqual([]);
});

test('the Perfetto timeline has a track for each core, and shows two threads at once', () => {
  const { traceEvents } = JSON.parse(trace(['--format', 'perfetto', '--cpus', '3'], 'patient', 'threads').text);
  expect(traceEvents.filter(({ name }) => name === 'thread_name').map(({ args }) => args.name)).toEqual([
    'CPU 0',
    'CPU 1',
    'CPU 2',
  ]);
  const [first, second] = traceEvents.filter(({ ph, dur }) => ph === 'X' && dur > 500);
  expect(first.tid).not.toBe(second.tid);
  expect(Math.max(first.ts, second.ts)).toBeLessThan(Math.min(first.ts + first.dur, second.ts + second.dur));
});

test('a traced run gives the same event log as a plain one', () => {
  const cwd = scratch();
  const log = (...command) => {
    minint([...command, '--seed', '9', '--events', 'log', fixture('patient'), 'threads'], { cwd });
    return readFileSync(join(cwd, 'log'), 'utf8');
  };
  const plain = log('run');
  for (const flags of [['--format', 'tenet'], ['--api'], ['--from', 'count', '--count', '1000']])
    expect(log('trace', '-o', 'out', ...flags)).toBe(plain);
});

test('options that do not go together, and filters that match nothing, are named', () => {
  expect(minint(['trace', '--api', '--format', 'tenet', fixture('bare')])).toMatchObject({
    status: 125,
    stderr: expect.stringContaining('--api needs'),
  });
  expect(trace(['--from', 'nowhere'], 'bare')).toMatchObject({
    status: 42,
    text: '',
    stderr: expect.stringContaining('nothing was traced'),
  });
});
