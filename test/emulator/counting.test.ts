import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Exit } from '../../emulator/engine.js';
import { BareMachine, CODE, DATA, dword, INTERPRETED, TIERS } from './harness.js';
import { BUSY } from './programs.js';

function busyMachine(factory, cores = 1) {
  const machine = new BareMachine(factory, cores).load(BUSY);
  machine.systemCall = (core) => {
    core.ebp += machine.engine.instructions;
    return true;
  };
  return machine;
}

const snapshot = (machine: BareMachine) => ({ ...machine.registers(), count: machine.engine.instructions });

function steppedMachine() {
  const machine = busyMachine(INTERPRETED);
  machine.engine.tracer = { instruction() {} };
  return machine;
}

describe.each(TIERS)('%s code', (_, factory) => {
  test('stops after exactly the limit, in the state that single steps reach', () => {
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 0, max: 9000 }), { minLength: 6, maxLength: 6 }), (limits) => {
        const [fast, stepped] = [busyMachine(factory), steppedMachine()];
        let total = 0;
        for (const limit of limits) {
          total += limit;
          expect([fast.run(limit), stepped.run(limit)]).toEqual([Exit.Limit, Exit.Limit]);
          expect(snapshot(fast)).toEqual({ ...snapshot(stepped), count: total });
        }
      }),
      { seed: 1, numRuns: 5 },
    );
  });

  test('is preempted where single steps are, whatever the budget', () => {
    const [fast, stepped] = [busyMachine(factory), steppedMachine()];
    for (const budget of fc.sample(fc.integer({ min: -5, max: 400 }), { seed: 2, numRuns: 600 })) {
      expect([fast.run(1e9, budget), stepped.run(1e9, budget)]).toEqual([Exit.Preempted, Exit.Preempted]);
      expect(snapshot(fast)).toEqual(snapshot(stepped));
    }
  });

  test('keeps the registers of each core apart', () => {
    const machine = new BareMachine(factory, 3).load('40 eb fd');
    for (let round = 0; round < 20; round++)
      for (const core of machine.engine.cores) machine.engine.run(core, 100 * (core.number + 1), Infinity, false);
    expect(machine.engine.cores.map(({ eax }) => eax)).toEqual([1000, 2000, 3000]);
    expect(machine.engine.instructions).toBe(12000);
  });

  test('counts each repetition of a string instruction, so a huge one cannot outrun a limit', () => {
    const machine = new BareMachine(factory).load(`bf ${dword(DATA)} b9 ffffffff b0 07 f3 aa`);
    expect(machine.run(40_003)).toBe(Exit.Limit);
    expect(machine.registers()).toMatchObject({ edi: DATA + 40_000, ecx: 0xffff_ffff - 40_000, eip: CODE + 12 });
    expect([machine.space.u8(DATA + 39_999), machine.space.u8(DATA + 40_000)]).toEqual([7, 0]);
  });

  test('keeps to a limit in code that never jumps', () => {
    const machine = new BareMachine(factory).load('40'.repeat(20_000));
    expect(machine.run(12_345, 0)).toBe(Exit.Limit);
    expect(machine.core.eax).toBe(12_345);
  });

  test('lets a system call yield, or send the core elsewhere', () => {
    const machine = new BareMachine(factory).load('0f 34 43 eb fb  46 eb f8');
    machine.systemCall = (core) => {
      if (++core.eax % 3 === 0) core.eip = CODE + 5;
      return core.eax < 300;
    };
    expect(machine.run()).toBe(Exit.Yielded);
    expect(machine.registers()).toMatchObject({ eax: 300, ebx: 200, esi: 99, eip: CODE + 5 });
  });

  test('reads a time stamp that counts the instructions before it', () => {
    const core = new BareMachine(factory).load('b1 64  90 90 0f 31 e2 fa').finish();
    expect(core.eax).toBe(1 + 99 * 4 + 2);
  });

  test('recurses far deeper than the host could', () => {
    const machine = new BareMachine(factory).load('e8 01000000 cc  49 74 06 e8 f8ffffff 40 c3');
    machine.map(0x100_0000, 1000);
    Object.assign(machine.core, { esp: 0x100_0000 + 1000 * 4096, ecx: 1_000_000 });
    expect(machine.finish().eax).toBe(999_999);
  });
});
