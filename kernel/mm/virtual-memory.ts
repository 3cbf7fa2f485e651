// A process's lower two gigabytes: reserve, commit, protect, map and free, by NT's rules.
import type { AddressSpace } from '../../emulator/address-space.js';
import { Access } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Process } from '../ps/process.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import {
  ALLOCATION_GRANULARITY,
  ANY_WRITE,
  ANY_WRITE_IN_PLACE,
  ANY_WRITECOPY,
  MEM_COMMIT,
  MEM_IMAGE,
  MEM_RESERVE,
  MEM_TOP_DOWN,
  PAGE_GUARD,
  PAGE_NOACCESS,
  PAGE_NOCACHE,
  PAGE_READONLY,
  PAGE_READWRITE,
  PAGE_WRITECOMBINE,
  USER_PROBE_ADDRESS,
  USER_SHARED_DATA,
} from './constants.js';
import { FileSegment } from './file-segment.js';
import { asWriteCopy, asWriteInPlace, PageTables } from './page-tables.js';
import { Region, Regions } from './regions.js';
import type { Segment } from './segment.js';
import { growStack } from './user-stack.js';

export interface Range {
  base: number;
  size: number;
}

interface ViewRequest {
  /** 0 or absent for anywhere. */
  base?: number;
  offset?: number;
  size: number;
  protect: number;
  topDown?: boolean;
}

export class VirtualMemory {
  readonly regions = new Regions();
  readonly tables: PageTables;
  readonly space: AddressSpace;

  constructor(private readonly process: Process) {
    this.tables = new PageTables(process.kernel, (address, access) => this.resolveFault(address, access));
    this.space = this.tables.space;
    this.insert(new Region(USER_SHARED_DATA, PAGE_SIZE, PAGE_READONLY, process.kernel.sharedData));
  }

  /** NtAllocateVirtualMemory. `address` is 0 for anywhere. */
  allocate(address: number, size: number, type: number, protect: number): Range {
    checkProtection(protect);
    if (size === 0 || address + size > USER_PROBE_ADDRESS) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (address !== 0 && (type & MEM_RESERVE) === 0) return this.commit(pagesOf(address, size), protect);
    if (protect & ANY_WRITECOPY) throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);

    const wanted = alignDown(address, ALLOCATION_GRANULARITY);
    const length = alignUp(address + size, PAGE_SIZE) - wanted;
    if (address !== 0 && wanted === 0) throw new NtError(status.STATUS_CONFLICTING_ADDRESSES);
    const base = this.place(wanted, length, (type & MEM_TOP_DOWN) !== 0, ALLOCATION_GRANULARITY);
    return this.reserve(new Region(base, length, protect), (type & MEM_COMMIT) !== 0);
  }

  /** One page, as high as possible and not bound to 64 KB: a PEB or a TEB. */
  allocateBlockPage(): number {
    const region = new Region(this.place(0, PAGE_SIZE, true, PAGE_SIZE), PAGE_SIZE, PAGE_READWRITE);
    region.secured = true;
    return this.reserve(region, true).base;
  }

  freeBlockPage(address: number): void {
    const region = this.regions.containing(address);
    if (region) this.remove(region);
  }

  /** A size of 0 means the whole allocation. */
  decommit(address: number, size: number): Range {
    const [region, range] = this.rangeToFree(address, size);
    const pages = protectionsOf(region, range);
    this.charge(region, -pages.reduce((count, protect) => count + Number(protect !== 0), 0));
    pages.fill(0);
    this.tables.clear(range.base, range.base + range.size);
    return range;
  }

  /** Frees the whole allocation that starts at `address`. */
  release(address: number): Range {
    const [region, range] = this.rangeToFree(address, 0);
    this.remove(region);
    return range;
  }

  /** Returns the pages affected, and the first one's old protection. */
  protect(address: number, size: number, protect: number): Range & { old: number } {
    checkProtection(protect);
    const range = pagesOf(address, Math.max(size, 1));
    const region = this.regionHolding(range, status.STATUS_CONFLICTING_ADDRESSES);
    const pages = protectionsOf(region, range);
    if (pages.includes(0)) throw new NtError(status.STATUS_NOT_COMMITTED);
    const old = pages[0];
    for (let page = range.base; page < range.base + range.size; page += PAGE_SIZE)
      this.protectPage(region, page, protect);
    return { ...range, old };
  }

  /** Maps a view of a segment, and returns its address. */
  map(segment: Segment, { base = 0, offset = 0, size, protect, topDown = false }: ViewRequest): number {
    const length = alignUp(size, PAGE_SIZE);
    const place = this.place(base, length, topDown, ALLOCATION_GRANULARITY);
    return this.insert(new Region(place, length, protect, segment, offset / PAGE_SIZE)).base;
  }

  /** Unmaps the view that holds `address`. */
  unmap(address: number): void {
    const region = this.regions.containing(address);
    if (!region?.segment || region.base === USER_SHARED_DATA) throw new NtError(status.STATUS_NOT_MAPPED_VIEW);
    this.remove(region);
  }

  destroy(): void {
    for (const region of [...this.regions].reverse()) this.remove(region);
    this.tables.destroy();
  }

  private resolveFault(address: number, access: Access): number {
    const region = this.regions.containing(address);
    if (!region) return status.STATUS_ACCESS_VIOLATION;
    const page = alignDown(address, PAGE_SIZE);
    const protect = region.protections[region.pageOf(page)];
    const write = access === Access.Write;
    if (protect === 0 || protect & PAGE_NOACCESS || (write && !(protect & ANY_WRITE)))
      return status.STATUS_ACCESS_VIOLATION;
    this.process.kernel.mappedFiles.balance();
    try {
      if (protect & PAGE_GUARD) {
        this.protectPage(region, page, protect & ~PAGE_GUARD);
        const refusal = growStack(this.process, page);
        if (refusal) return refusal;
      }
      this.tables.fill(region, page, write);
    } catch (error) {
      if (error instanceof NtError) return status.STATUS_IN_PAGE_ERROR;
      throw error;
    }
    this.process.countPageFault();
    return status.STATUS_SUCCESS;
  }

  private protectPage(region: Region, address: number, wanted: number): void {
    const { segment } = region;
    const page = region.pageOf(address);
    let protect = wanted;
    if (!segment) {
      if (wanted & ANY_WRITECOPY) throw new NtError(status.STATUS_INVALID_PARAMETER);
    } else if (this.tables.isPrivate(address)) {
      protect = asWriteInPlace(wanted);
    } else if (wanted & ANY_WRITE_IN_PLACE && !segment.isShared(region.firstPage + page, region.allocationProtect)) {
      const copies = segment.type === MEM_IMAGE || region.allocationProtect & ANY_WRITECOPY;
      if (!copies) throw new NtError(status.STATUS_SECTION_PROTECTION);
      protect = asWriteCopy(wanted);
    }
    region.protections[page] = protect;
    this.tables.protect(address, protect);
  }

  private commit(range: Range, protect: number): Range {
    const region = this.regionHolding(range, status.STATUS_CONFLICTING_ADDRESSES);
    if (!region.segment && protect & ANY_WRITECOPY) throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);
    if (!region.segment)
      this.charge(
        region,
        protectionsOf(region, range).reduce((count, old) => count + Number(old === 0), 0),
      );
    for (let page = range.base; page < range.base + range.size; page += PAGE_SIZE)
      this.protectPage(region, page, protect);
    return range;
  }

  private reserve(region: Region, commit: boolean): Range {
    if (commit) region.protections.fill(region.allocationProtect);
    return { base: this.insert(region, commit ? region.protections.length : 0).base, size: region.size };
  }

  private place(base: number, size: number, topDown: boolean, alignment: number): number {
    if (base !== 0) {
      if (!this.regions.isFree(base, size)) throw new NtError(status.STATUS_CONFLICTING_ADDRESSES);
      return base;
    }
    const gap = topDown ? this.regions.highestGap(size, alignment) : this.regions.lowestGap(size, alignment);
    if (gap === undefined) throw new NtError(status.STATUS_NO_MEMORY);
    return gap;
  }

  /** A view is charged for each page that it may copy. */
  private insert(region: Region, committed = 0): Region {
    const { segment, protections } = region;
    let copies = 0;
    for (let page = 0; segment && page < protections.length; page++) {
      protections[page] = segment.protection(region.firstPage + page, region.allocationProtect);
      if (protections[page] & ANY_WRITECOPY) copies++;
    }
    this.tables.provideFor(region);
    this.charge(region, committed + copies);
    segment?.reference();
    if (segment instanceof FileSegment) segment.views.set(region, this.tables);
    this.regions.insert(region);
    this.process.countRegion(region.size);
    return region;
  }

  private remove(region: Region): void {
    this.tables.clear(region.base, region.end);
    this.charge(region, -region.charged);
    this.regions.remove(region);
    this.process.countRegion(-region.size);
    if (region.segment instanceof FileSegment) region.segment.views.delete(region);
    region.segment?.dereference();
  }

  private charge(region: Region, pages: number): void {
    if (pages !== 0) this.process.chargeCommit(pages);
    region.charged += pages;
  }

  private regionHolding({ base, size }: Range, failure: number): Region {
    const region = this.regions.containing(base);
    if (!region || base + size > region.end || base >= USER_SHARED_DATA) throw new NtError(failure);
    if (region.secured) throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);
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

function pagesOf(address: number, size: number): Range {
  const base = alignDown(address, PAGE_SIZE);
  return { base, size: alignUp(address + size, PAGE_SIZE) - base };
}

function protectionsOf(region: Region, { base, size }: Range): Uint16Array {
  return region.protections.subarray(region.pageOf(base), region.pageOf(base + size));
}

function checkProtection(protect: number): void {
  const basic = protect & ~(PAGE_GUARD | PAGE_NOCACHE | PAGE_WRITECOMBINE);
  const isOneKind = basic !== 0 && basic <= 0x80 && (basic & (basic - 1)) === 0;
  if (!isOneKind || (basic === PAGE_NOACCESS && protect !== basic))
    throw new NtError(status.STATUS_INVALID_PAGE_PROTECTION);
}
