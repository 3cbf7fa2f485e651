// One case of each kind. test/system has the whole tables.
import { expect, test } from 'vitest';
import { outcomeOf } from '../support/outcome.js';

test.each([
  ['heap', 'heap-errors', 'write', /^heap-buffer-overflow: write/],
  ['heap', 'x64/heap-errors', 'freed', /^use-after-free: read.*Freed by.*!drop/s],
  ['race', 'data-races', 'flag', /^data race.*!consume.*!produce/s],
])('the %s sanitizer finds the bug of %s %s, and none in its twin', async (sanitize, program, way, report) => {
  expect(await outcomeOf(program, [way], { sanitize })).toMatch(report);
  expect(await outcomeOf(program, [way, 'rightly'], { sanitize })).toBe(0);
});
