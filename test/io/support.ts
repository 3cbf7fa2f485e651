import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { CLI, fixture, minint, scratch } from '../support/cli.js';

/** Runs the file-tool fixture, which prints one line for each step. */
export function tool(cwd, flags, steps) {
  const { status, stdout, stderr } = minint(['run', ...flags, fixture('file-tool'), ...steps.flat()], { cwd });
  expect(status, stderr).toBe(0);
  return { lines: stdout.trimEnd().split('\n'), stderr };
}

export const streamsCommand = (mode, flags = []) => [process.execPath, CLI, 'run', ...flags, fixture('streams'), mode];

/** Starts a command with its three streams on pipes, for a test that talks to it. */
export function converse([command, ...args]) {
  const child = spawn(command, args, { cwd: scratch() });
  onTestFinished(() => void child.kill('SIGKILL'));
  const heard = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (heard[name] += text));
  return {
    child,
    heard,
    status: once(child, 'close').then(([code]) => code),
    hear: (text) => expect.poll(() => heard.stdout, { timeout: 60_000, interval: 10 }).toContain(text),
  };
}
