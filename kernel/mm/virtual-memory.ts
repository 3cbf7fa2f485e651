// A process's user space: reserve, commit, protect, map and free, by NT's rules.

import type { AddressSpace, Pager } from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Process } from '../ps/process.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import {
  ALLOCATION_GRANULARITY,
  ANY_WRITECOPY,
  allocationCeiling,
  MEM_COMMIT,
  MEM_RESERVE,
  MEM_TOP_DOWN,
  MEM_WRITE_WATCH,
  PAGE_READONLY,
  PAGE_READWRITE,
  probeAddress,
  USER_PROBE_ADDRESS,
  USER_SHARED_DATA,
} from './constants.js';
import { mmAccessFault } from './page-fault.js';
import { PageTables } from './page-tables.js';
import { checkPrivateProtection, checkProtection, protectionInView } from './protection.js';
import { pagesOf, type Range, Region } from './region.js';
import { type Bounds, type Placement, Regions } from './regions.js';
import type { Segment } from './segment.js';
import { type VadFlags, VadTree } from './vad-tree.js';

export interface ViewRequest extends Placement {
  offset?: number;
  size: number;
  protect: number;
}

export class VirtualMemory {
  readonly regions: Regions;
  readonly tables: PageTables;
  readonly space: AddressSpace;
  readonly vads: VadTree;

  constructor(readonly process: Process) {
    const pager: Pager = (address, access) => mmAccessFault(this, address, access);
    this.regions = new Regions(allocationCeiling(process));
    this.tables = new PageTables(process.kernel, pager, process.pointerSize);
    this.space = this.tables.space;
    this.vads = new VadTree(process);
    try {
      this.insert(new Region(USER_SHARED_DATA, PAGE_SIZE, PAGE_READONLY, process.kernel.sharedData));
    } catch (error) {
      this.tables.destroy();
      throw error;
    }
  }

  /** NtAllocateVirtualMemory. `address` is 0 for anywhere. */
  allocate(address: number, size: number, type: number, protect: number, bounds?: Bounds): Range {
    checkProtection(protect);
    if (size === 0 || address + size > probeAddress(this.space)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (address !== 0 && (type & MEM_RESERVE) === 0) return this.commit(pagesOf(address, size), protect);
    checkPrivateProtection(protect);

    const wanted = alignDown(address, ALLOCATION_GRANULARITY);
    const length = alignUp(address + size, PAGE_SIZE) - wanted;
    if (address !== 0 && wanted === 0) throw new NtError(status.STATUS_CONFLICTING_ADDRESSES);
    const base = this.regions.place(length, { base: wanted, topDown: (type & MEM_TOP_DOWN) !== 0, ...bounds });
    const flags = { MemCommit: type & MEM_COMMIT ? 1 : 0, WriteWatch: type & MEM_WRITE_WATCH ? 1 : 0 };
    return this.reserve(new Region(base, length, protect), flags);
  }

  /** A PEB or a TEB: as high as the kernel's 32-bit pointers allow, and not bound to 64 KB. */
  allocateBlockPage(size = PAGE_SIZE): number {
    const base = this.regions.place(size, { topDown: true, alignment: PAGE_SIZE, ceiling: USER_SHARED_DATA });
    return this.reserve(new Region(base, size, PAGE_READWRITE), { MemCommit: 1, NoChange: 1 }).base;
  }

  freeBlockPage(address: number): void {
    const region = this.regions.containing(address);
    if (region) this.remove(region);
  }

  /** A size of 0 means the whole allocation. */
  decommit(address: number, size: number): Range {
    const [region, range] = this.rangeToFree(address, size);
    for (const part of this.tables.promisedIn(range)) {
      this.charge(region, -committedIn(region, part));
      region.setProtection(0, region.pageOf(part.base), region.pageOf(part.base + part.size));
    }
    this.tables.clear(range.base, range.base + range.size);
    return range;
  }

  /** A size of 0 means the whole allocation. What is left of it on each side becomes an allocation of its own. */
  release(address: number, size = 0): Range {
    const [region, range] = this.rangeToFree(address, size);
    const end = range.base + range.size;
    const parts = [
      ...(range.base > region.base ? [region.slice(region.base, range.base)] : []),
      ...(end < region.end ? [region.slice(end, region.end)] : []),
    ];
    try {
      for (const part of parts) this.vads.allocate(part, { WriteWatch: this.vads.of(region).WriteWatch });
    } catch (error) {
      this.vads.remove(parts[0]);
      throw error;
    }
    for (const part of parts) region.charged -= part.charged;
    this.remove(region, range);
    for (const part of parts) {
      this.regions.insert(part);
      this.vads.insert(part);
      this.process.countRegion(part.size);
    }
    return range;
  }

  /** Returns the pages affected, and the first one's old protection. */
  protect(address: number, size: number, protect: number): Range & { old: number } {
    checkProtection(protect);
    const range = pagesOf(address, Math.max(size, 1));
    const region = this.regionHolding(range, status.STATUS_CONFLICTING_ADDRESSES);
    if (!region.segment) checkPrivateProtection(protect);
    const pages = region.protectionsOf(range);
    if (pages.includes(0)) throw new NtError(status.STATUS_NOT_COMMITTED);
    const old = pages[0];
    this.tables.protect(region, range, protect);
    return { ...range, old };
  }

  /** Maps a view of a segment, and returns its address. */
  map(segment: Segment, request: ViewRequest): number {
    const { offset = 0, size, protect } = request;
    const length = alignUp(size, PAGE_SIZE);
    const base = this.regions.place(length, request);
    return this.insert(new Region(base, length, protect, segment, offset / PAGE_SIZE)).base;
  }

  /** Unmaps the view that holds `address`, and returns what it was. */
  unmap(address: number): Region {
    const region = this.vads.containing(address);
    if (!region?.segment || region.base === USER_SHARED_DATA) throw new NtError(status.STATUS_NOT_MAPPED_VIEW);
    this.remove(region);
    return region;
  }

  destroy(): void {
    for (const region of [...this.regions].reverse()) this.remove(region);
    this.tables.destroy();
  }

  private commit(range: Range, protect: number): Range {
    const region = this.regionHolding(range, status.STATUS_CONFLICTING_ADDRESSES);
    const { segment } = region;
    if (segment) {
      if (segment.path) throw new NtError(status.STATUS_ALREADY_COMMITTED);
      const first = region.firstPage + region.pageOf(range.base);
      protectionInView(region, 0, protect);
      segment.commit(first, first + range.size / PAGE_SIZE);
    } else {
      checkPrivateProtection(protect);
      this.checkCommit(range.size);
      this.tables.provideFor(range);
      this.charge(region, range.size / PAGE_SIZE - committedIn(region, range));
    }
    this.tables.protect(region, range, protect);
    return range;
  }

  private reserve(region: Region, flags: VadFlags): Range {
    if (flags.MemCommit) this.checkCommit(region.size);
    if (flags.MemCommit) region.setProtection(region.allocationProtect, 0, region.protections.length);
    return { base: this.insert(region, flags).base, size: region.size };
  }

  /** Refuses what no machine could commit, before any work is done for each page. */
  private checkCommit(size: number): void {
    if (size > USER_PROBE_ADDRESS) throw new NtError(status.STATUS_COMMITMENT_LIMIT);
  }

  /** A view is charged for each page that it may copy. */
  private insert(region: Region, flags: VadFlags = {}): Region {
    const { segment, protections } = region;
    const committed = flags.MemCommit ? protections.length : 0;
    let copies = 0;
    for (let page = 0; segment && page < protections.length; page++) {
      region.setProtection(segment.protection(region.firstPage + page, region.allocationProtect), page);
      if ((protections[page] || region.allocationProtect) & ANY_WRITECOPY) copies++;
    }
    // A 64-bit process may reserve far more than there could be page tables for.
    if (segment || committed || this.space.pointerSize === 4) this.tables.provideFor(region);
    this.charge(region, committed + (segment?.chargeFor(copies) ?? 0));
    try {
      this.vads.allocate(region, flags);
    } catch (error) {
      this.charge(region, -region.charged);
      throw error;
    }
    this.vads.insert(region);
    segment?.reference();
    segment?.views.set(region, this.tables);
    this.regions.insert(region);
    this.process.countRegion(region.size);
    return region;
  }

  private remove(region: Region, { base, size }: Range = region): void {
    this.tables.clear(base, base + size);
    this.charge(region, -region.charged);
    this.regions.remove(region);
    this.vads.remove(region);
    this.process.countRegion(-region.size);
    region.segment?.views.delete(region);
    region.segment?.dereference();
  }

  private charge(region: Region, pages: number): void {
    if (pages !== 0) this.process.chargeCommit(pages);
    region.charged += pages;
    this.vads.showCharge(region);
  }

  private regionHolding({ base, size }: Range, failure: number): Region {
    const region = this.vads.containing(base);
    if (!region || base + size > region.end || region.base === USER_SHARED_DATA) throw new NtError(failure);
    if (this.vads.of(region).NoChange) throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);
    return region;
  }

  private rangeToFree(address: number, size: number): [Region, Range] {
    const range = pagesOf(address, Math.max(size, 1));
    const region = this.regionHolding({ base: range.base, size: PAGE_SIZE }, status.STATUS_MEMORY_NOT_ALLOCATED);
    if (region.segment) throw new NtError(status.STATUS_UNABLE_TO_DELETE_SECTION);
    if (range.base + range.size > region.end) throw new NtError(status.STATUS_UNABLE_TO_FREE_VM);
    if (size !== 0) return [region, range];
    if (range.base !== region.base) throw new NtError(status.STATUS_FREE_VM_NOT_AT_BASE);
    return [region, { base: region.base, size: region.size }];
  }
}

const committedIn = (region: Region, range: Range): number =>
  region.protectionsOf(range).reduce((count, protect) => count + Number(protect !== 0), 0);
