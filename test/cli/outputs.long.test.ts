import { existsSync, linkSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture, jsonLines, minint, scratch } from '../support/cli.js';
import { contents, shell } from './support.js';

const PROGRAM = readFileSync(fixture('streams'));

test.each([
  ['trace -o p.exe p.exe generate', 'p.exe: it is also the program'],
  ['run --events linked P generate', 'linked: it is also the program'],
  ['debug -c q --record pointer p.exe', 'pointer: it is also the program'],
  ['run --policy policy --events ./policy p.exe generate', 'it is also the policy'],
  ['debug -c q --input data --record data p.exe', 'it is also the input'],
  ['trace -o data p.exe copy < data', 'it is also the standard input'],
  ['trace -o new --events ./new p.exe generate', 'it is also another output'],
  [`trace --api -o data ${fixture('file-tool')} read data`, 'it is also a file that the program opens'],
  ['debug -c q --record missing/r --events data p.exe', 'cannot write missing/r'],
  ["run --events '' p.exe generate", 'It must name a file'],
])('minint %s is refused, and changes nothing', (line, message) => {
  const cwd = scratch({ 'p.exe': PROGRAM, policy: '{"version":1}', data: 'precious' });
  linkSync(join(cwd, 'p.exe'), join(cwd, 'linked'));
  symlinkSync('p.exe', join(cwd, 'pointer'));
  const before = contents(cwd);
  expect(shell(`minint ${line}`, cwd)).toMatchObject({ status: 125, stderr: expect.stringContaining(message) });
  expect(contents(cwd)).toEqual(before);
});

test('the prompt does not save a recording over the program', () => {
  const cwd = scratch({ 'p.exe': PROGRAM });
  expect(minint(['debug', '-c', '.record p.exe', 'p.exe'], { cwd }).stdout).toContain('it is also the program');
  expect(contents(cwd)).toEqual({ 'p.exe': PROGRAM.toString('latin1') });
});

test.each(['trace -o a --events b', 'debug -c q --record a --events b'])('a refused %s replaces nothing', (line) => {
  const files = { 'bad.exe': 'MZ', a: 'old a', b: 'old b' };
  const cwd = scratch(files);
  expect(minint([...line.split(' '), 'bad.exe'], { cwd }).status).toBe(126);
  expect(contents(cwd)).toEqual(files);
});

test.each(['/dev/stdout >>log', '/dev/fd/3 3>>log', 'log 2>>log'])('-o %s adds to the log', (output) => {
  const cwd = scratch({ log: 'earlier\n' });
  shell(`minint trace --count 1 -o ${output} ${fixture('bare')}`, cwd);
  expect(contents(cwd)).toEqual({ log: expect.stringMatching(/^earlier\n[\s\S]*ntdll/) });
});

test('a named pipe is written in place, to a reader that comes late', () => {
  const line = `mkfifo p; minint run --events p ${fixture('bare')} >/dev/null & sleep 0.5; cat p; test -p p`;
  const { status, stdout } = shell(line, scratch());
  expect([status, jsonLines(stdout)[0].event]).toEqual([0, 'machine.boot']);
});

describe.runIf(existsSync('/dev/full'))('a full disk is an error', () => {
  test.each(['run p.exe flood >/dev/full', 'debug -c g p.exe flood >/dev/full', 'trace -o /dev/full p.exe spin'])(
    'for minint %s',
    (line) => {
      const { status, stderr } = shell(`minint ${line}`, scratch({ 'p.exe': PROGRAM }));
      expect([status, stderr]).toEqual([125, expect.stringMatching(/^minint: cannot write .*no space left.*\n$/)]);
    },
  );
});

test('a trace that cannot be written whole leaves the earlier one', () => {
  const cwd = scratch({ t: 'earlier' });
  const { status } = shell(`trap '' XFSZ; ulimit -f 8; minint trace -o t ${fixture('streams')} spin`, cwd);
  expect([status, contents(cwd)]).toEqual([125, { t: 'earlier' }]);
});
