// A process's regions, in address order: an index of its VADs, for finding room among them, and for tools, which must
// work whatever has been done to the tree.
import { NtError } from '../rtl/errors.js';
import { STATUS_CONFLICTING_ADDRESSES, STATUS_NO_MEMORY } from '../rtl/status.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import { ALLOCATION_GRANULARITY, LOWEST_USER_ADDRESS, USER_SHARED_DATA } from './constants.js';
import type { Region } from './region.js';

/** Where to look for a place. By default, upwards through all of user space and at multiples of 64 KB. */
export interface Bounds {
  topDown?: boolean;
  lowest?: number;
  ceiling?: number;
  alignment?: number;
}

export interface Placement extends Bounds {
  /** 0 or absent for anywhere. */
  base?: number;
}

/** In a 64-bit process these go above 4 GB, which leaves the low addresses to heaps and stacks. */
const LARGE_REGION = 0x1000_0000;

export class Regions implements Iterable<Region> {
  private readonly sorted: Region[] = [];
  /** No allocation can start below this. */
  private floor = LOWEST_USER_ADDRESS;

  constructor(private readonly ceiling = USER_SHARED_DATA) {}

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
    return base >= LOWEST_USER_ADDRESS && end <= this.ceiling && end <= (this.atOrAbove(base)?.base ?? end);
  }

  /** Where a new region can go. Throws NtError. */
  place(size: number, { base = 0, ...bounds }: Placement): number {
    if (base !== 0 && !this.isFree(base, size)) throw new NtError(STATUS_CONFLICTING_ADDRESSES);
    const high = size >= LARGE_REGION && !bounds.lowest && this.findGap(size, { ...bounds, lowest: 2 ** 32 });
    const place = base || high || this.findGap(size, bounds);
    if (place === undefined) throw new NtError(STATUS_NO_MEMORY);
    return place;
  }

  findGap(size: number, bounds: Bounds): number | undefined {
    const { lowest = 0, alignment = ALLOCATION_GRANULARITY } = bounds;
    const ceiling = Math.min(bounds.ceiling ?? Infinity, this.ceiling);
    const base = bounds.topDown ? this.highestGap(size, ceiling, alignment) : this.lowestGap(size, lowest, alignment);
    return base >= Math.max(lowest, LOWEST_USER_ADDRESS) && base + size <= ceiling ? base : undefined;
  }

  insert(region: Region): void {
    this.sorted.splice(this.indexOf(region.base), 0, region);
  }

  remove(region: Region): void {
    this.floor = Math.min(this.floor, alignDown(region.base, ALLOCATION_GRANULARITY));
    this.sorted.splice(this.indexOf(region.base), 1);
  }

  private lowestGap(size: number, lowest: number, alignment: number): number {
    const { sorted } = this;
    for (let taken = this.containing(this.floor); taken; taken = this.containing(this.floor))
      this.floor = alignUp(taken.end, ALLOCATION_GRANULARITY);
    let base = alignUp(Math.max(this.floor, lowest), alignment);
    for (let i = this.indexOf(base); i < sorted.length && base + size > sorted[i].base; i++)
      base = Math.max(base, alignUp(sorted[i].end, alignment));
    return base;
  }

  private highestGap(size: number, ceiling: number, alignment: number): number {
    let base = alignDown(ceiling - size, alignment);
    for (let i = this.sorted.length - 1; i >= 0 && this.sorted[i].end > base; i--)
      base = Math.min(base, alignDown(this.sorted[i].base - size, alignment));
    return base;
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
