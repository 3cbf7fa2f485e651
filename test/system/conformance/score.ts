// A check site is a line of a suite's source. sites-BITS.txt lists those that Wine 8 itself passed in two runs of two.
import { execFile } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CLI } from '../../support/cli.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const execute = promisify(execFile);
const MOST_SECONDS = '300';

function sitesOf(bits, suite) {
  const lines = readFileSync(here(`sites-${bits}.txt`), 'utf8').split('\n');
  return lines
    .find((line) => line.startsWith(`${suite} `))
    .split(' ')
    .slice(1);
}

/** A site holds if it is reached, and never fails. */
export async function score(bits, suite) {
  const program = (await execute(here('build'), [bits, suite])).stdout.trim();
  const cwd = mkdtempSync(join(tmpdir(), 'minint-'));
  copyFileSync(program, join(cwd, basename(program)));
  const args = [CLI, 'run', '--timeout', MOST_SECONDS, basename(program), basename(suite)];
  // Some sites are reached only if standard input is a device.
  const running = execute('sh', ['-c', 'exec "$0" "$@" </dev/null', process.execPath, ...args], {
    cwd,
    maxBuffer: 1 << 28,
  });
  const { stdout, stderr } = await running.catch((failure) => failure);
  rmSync(cwd, { recursive: true, force: true });
  const marks = new Set(stdout.match(/^@[+-]\d+(?= )/gm));
  const sites = sitesOf(bits, suite);
  const missed = sites.filter((line) => !marks.has(`@+${line}`) || marks.has(`@-${line}`));
  // A suite's children print this too, so it must be the last thing said.
  const hasEnded = /tests executed.*\s*$/.test(stdout);
  return { held: sites.length - missed.length, missed, hasEnded, stderr };
}
