// A process's reserved ranges (NT's virtual address descriptors), in address order.
import { PAGE_SHIFT } from '../../emulator/physical-memory.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import { LOWEST_USER_ADDRESS, USER_SHARED_DATA } from './constants.js';
import type { Segment } from './segment.js';

export class Region {
  /** By page; 0 for one that is only reserved. */
  readonly protections: Uint16Array;
  /** Pages charged to the process. */
  charged = 0;
  /** The kernel relies on it, so the guest may neither free it nor change its protection. */
  secured = false;

  constructor(
    readonly base: number,
    readonly size: number,
    readonly allocationProtect: number,
    /** Undefined for private memory. */
    readonly segment?: Segment,
    /** The segment's page at `base`. */
    readonly firstPage = 0,
  ) {
    this.protections = new Uint16Array(size >>> PAGE_SHIFT);
  }

  get end(): number {
    return this.base + this.size;
  }

  pageOf(address: number): number {
    return (address - this.base) >>> PAGE_SHIFT;
  }
}

export class Regions implements Iterable<Region> {
  private readonly sorted: Region[] = [];

  [Symbol.iterator](): Iterator<Region> {
    return this.sorted.values();
  }

  containing(address: number): Region | undefined {
    const region = this.atOrAbove(address);
    return region && region.base <= address ? region : undefined;
  }

  atOrAbove(address: number): Region | undefined {
    return this.sorted[this.indexOf(address)];
  }

  isFree(base: number, size: number): boolean {
    const end = base + size;
    return base >= LOWEST_USER_ADDRESS && end <= USER_SHARED_DATA && end <= (this.atOrAbove(base)?.base ?? end);
  }

  lowestGap(size: number, alignment: number): number | undefined {
    let base = LOWEST_USER_ADDRESS;
    for (const region of this.sorted) {
      if (base + size <= region.base) break;
      base = alignUp(region.end, alignment);
    }
    return base + size <= USER_SHARED_DATA ? base : undefined;
  }

  highestGap(size: number, alignment: number): number | undefined {
    let base = alignDown(USER_SHARED_DATA - size, alignment);
    for (let i = this.sorted.length - 1; i >= 0 && this.sorted[i].end > base; i--) {
      base = Math.min(base, alignDown(this.sorted[i].base - size, alignment));
    }
    return base >= LOWEST_USER_ADDRESS ? base : undefined;
  }

  insert(region: Region): void {
    this.sorted.splice(this.indexOf(region.base), 0, region);
  }

  remove(region: Region): void {
    this.sorted.splice(this.indexOf(region.base), 1);
  }

  /** Of the first region that ends above the address. */
  private indexOf(address: number): number {
    let low = 0;
    let high = this.sorted.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.sorted[middle].end <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
