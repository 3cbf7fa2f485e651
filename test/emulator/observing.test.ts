import { describe, expect, test } from 'vitest';
import { Exit, Logged } from '../../emulator/engine.js';
import { BareMachine, CODE, DATA, dword, TIERS } from './harness.js';
import { SUM } from './programs.js';

describe.each(TIERS)('%s code', (_, factory) => {
  function hotMachine() {
    const machine = new BareMachine(factory).load(SUM);
    machine.core.ecx = 10_000;
    expect(machine.run(1e9, 3000)).toBe(Exit.Preempted);
    return machine;
  }

  test('stops at a breakpoint that is added once it is hot, until that is removed', () => {
    const machine = hotMachine();
    const { engine, core } = machine;
    const remove = engine.addBreakpoint(machine.space, CODE + 6);
    expect([machine.run(), core.eip, core.ecx]).toEqual([Exit.Breakpoint, CODE + 6, 9000]);
    expect([machine.run(), core.ecx]).toEqual([Exit.Breakpoint, 9000]);
    expect([engine.run(core, 1e9, 1e9, true), core.ecx]).toEqual([Exit.Breakpoint, 8999]);
    remove();
    machine.finish();
    expect(machine.space.u32(DATA)).toBe(50_005_000);
  });

  test('runs through a breakpoint of another address space', () => {
    const machine = hotMachine();
    machine.engine.addBreakpoint(machine.newSpace(), CODE + 6);
    expect(machine.finish().ecx).toBe(0);
  });

  test('stops only once at a breakpoint on a repeated instruction', () => {
    const machine = new BareMachine(factory).load(`bf ${dword(DATA)} b1 09 f3 aa`);
    machine.engine.addBreakpoint(undefined, CODE + 7);
    expect(machine.run()).toBe(Exit.Breakpoint);
    expect([machine.engine.run(machine.core, 1e9, 1e9, true), machine.core.ecx]).toEqual([Exit.Fault, 0]);
  });

  test('stops after an access to watched bytes, but not to their neighbours', () => {
    const machine = hotMachine();
    const watch = (address: number) =>
      machine.engine.addWatchpoint({ space: undefined, address, length: 1, read: false, write: true });
    const remove = watch(DATA + 3);
    expect([machine.run(), machine.core.eip]).toEqual([Exit.Watchpoint, CODE + 6]);
    expect(machine.engine.watchHit).toEqual({ instruction: CODE, address: DATA, length: 4, write: true });
    remove();
    watch(DATA + 4);
    expect(machine.finish().ecx).toBe(0);
  });

  test('tells a watchpoint of each hit once the instruction is done, and stops when it asks', () => {
    const machine = hotMachine();
    const sums = [machine.space.u32(DATA)];
    const onHit = () => sums.push(machine.space.u32(DATA)) === 3;
    machine.engine.addWatchpoint({ space: undefined, address: DATA, length: 1, read: false, write: true, onHit });
    expect([machine.run(), machine.core.eip, machine.core.ecx]).toEqual([Exit.Watchpoint, CODE + 6, 8999]);
    expect(sums.map((sum) => sum - sums[0])).toEqual([0, 9000, 17_999]);
  });

  test('logs accesses, calls and returns, however many there are', () => {
    // call f; loop; jmp end; f: lock inc [DATA]; mov al, [DATA + 1]; ret
    const machine = new BareMachine(factory).load(
      `e8 ${dword(4)} e2 f9 eb 0d f0 ff 05 ${dword(DATA)} a0 ${dword(DATA + 1)} c3`,
    );
    const counts = new Map<string, number>();
    machine.engine.setLogReader((log, end) => {
      for (let at = 0; at < end; at += 4) {
        const key = `${log[at + 3] >> 28} ${(log[at + 3] >> 16) & 0xfff} ${log[at].toString(16)} ${log[at + 2] - CODE}`;
        counts.set(key, (counts.get(key) ?? 0) + 1);
      }
    });
    machine.core.ecx = 20_000;
    machine.finish();
    expect(Object.fromEntries(counts)).toEqual({
      [`${Logged.Call} 0 12fefc 5`]: 20_000,
      [`${Logged.Locked} 4 500000 9`]: 20_000,
      [`${Logged.Read} 1 500001 16`]: 20_000,
      [`${Logged.Return} 0 12ff00 22`]: 20_000,
    });
  });

  test('shows a tracer every instruction with what it read and wrote', () => {
    const machine = hotMachine();
    const before = machine.space.u32(DATA);
    const seen: unknown[] = [];
    machine.engine.tracer = {
      instruction(core, address, length, accesses) {
        const shown = accesses.map(({ address, write, data }) => [address, write, Buffer.from(data).readUInt32LE()]);
        seen.push([address - CODE, length, core.ecx, machine.engine.instructions, shown]);
      },
    };
    machine.run(3);
    expect(seen).toEqual([
      [
        0,
        6,
        9000,
        3001,
        [
          [DATA, false, before],
          [DATA, true, before + 9000],
        ],
      ],
      [6, 1, 8999, 3002, []],
      [7, 2, 8999, 3003, []],
    ]);
  });
});
