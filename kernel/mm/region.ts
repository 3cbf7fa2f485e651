// One reserved range of a process, with the state of its pages.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import type { Segment } from './segment.js';

export interface Range {
  base: number;
  size: number;
}

/** The whole pages that hold these bytes. */
export function pagesOf(address: number, size: number): Range {
  const base = alignDown(address, PAGE_SIZE);
  return { base, size: alignUp(address + size, PAGE_SIZE) - base };
}

export class Region {
  /** By page; 0 for one that is only reserved. Changed only by `setProtection`. */
  readonly protections: Uint16Array;
  private pageLocks: Uint8Array | undefined;
  /** Pages that are known to have one protection, so that a query of each does not walk them all. */
  private run = { start: 0, end: 0 };
  /** The address of its MMVAD. */
  vad = 0;
  /** Pages charged to the process. */
  charged = 0;

  constructor(
    readonly base: number,
    readonly size: number,
    readonly allocationProtect: number,
    /** Undefined for private memory. */
    readonly segment?: Segment,
    /** The segment's page at `base`. */
    readonly firstPage = 0,
  ) {
    this.protections = new Uint16Array(size / PAGE_SIZE);
  }

  get end(): number {
    return this.base + this.size;
  }

  pageOf(address: number): number {
    return ((address - this.base) / PAGE_SIZE) >>> 0;
  }

  protectionsOf({ base, size }: Range): Uint16Array {
    return this.protections.subarray(this.pageOf(base), this.pageOf(base + size));
  }

  /** By page: MAP_PROCESS and MAP_SYSTEM. */
  get locks(): Uint8Array {
    this.pageLocks ??= new Uint8Array(this.protections.length);
    return this.pageLocks;
  }

  setProtection(protect: number, start: number, end = start + 1): void {
    const { run } = this;
    this.protections.fill(protect, start, end);
    if (protect === 0) this.pageLocks?.fill(0, start, end);
    if (end <= run.start || start >= run.end) return;
    if (run.end - end > start - run.start) run.start = end;
    else run.end = Math.max(start, run.start);
  }

  /** The first page after this one that has another protection. */
  endOfRun(page: number): number {
    const { protections, run } = this;
    let end = page + 1;
    while (protections[end - 1] === protections[end] && !(end > run.start && end <= run.end)) end++;
    const joins = end > run.start && end <= run.end;
    if (joins) for (end = run.end; protections[end - 1] === protections[end]; ) end++;
    if (joins || end - page > run.end - run.start) this.run = { start: joins ? Math.min(page, run.start) : page, end };
    return end;
  }

  /** A private region of its own for a part of this one. */
  slice(base: number, end: number): Region {
    const part = new Region(base, end - base, this.allocationProtect);
    const [first, last] = [this.pageOf(base), this.pageOf(end)];
    part.protections.set(this.protections.subarray(first, last));
    part.pageLocks = this.pageLocks?.slice(first, last);
    part.charged = part.protections.reduce((count, protect) => count + Number(protect !== 0), 0);
    return part;
  }
}
