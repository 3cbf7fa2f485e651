import { expect, test } from 'vitest';
import { Prompt } from '../../debugger/prompt.js';
import { startSession } from './support.js';

const SPIN = { path: 'C:\\work\\patient.exe', args: ['spin'] };
/** Less than one round of the scheduler, so that a pause which waits for the round's end comes too late. */
const MOST_INSTRUCTIONS = 1_900_000;

test.each([
  ['a breakpoint that goes on by itself', 'bp patient!add "g"; g'],
  ['a data breakpoint that goes on by itself', 'ba w4 counter "g"; g'],
  ['a data breakpoint whose condition never holds', 'ba /w "0" w4 counter; g'],
  ['a long series of steps', 't 0n10000; '.repeat(100)],
])('a pause takes effect in the middle of a round under %s', async (_, line) => {
  const session = startSession({ program: SPIN, maxInstructions: MOST_INSTRUCTIONS });
  let last = [];
  const prompt = new Prompt(session, (lines) => (last = lines));
  await session.goToEntry();
  await prompt.execute('g count');

  setImmediate(() => session.pause());
  expect(await prompt.execute(line), last.join('\n')).toBe(true);
  expect([last.includes('Paused'), session.ending]).toEqual([true, undefined]);

  const { instructions } = session.position;
  await prompt.execute('bc *; t; t');
  expect([session.position.instructions, last.includes('Paused')]).toEqual([instructions + 2, false]);
});

test('a timeout takes effect in the middle of a round under a slow tracer', async () => {
  const session = startSession({ program: SPIN, maxInstructions: Infinity });
  await session.goToInstruction(50_000);
  let traced = 0;
  session.kernel.engine.tracer = {
    instruction() {
      if (traced++ === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    },
  };
  expect(await session.system.run({ deadline: performance.now() + 100 })).toEqual({ reason: 'timeout' });
  expect(traced).toBeLessThan(100_000);
});
