import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MEM_COMMIT, MEM_RESERVE, MEM_TOP_DOWN, PAGE_READWRITE } from '../../kernel/mm/constants.js';
import { HandleTable } from '../../kernel/ob/handle-table.js';
import { boot } from '../support/system.js';

const RUNS = { seed: 1, numRuns: 40 };
/** Each step either takes something of a size, or gives back one of the things that are held. */
const steps = (size) =>
  fc.array(fc.oneof(fc.record({ take: size, flag: fc.boolean() }), fc.record({ giveBack: fc.nat() })), {
    maxLength: 200,
    size: 'max',
  });

/** Fills each block with a mark of its own, and checks that it is zero when taken and intact when given back. */
function exercise(memory, script, take, giveBack) {
  const held = [];
  const release = (index) => {
    const [{ address, size, mark }] = held.splice(index, 1);
    expect(memory.read(address, size).every((byte) => byte === mark)).toBe(true);
    giveBack(address);
  };
  for (const [index, step] of script.entries()) {
    if (step.take) {
      const block = { address: take(step.take, step.flag), size: step.take, mark: index + 1 };
      expect(memory.read(block.address, block.size).some(Boolean)).toBe(false);
      memory.fill(block.address, block.size, block.mark);
      held.push(block);
    } else if (held.length > 0) release(step.giveBack % held.length);
  }
  while (held.length > 0) release(0);
}

describe('allocators', () => {
  test('pool blocks are zeroed, never overlap, and give all their pages back', () => {
    const { pool, frames, memory } = boot().kernel;
    const before = [pool.bytesInUse, frames.used];
    const size = fc.oneof(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 2000, max: 13_000 }));
    fc.assert(
      fc.property(steps(size), (script) => {
        exercise(
          memory,
          script,
          (bytes) => pool.allocate(bytes, 'Test'),
          (address) => pool.free(address),
        );
        expect([pool.bytesInUse, frames.used]).toEqual(before);
      }),
      RUNS,
    );
  });

  test('virtual allocations are zeroed, never overlap, and give their commit charge back', () => {
    const { vm, eprocess } = boot().kernel.subsystem.shell.process;
    const before = [eprocess.CommitCharge, vm.tables.resident];
    const take = (size, topDown) =>
      vm.allocate(0, size, MEM_RESERVE | MEM_COMMIT | (topDown ? MEM_TOP_DOWN : 0), PAGE_READWRITE).base;
    fc.assert(
      fc.property(steps(fc.integer({ min: 1, max: 70_000 })), (script) => {
        exercise(vm.space, script, take, (address) => vm.release(address));
        expect([eprocess.CommitCharge, vm.tables.resident]).toEqual(before);
      }),
      { ...RUNS, numRuns: 10 },
    );
  });

  test('a handle table agrees with a map, across its growth to two levels', () => {
    const { kernel } = boot();
    fc.assert(
      fc.property(steps(fc.integer({ min: 1, max: 30 })), fc.boolean(), (script, oldestFirst) => {
        const table = new HandleTable(kernel, oldestFirst);
        const model = new Map();
        for (const { take = 0, giveBack } of script) {
          for (let i = 0; i < take; i++) model.set(table.allocate(8 * (model.size + 1), i), 8 * (model.size + 1));
          const handle = [...model.keys()][giveBack % model.size];
          if (handle && model.delete(handle)) table.free(handle);
        }
        expect(table.handles().map((handle) => [handle, table.lookup(handle).Object])).toEqual(
          [...model].sort(([a], [b]) => a - b),
        );
        table.destroy();
      }),
      RUNS,
    );
  });
});
