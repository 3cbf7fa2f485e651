import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FXSAVE_SIZE } from '../../emulator/engine.js';
import { Random } from '../differential/random.js';
import { randomCase } from './floating/cases.js';
import { CaseRunner, changes, FXSAVE, normalize } from './floating/machine.js';
import { digest, digestCases, digests, examples } from './floating/settled.js';
import { BareMachine, CODE, DATA, dword, INTERPRETED, OPTIMIZED, TIERS } from './harness.js';

describe.each([
  ['interpreted', INTERPRETED],
  ['optimized', OPTIMIZED],
])('%s code', (_, factory) => {
  const runner = new CaseRunner(factory);

  test.each(examples())('$title', ({ before, changes: expected }) => {
    // A first run may only fill the TLB.
    for (let run = 0; run < 2; run++) expect(changes(before, runner.run(before))).toBe(expected);
  });

  test('gives, for every form, the results that a real CPU confirmed', () => {
    const wrong = digests().flatMap(([code, expected]) => {
      const { name, cases } = digestCases(code);
      return digest(cases.map((before) => runner.run(before))) === expected ? [] : [name];
    });
    expect(digests().length).toBeGreaterThan(500);
    expect(wrong).toEqual([]);
  });
});

describe.each(TIERS)('%s code', (_, factory) => {
  test('a page fault in a loop leaves the x87 as the instruction before it did', () => {
    const machine = new BareMachine(factory).load(`
      d9ee                      ; fldz
      be ${dword(DATA + 0xff00)} ; mov esi, 32 doubles before the end of the data
      d9e8 dc06                 ; again: fld1; fadd qword [esi]
      dec1                      ; faddp
      83c608 ebf5               ; add esi, 8; jmp again`);
    machine.run();
    const { core } = machine;
    const area = Buffer.alloc(FXSAVE_SIZE);
    core.saveFloatingPoint(area);
    expect(core.eip).toBe(CODE + 9);
    expect(area.readUInt32LE(FXSAVE.instruction)).toBe(CODE + 7);
    expect(area.readUInt16LE(FXSAVE.instruction + 4)).toBe(0x1b);
    expect(area.readUInt32LE(FXSAVE.operand)).toBe(DATA + 0xfff8);
    expect(area.readUInt16LE(FXSAVE.operand + 4)).toBe(0x23);
    expect([core.popFloat(), core.popFloat()]).toEqual([1, 32]);
  });

  test('a store across two pages is whole, or with an unmasked exception does not happen', () => {
    const machine = new BareMachine(factory);
    const { core, space } = machine;
    const [first, second] = [DATA + 0xffd, DATA + 0x1ffe];
    space.setU16(DATA, 0x377);
    space.setU32(second, 0x11223344);
    core.pushFloat(1e300);
    core.pushFloat(-1.5);
    machine.load(`
      d92d ${dword(DATA)}   ; fldcw, to unmask overflow
      db3d ${dword(first)}  ; fstp tword
      d91d ${dword(second)} ; fstp dword`);
    machine.finish();
    expect(Buffer.from(space.read(first, 10)).toString('hex')).toBe('00000000000000c0ffbf');
    expect(space.u32(second)).toBe(0x11223344);
    expect(core.popFloat()).toBe(1e300);
  });

  test('a loop follows the control word, whichever was in force when it was translated', () => {
    const machine = new BareMachine(factory);
    machine.load(`
      d92d ${dword(DATA)}        ; fldcw [DATA]
      d9c0                      ; fld st0
      d8c2 49 75fb              ; again: fadd st2; dec ecx; jnz again
      dee1                      ; fsubrp`);
    const { core, space } = machine;
    const rounds = 20_000;
    for (const [control, kept] of [
      [0x27f, 0],
      [0x37f, rounds],
      [0x27f, 0],
    ]) {
      space.setU16(DATA, control);
      core.pushFloat(1);
      core.pushFloat(2 ** 60);
      core.ecx = rounds;
      core.eip = CODE;
      machine.finish();
      expect([core.popFloat(), core.popFloat()]).toEqual([kept, 1]);
    }
  });
});

describe('a core', () => {
  const { cores } = new BareMachine(INTERPRETED, 2).engine;

  test('saves the state that was restored to it, whatever another core holds', () => {
    const random = new Random(1);
    for (let i = 0; i < 500; i++) {
      const states = cores.map(() => randomCase([], 'Fxsave', random));
      for (const [n, core] of cores.entries()) core.restoreFloatingPoint(states[n].subarray(0, FXSAVE_SIZE));
      for (const [n, core] of cores.entries()) {
        const saved = Buffer.from(states[n]).fill(0, 0, FXSAVE_SIZE);
        core.saveFloatingPoint(saved.subarray(0, FXSAVE_SIZE));
        expect(changes(states[n], normalize(saved))).toBe('');
      }
    }
  });

  test('pops the double that was pushed', () => {
    const { core } = new BareMachine(INTERPRETED);
    const roundTrip = (value: number) => {
      core.pushFloat(value);
      return Object.is(core.popFloat(), value);
    };
    fc.assert(fc.property(fc.double(), roundTrip), { seed: 1, numRuns: 1000 });
  });
});
