import { describe, expect, test } from 'vitest';
import { fixture, minint } from '../support/cli.js';

const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=512' };
const greedy = (what, ...flags) => minint(['run', '--memory', '32', ...flags, fixture('greedy'), what], { env });

describe('a guest that never has enough', () => {
  test.each(['memory', 'handles', 'objects', 'threads', 'processes'])(
    'gets a Windows error when it takes %s without end',
    (what) => {
      const { stdout, status, stderr } = greedy(what);
      expect(stdout, stderr).toMatch(new RegExp(`^${what}: error (8|1450|1455)\n$`));
      expect(status).toBe(0);
    },
  );

  test('cannot bring the host down with a fork bomb', () => {
    const { stderr, status } = greedy('forks', '--max-instructions', '1000000');
    expect(stderr).not.toContain('internal error');
    expect([0, 124]).toContain(status);
  });

  test.each(['callbacks', 'exceptions'])('overflows its own stack when it nests %s without end', (what) => {
    expect(greedy(what).stderr).toMatch(/exited with STATUS_(STACK_OVERFLOW|ACCESS_VIOLATION)/);
  });

  test('runs on in bounded memory when it generates code without end', () => {
    expect(greedy('code', '--max-instructions', '40000000')).toMatchObject({
      status: 124,
      stderr: expect.stringContaining('--max-instructions'),
    });
  });

  test('is stopped after exactly --max-instructions, and by --timeout', () => {
    const counted = minint(['run', '--max-instructions', '1000000', fixture('session'), 'spin']);
    expect(counted).toMatchObject({
      status: 124,
      stderr: expect.stringMatching(/after 1000000 instructions, at session\+0x/),
    });
    expect(minint(['run', '--timeout', '0.5', fixture('session'), 'spin'])).toMatchObject({
      status: 124,
      stderr: expect.stringContaining('--timeout'),
    });
  });
});
