import { expect, test } from 'vitest';
import { PTE_ACCESSED, PTE_PRESENT, PTE_USED } from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { boot } from '../support/system.js';

/** Of every valid page, as each process ends. */
async function bitsAtExit(tracer?) {
  const machine = boot();
  const { engine, events, ps } = machine.kernel;
  const bits = new Map();
  engine.tracer = tracer;
  events.listeners.add(({ event, pid }) => {
    if (event !== 'process.exit') return;
    const { regions, space } = ps.findProcess(pid).vm;
    for (const { base, end } of regions)
      for (let page = base; page < end; page += PAGE_SIZE)
        if (space.entry(page) & PTE_PRESENT) bits.set(`${pid} ${page.toString(16)}`, space.entry(page) & PTE_USED);
  });
  expect((await machine.run('specimen')).exitCode).toBe(0);
  return bits;
}

test('a run leaves the same accessed and dirty bits when every instruction is traced', async () => {
  const plain = await bitsAtExit();
  expect(new Set(plain.values())).toEqual(new Set([0, PTE_ACCESSED, PTE_USED]));
  expect(await bitsAtExit({ instruction() {} })).toEqual(plain);
});
