// Runs the built command line, as a user would.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/minint.cjs');

export const fixture = (name) => resolve(ROOT, 'fixtures/bin', name.includes('.') ? name : `${name}.exe`);

/** A folder with these files in it, which is removed after the test. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'minint-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** The options are spawnSync's. The guest's line ends become plain ones. */
export function minint(args, options = {}) {
  const defaults = { cwd: options.cwd ?? scratch(), input: '', timeout: 110_000, maxBuffer: 1 << 28 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], { ...defaults, ...options });
  return {
    status,
    stdout: stdout.toString().replaceAll('\r\n', '\n'),
    stderr: stderr.toString().replaceAll('\r\n', '\n'),
    bytes: stdout,
  };
}

/** Runs a self-checking fixture, with `flags` before its name and `args` after. */
export function expectProbeToPass(name, { flags = [], args = [], ...options } = {}) {
  const result = minint(['run', ...flags, fixture(name), ...args], options);
  expect(result.stdout, result.stderr).toMatch(/(^|\n)[1-9]\d* checks, 0 failed\n$/);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

export const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
