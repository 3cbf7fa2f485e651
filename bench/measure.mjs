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

/**
 * The fastest result of each job. Other work on the host only ever adds time, so that one is the truest. The jobs take
 * turns, since a host's speed drifts, and a ratio must not compare one moment with another.
 */
export function fastest(rounds, ...jobs) {
  const results = Array.from({ length: rounds }, () => jobs.map((run) => run()));
  return results.reduce((best, round) => best.map((result, i) => (round[i].ms < result.ms ? round[i] : result)));
}

export const job = (command, options) => () => measure(command, options);

export const minint = (...args) => [process.execPath, join(ROOT, 'dist/minint.cjs'), ...args];

/** Adds `ratio`, to the time of `node -e 0`. Both are less the time that measuring takes. */
export function againstNode(rounds, run) {
  const [ours, node, nothing] = fastest(rounds, run, job([process.execPath, '-e', '0']), job(['true']));
  return { ...ours, ratio: (ours.ms - nothing.ms) / (node.ms - nothing.ms) };
}
