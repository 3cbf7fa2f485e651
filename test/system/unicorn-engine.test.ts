import { afterEach, describe, expect, test, vi } from 'vitest';
import { Exit, FXSAVE_SIZE, Vector } from '../../emulator/engine.js';
import { Access } from '../../emulator/memory.js';
import { loadUnicorn } from '../../emulator/unicorn/index.js';
import { BareMachine, CODE, DATA, FS_BASE, hex, REFUSED } from '../emulator/harness.js';
import { LongMachine } from '../emulator/long-harness.js';

const factory = await loadUnicorn();
let machine: BareMachine;

function load(code: string, coreCount = 1) {
  machine = new BareMachine(factory, coreCount);
  machine.space.write(CODE, hex(`${code} 0f34 ebfe`));
  for (const core of machine.engine.cores) Object.assign(core, { eip: CODE, esp: DATA + 0x800, ebx: DATA });
  return machine;
}

const run = (core = machine.core, limit = Infinity) => machine.engine.run(core, 1e6, limit, false);
const rerun = (core = machine.core) => run(Object.assign(core, { eip: CODE }));

afterEach(() => {
  machine?.engine.dispose();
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
    machine.systemCall = () => seen.push(engine.instructions) < 2;
    expect(run(core, 4)).toBe(Exit.Limit);
    expect(engine.run(core, 3, 3, false)).toBe(Exit.Preempted);
    expect(run()).toBe(Exit.Yielded);
    expect([seen, machine.space.u32(DATA), core.eip]).toEqual([[22, 23], 10, CODE + 13]);
  });

  test('asks the pager, and reports a refusal with exact state and nothing written', () => {
    const { engine, core, space } = load('f9 c783fe0f0000ffffffff');
    space.setEntry(DATA + 4096, 0);
    machine.pager = (address) => {
      machine.map(address, 1);
      machine.makeReadOnly(address);
      return REFUSED;
    };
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
    const { engine, space } = load('64a100000000 64db0500000000', 2);
    const other = machine.newSpace();
    machine.mapFrame(CODE, machine.frameOf(CODE), undefined, other);
    machine.map(0, 1, other);
    engine.cores[1].space = other;
    engine.cores[1].loadSegment('fs', 0x23);
    space.setU32(FS_BASE, 7);
    other.setU32(0, 8);
    for (const core of engine.cores) run(core);
    expect(engine.cores.map((core) => [core.eax, core.popFloat()])).toEqual([
      [7, 7],
      [8, 8],
    ]);
    expect(machine.core.loadSegment('ds', 0x10)).toBe(false);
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
    machine.map(CODE, 1);
    space.write(CODE, hex('b803000000 0f34'));
    rerun();
    expect(core.eax).toBe(3);
  });

  test.each([1, Infinity])('sees code that changes its next instruction, in runs of %d', (limit) => {
    const { core } = load('fe0507004000 b800000000');
    for (let round = 1; round <= 3; round++) {
      core.eip = CODE;
      for (let tries = 0; tries < 9 && run(core, limit) === Exit.Limit; tries++);
      expect(core.eax).toBe(round);
    }
  });

  test('shows a store at once through another mapping of the same frame', () => {
    const { core } = load('8b8b00100000 ff03 8b8300100000 ff8300100000 8b13');
    machine.mapFrame(DATA + 4096, machine.frameOf(DATA));
    run();
    expect([core.ecx, core.eax, core.edx]).toEqual([0, 1, 2]);
  });

  test('takes rdtsc from the platform', () => {
    const { core } = load('90 90 0f31');
    run();
    expect([core.edx, core.eax]).toEqual([0, 2]);
  });

  test('stops at breakpoints and watchpoints, and traces, in code that has run before', () => {
    const { engine, core } = load('90 ff03 90');
    run();
    const remove = engine.addBreakpoint(undefined, CODE + 1);
    expect([rerun(), core.eip]).toEqual([Exit.Breakpoint, CODE + 1]);
    engine.addWatchpoint({ space: machine.space, address: DATA + 3, length: 1, read: false, write: true });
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

test('the Unicorn engine refuses long mode by name', async () => {
  const machine = new LongMachine(await loadUnicorn());
  expect(() => machine.load('90').run()).toThrow('the unicorn engine cannot run a 64-bit program');
});
