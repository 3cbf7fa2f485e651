import { expect, test } from 'vitest';
import { fixture, jsonLines, minint, scratch } from '../support/cli.js';
import { contents, start } from './support.js';

const ENDLESS = fixture('endless');
const TRACE = ['trace', '--write', '--format', 'perfetto', '-o', 'trace', '--events', 'events'];
const DEBUG = ['debug', '--write', '--record', 'recording', '--events', 'events'];

function expectWhole(cwd, output) {
  const files = contents(cwd);
  expect(Object.keys(files).sort()).toEqual(['a.bin', 'events', output]);
  expect(jsonLines(files.events).map(({ event }) => event)).toContain('process.eprocess');
  if (output === 'trace') expect(JSON.parse(files.trace).traceEvents.length).toBeGreaterThan(40);
  else expect(minint(['debug', '-c', 'r', '--replay', output], { cwd }).stdout).toContain('eip=');
}

test.each([
  ['a limit', ['--max-instructions', '1e7', ENDLESS, 'spin'], 124],
  ['a deadlock', [ENDLESS, 'wait'], 124],
  ['a crash', [ENDLESS, 'crash'], 0x1d],
])('after %s, every file is whole', (_, args, status) => {
  const cwd = scratch();
  expect(minint([...TRACE, ...args], { cwd }).status).toBe(status);
  expectWhole(cwd, 'trace');
});

test.each([
  ['SIGTERM', 'SIGTERM'],
  ['SIGHUP', 'SIGHUP'],
  ['SIGINT', 0x3a],
])('after %s, every file is whole', async (signal, ending) => {
  const cwd = scratch();
  const { child, hear, ended } = start([...TRACE, ENDLESS, 'spin'], cwd);
  await hear('ready');
  child.kill(signal);
  expect(await ended).toBe(ending);
  expectWhole(cwd, 'trace');
});

test.each([
  ['q', (child) => child.stdin.write('q\n'), 0],
  ['Ctrl+C at an idle prompt', (child) => child.kill('SIGINT'), 130],
  ['SIGTERM', (child) => child.kill('SIGTERM'), 'SIGTERM'],
  ['the loss of its reader', (child) => child.stdout.destroy() && child.stdin.write('r\n'), 141],
])('after %s, the debugger has saved everything', async (_, end, ending) => {
  const cwd = scratch();
  const { child, hear, ended } = start([...DEBUG, ENDLESS, 'spin'], cwd);
  child.stdin.write('g\n');
  await hear('ready');
  child.kill('SIGINT');
  await hear('Paused');
  end(child);
  expect(await ended).toBe(ending);
  expectWhole(cwd, 'recording');
});
