import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint, scratch } from '../support/cli.js';

const flags = ['--engine', 'unicorn'];

describe('--engine unicorn', () => {
  test.each(['peb', 'affinity', 'threads', 'faults', 'debugger', 'seh', 'stack', 'system-space'])(
    'passes the %s probe',
    (name) => {
      expectProbeToPass(name, { flags });
    },
  );

  test('computes what the default engine does', () => {
    const args = [fixture('bench'), 'float', '2'];
    const { stdout } = minint(['run', ...flags, ...args]);
    expect(stdout).toMatch(/^[0-9a-f]{8}\n$/);
    expect(stdout).toBe(minint(['run', ...args]).stdout);
  });

  test('repeats a run with several threads exactly', () => {
    const [first, second] = [1, 2].map(() => {
      const cwd = scratch();
      minint(['run', ...flags, '--seed', '3', '--events', 'events', fixture('threads')], { cwd });
      return readFileSync(join(cwd, 'events'), 'utf8');
    });
    expect(first).toContain('thread.exit');
    expect(second).toBe(first);
  });

  test('says how to get the library when it is missing', () => {
    const env = { ...process.env, MININT_UNICORN: '/nowhere/libunicorn.so' };
    const { status, stderr } = minint(['run', ...flags, fixture('bare')], { env });
    expect([status, stderr]).toEqual([125, expect.stringContaining('apt install libunicorn2')]);
  });
});
