import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture, jsonLines, minint, ROOT, scratch } from '../support/cli.js';

/** The rows of the manual's table: stage, event id, source file, and the command that shows the step. */
const DOCUMENTED = [
  ...readFileSync(join(ROOT, 'docs/process-creation.md'), 'utf8').matchAll(
    /^\| (\d) +\| `([\w.-]+)` +\|.*\]\(\.\.\/([^)]+)\) +\|.*\|$/gm,
  ),
];

describe('minint explain', () => {
  test("--json gives every step once, in the manual's order, and nothing else on stdout", () => {
    const { stdout, stderr } = minint(['explain', '--json', fixture('peb')]);
    expect(DOCUMENTED).toHaveLength(41);
    expect(jsonLines(stdout).map(({ stage, event }) => `${stage} ${event}`)).toEqual(
      DOCUMENTED.map(([, stage, id]) => `${stage} ${id}`),
    );
    for (const step of jsonLines(stdout)) expect(step).toMatchObject({ pid: 28, applied: expect.any(Boolean) });
    expect(stderr).toContain('0 failed');
  });

  test('each step names a service that the launch really calls, in that order', () => {
    const named = new Set(
      jsonLines(minint(['explain', '--json', fixture('bare')]).stdout).flatMap((it) => it.service ?? []),
    );
    const called = jsonLines(minint(['trace', '--syscalls', '--format', 'jsonl', fixture('bare')]).stderr);
    expect(named.size).toBe(9);
    let from = 0;
    for (const name of named) {
      from = called.findIndex(({ service }, index) => index >= from && service === name);
      expect(from, name).toBeGreaterThanOrEqual(0);
    }
    expect(minint(['explain', fixture('bare')]).stdout).toMatch(/In NtCreateProcessEx:\n +\+ process.eprocess/);
  });

  test('the manual names the source file that emits each step', () => {
    for (const [, , id, file] of DOCUMENTED) expect(readFileSync(join(ROOT, file), 'utf8'), id).toContain(`'${id}'`);
  });

  test('tells each step with real values, and why one did not apply', () => {
    const text = minint(['explain', '--all', '--audit', fixture('inherit')]).stdout.replace(/\s+/g, ' ');
    expect(text).toContain('The PEB at 0x7ffdf000');
    expect(text).toContain('- process.job The parent is in no job');
    expect(text).toMatch(/\+ process.job The parent is in the job at 0x8\w{7}, so the child joins it/);
    expect(text).toContain('allows breakaway');
    expect(text).not.toMatch(/undefined|NaN|\[object/);
  });

  test('shows uniprocessor images taking the processors in turn', () => {
    const { stdout, status } = minint(['explain', fixture('rotation')]);
    const rows = [...stdout.matchAll(/^\d+ +uniprocessor.exe +28 +(\w+) +(\S+) +0$/gm)].map(
      ([, mask, cpu]) => `${mask} ${cpu}`,
    );
    expect(rows).toEqual(['0x1 0', '0x2 1', '0x4 2', '0x8 3', '0x1 0']);
    expect(stdout).not.toContain('\x1b');
    expect(status).toBe(0);
  });
});

describe('--events', () => {
  function logOf(...flags) {
    const cwd = scratch();
    minint(['run', '--events', 'log.jsonl', ...flags, fixture('threads')], { cwd });
    return readFileSync(join(cwd, 'log.jsonl'), 'utf8');
  }

  test('two runs with one seed write the same bytes, and another seed another schedule', () => {
    const log = logOf('--seed', '7');
    expect(jsonLines(log)[0]).toMatchObject({ event: 'machine.boot', version: 1, seed: 7 });
    expect(logOf('--seed', '7')).toBe(log);
    expect(logOf('--seed', '8').split('\n').slice(1)).not.toEqual(log.split('\n').slice(1));
  });
});
