import { afterEach, describe, expect, test, vi } from 'vitest';
import { Exit, FXSAVE_SIZE, Vector } from '../../src/emulator/engine.js';
import { Access } from '../../src/emulator/memory.js';
import { loadUnicorn } from '../../src/emulator/unicorn/index.js';
import { bytes, READ_ONLY, REFUSED, Rig, WRITABLE } from '../differential/rig.js';

const CODE = 0x401000;
const DATA = 0x7ffdf000;
const factory = await loadUnicorn();
let rig: Rig;

function load(hex: string, coreCount = 1) {
  rig = new Rig(factory, coreCount);
  rig.map(CODE);
  rig.map(DATA);
  rig.space.write(CODE, bytes(`${hex} 0f34 ebfe`));
  for (const core of rig.engine.cores) Object.assign(core, { eip: CODE, esp: DATA + 0x800, ebx: DATA });
  return rig;
}

const run = (core = rig.core, limit = Infinity) => rig.engine.run(core, 1e6, limit, false);
const rerun = (core = rig.core) => run(Object.assign(core, { eip: CODE }));

afterEach(() => {
  rig?.engine.dispose();
  vi.unstubAllEnvs();
});

describe('the Unicorn engine', () => {
  test('says how to get the library when it is missing', async () => {
    vi.stubEnv('MININT_UNICORN', '/nowhere/libunicorn.so');
    await expect(loadUnicorn()).rejects.toThrow(/nowhere.*apt install libunicorn2.*brew.*unicorn\.dll/s);
  });

  test('counts instructions exactly through page faults, limits and system calls', () => {
    const { engine, core } = load('b90a000000 ff03 e2fc 0f34');
    const seen: number[] = [];
    rig.systemCall = () => seen.push(engine.instructions) < 2;
    expect(run(core, 4)).toBe(Exit.Limit);
    expect(engine.run(core, 3, 3, false)).toBe(Exit.Preempted);
    expect(run()).toBe(Exit.Yielded);
    expect([seen, rig.space.u32(DATA), core.eip]).toEqual([[22, 23], 10, CODE + 13]);
  });

  test('asks the pager, and reports a refusal with exact state and nothing written', () => {
    const { engine, core, space } = load('f9 c783fe0f0000ffffffff');
    rig.pager = (address) => (space.entry(address) ? REFUSED : rig.map(address, READ_ONLY) && REFUSED);
    for (let again = 0; again < 3; again++) {
      expect(rerun()).toBe(Exit.Fault);
      expect(engine.fault).toMatchObject({
        instruction: CODE + 1,
        page: { address: DATA + 4096, access: Access.Write },
      });
    }
    expect([core.eflags & 1, space.u16(DATA + 0xffe), engine.instructions]).toEqual([1, 0, 3]);
  });

  test.each([
    ['31c9 f7f1', { vector: Vector.DivideError, instruction: CODE + 2 }, 2],
    ['42 ff03 f733', { vector: Vector.DivideError, instruction: CODE + 3, detail: 'quotient-overflow' }, 3],
    ['90 0f0b', { vector: Vector.InvalidOpcode, instruction: CODE + 1 }, 1],
    ['90 0f05', { vector: Vector.InvalidOpcode, instruction: CODE + 1 }, 1],
    ['90 fa', { vector: Vector.GeneralProtection, instruction: CODE + 1, detail: 'privileged' }, 1],
    ['90 ec', { vector: Vector.GeneralProtection, instruction: CODE + 1, detail: 'privileged' }, 1],
    ['90 cc', { vector: Vector.Breakpoint, instruction: CODE + 1 }, 2],
    ['cd0e', { vector: Vector.GeneralProtection, instruction: CODE, interrupt: { number: 14, next: CODE + 2 } }, 0],
  ])('reports the fault of %s', (code, fault, eip) => {
    const { engine, core } = load(code);
    expect(run()).toBe(Exit.Fault);
    expect([engine.fault, core.eip - CODE]).toEqual([fault, eip]);
  });

  test('traps after one instruction with the trap flag, and on a debug register', () => {
    const { engine, core } = load('9c 810c2400010000 9d 90 ff03 90');
    expect([run(), engine.fault.vector, core.eip - CODE]).toEqual([Exit.Fault, Vector.Debug, 10]);
    core.eflags &= ~0x100;
    core.setDebugRegister(6, 0);
    core.setDebugRegister(1, DATA);
    core.setDebugRegister(7, 0x00d00004);
    expect([run(), core.eip - CODE, core.debugRegister(6) & 0x400f]).toEqual([Exit.Fault, 12, 2]);
  });

  test('keeps each core’s segments, address space and floating-point state apart', () => {
    const { engine } = load('64a100000000 64db0500000000', 2);
    const other = rig.createSpace();
    rig.map(CODE, READ_ONLY, other, rig.space.entry(CODE) & ~0xfff);
    rig.map(DATA, WRITABLE, other);
    engine.cores[1].space = other;
    for (const core of engine.cores) {
      rig.setFs(DATA + 4 * core.number, core);
      core.space.setU32(DATA + 4 * core.number, 7 + core.number);
    }
    for (const core of engine.cores) run(core);
    expect(engine.cores.map((core) => [core.eax, core.popFloat()])).toEqual([
      [7, 7],
      [8, 8],
    ]);
    expect(rig.core.loadSegment('ds', 0x10)).toBe(false);
  });

  test('saves floating-point state as fxsave does, and restores it', () => {
    const { core, space } = load('d9e8 0f76c0 0f77 d9eb 660f76db 0fae03');
    const area = new Uint8Array(FXSAVE_SIZE);
    run();
    core.saveFloatingPoint(area);
    expect(area.subarray(24, 288)).toEqual(space.read(DATA + 24, 264));
    expect(area.subarray(0, 6)).toEqual(space.read(DATA, 6));
    core.pushFloat(2.5);
    core.restoreFloatingPoint(area);
    expect(core.popFloat()).toBe(Math.PI);
  });

  test('sees code that the host or a new mapping changes', () => {
    const { core, space } = load('b801000000');
    run();
    space.setU8(CODE + 1, 2);
    rerun();
    expect(core.eax).toBe(2);
    rig.map(CODE);
    space.write(CODE, bytes('b803000000 0f34'));
    rerun();
    expect(core.eax).toBe(3);
  });

  test.each([1, Infinity])('sees code that changes its next instruction, in runs of %d', (limit) => {
    const { core } = load('fe0507104000 b800000000');
    for (let round = 1; round <= 3; round++) {
      core.eip = CODE;
      for (let tries = 0; tries < 9 && run(core, limit) === Exit.Limit; tries++);
      expect(core.eax).toBe(round);
    }
  });

  test('takes rdtsc from the platform', () => {
    const { core } = load('0f31');
    run();
    expect([core.edx, core.eax]).toEqual([0x11223344, 0x55667788]);
  });

  test('stops at breakpoints and watchpoints, and traces, in code that has run before', () => {
    const { engine, core } = load('90 ff03 90');
    run();
    const remove = engine.addBreakpoint(undefined, CODE + 1);
    expect([rerun(), core.eip]).toEqual([Exit.Breakpoint, CODE + 1]);
    engine.addWatchpoint({ space: rig.space, address: DATA + 3, length: 1, read: false, write: true });
    const trace: unknown[] = [];
    engine.tracer = {
      instruction: (_, address, length, accesses) =>
        trace.push(address, length, ...accesses.map(({ data }) => data[0])),
    };
    expect(engine.run(core, 100, 100, true)).toBe(Exit.Watchpoint);
    expect(engine.watchHit).toEqual({ instruction: CODE + 1, address: DATA, length: 4, write: true });
    expect(trace).toEqual([CODE + 1, 2, 1, 2]);
    remove();
  });
});
