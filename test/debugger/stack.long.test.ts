import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UnwindTable } from '../../machine/inspection/stack/unwind-data.js';
import { fixture, minint } from '../support/cli.js';

test('an abort prints the stack that led to it', () => {
  const { stderr, status } = minint(['run', fixture('callers'), 'abort']);
  expect(stderr).toMatch(/aborted\n.*ChildEBP.*\n.*msvcrt!abort\+.*\n.*callers!main\+\w+\n/);
  expect(status).toBe(3);
});

test.each([
  ['a deadlock', [fixture('patient'), 'stuck']],
  ['a timeout', ['--timeout', '4', fixture('patient'), 'spin']],
])('%s prints where the threads are', (_, args) => {
  expect(minint(['run', ...args]).stderr).toMatch(/\(patient.exe\):\n[\s\S]*patient!main\+\w+\n/);
});

test('damaged unwind data gives an answer or none, and never an error', () => {
  const common = [20, 0, 0, 0, 0, 0, 0, 0, 1, 122, 82, 0, 1, 0x7c, 8, 1, 0x1b, 0x0c, 4, 4, 0x88, 1, 0, 0];
  const entry = [20, 0, 0, 0, 28, 0, 0, 0, 0xe0, 0, 0, 0, 16, 0, 0, 0, 0, 0x41, 0x0e, 8, 0x85, 2, 0, 0];
  const unwind = (bytes) => new UnwindTable(bytes, 0).unwind(0x101, { esp: 0x1000, ebp: 7 }, (address) => address + 1);
  expect(unwind(Uint8Array.from([...common, ...entry]))).toMatchObject({ slot: 0x1004, caller: { ebp: 0x1001 } });
  const survives = (changes) => {
    const bytes = Uint8Array.from([...common, ...entry]);
    for (const [index, value] of changes) bytes[index] = value;
    expect(unwind(bytes)?.slot ?? 0).toBeGreaterThanOrEqual(0);
  };
  fc.assert(fc.property(fc.array(fc.tuple(fc.nat(47), fc.nat(255)), { maxLength: 4 }), survives), {
    seed: 1,
    numRuns: 2000,
  });
});

test.each([
  ['call', /It was sent there by \S+: call /],
  ['jump', /It was sent there by \S+: jmp /],
  ['return', /probably sent there by a return/],
])('a %s to a wild address is named', (how, line) =>
  expect(minint(['run', fixture('wild'), how]).stderr).toMatch(line),
);

test('a failed assert prints its stack, and a stripped program has names for its import thunks', () => {
  expect(minint(['run', fixture('wild')]).stderr).toMatch(/Assertion failed[\s\S]*msvcrt!_w?assert\+.*\n.* wild\+/);
  const { stderr } = minint(['trace', '--module', 'wild', fixture('wild'), 'none']);
  expect(stderr).toMatch(/call wild!puts \(.*\n.* wild!puts +jmp dword ptr \[wild!_imp_puts /);
});
