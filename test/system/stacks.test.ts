// The stack at every instruction, against a plain shadow stack that is kept here from the disassembly.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { instructionOf } from '../../debugger/stepping.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { walkStack } from '../../machine/inspection/stack.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { startSession } from '../debugger/support.js';
import { fixture } from '../support/cli.js';
import { fetchProgram } from './programs/fetch.mjs';

async function compareStacks(image, args, steps) {
  const host = createMemoryHost({ files: { 'a.exe': image } });
  const session = startSession({ host, program: { path: 'C:\\work\\a.exe', args }, maxInstructions: 1e6 });
  await session.goToEntry();
  const { process, thread } = session.subject;
  const symbols = new Symbols(process);
  const isOwn = (address) => symbols.moduleAt(address)?.name === 'a';
  const stacks = new Map();
  const wrong = [];
  let compared = 0;
  for (let last = null; compared < steps && session.exitCode === undefined; await session.step('into')) {
    if (session.position.at !== 'instruction') continue;
    const { esp, eip } = readRegisters(thread);
    const region = process.vm.regions.containing(esp);
    let calls = stacks.get(region) ?? [];
    if (last?.flow === 'call' && eip !== last.next) calls = [{ slot: esp, to: last.next }, ...calls];
    else if (last?.flow === 'return' && calls[0]?.to === eip) calls = calls.slice(1);
    if (eip !== last?.next) calls = calls.filter(({ slot }) => slot >= esp);
    stacks.set(region, calls);
    last = instructionOf(thread);

    const frames = await session.frames(100);
    const called = frames.filter((frame) => !symbols.describe(frame.eip).includes('KiUserExceptionDispatcher'));
    const found = called.map(({ returnAddress }) => returnAddress).filter(isOwn);
    const expected = calls.map(({ to }) => to).filter(isOwn);
    if (found.join() !== expected.join() || frames.some(({ isGuess }) => isGuess))
      wrong.push(frames.map((frame) => symbols.describe(frame.eip) + (frame.isGuess ? '?' : '')).join(' '));
    // Without the history, whatever is not marked as a guess must be right too.
    const plain = steps === Infinity ? walkStack(process, readRegisters(thread)).filter(({ isGuess }) => !isGuess) : [];
    // The parts of x64's qsort share one entry of unwind data, so only the history tells them apart.
    const whole = (list) =>
      list.filter(({ eip }, index) => index === 0 || !/!_(qsort|search)/.test(symbols.describe(eip)));
    if (whole(plain).some((frame, index) => frame.eip !== whole(frames)[index]?.eip))
      wrong.push(`unaided: ${plain.map((frame) => symbols.describe(frame.eip)).join(' ')}`);
    compared++;
  }
  expect(wrong.slice(0, 8), `${wrong.length} of ${compared}`).toEqual([]);
  return compared;
}

const atBothWidths = (names) => names.flatMap((name) => [name, `x64/${name}`]);

test.each(atBothWidths(['callers', 'callers-optimised', 'callers-bare']))(
  'every stack of %s is right',
  async (name) => {
    expect(await compareStacks(readFileSync(fixture(name)), [], Infinity)).toBeGreaterThan(800);
  },
);

test.each(['msvc-throw', 'gcc-throw', 'x64/msvc-throw', 'x64/gcc-throw'])(
  'the stacks of %s are right while exceptions unwind',
  async (name) => {
    expect(await compareStacks(readFileSync(fixture(name)), [], 4000)).toBeGreaterThan(300);
  },
);

test.each([
  ['gzip', ['-c', 'a.exe']],
  ['7za', ['a', 'a.7z', 'a.exe']],
])('the first stacks of the real %s are right', async (name, args) => {
  const image = readFileSync(join(fetchProgram(name), `${name}.exe`));
  expect(await compareStacks(image, args, 100_000)).toBe(100_000);
});
