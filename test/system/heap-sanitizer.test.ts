import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Shadow } from '../../machine/sanitizers/shadow.js';
import { debug } from '../debugger/support.js';
import { expectProbeToPass, fixture, minint } from '../support/cli.js';
import { outcomeOf } from '../support/outcome.js';

const flags = ['--sanitize', 'heap'];

const run = (args) => outcomeOf('heap-errors', args, { sanitize: 'heap' });

const OVERFLOW = /heap-buffer-overflow: write.*\n.* is 0 bytes after a block of/;

test.each([
  ['write', OVERFLOW, 15],
  ['read', /heap-buffer-overflow: read of 1 byte/, 16],
  ['underflow', /1 byte before a block of 13 bytes/, 17],
  ['hot', OVERFLOW, 18],
  ['rep', OVERFLOW, 19],
  ['memset', OVERFLOW, 20],
  ['strlen', /heap-buffer-overflow: read/, 21],
  ['sprintf', OVERFLOW, 22],
  ['ReadFile', OVERFLOW, 23],
  ['large', OVERFLOW, 24],
  ['HeapAlloc', OVERFLOW, 25],
  ['GlobalAlloc', OVERFLOW, 26],
  ['realloc', /use-after-free: write/, 27],
  ['inside', /invalid-free.*\n.*1 byte inside/, 37],
  ['stack', /invalid-free.*\n.*in no block/, 29],
  ['other-heap', /invalid-free.*another heap/, 30],
  ['freed', /use-after-free: read.*Freed by.*!drop.* @ 9\].* @ 37\].*Allocated by.*!make.* @ 8\].* @ 13\]/s, 38],
  ['twice', /double-free/, 39],
])('the error "%s" is found with its line, and nothing in its corrected twin', async (name, report, line) => {
  const message = await run([name]);
  expect(message).toMatch(report);
  expect(message).toMatch(new RegExp(`Done by.*\\n(  .*\\n)*.* @ ${name === 'rep' ? '\\d+' : line}\\]`));
  expect(await run([name, 'rightly'])).toBe(0);
});

test.each(['churn', 'fixed-heap'])('the quarantine gives memory back: %s', async (name) => {
  expect(await run([name])).toBe(0);
});

test('a threaded program runs unchanged', () => expectProbeToPass('threads', { flags }));

test('the debugger stops at the access', () => {
  expect(minint(['run', ...flags, fixture('heap-errors'), 'write'])).toMatchObject({
    status: 123,
    stderr: expect.stringMatching(/minint debug --sanitize heap .*heap-errors.exe write\n/),
  });
  const { answers } = debug(['g', '?? block - old + wrong'], {
    program: 'heap-errors',
    args: ['write'],
    flags,
    status: 123,
  });
  expect(answers).toEqual([expect.stringMatching(OVERFLOW), 'int 0n1\n']);
});

test.each([
  [['--sanitize', 'heap,leak'], /must be heap, race or heap,race/],
  [[...flags, '--suppress', 'x'], /--suppress needs --sanitize race/],
  [[...flags, '--engine', 'unicorn'], /--sanitize needs --engine wasm/],
])('%s is refused', (given, message) => {
  expect(minint(['run', ...given, fixture('heap-errors')])).toMatchObject({
    status: 125,
    stderr: expect.stringMatching(message),
  });
});

test('the shadow agrees with a map of every byte', () => {
  const marks = fc.array(fc.tuple(fc.nat(0x2000), fc.nat(0x300), fc.boolean()));
  const property = fc.property(marks, fc.nat(0x2000), fc.nat(0x2000), (list, from, length) => {
    const [shadow, model] = [new Shadow(() => {}), new Uint8Array(0x4000)];
    for (const [at, granules, isPoison] of list) {
      const [start, end] = [isPoison ? at : at & ~7, (at & ~7) + 8 * granules];
      shadow.mark(start, end, isPoison);
      model.fill(0, at & ~7, end).fill(Number(isPoison), start, end);
    }
    const first = model.subarray(from, from + length).indexOf(1);
    expect(shadow.cleanLength(from, length)).toBe(first < 0 ? length : first);
    expect(shadow.bitmapAt(from) !== undefined).toBe(model.subarray(from & ~0xfff, (from | 0xfff) + 1).includes(1));
  });
  fc.assert(property, { seed: 1 });
});
