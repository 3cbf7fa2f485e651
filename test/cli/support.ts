import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { CLI } from '../support/cli.js';

/** Starts minint on pipes. `ended` gives its status, or the signal that it died of, whether or not they were read. */
export function start(args, cwd, { reads = ['stdout', 'stderr'] } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const heard = { stdout: '', stderr: '' };
  for (const name of reads) child[name].setEncoding('utf8').on('data', (text) => (heard[name] += text));
  return {
    child,
    heard,
    ended: once(child, reads.length === 2 ? 'close' : 'exit').then(([code, signal]) => code ?? signal),
    hear: (text) => expect.poll(() => heard.stdout, { timeout: 60_000, interval: 10 }).toContain(text),
  };
}

/** Runs a line of sh in which `minint` is the command line. */
export function shell(line, cwd) {
  const script = `minint() { "${process.execPath}" "${CLI}" "$@"; }; ${line}`;
  return spawnSync('sh', ['-c', script], { cwd, encoding: 'utf8', timeout: 60_000 });
}

/** Every file of a folder, by name. */
export const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
