// A process's page tables, and the faults that fill them: demand zero, section pages and copy-on-write.
// An entry keeps its frame while the page is inaccessible, so a private page's frame is recorded nowhere else.

import {
  type AddressSpace,
  type Pager,
  PDE_SHIFT,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_USER,
  PTE_WRITE,
} from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { alignDown } from '../rtl/struct.js';
import { ANY_WRITE_IN_PLACE, ANY_WRITECOPY, PAGE_GUARD, PAGE_NOACCESS, USER_SHARED_DATA } from './constants.js';
import { asWriteInPlace } from './protection.js';
import type { Range } from './region.js';
import { type Region, WRITTEN } from './region.js';
import type { Segment } from './segment.js';

/** A software bit: the frame is a section's, not this process's. */
const PTE_PROTOTYPE = 0x400;
/** A fault on a section's page maps its neighbours too, so that the translator can see ahead. */
const CLUSTER = 0x10000;
const TABLE_SPAN = 1 << PDE_SHIFT;

const isAccessible = (protect: number): boolean => protect !== 0 && (protect & (PAGE_NOACCESS | PAGE_GUARD)) === 0;

export class PageTables {
  readonly space: AddressSpace;
  /** Pages with a frame. */
  resident = 0;
  /** Those whose frame is not a section's. */
  privatePages = 0;
  private readonly tables: number[] = [];
  /** The page tables that commit has been charged for, by directory index. The last is the shared page's. */
  private readonly promised = new Set([USER_SHARED_DATA >>> PDE_SHIFT]);

  constructor(
    private readonly kernel: Kernel,
    pager: Pager,
    pointerSize: number,
  ) {
    kernel.frames.charge(this.charged);
    try {
      this.space = kernel.system.createAddressSpace(pager, pointerSize);
    } catch (error) {
      kernel.frames.charge(-this.charged);
      throw error;
    }
    this.space.home = kernel.frames.moveIn();
  }

  /** The tables and the directory. */
  private get charged(): number {
    return this.promised.size + 1;
  }

  /** Charges commit for the tables that a region will need, so that a fault in it cannot fail for want of one. */
  provideFor({ base, size }: Range): void {
    for (let index = Math.floor(base / TABLE_SPAN); index * TABLE_SPAN < base + size; index++) {
      if (this.promised.has(index)) continue;
      this.kernel.frames.charge(1);
      this.promised.add(index);
    }
  }

  /** The parts of a range that may have committed pages. It is quick, however much is only reserved. */
  promisedIn({ base, size }: Range): Range[] {
    if (size <= TABLE_SPAN) return [{ base, size }];
    return [...this.promised].flatMap((index) => {
      const [start, end] = [Math.max(index * TABLE_SPAN, base), Math.min((index + 1) * TABLE_SPAN, base + size)];
      return start < end ? [{ base: start, size: end - start }] : [];
    });
  }

  /** Makes a page present; its protection has been checked. */
  fill(region: Region, address: number, write: boolean): void {
    const { segment } = region;
    if (!this.space.directoryEntry(address)) this.addTable(address);
    if (segment && !this.isPrivate(address)) {
      if (write) this.fillForWrite(region, segment, address);
      else this.fillCluster(region, segment, address);
      return;
    }
    const frame = this.space.entry(address) & PTE_FRAME || this.kernel.frames.allocate(this.space.homeOf(address));
    if (write && region.isWatched) region.marks[region.pageOf(address)] |= WRITTEN;
    this.set(address, frame | accessBits(region, region.pageOf(address)));
  }

  /** Whether the page has a frame of this process's own. */
  isPrivate(address: number): boolean {
    const entry = this.space.entry(address);
    return entry !== 0 && (entry & PTE_PROTOTYPE) === 0;
  }

  /** Brings the entry into line with the page's new protection, or marks. */
  refresh(region: Region, address: number): void {
    const entry = this.space.entry(address);
    if (entry === 0) return;
    const allowed = entry & PTE_PROTOTYPE ? ~PTE_WRITE : ~0;
    const updated = (entry & (PTE_FRAME | PTE_PROTOTYPE)) | (accessBits(region, region.pageOf(address)) & allowed);
    if (updated !== entry) this.set(address, updated);
  }

  clear(start: number, end: number): void {
    for (let address = start; address < end; address += PAGE_SIZE) {
      if (!this.space.directoryEntry(address)) address = alignDown(address, TABLE_SPAN) + TABLE_SPAN - PAGE_SIZE;
      const entry = this.space.entry(address);
      if (entry === 0) continue;
      this.set(address, 0);
      if ((entry & PTE_PROTOTYPE) === 0) this.kernel.frames.free(entry & PTE_FRAME);
    }
  }

  /** Takes a segment's pages out of a view, which will fault them in again. Its private copies stay. */
  withdraw(region: Region, pages: Iterable<number>): void {
    for (const page of pages) {
      const address = region.base + (page - region.firstPage) * PAGE_SIZE;
      if (address >= region.base && address < region.end && this.space.entry(address) & PTE_PROTOTYPE)
        this.set(address, 0);
    }
  }

  /** The page's bytes as a read would find them, with no fault; may be short. */
  peek(region: Region, address: number): Uint8Array {
    const frame = this.space.entry(address) & PTE_FRAME;
    if (frame) return this.kernel.physical.frame(frame);
    return region.segment?.peek(region.firstPage + region.pageOf(address)) ?? new Uint8Array(0);
  }

  /** Every page must have been cleared. */
  destroy(): void {
    const { frames, physical } = this.kernel;
    for (const address of this.tables) {
      frames.free(this.space.directoryEntry(address) & PTE_FRAME);
      this.space.setDirectoryEntry(address, 0);
    }
    physical.observer?.directoryFreed(this.space.directory);
    frames.free(this.space.directory);
    frames.charge(-this.charged);
    frames.moveOut(this.space.home);
  }

  private fillCluster(region: Region, segment: Segment, address: number): void {
    const start = alignDown(address, CLUSTER);
    for (let each = Math.max(start, region.base); each < Math.min(start + CLUSTER, region.end); each += PAGE_SIZE) {
      const page = region.pageOf(each);
      if (this.space.entry(each) !== 0 || !isAccessible(region.protections[page])) continue;
      // The home of a page that may be copied is kept for the copy.
      const home = region.protections[page] & ANY_WRITECOPY ? 0 : this.space.homeOf(each);
      this.set(each, segment.frame(region.firstPage + page, home) | PTE_PROTOTYPE | PTE_PRESENT | PTE_USER);
    }
  }

  private fillForWrite(region: Region, segment: Segment, address: number): void {
    const page = region.pageOf(address);
    const shared = segment.frame(region.firstPage + page);
    if ((region.protections[page] & ANY_WRITECOPY) === 0) {
      segment.willWrite(region.firstPage + page);
      this.set(address, shared | PTE_PROTOTYPE | accessBits(region, page));
      return;
    }
    const copy = this.kernel.frames.allocate(this.space.homeOf(address));
    this.kernel.physical.bytes.set(segment.peek(region.firstPage + page), copy);
    region.setProtection(asWriteInPlace(region.protections[page]), page);
    this.set(address, copy | accessBits(region, page));
  }

  private set(address: number, entry: number): void {
    this.resident += Number(entry !== 0) - Number(this.space.entry(address) !== 0);
    this.privatePages += Number(entry !== 0 && !(entry & PTE_PROTOTYPE)) - Number(this.isPrivate(address));
    this.space.setEntry(address, entry);
  }

  private addTable(address: number): void {
    this.space.setDirectoryEntry(address, this.kernel.frames.allocate() | PTE_PRESENT | PTE_WRITE | PTE_USER);
    this.tables.push(alignDown(address, TABLE_SPAN));
  }
}

function accessBits(region: Region, page: number): number {
  const protect = region.protections[page];
  if (!isAccessible(protect)) return 0;
  const mustFault = region.isWatched && !(region.marks[page] & WRITTEN);
  return PTE_PRESENT | PTE_USER | (protect & ANY_WRITE_IN_PLACE && !mustFault ? PTE_WRITE : 0);
}
