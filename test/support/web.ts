// Starts `minint web`, as a user would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { CLI } from './cli.js';

/** Gives the address that it prints. The server ends with the test. */
export async function startWeb(args = [], options = {}) {
  const server = spawn(process.execPath, [CLI, 'web', ...args], { stdio: ['ignore', 'pipe', 'inherit'], ...options });
  onTestFinished(() => void server.kill());
  const ended = once(server, 'exit').then(([status]) => Promise.reject(new Error(`the server ended with ${status}`)));
  const [printed] = await Promise.race([once(server.stdout, 'data'), ended]);
  return String(printed).trim();
}
