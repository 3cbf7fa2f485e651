import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heaps } from '../../dlls/ntdll/heap/heaps.js';
import { HEAP_GROWABLE } from '../../dlls/ntdll/heap/layout.js';
import { settle } from '../../dlls/ntdll/heap/outcome.js';
import { entries, validate } from '../../dlls/ntdll/heap/walk.js';
import { boot } from '../support/system.js';

/** A real process, stopped as it is about to exit. */
async function liveProcess() {
  const { system, launch } = boot();
  let process: never;
  system.dlls.interceptor = (call, proceed) => {
    if (!call.api.name.includes('Exit')) return proceed(call);
    process = call.process;
    return (function* () {
      yield { stop: { reason: 'requested' } };
    })();
  };
  launch('bare');
  await system.run();
  return process;
}

function createHeap(process) {
  const heaps = process.state(Heaps);
  return heaps.at(settle(process, (call) => heaps.create(call, HEAP_GROWABLE, {})));
}

const size = fc.oneof(
  { arbitrary: fc.nat(200), weight: 8 },
  { arbitrary: fc.nat(70_000), weight: 3 },
  { arbitrary: fc.integer({ min: 500_000, max: 700_000 }), weight: 1 },
);
const step = fc.record({
  action: fc.constantFrom('allocate', 'allocate', 'free', 'resize'),
  size,
  which: fc.nat(),
  zero: fc.boolean(),
});

test.each([
  ['an ordinary', 0],
  ['a debug', 0x70],
])('in %s heap blocks keep their contents, and freeing them all leaves whole segments', async (_, globalFlag) => {
  const process = await liveProcess();
  const { memory } = process;
  const heaps = process.state(Heaps);
  process.peb.NtGlobalFlag = globalFlag;
  const holds = (address, length, byte) => Buffer.alloc(length, byte).equals(memory.read(address, length));

  const property = fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
    const charge = process.eprocess.CommitCharge;
    const heap = createHeap(process);
    const live = [];
    for (const [index, { action, size, which, zero }] of steps.entries()) {
      const [old] = action === 'allocate' ? [] : live.splice(which % live.length, 1);
      if (old) expect(holds(old.address, old.size, old.byte)).toBe(true);
      if (old && action === 'free') {
        expect([heap.free(old.address), heap.free(old.address)]).toEqual([true, false]);
        continue;
      }
      const address = old ? heap.reallocate(old.address, size, zero) : heap.allocate(size, zero);
      const kept = Math.min(old?.size ?? 0, size);
      expect([address % 8, heap.sizeOf(address), holds(address, kept, old?.byte)]).toEqual([0, size, true]);
      if (zero) expect(holds(address + kept, size - kept, 0)).toBe(true);
      memory.fill(address, size, index + 1);
      live.push({ address, size, byte: index + 1 });
    }
    expect(validate(heap)).toBe(true);
    for (const { address, size, byte } of live) expect(holds(address, size, byte) && heap.free(address)).toBe(true);
    expect([...entries(heap)].map(({ kind }) => kind).join(' ')).toMatch(/^region free( region free)?$/);
    settle(process, (call) => heaps.destroy(call, heap.address));
    expect(process.eprocess.CommitCharge).toBe(charge);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('an overrun costs only the block whose header it hit', async () => {
  const process = await liveProcess();
  const heap = createHeap(process);
  const [first, second, third] = [16, 16, 16].map((size) => heap.allocate(size));
  process.memory.fill(first, 40, 0x41);
  expect(validate(heap)).toBe(false);
  expect([first, second, third, third + 8, 0xfffffff8].map((address) => heap.free(address))).toEqual([
    true,
    false,
    true,
    false,
    false,
  ]);
  expect(heap.allocate(16)).toBe(first);
});

test("a debug heap has XP's flags, and finds a write past the end of a block", async () => {
  const process = await liveProcess();
  process.peb.NtGlobalFlag = 0x70;
  const heap = createHeap(process);
  const block = heap.allocate(5);
  expect([0xc, 0x10].map((offset) => process.memory.u32(heap.address + offset))).toEqual([0x50000062, 0x40000060]);
  expect(heap.isIntact(block)).toBe(true);
  process.memory.setU8(block + 5, 0);
  expect(heap.isIntact(block)).toBe(false);
});
