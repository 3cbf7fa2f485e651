// A process's page tables, and the faults that fill them: demand zero, section pages and copy-on-write.
// An entry keeps its frame while the page is inaccessible, so a private page's frame is recorded nowhere else.

import {
  type AddressSpace,
  type Pager,
  PDE_SHIFT,
  PTE_ACCESSED,
  PTE_DIRTY,
  PTE_FRAME,
  PTE_PRESENT,
  PTE_USED,
  PTE_USER,
  PTE_WRITE,
  READY_TO_WRITE,
  TABLE_SPAN,
} from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { alignDown } from '../rtl/struct.js';
import * as mm from './constants.js';
import { asWriteInPlace, protectionInView } from './protection.js';
import type { Range, Region } from './region.js';
import type { Segment } from './segment.js';

/** A software bit: the frame is a section's, not this process's. */
const PTE_PROTOTYPE = 0x400;
/** A fault on a section's page maps its neighbours too, so that the translator can see ahead. */
const CLUSTER = 0x10000;

const isAccessible = (protect: number): boolean =>
  protect !== 0 && (protect & (mm.PAGE_NOACCESS | mm.PAGE_GUARD)) === 0;

export class PageTables {
  readonly space: AddressSpace;
  /** Pages with a frame. */
  resident = 0;
  /** Those whose frame is not a section's. */
  privatePages = 0;
  private readonly tables: number[] = [];
  /** The page tables that commit has been charged for, by directory index. The last is the shared page's. */
  private readonly promised = new Set([mm.USER_SHARED_DATA >>> PDE_SHIFT]);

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
    if (this.isPrivate(address)) return;
    if (!segment) this.mapPrivate(region, address, this.kernel.frames.allocate(this.space.homeOf(address)));
    else if (write) this.fillForWrite(region, segment, address);
    else this.fillCluster(region, segment, address);
  }

  /** Whether the page has a frame of this process's own. */
  isPrivate(address: number): boolean {
    const entry = this.space.entry(address);
    return entry !== 0 && (entry & PTE_PROTOTYPE) === 0;
  }

  /** Gives committed pages a protection. A section's page is never left writable: the section must hear of a write. */
  protect(region: Region, { base, size }: Range, wanted: number): void {
    for (let address = base; address < base + size; address += PAGE_SIZE) {
      const [page, entry] = [region.pageOf(address), this.space.entry(address)];
      const protect = protectionInView(region, page, wanted);
      region.setProtection(this.isPrivate(address) ? asWriteInPlace(protect) : protect, page);
      const rights = accessBits(region, page) & (entry & PTE_PROTOTYPE ? ~PTE_WRITE : ~0);
      const updated = (entry & (PTE_FRAME | PTE_PROTOTYPE | PTE_USED)) | rights;
      if (entry !== 0 && updated !== entry) this.space.setEntry(address, updated);
    }
  }

  clear(start: number, end: number): void {
    for (let address = start; address < end; address += PAGE_SIZE) {
      if (!this.space.directoryEntry(address)) address = alignDown(address, TABLE_SPAN) + TABLE_SPAN - PAGE_SIZE;
      this.unmap(address);
    }
  }

  /** Takes a segment's pages out of a view, which will fault them in again. Its private copies stay. */
  withdraw(region: Region, pages: Iterable<number>): void {
    for (const page of pages) {
      const address = region.base + (page - region.firstPage) * PAGE_SIZE;
      if (address >= region.base && address < region.end && this.space.entry(address) & PTE_PROTOTYPE)
        this.unmap(address);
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
      const home = region.protections[page] & mm.ANY_WRITECOPY ? 0 : this.space.homeOf(each);
      // The translator sees only pages that are marked as accessed.
      const accessed = region.protections[page] & mm.ANY_EXECUTE ? PTE_ACCESSED : 0;
      this.mapShared(each, segment.frame(region.firstPage + page, home), PTE_PRESENT | PTE_USER | accessed);
    }
  }

  private fillForWrite(region: Region, segment: Segment, address: number): void {
    const page = region.pageOf(address);
    const shared = segment.frame(region.firstPage + page);
    if ((region.protections[page] & mm.ANY_WRITECOPY) === 0) {
      segment.willWrite(region.firstPage + page);
      this.mapShared(address, shared, accessBits(region, page));
      return;
    }
    const copy = this.kernel.frames.allocate(this.space.homeOf(address));
    this.kernel.physical.bytes.set(segment.peek(region.firstPage + page), copy);
    region.setProtection(asWriteInPlace(region.protections[page]), page);
    this.mapPrivate(region, address, copy);
  }

  private mapPrivate(region: Region, address: number, frame: number): void {
    this.unmap(address);
    this.setOwner(frame, address, this.space.directoryEntry(address));
    this.space.setEntry(address, frame | accessBits(region, region.pageOf(address)));
    this.resident++;
    this.privatePages++;
  }

  private mapShared(address: number, frame: number, bits: number): void {
    this.kernel.frames.database.share(frame);
    this.unmap(address);
    this.space.setEntry(address, frame | PTE_PROTOTYPE | bits);
    this.resident++;
  }

  private unmap(address: number): void {
    const { frames } = this.kernel;
    const entry = this.space.entry(address);
    if (entry === 0) return;
    this.space.setEntry(address, 0);
    this.resident--;
    if (entry & PTE_PROTOTYPE) return frames.database.unshare(entry & PTE_FRAME, (entry & PTE_DIRTY) !== 0);
    this.privatePages--;
    frames.free(entry & PTE_FRAME);
  }

  private addTable(address: number): void {
    const table = this.kernel.frames.allocate();
    this.setOwner(table, mm.pteAddress(address), this.space.directory);
    this.space.setDirectoryEntry(address, table | READY_TO_WRITE);
    this.tables.push(alignDown(address, TABLE_SPAN));
  }

  /** The tables of a 64-bit process have no virtual address. */
  private setOwner(frame: number, address: number, table: number): void {
    this.kernel.frames.database.setOwner(frame, this.space.pointerSize === 4 ? mm.pteAddress(address) : 0, table);
  }
}

function accessBits(region: Region, page: number): number {
  const protect = region.protections[page];
  if (!isAccessible(protect)) return 0;
  return PTE_PRESENT | PTE_USER | (protect & mm.ANY_WRITE_IN_PLACE ? PTE_WRITE : 0);
}
