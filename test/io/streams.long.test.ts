import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { createMemoryHost } from '../../machine/memory-host.js';
import { System } from '../../machine/system.js';
import { fixture, minint, scratch } from '../support/cli.js';
import { converse, streamsCommand } from './support.js';

const DATA = Buffer.from(Array.from({ length: 300_000 }, (_, index) => (index * 7) % 251));
const copy = (options) => minint(['run', fixture('streams'), 'copy'], options);

test('a pipe is copied whole, in the same reads as any other prompt input', () => {
  const { bytes, stderr } = copy({ input: DATA });
  expect(bytes.equals(DATA)).toBe(true);
  expect(stderr).toBe('type 3, 32 reads\n');
});

test('redirected files are disk files, and output goes after what is there', () => {
  const cwd = scratch({ in: DATA, out: 'before ' });
  const [input, output] = [openSync(join(cwd, 'in'), 'r'), openSync(join(cwd, 'out'), 'a')];
  const { stderr } = spawnCopy(cwd, input, output);
  for (const descriptor of [input, output]) closeSync(descriptor);
  expect(stderr.toString()).toBe('type 1, 30 reads\r\n');
  expect(readFileSync(join(cwd, 'out')).equals(Buffer.concat([Buffer.from('before '), DATA]))).toBe(true);
});

function spawnCopy(cwd, ...stdio) {
  const [command, ...args] = streamsCommand('copy');
  return spawnSync(command, args, { cwd, stdio });
}

test('an interactive pipe works line by line', async () => {
  const { child, hear, status } = converse(streamsCommand('copy'));
  for (const line of ['one\n', 'two\n']) {
    child.stdin.write(line);
    await hear(line);
  }
  child.stdin.end();
  expect(await status).toBe(0);
});

test('a thread that reads a silent pipe stops neither the others nor the exit', async () => {
  const { heard, status } = converse(streamsCommand('background'));
  expect([await status, heard.stdout]).toEqual([0, 'awake\n']);
});

test('--timeout holds while the guest waits for input', async () => {
  const { heard, status } = converse(streamsCommand('copy', ['--timeout', '1']));
  expect([await status, heard.stderr]).toEqual([124, expect.stringContaining('--timeout')]);
});

test('--timeout holds while nobody reads the output', async () => {
  const { child } = converse(streamsCommand('flood', ['--timeout', '2']));
  child.stdout.pause();
  expect(await once(child, 'exit')).toEqual([124, null]);
});

test('a closed output pipe ends the run quietly', async () => {
  const { child, hear, heard, status } = converse(streamsCommand('flood'));
  await hear('yes');
  child.stdout.destroy();
  expect([await status, heard.stderr]).toEqual([141, '']);
});

async function interrupted(mode) {
  const run = converse(streamsCommand(mode));
  await run.hear('ready');
  run.child.kill('SIGINT');
  return run;
}

test('Ctrl+C wakes a program that waits only for its handler', async () => {
  const { heard, status } = await interrupted('wait');
  expect([await status, heard.stdout]).toEqual([3, 'ready\nhandled\n']);
});

test('Ctrl+C reaches the handler of a busy program, and a second one stops the machine', async () => {
  const { child, hear, status } = await interrupted('spin');
  await hear('handled');
  child.kill('SIGINT');
  expect(await status).toBe(130);
});

test('Ctrl+C ends a program that has no handler', async () => {
  const { heard, status } = await interrupted('unhandled');
  expect([await status, heard.stderr]).toEqual([0x3a, expect.stringContaining('STATUS_CONTROL_C_EXIT')]);
});

test('a program can send itself Ctrl+Break', () => {
  expect(minint(['run', fixture('streams'), 'generate'])).toMatchObject({ status: 3, stdout: 'other\n' });
});

test('on a terminal with no line editing of its own, the console echoes and edits', async () => {
  const answers = { 'line?': 'hx\x7fé\r', 'key?': '\x1b[A' };
  let shown = '';
  const host = createMemoryHost({
    terminal: { columns: 80, rows: 25 },
    output(_, bytes) {
      const text = Buffer.from(bytes).toString();
      shown += text;
      for (const [question, keys] of Object.entries(answers))
        if (text.endsWith(question)) host.pushInput(Buffer.from(keys));
    },
  });
  const system = new System({ memory: 64 }, host);
  system.launch({ path: host.addFile('streams.exe', readFileSync(fixture('streams'))), args: ['console'] });
  await system.run();
  system.dispose();
  expect(shown).toBe('\x1b[0;91mαβ\x1b[0mé line?hx\b \bé\r\nkey?\r\n6 checks, 0 failed\r\n');
});

test('the terminal shows the active screen buffer, and the first again when that is closed', async () => {
  let shown = '';
  const output = (_, bytes) => {
    shown += Buffer.from(bytes).toString();
  };
  const host = createMemoryHost({ terminal: { columns: 80, rows: 25 }, output });
  const system = new System({ memory: 64 }, host);
  system.launch({ path: host.addFile('buffers.exe', readFileSync(fixture('screen-buffers'))) });
  await system.run();
  system.dispose();
  expect(shown.split('\x1b[J').map((screen) => stripVTControlCharacters(screen).match(/\w+/g).join(''))).toEqual([
    'first',
    'secondshown',
    'firsthidden',
  ]);
});
