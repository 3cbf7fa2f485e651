import { expect, test } from 'vitest';
import { outcomeOf as run } from '../support/outcome.js';

const sanitize = 'race';
const WAYS = `section mutex slim spin interlocked bytes once check memcpy heap stack
  event semaphore flag condition port pipe message apc pool wait join`.split(/\s+/);

test.each([
  ...WAYS.map((way) => [way, 'data-races']),
  ...['check', 'flag', 'spin'].map((way) => [way, 'data-races-o2']),
  ...['section', 'flag', 'memcpy', 'semaphore', 'wait'].map((way) => [way, 'x64/data-races']),
])('the race "%s" of %s is found, and none in its corrected twin', async (way, program) => {
  expect(await run(program, [way], { sanitize })).toMatch(/^data race at/);
  expect(await run(program, [way, 'rightly'], { sanitize })).toBe(0);
});

test('a report names the variable, and has both stacks with their lines', async () => {
  expect(await run('data-races', ['section'], { sanitize: 'heap,race' })).toMatch(
    /!data\).*\nRead by.*\n.*!bump.* @ 27]\n.*!both.*\n.*!second.*(\n .*)*\nWritten earlier by.*\n.*!bump.*\n.*\n.*!first/,
  );
});

test('a race is suppressed by its variable, function or file, and by nothing else', async () => {
  const outcome = (pattern) => run('data-races', ['section'], { sanitize, suppress: [pattern] });
  for (const pattern of ['data', '*!first', 'data-races.c']) expect(await outcome(pattern)).toBe(0);
  expect(await outcome('consume')).toMatch(/^data race/);
});

test.each(['lost-update', 'x64/lost-update'])(
  'the aimed schedule loses an update of %s, unless it is locked',
  async (program) => {
    const outcomes = (way) => Promise.all([0, 1, 2].map((seed) => run(program, [way], { schedule: 'aimed', seed })));
    expect(await outcomes('apart')).toContain(1);
    expect(await outcomes('torn')).toContain(1);
    expect(await outcomes('locked')).toEqual([0, 0, 0]);
  },
);
