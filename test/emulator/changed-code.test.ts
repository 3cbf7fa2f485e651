import { describe, expect, test, vi } from 'vitest';
import { READY_TO_WRITE } from '../../emulator/address-space.js';
import { Exit } from '../../emulator/engine.js';
import { CodeCache } from '../../emulator/runtime/code-cache.js';
import { BareMachine, CODE, DATA, dword, hex, INTERPRETED, OPTIMIZED, TIERS } from './harness.js';

const FUNCTION = CODE + 0x3000;
/** Calls FUNCTION 100 times, and adds its results in EBX. */
const CALLER = `31 db b9 64000000  e8 ${dword(FUNCTION - CODE - 12)} 01 c3 e2 f7`;
const returning = (value: number) => hex(`b8 ${dword(value)} c3`);

function sumOfCalls(machine: BareMachine) {
  machine.core.eip = CODE;
  return machine.finish().ebx;
}

describe.each(TIERS)('%s code', (_, factory) => {
  function warmMachine() {
    const machine = new BareMachine(factory).load(CALLER);
    machine.space.write(FUNCTION, returning(1));
    expect(sumOfCalls(machine)).toBe(100);
    return machine;
  }

  test('sees its own change to the next instruction', () => {
    const machine = new BareMachine(factory).load(`b1 c8  fe 05 ${dword(CODE + 9)} b8 00000000 01 c3 e2 f1`);
    expect(machine.finish().ebx).toBe((200 * 201) / 2);
  });

  test('sees a write by the host', () => {
    const machine = warmMachine();
    machine.space.setU8(FUNCTION + 1, 3);
    expect(sumOfCalls(machine)).toBe(300);
  });

  test('sees a write by a system call to the code that waits for it', () => {
    const machine = new BareMachine(factory).load('b1 64  0f 34 83 c3 01 e2 f9');
    machine.systemCall = (core) => {
      if (core.ecx === 50) machine.space.setU8(CODE + 6, 10);
      return true;
    };
    expect(machine.finish().ebx).toBe(50 + 500);
  });

  test('sees a write through another address that was in the TLB before the code first ran', () => {
    const machine = new BareMachine(factory).load(CALLER);
    machine.mapFrame(DATA, machine.frameOf(FUNCTION));
    machine.space.write(FUNCTION, returning(0));
    for (const value of [2, 5]) {
      machine.load(`c6 05 ${dword(DATA + 1)} 0${value}`, CODE + 0x1000).finish();
      expect(sumOfCalls(machine)).toBe(100 * value);
    }
  });

  test('sees a hot store that reaches in from the page before, which was plain data at first', () => {
    const target = CODE + 0x5000;
    const machine = new BareMachine(factory);
    machine.space.write(target, returning(0));
    const store = (value: number) => {
      Object.assign(machine.core, { eip: CODE + 0x1000, edi: target - 2, edx: (value << 24) | (0xb8 << 16) });
      machine.finish();
    };
    machine.load('b9 64000000  89 17 e2 fc', CODE + 0x1000);
    machine.load(`31 db b9 64000000  e8 ${dword(target - CODE - 12)} 01 c3 e2 f7`);
    for (const value of [2, 5]) {
      store(value);
      expect(sumOfCalls(machine)).toBe(100 * value);
    }
  });

  test('sees a page that is mapped anew, or unmapped', () => {
    const machine = warmMachine();
    machine.space.write(DATA, returning(4));
    machine.mapFrame(FUNCTION, machine.frameOf(DATA));
    expect(sumOfCalls(machine)).toBe(400);
    machine.space.setEntry(FUNCTION, 0);
    expect(() => sumOfCalls(machine)).toThrow(`"address":${FUNCTION}`);
  });

  test('sees a change in the second page of an instruction', () => {
    const machine = new BareMachine(factory).load(CALLER);
    machine.space.write(FUNCTION, hex('e9 f80f0000'));
    machine.space.write(FUNCTION + 0xffd, returning(1));
    expect(sumOfCalls(machine)).toBe(100);
    machine.space.setU8(FUNCTION + 0x1000, 1);
    expect(sumOfCalls(machine)).toBe(100 * 0x1_0001);
  });

  test('tells apart address spaces that share a caller but not its callee', () => {
    const machine = warmMachine();
    const other = machine.newSpace();
    machine.mapFrame(CODE, machine.frameOf(CODE), undefined, other);
    for (const address of [FUNCTION, machine.core.esp - 4]) machine.map(address, 1, other);
    other.write(FUNCTION, returning(7));
    const sums = [other, machine.space, other, machine.space].map((space) => {
      machine.core.space = space;
      return sumOfCalls(machine);
    });
    expect(sums).toEqual([700, 100, 700, 100]);
  });

  test('is not decoded again when data beside it is written', () => {
    const machine = new BareMachine(factory).load(`b9 50c30000  ff 05 ${dword(CODE + 14)} e2 f8`);
    const announced = vi.spyOn(CodeCache.prototype, 'fetch');
    machine.finish();
    expect(machine.space.u32(CODE + 14)).toBe(50_000);
    expect(announced.mock.calls.length).toBeLessThan(20);
    announced.mockRestore();
  });
});

test('a guest that makes new code without end outlives the cache', () => {
  const machine = new BareMachine(INTERPRETED).load(`ff 05 ${dword(CODE + 7)} b8 00000000 ${'43'.repeat(60)} eb b7`);
  const cleared = vi.spyOn(CodeCache.prototype, 'clear');
  expect(machine.run(63 * 15_000)).toBe(Exit.Limit);
  expect(machine.registers()).toMatchObject({ eax: 15_000, ebx: 60 * 15_000 });
  expect(cleared).toHaveBeenCalled();
  cleared.mockRestore();
});

test('address spaces that map the same frames share their translations, once they are made for any home', () => {
  const machine = new BareMachine(OPTIMIZED).load(CALLER);
  machine.space.write(FUNCTION, returning(1));
  sumOfCalls(machine);
  const compiled = vi.spyOn(WebAssembly, 'Module');
  const compilesAt = (distance: number) => {
    const other = Object.assign(machine.newSpace(), { home: machine.space.home + distance });
    for (const address of [CODE, FUNCTION, machine.core.esp - 4])
      machine.mapFrame(address, machine.frameOf(address), READY_TO_WRITE, other);
    compiled.mockClear();
    machine.core.space = other;
    expect(sumOfCalls(machine)).toBe(100);
    return compiled.mock.calls.length > 0;
  };
  expect([0x1000, 0x2000, 0].map(compilesAt)).toEqual([true, false, false]);
  compiled.mockRestore();
});
