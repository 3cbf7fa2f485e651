// What is known of each page besides its protection: whether it has been written, and who has locked it.
import { PTE_DIRTY } from '../../emulator/address-space.js';
import { Access } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_VIOLATION, STATUS_INVALID_PARAMETER_1, STATUS_NOT_LOCKED } from '../rtl/status.js';
import { pagesOf, type Range, type Region } from './region.js';
import type { VirtualMemory } from './virtual-memory.js';

function* addressesIn({ base, size }: Range): Generator<number> {
  for (let address = base; address < base + size; address += PAGE_SIZE) yield address;
}

/** The addresses of the first `most` pages that have been written. With `reset` they are watched again. */
export function writtenPages(vm: VirtualMemory, address: number, size: number, most: number, reset: boolean): number[] {
  const range = pagesOf(address, size);
  const region = vm.vads.containing(address);
  if (!region || !vm.vads.of(region).WriteWatch || range.base + range.size > region.end)
    throw new NtError(STATUS_INVALID_PARAMETER_1);
  const written: number[] = [];
  for (let page = range.base; page < range.base + range.size && written.length < most; page += PAGE_SIZE) {
    const entry = vm.space.storedEntry(page);
    if (!(entry & PTE_DIRTY)) continue;
    written.push(page);
    if (reset) vm.space.setEntry(page, entry & ~PTE_DIRTY);
  }
  return written;
}

/** With no paging file, a private page that is resident stays so. Returns whether any had one of the locks already. */
export function lockPages(vm: VirtualMemory, range: Range, locks: number): boolean {
  let wasLocked = false;
  vm.space.probe(range.base, range.size, Access.Read);
  for (const address of addressesIn(range)) {
    const region = vm.regions.containing(address) as Region;
    wasLocked ||= (region.locks[region.pageOf(address)] & locks) !== 0;
    region.locks[region.pageOf(address)] |= locks;
  }
  return wasLocked;
}

/** Unlocks every page or none. */
export function unlockPages(vm: VirtualMemory, range: Range, locks: number): void {
  for (const address of addressesIn(range)) {
    const region = vm.vads.containing(address);
    if (!region) throw new NtError(STATUS_ACCESS_VIOLATION);
    if ((region.locks[region.pageOf(address)] & locks) !== locks) throw new NtError(STATUS_NOT_LOCKED);
  }
  for (const address of addressesIn(range)) {
    const region = vm.regions.containing(address) as Region;
    region.locks[region.pageOf(address)] &= ~locks;
  }
}
