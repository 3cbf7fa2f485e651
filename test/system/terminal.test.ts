// The real command line on a pseudo-terminal, which util-linux's `script` provides.
import { expect, test } from 'vitest';
import { converse, streamsCommand } from '../io/support.js';

function onTerminal(mode) {
  const quoted = streamsCommand(mode).map((word) => `'${word}'`);
  return converse(['script', '--quiet', '--return', '--command', `exec ${quoted.join(' ')}`, '/dev/null']);
}

test('a console program gets colours, a line and then a single key', async () => {
  const { child, hear, heard, status } = onTerminal('console');
  await hear('\x1b[0;91mαβ\x1b[0mé line?');
  child.stdin.write('hé\r');
  await hear('key?');
  child.stdin.write('\x1b[A');
  expect([await status, heard.stdout]).toEqual([0, expect.stringContaining('6 checks, 0 failed')]);
});

test('lines come as they are typed, and Ctrl+D ends them', async () => {
  const { child, hear, status } = onTerminal('copy');
  child.stdin.write('one\r');
  await hear('one\r\none');
  child.stdin.write('\x04');
  await hear('type 2, 1 reads');
  expect(await status).toBe(0);
});

test('the Ctrl+C key reaches the handler', async () => {
  const { child, hear, status } = onTerminal('wait');
  await hear('ready');
  child.stdin.write('\x03');
  await hear('handled');
  expect(await status).toBe(3);
});
