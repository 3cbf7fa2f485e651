import { describe, expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint } from '../support/cli.js';

describe.each([
  ['msvcrt.dll', ''],
  ['ucrtbase.dll', '-ucrt'],
])('%s', (_, suffix) => {
  test.each([
    ['formats and parses numbers and text', 'format'],
    ['handles strings, locales, sorting and the heap', 'strings'],
    ['follows other locales and double-byte code pages', 'locales'],
    ['reads and writes files', 'files'],
    ['does mathematics and dates', 'math'],
    ['starts and ends threads and processes', 'process'],
  ])('%s', (_, name) => {
    expectProbeToPass(`crt-${name}${suffix}`);
  });

  test('gives a program the arguments that the user typed', () => {
    const typed = ['', 'a b', '"', '\\', 'x\\"y', 'c:\\a b\\'];
    const { stdout } = minint(['run', fixture(`crt-process${suffix}`), 'echo', ...typed]);
    expect(stdout).toBe(typed.map((each) => `[${each}]`).join(''));
  });
});
