import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Exit, GENERAL_REGISTERS } from '../../emulator/engine.js';
import { BareMachine, CODE, DATA, INTERPRETED, MIXED, OPTIMIZED } from './harness.js';

const RUNS = Number(process.env.MININT_RANDOM_CODE_RUNS ?? 2);
const SIZE = 512;

/** Runs the bytes, going on after each fault as a careless handler might, and lists the state at every stop. */
function history(machine: BareMachine, code: Uint8Array) {
  const { core, engine, space } = machine;
  const states: unknown[] = [];
  for (let stop = 0; stop < 150; stop++) {
    if (stop % 50 === 0) space.write(CODE, code);
    if (stop % 5 === 0) for (const [i, name] of GENERAL_REGISTERS.entries()) core[name] = DATA + 0xff0 + 0x1004 * i;
    for (const segment of ['ds', 'es', 'ss'] as const) core.loadSegment(segment, 0x23);
    core.eflags &= ~0x100;
    core.eip = CODE + ((stop * 37) % SIZE);
    const exit = machine.run(1e6, 300);
    states.push([exit, exit === Exit.Fault && engine.fault, machine.registers(), engine.instructions]);
  }
  return [states, Buffer.from(space.read(DATA, 0x1_0000)).toString('base64')];
}

test('random bytes do the same in every tier, and never trouble the host', () => {
  const machines = [INTERPRETED, OPTIMIZED, MIXED].map((factory) => new BareMachine(factory));
  const bytes = fc.noBias(fc.uint8Array({ minLength: SIZE, maxLength: SIZE }));
  for (const code of fc.sample(bytes, { seed: 1, numRuns: RUNS })) {
    const [expected, ...others] = machines.map((machine) => history(machine, code));
    for (const other of others) expect(other).toEqual(expected);
  }
});
