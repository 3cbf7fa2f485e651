// The upper two gigabytes. Their page tables are made at boot and shared by every page directory.

import {
  AddressSpace,
  type Pager,
  PDE_SHIFT,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_WRITE,
} from '../../emulator/address-space.js';
import { PAGE_SIZE, type PhysicalMemory } from '../../emulator/physical-memory.js';
import { WideAddressSpace } from '../../emulator/wide-address-space.js';
import { STATUS_ACCESS_VIOLATION } from '../rtl/status.js';
import { KERNEL_SHARED_DATA, PTE_BASE, SYSTEM_RANGE_START } from './constants.js';
import type { Frames } from './frames.js';

export const POOL_START = 0x81000000;
export const POOL_END = 0x91000000;
const TABLE_SPAN = 1 << PDE_SHIFT;
const KERNEL_PAGE = PTE_PRESENT | PTE_WRITE;

export class SystemSpace {
  /** The kernel's view. Its pages are always resident. */
  readonly memory: AddressSpace;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly frames: Frames,
  ) {
    this.memory = new AddressSpace(physical, frames.allocate(), () => STATUS_ACCESS_VIOLATION, true);
    for (let address = SYSTEM_RANGE_START; address < POOL_END; address += TABLE_SPAN) this.addTable(address);
    this.addTable(KERNEL_SHARED_DATA);
  }

  /** Backs a page with a fresh frame, and returns that. */
  mapPage(address: number): number {
    const frame = this.frames.allocate();
    this.memory.setEntry(address, frame | KERNEL_PAGE);
    return frame;
  }

  unmapPage(address: number): void {
    this.frames.free(this.memory.entry(address) & PTE_FRAME);
    this.memory.setEntry(address, 0);
  }

  /** A new page directory with an empty lower half. A 64-bit one has no upper half. */
  createAddressSpace(pager: Pager, pointerSize: number): AddressSpace {
    const directory = this.frames.allocate();
    if (pointerSize === 8) return new WideAddressSpace(this.physical, directory, pager);
    const half = PAGE_SIZE / 2;
    this.physical.bytes.copyWithin(directory + half, this.memory.directory + half, this.memory.directory + PAGE_SIZE);
    const space = new AddressSpace(this.physical, directory, pager);
    space.setDirectoryEntry(PTE_BASE, directory | KERNEL_PAGE);
    return space;
  }

  private addTable(address: number): void {
    this.memory.setDirectoryEntry(address, this.frames.allocate() | KERNEL_PAGE);
  }
}
