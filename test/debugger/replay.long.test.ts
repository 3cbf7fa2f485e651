import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';
import { answersIn, debug, expectScript } from './support.js';

test('steps back retrace the steps forward exactly', () => {
  const { answers } = debug(['g main', 't 28', 't- 28', 'r']);
  const stops = (text) => text.split(/^(?=eax=)/m);
  expect(stops(answers[2])).toEqual([answers[0], ...stops(answers[1])].reverse().slice(1));
});

test('going backwards finds the last writer, whether it is an instruction, an API or the kernel', () => {
  expectScript([
    'g factorial',
    'ba w4 counter',
    'ba w1 name',
    'ba w4 @$peb+8',
    ['g-', 'Written by patient!count+', /=00000002\n$/],
    ['g-', /=00000001\n$/],
    ['g-', /=00000000\n$/],
    ['g-', 'Written by kernel32!lstrcpyA'],
    ['da name', '""'],
    ['g-', /Written by the kernel: .* process.peb/],
    'bc *',
    ['g-', 'Reached the start of the run'],
  ]);
});

test('a watch on a kernel structure finds the step that wrote it', () => {
  expectScript(['ba w4 @$proc+1b0', ['g-', 'process.peb']]);
});

test('replay repeats neither output nor writes to the host, and delivers input again', () => {
  const cwd = scratch();
  const options = { args: ['echo'], flags: ['--write'], input: 'one\ntwo\n', cwd };
  const { stdout } = expectScript(['g', '.restart', 'g', 'g- factorial', 't-', ['g', 'exitCode=0']], options);
  expect(stdout.match(/^read .*/gm)).toEqual(['read one', 'read two']);
  expect(readFileSync(join(cwd, 'log.txt'), 'utf8')).toBe('one\r\ntwo\r\n');
  expectScript(['g', 'g- main', ['ed counter 1', 'the past cannot be changed']], { ...options, status: 125 });
});

test('an edit is made again on the way past it, and an earlier edit replaces it', () => {
  const steps = [
    'g count',
    'ed counter 10',
    ['g', 'patient 19 120'],
    'g- main',
    ['dd counter L1', '00000000'],
    'g factorial',
  ];
  expectScript([...steps, ['dd counter L1', '00000013'], 'g- main', 'ed counter 1', ['g', 'patient 4 120']], {
    status: 7,
  });
});

test('a debugged run gives the same event log as a plain one', () => {
  const cwd = scratch();
  const flags = (log) => ['--seed', '3', '--events', log];
  minint(['run', ...flags('plain'), fixture('patient'), 'threads'], { cwd });
  const commands = [
    'bp count',
    'g',
    'g',
    'ba r4 counter',
    'g',
    'g',
    'bc *',
    '!tt 0n500001',
    't 3',
    'p',
    't-',
    '~*k',
    '!address',
    's 0 L?80000000 1 2 3',
    'g',
    'g',
  ];
  debug(commands, { args: ['threads'], flags: flags('debugged'), cwd });
  expect(readFileSync(join(cwd, 'debugged'), 'utf8')).toBe(readFileSync(join(cwd, 'plain'), 'utf8'));
});

test('a recording replays elsewhere, without the program or its input, and keeps its edits', () => {
  const [here, there] = [scratch(), scratch()];
  const options = { args: ['echo'], flags: ['--entropy', 'host', '--clock', 'now'], input: 'secret\n', cwd: here };
  const { answers } = debug(['g factorial', 'ed esp+4 4', 't', '.record session'], options);
  copyFileSync(join(here, 'session'), join(there, 'copy'));
  const { stdout, status } = minint(['debug', '--replay', 'copy', '-c', 'r; g- main; g'], { cwd: there });
  expect(stdout).toMatch(/^read secret\n/);
  expect(answersIn(stdout)[0]).toBe(answers[2]);
  expect(status).toBe(23);
});

const SAMPLE = join(ROOT, 'test/debugger/version-1/entry.recording');

test.each([
  ['newer', (text) => text.replace('recording 1', 'recording 9'), 'of version 9'],
  ['cut short', (text) => text.slice(0, -40), 'damaged or cut short'],
  ['of another kind', () => 'MZ', 'not a minint recording'],
])('a recording that is %s is refused by name', (_, damage, message) => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'bad'), damage(readFileSync(SAMPLE, 'utf8')));
  const { status, stderr } = minint(['debug', '--replay', 'bad', '-c', 'g'], { cwd });
  expect(stderr).toMatch(new RegExp(`^minint: cannot replay bad: .*${message}.*\n$`));
  expect(status).toBe(125);
});
