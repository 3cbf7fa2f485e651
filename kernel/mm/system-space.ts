// The upper two gigabytes. Their page tables are made at boot and shared by every page directory.

import {
  AddressSpace,
  type Pager,
  PDE_SHIFT,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_USED,
  PTE_WRITE,
  TABLE_SPAN,
} from '../../emulator/address-space.js';
import { PAGE_SIZE, type PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { WideAddressSpace } from '../../emulator/wide-address-space.js';
import { STATUS_ACCESS_VIOLATION } from '../rtl/status.js';
import { KERNEL_SHARED_DATA, PTE_BASE, pteAddress, SYSTEM_RANGE_START } from './constants.js';
import type { Frames } from './frames.js';
import { pfnAddress } from './pfn-database.js';

const KERNEL_PAGE = PTE_PRESENT | PTE_WRITE | PTE_USED;

export class SystemSpace {
  /** The kernel's view. Its pages are always resident. */
  readonly memory: AddressSpace;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly frames: Frames,
  ) {
    this.memory = new AddressSpace(physical, frames.allocate(), () => STATUS_ACCESS_VIOLATION, true);
    this.addTables(SYSTEM_RANGE_START, pfnAddress(physical.bytes.length));
    this.addTables(KERNEL_SHARED_DATA, KERNEL_SHARED_DATA + PAGE_SIZE);
    this.mapFrames(pfnAddress(RAM_START), frames.database.start, frames.database.pages);
  }

  /** Backs a page with a fresh frame, and returns that. */
  mapPage(address: number): number {
    const frame = this.frames.allocate();
    this.mapFrames(address, frame, 1);
    return frame;
  }

  /** Maps a run of frames, at pages that have none. */
  mapFrames(address: number, frame: number, pages: number): void {
    const here = Math.min(pages, (TABLE_SPAN - (address % TABLE_SPAN)) / PAGE_SIZE);
    this.fillEntries(this.memory.entryAddress(address), address, frame, here);
    if (here < pages) this.mapFrames(address + here * PAGE_SIZE, frame + here * PAGE_SIZE, pages - here);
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
    this.frames.database.setOwner(directory, pteAddress(pteAddress(PTE_BASE)), directory);
    return space;
  }

  /** A directory is the page table of the page tables. */
  private addTables(start: number, end: number): void {
    const first = start >>> PDE_SHIFT;
    const count = Math.ceil(end / TABLE_SPAN) - first;
    this.fillEntries(this.memory.directory + 4 * first, pteAddress(start), this.frames.takeRun(count), count);
  }

  /** `entry` is the physical address of the first, which maps `address`. */
  private fillEntries(entry: number, address: number, frame: number, count: number): void {
    const { words } = this.physical;
    for (let page = 0; page < count; page++) words[entry / 4 + page] = (frame + page * PAGE_SIZE) | KERNEL_PAGE;
    this.frames.database.setOwner(frame, pteAddress(address), entry, count);
  }
}
