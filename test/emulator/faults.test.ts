import { describe, expect, test } from 'vitest';
import { Exit, Vector } from '../../emulator/engine.js';
import { Access } from '../../emulator/memory.js';
import { BareMachine, CODE, DATA, dword, FS_BASE, hex, REFUSED, STACK_TOP, TIERS } from './harness.js';

const END = DATA + 0x1_0000;
const [CARRY, TRAP, RESUME] = [0x1, 0x100, 0x1_0000];

function faultOf(machine: BareMachine) {
  expect(machine.run()).toBe(Exit.Fault);
  return machine.engine.fault;
}

describe.each(TIERS)('%s code', (_, factory) => {
  const machineWith = (code: string) => new BareMachine(factory).load(code);

  test('faults out of a hot loop with exact registers, flags and count', () => {
    const machine = machineWith(`ba ${dword(DATA)}  41 f9 c6 02 01 42 eb f8`);
    expect(faultOf(machine)).toEqual({
      vector: Vector.PageFault,
      instruction: CODE + 7,
      page: { address: END, access: Access.Write, reason: REFUSED },
    });
    expect(machine.registers()).toMatchObject({ ecx: 0x1_0001, edx: END, eip: CODE + 7, eflags: 0x202 | CARRY });
    expect(machine.engine.instructions).toBe(1 + 5 * 0x1_0000 + 2);
  });

  test('writes nothing if the second page of a store refuses it', () => {
    const machine = machineWith(`c7 05 ${dword(DATA + 0xffe)} ffffffff`);
    machine.makeReadOnly(DATA + 0x1000);
    expect(faultOf(machine).page).toMatchObject({ address: DATA + 0x1000, access: Access.Write });
    expect(machine.space.u32(DATA + 0xffe)).toBe(0);
  });

  test('modifies an operand that straddles two pages', () => {
    const machine = machineWith(`66 b9 e803  81 05 ${dword(DATA + 0xffe)} 01010100 e2 f4`);
    machine.finish();
    expect(machine.space.u32(DATA + 0xffe)).toBe(1000 * 0x1_0101);
  });

  test('stops a repeated copy at the element that faults', () => {
    const machine = machineWith('f3 a5');
    Object.assign(machine.core, { esi: DATA, edi: END - 4002, ecx: 5000 });
    expect(faultOf(machine).page?.address).toBe(END);
    expect(machine.registers()).toMatchObject({ esi: DATA + 4000, edi: END - 2, ecx: 4000, eip: CODE });
  });

  test.each([1, 3, 8, 100])('repeats a pattern when a copy lands %i bytes above its source', (gap) => {
    const machine = machineWith('f3 a4');
    machine.space.write(
      DATA,
      Uint8Array.from({ length: gap }, (_, i) => i + 1),
    );
    Object.assign(machine.core, { esi: DATA, edi: DATA + gap, ecx: 9000 });
    machine.finish();
    expect(machine.space.read(DATA, 9000)).toEqual(Uint8Array.from({ length: 9000 }, (_, i) => (i % gap) + 1));
  });

  test('asks the pager only for the pages that it really runs or touches', () => {
    const machine = machineWith(`b9 00100000  85 c9 0f 84 00001000 e2 f6  e9 eeff0100`);
    const asked: number[] = [];
    machine.pager = (address) => {
      asked.push(address);
      machine.map(address, 1);
      machine.space.write(address, hex('cc'));
      return 0;
    };
    machine.finish();
    expect(asked).toEqual([CODE + 0x2_0002]);
  });

  test('faults at an instruction whose last bytes are in a missing page', () => {
    const machine = machineWith('');
    machine.space.write(CODE + 0xfffc, hex('40 b8 01 02'));
    machine.core.eip = CODE + 0xfffc;
    expect(faultOf(machine)).toMatchObject({
      instruction: CODE + 0xfffd,
      page: { address: CODE + 0x1_0000, access: Access.Execute },
    });
    expect(machine.core.eax).toBe(1);
  });

  test.each([
    ['div by zero', 'f7 f1', { vector: Vector.DivideError }, 0],
    ['a quotient too large', 'ba 00000080 49 f7 f9', { vector: Vector.DivideError, detail: 'quotient-overflow' }, 6],
    ['ud2', '0f 0b', { vector: Vector.InvalidOpcode }, 0],
    ['an AVX instruction', 'c5 f8 57 c0', { vector: Vector.InvalidOpcode }, 0],
    ['a misplaced lock', 'f0 40', { vector: Vector.InvalidOpcode, detail: 'misplaced-lock' }, 0],
    ['sixteen bytes', `${'66'.repeat(15)} 90`, { vector: Vector.GeneralProtection, detail: 'too-long' }, 0],
    ['cli', 'fa', { vector: Vector.GeneralProtection, detail: 'privileged' }, 0],
    ['int 2e', 'cd 2e', { vector: Vector.GeneralProtection, interrupt: { number: 0x2e, next: CODE + 2 } }, 0],
    ['bound', `40 62 05 ${dword(DATA)}`, { vector: Vector.BoundRange }, 1],
    ['a null segment', '65 a1 00000000', { vector: Vector.GeneralProtection }, 0],
    ['an offset beyond FS', '64 a1 fd0f0000', { vector: Vector.GeneralProtection }, 0],
    ['a write through CS', `2e a3 ${dword(DATA)}`, { vector: Vector.GeneralProtection }, 0],
    ['a kernel selector', 'b0 08 8e d8', { vector: Vector.GeneralProtection }, 2],
    ['a read after nulling DS', `8e d8 a1 ${dword(DATA)}`, { vector: Vector.GeneralProtection }, 2],
  ])('faults on %s', (_name, code, expected, offset) => {
    const machine = machineWith(code);
    expect(faultOf(machine)).toEqual({ ...expected, instruction: CODE + offset });
    expect(machine.core.eip).toBe(CODE + offset);
  });

  test.each([
    ['int 3', 'cd 03', Vector.Breakpoint, 0, 2],
    ['icebp', 'f1', Vector.Debug, 0, 1],
    ['into', 'b0 7f 04 01 ce', Vector.Overflow, 4, 5],
    ['the instruction after popf sets TF', '68 00010000 9d 90 90', Vector.Debug, 6, 7],
    ['the second instruction after a load of SS', '16 68 00010000 9d 17 90 90', Vector.Debug, 8, 9],
  ])('traps after %s', (_name, code, vector, instruction, next) => {
    const machine = machineWith(code);
    expect(faultOf(machine)).toEqual({ vector, instruction: CODE + instruction });
    expect(machine.core.eip).toBe(CODE + next);
  });

  test('single-steps each repetition, and says so in DR6', () => {
    const machine = machineWith('f3 aa');
    Object.assign(machine.core, { edi: DATA, ecx: 9, eflags: TRAP });
    faultOf(machine);
    expect([machine.core.ecx, machine.core.eip, machine.core.debugRegister(6)]).toEqual([8, CODE, 0x4000]);
  });

  test('obeys the debug registers, and RF', () => {
    const machine = machineWith(`90 a1 ${dword(DATA)} a2 ${dword(DATA + 3)}`);
    const { core } = machine;
    core.setDebugRegister(0, CODE + 1);
    core.setDebugRegister(1, DATA);
    core.setDebugRegister(7, 0x00d0_0005);
    expect([faultOf(machine).vector, core.eip, core.debugRegister(6)]).toEqual([Vector.Debug, CODE + 1, 1]);
    core.eflags |= RESUME;
    expect([faultOf(machine).vector, core.eip, core.debugRegister(6)]).toEqual([Vector.Debug, CODE + 11, 2]);
    expect(core.eflags & RESUME).toBe(0);
  });

  test('reaches the same memory through FS, and through DS loaded with its selector', () => {
    const machine = machineWith('64 8b 1d 18000000  0f a0 1f a1 18000000');
    machine.space.setU32(FS_BASE + 0x18, 77);
    expect(machine.finish()).toMatchObject({ eax: 77, ebx: 77 });
  });

  test('makes far calls and returns within the flat code segment', () => {
    const core = machineWith(
      `9a ${dword(CODE + 16)} 1b00  9c 0e 68 ${dword(CODE + 15)} cf cc  8b 44 24 04 cb`,
    ).finish();
    expect(core).toMatchObject({ eax: 0x1b, eip: CODE + 16, esp: STACK_TOP - 0x100 });
  });

  test('inspects descriptors', () => {
    const machine = machineWith(`b0 3b 0f 03 d8 0f 02 c8  b0 08 0f 00 e0 0f 94 c2  0f 01 05 ${dword(DATA)}`);
    expect(machine.finish()).toMatchObject({ ebx: 0xfff, ecx: 0x40_f300, edx: 0 });
    expect(machine.space.read(DATA, 6)).toEqual(hex('ff03 00f00380'));
  });
});
