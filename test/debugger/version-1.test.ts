// The recordings in version-1/ were made by the release that wrote that version, and must never be made again.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readRecording } from '../../debugger/replay/recording.js';
import { minint, ROOT, scratch } from '../support/cli.js';

const sample = (name) => join(ROOT, `test/debugger/version-1/${name}.recording`);
const replay = (name, commands) => minint(['debug', '--replay', sample(name), '-c', commands]);
const VOYAGE = 'ada abc start=1 input=2 file=3 thread=4 apc=5 sleep=6 library=7 fault=8 raise=9';

test('a recording made at the entry point opens there, and runs on', () => {
  const { stdout, status } = replay('entry', 'lm; g');
  expect(stdout).toMatch(/bare +C:\\work\\bare.exe/);
  expect(status).toBe(42);
});

test('its services cost what they did then, however many a thread calls', () => {
  expect(readRecording(readFileSync(sample('entry'), 'utf8')).settings.hasCheapServices).toBe(true);
});

test('one made at a step of process creation opens at that step', () => {
  expect(replay('step', 'q').stdout).toContain('csrss.w32process');
});

test('one with typed input, a file and edits makes each edit at its own instruction', () => {
  const { stdout } = replay('voyage', 'g');
  expect(stdout).toMatch(/edx=00000009[^!]*voyage!mark\+0x2:/);
  expect(stdout).toContain(VOYAGE);
});

test('it can be followed backwards, and saved as the present version', () => {
  const cwd = scratch();
  minint(['debug', '--replay', sample('voyage'), '-c', 'bp mark; g-; g-; g-', '--record', 'again'], { cwd });
  const { stdout } = minint(['debug', '--replay', 'again', '-c', 'g; g'], { cwd });
  expect(stdout).toMatch(/^eax=00000008/m);
  expect(stdout).toContain(VOYAGE);
});
