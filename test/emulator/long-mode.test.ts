import { describe, expect, test } from 'vitest';
import { fold } from '../../emulator/address-space.js';
import { Register } from '../../emulator/decode/instruction.js';
import { Exit, Vector } from '../../emulator/engine.js';
import { Access, AccessFault } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { CODE, INTERPRETED, TIERS } from './harness.js';
import { LongMachine, qword, WIDE_CODE, WIDE_DATA, WIDE_STACK_TOP } from './long-harness.js';

const { Eax, Ecx, Edx, Ebx, Esp, Esi, Edi, R11 } = Register;
const TERABYTE = 2 ** 40;

describe('a 64-bit address space', () => {
  test('holds pages terabytes apart, in more tables than its directory caches', () => {
    const machine = new LongMachine(INTERPRETED);
    const addresses = Array.from({ length: 700 }, (_, i) => (i + 1) * (TERABYTE / 8) + 0xff8);
    for (const address of addresses) machine.map(address - 0xff8, 1, machine.wide);
    for (const address of addresses) machine.wide.setPointer(address, -address);
    expect(addresses.map((address) => -machine.wide.pointer(address))).toEqual(addresses);
    machine.load(`48b8 ${qword(addresses[0])} 48bb ${qword(TERABYTE / 8)} b9 bc020000
      482b10 4801d8 e2f8 ; sub rdx, [rax]; add rax, rbx; loop`);
    expect(machine.finish().register64(Edx)).toBe(addresses.reduce((sum, each) => sum + BigInt(each), 0n));
  });

  test.each([WIDE_DATA + 2 ** 32, WIDE_DATA + 2 ** 54, WIDE_DATA - 2 ** 32 - 2 ** 32, Number.NaN])(
    'refuses %d, whose lower half is mapped',
    (address) => expect(() => new LongMachine(INTERPRETED).wide.u8(address)).toThrow(AccessFault),
  );
});

describe.each(TIERS)('long mode, %s', (_, factory) => {
  test('keeps apart two pages that fold to the same place', () => {
    const machine = new LongMachine(factory);
    const twin = fold(WIDE_DATA);
    machine.map(twin, 1, machine.wide);
    machine.load(`48be ${qword(WIDE_DATA)} 48bf ${qword(twin)} b9 e8030000
      48ff06 48830703 e2f7 ; inc qword [rsi]; add qword [rdi], 3; loop`);
    machine.finish();
    expect([machine.wide.u64(WIDE_DATA), machine.wide.u64(twin)]).toEqual([1000n, 3000n]);
  });

  test.each([
    ['an unmapped twin', BigInt(fold(WIDE_DATA)), Vector.PageFault],
    ['a kernel address', -0x7ff_ffff_fff1n, Vector.PageFault],
    ['the same with bit 48 set', BigInt(WIDE_DATA) + 2n ** 48n, Vector.GeneralProtection],
    ['the same with bit 63 set', BigInt(WIDE_DATA) + 2n ** 63n, Vector.GeneralProtection],
    ['the last canonical bytes and more', 2n ** 47n - 4n, Vector.GeneralProtection],
  ])('faults when a hot load moves to %s', (_, address, vector) => {
    const machine = new LongMachine(factory);
    machine.load('488b06 e2fb ; mov rax, [rsi]; loop');
    machine.core.setRegister(Esi, WIDE_DATA);
    machine.core.ecx = 100;
    const core = machine.finish();
    Object.assign(core, { eip: WIDE_CODE, ecx: 100 }).setRegister64(Esi, address);
    expect(machine.run()).toBe(Exit.Fault);
    const page = vector === Vector.PageFault ? { address: Number(address), access: Access.Read } : undefined;
    expect(machine.engine.fault).toMatchObject({ vector, instruction: WIDE_CODE, ...(page && { page }) });
  });

  test('sees a hot page go', () => {
    const machine = new LongMachine(factory);
    machine.load(`48be ${qword(WIDE_DATA + PAGE_SIZE - 4)} 488b06 0f34 ebf9 ; mov rax, [rsi]; sysenter; jmp`);
    let calls = 0;
    machine.systemCall = () => {
      if (++calls === 50) machine.wide.setEntry(WIDE_DATA + PAGE_SIZE, 0);
      return calls < 100;
    };
    expect([machine.run(), calls]).toEqual([Exit.Fault, 50]);
    expect(machine.engine.fault.page?.address).toBe(WIDE_DATA + PAGE_SIZE);
  });

  test('syscall sets RCX and R11, and sysenter sets nothing', () => {
    const machine = new LongMachine(factory);
    const seen: number[][] = [];
    machine.systemCall = (core) => seen.push([core.eip, core.register(Ecx), core.register(R11)]) > 0;
    machine.load('f9 0f34 0f05 ; stc; sysenter; syscall').finish();
    expect(seen).toEqual([
      [WIDE_CODE + 3, 0, 0],
      [WIDE_CODE + 5, WIDE_CODE + 5, 0x203],
    ]);
  });

  test('tells apart code at addresses 4 GB from each other', () => {
    const machine = new LongMachine(factory);
    const other = WIDE_CODE + 2 ** 32;
    machine.map(other, 1, machine.wide);
    machine.load('48ffc2 ffe6 ; inc rdx; jmp rsi', other);
    machine.load('ffc0 3d e8030000 7402 ffe7 ; inc eax; cmp eax, 1000; je out; jmp rdi');
    machine.core.setRegister(Esi, WIDE_CODE);
    machine.core.setRegister(Edi, other);
    expect(machine.finish()).toMatchObject({ eax: 1000, edx: 999, eip: WIDE_CODE + 12 });
  });

  test('decodes one frame by the mode of each space that maps it', () => {
    const machine = new LongMachine(factory);
    machine.place(CODE, machine.frameOf(CODE));
    const results = [machine.wide, machine.space, machine.wide].map((space) => {
      machine.core.space = space;
      machine.load('b8 05000000 48 ffc0 ; mov eax, 5; inc rax, or dec eax and inc eax', CODE);
      return machine.finish().eax;
    });
    expect(results).toEqual([6, 5, 6]);
  });

  test('runs code that it has just changed', () => {
    const machine = new LongMachine(factory);
    machine.load('b9 64000000 fe05 03000000 4883c000 e2f4 ; inc byte [rip + 3]; add rax, 0; loop');
    expect(machine.finish().eax).toBe(5050);
  });

  test('stops at breakpoints and watchpoints, and traces, by whole addresses', () => {
    const machine = new LongMachine(factory);
    const { engine, core, wide } = machine.load('90 53 90 ; nop; push rbx; nop');
    const slot = WIDE_STACK_TOP - 0x108;
    const traced: number[][] = [];
    engine.addBreakpoint(wide, WIDE_CODE + 1);
    engine.addWatchpoint({ space: wide, address: slot, length: 1, read: false, write: true });
    expect([machine.run(), core.eip]).toEqual([Exit.Breakpoint, WIDE_CODE + 1]);
    engine.tracer = { instruction: (_, at, length, [access]) => traced.push([at, length, access.address]) };
    expect(engine.run(core, 100, 100, true)).toBe(Exit.Watchpoint);
    expect(engine.watchHit).toEqual({ instruction: WIDE_CODE + 1, address: slot, length: 8, write: true });
    expect(traced).toEqual([[WIDE_CODE + 1, 1, slot]]);
  });

  test('matches a debug register by its whole address', () => {
    const machine = new LongMachine(factory).load('90 90');
    machine.core.setDebugRegister(0, WIDE_CODE + 1);
    machine.core.setDebugRegister(7, 1);
    machine.run();
    expect(machine.engine.fault).toEqual({ vector: Vector.Debug, instruction: WIDE_CODE + 1 });
  });

  test('iretq loads the flags and the stack, and no far return leaves the mode', () => {
    const machine = new LongMachine(factory);
    const frame = (selector: string) => `6a23 53 6803020000 6a${selector} 488d05 03000000 50 48cf`;
    machine.core.setRegister(Ebx, WIDE_DATA + 0x800);
    const core = machine.load(frame('1b')).finish();
    expect([core.register(Esp), core.eflags, core.eip]).toEqual([WIDE_DATA + 0x800, 0x203, core.register(Eax) + 1]);
    machine.load(frame('33')).run();
    expect(machine.engine.fault.vector).toBe(Vector.GeneralProtection);
  });

  test('fxsave64 has sixteen XMM registers, and the whole address of the last x87 instruction', () => {
    const machine = new LongMachine(factory);
    machine.core.xmm.setUint32(16 * 15, 0x1234_5678, true);
    machine.core.setRegister(Edi, WIDE_DATA);
    machine.load('d9e8 480fae07 ; fld1; fxsave64 [rdi]').finish();
    expect([machine.wide.pointer(WIDE_DATA + 8), machine.wide.u32(WIDE_DATA + 400)]).toEqual([WIDE_CODE, 0x1234_5678]);
  });

  test('cpuid announces long mode, syscall, lahf and cmpxchg16b', () => {
    const machine = new LongMachine(factory);
    const { ecx: basic } = machine.load('b8 01000000 0fa2').finish();
    const { ecx, edx } = machine.load('b8 01000080 0fa2').finish();
    expect([(basic >> 13) & 1, ecx, edx]).toEqual([1, 1, 2 ** 29 + 2 ** 27 + 2 ** 11]);
  });
});
