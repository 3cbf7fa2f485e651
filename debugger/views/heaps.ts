// A process's heaps and critical sections, as `!heap` and `!locks` show them.
import type { Heap } from '../../dlls/ntdll/heap/heap.js';
import { Heaps } from '../../dlls/ntdll/heap/heaps.js';
import { entries } from '../../dlls/ntdll/heap/walk.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { RTL_CRITICAL_SECTION } from '../../kernel/layouts/index.js';
import { ANY_WRITE } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { peek } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';

const MOST_RECURSION = 0x10000;

const heapsOf = (process: Process): Heap[] => [...(process.extensions.find(Heaps)?.all.values() ?? [])];

export function formatHeaps(process: Process): string[] {
  const rows = heapsOf(process).map((heap) => {
    const all = [...entries(heap)];
    const totals = ['busy', 'free'].flatMap((wanted) => {
      const blocks = all.filter(({ kind }) => kind === wanted);
      return [blocks.length, blocks.reduce((sum, { size }) => sum + size, 0)];
    });
    return `${hex(heap.address)} ${hex(heap.flags)}${totals.map((each) => String(each).padStart(12)).join('')}`;
  });
  return ['Heap     Flags    Busy blocks  Busy bytes Free blocks  Free bytes', ...rows];
}

/** Every block of the heap with this handle, or else the block that holds the address. */
export function formatHeapBlocks(process: Process, wanted: number): string[] {
  const rows = heapsOf(process).flatMap((heap) =>
    [...entries(heap)]
      .filter(({ kind }) => kind !== 'region')
      .filter(
        ({ address, size, overhead }) =>
          heap.address === wanted || (wanted >= address && wanted < address + Math.max(size, Math.sign(overhead))),
      )
      .map(({ address, size, kind }) => `${hex(heap.address)} ${hex(address)} ${hex(size, 1).padStart(8)} ${kind}`),
  );
  if (rows.length === 0) throw new MinintError(`${hex(wanted)} is neither a heap nor in a block of one`);
  return ['Heap     UserPtr  UserSize State', ...rows];
}

/** Nothing lists critical sections, so this looks in writable memory for those that name one of the threads as owner. */
function* ownedSections(process: Process): Generator<number> {
  const memory = new PassiveMemory(process);
  const layout = RTL_CRITICAL_SECTION.in(process.memory);
  const ids = new Set(process.threads.map(({ id }) => id));
  const isOwned = (address: number): boolean => {
    const { DebugInfo, LockCount, RecursionCount } = layout.at(memory, address);
    const isCounted = RecursionCount > 0 && RecursionCount < MOST_RECURSION && LockCount >= RecursionCount - 1;
    return (
      isCounted &&
      LockCount < RecursionCount + ids.size &&
      ((DebugInfo | 0) === -1 || memory.pointer(DebugInfo + memory.pointerSize) === address)
    );
  };
  for (const region of process.vm.regions)
    for (let page = region.base; page < region.end; page += PAGE_SIZE) {
      if (!(region.protections[region.pageOf(page)] & ANY_WRITE) || !process.vm.tables.isPrivate(page)) continue;
      const { buffer, byteOffset } = process.vm.tables.peek(region, page);
      for (const [index, word] of new Uint32Array(buffer, byteOffset, PAGE_SIZE / 4).entries()) {
        const address = page + 4 * index - layout.offsetOf('OwningThread');
        if (ids.has(word) && peek(() => isOwned(address))) yield address;
      }
    }
}

export function formatLocks(process: Process): string[] {
  const rows = [...ownedSections(process)].map((address) => {
    const { LockCount, RecursionCount, OwningThread } = RTL_CRITICAL_SECTION.at(new PassiveMemory(process), address);
    const name = new Symbols(process).nameOf(address);
    return `CritSec ${name ? `${name} ` : ''}at ${hex(address)}  LockCount ${LockCount}  RecursionCount ${RecursionCount}  OwningThread ${hex(OwningThread, 1)}`;
  });
  return rows.length > 0 ? rows : ['No critical section is held'];
}
