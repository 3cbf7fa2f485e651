// Runs a command and measures it. Every run's output is checked: a fast wrong answer is no result.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, WORK } from './setup.mjs';

const LONGEST_RUN_MS = 600_000;
/** Extra certificates can triple the time of `node -e 0`, which would flatter every ratio to it. */
const PLAIN_NODE = { NODE_EXTRA_CA_CERTS: '', NODE_OPTIONS: '' };

/** `expect` is the text that the output must hold, or a test of its bytes. */
export function measure(command, { expect = '', input, env } = {}) {
  const usage = join(WORK, 'usage');
  const options = { cwd: WORK, input, env: { ...process.env, ...PLAIN_NODE, ...env }, maxBuffer: 2 ** 28 };
  const limited = ['timeout', LONGEST_RUN_MS / 1000, ...command].map(String);
  const began = performance.now();
  const { status, stdout, stderr, error } = spawnSync('/usr/bin/time', ['-f', '%M', '-o', usage, ...limited], options);
  const ms = performance.now() - began;
  if (error) throw error;
  if (status !== 0)
    throw new Error(`${command.join(' ')} exited with ${status}: ${stderr.toString().slice(-300).trim()}`);
  if (!(typeof expect === 'string' ? stdout.includes(expect) : expect(stdout))) {
    throw new Error(`${command.join(' ')} gave the wrong output: ${JSON.stringify(stdout.toString('latin1', 0, 100))}`);
  }
  return {
    ms,
    megabytes: Number(readFileSync(usage, 'utf8')) / 1024,
    output: stdout.toString('latin1', 0, 100).trim(),
  };
}

/** Other work on the host only ever adds time, so the fastest run is the truest. */
export function fastest(runs, command, options) {
  return Array.from({ length: runs }, () => measure(command, options)).reduce((a, b) => (b.ms < a.ms ? b : a));
}

export const minint = (...args) => [process.execPath, join(ROOT, 'dist/minint.cjs'), ...args];

let nodeStart;
export function nodeStartMs() {
  nodeStart ??= fastest(15, [process.execPath, '-e', '0']).ms;
  return nodeStart;
}
