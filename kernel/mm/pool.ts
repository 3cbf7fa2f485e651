// The kernel's allocator. Small blocks share a page with others of their size and follow a tagged POOL_HEADER;
// large ones take whole pages. A page goes back to the system as soon as it is empty.
// As on Windows, a freed block keeps its tag and contents, and the headers of a page lead from one to the next.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { POOL_HEADER } from '../layouts/index.js';
import { BugCheck } from '../rtl/bug-check.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_INSUFFICIENT_RESOURCES } from '../rtl/status.js';
import { alignDown, alignUp } from '../rtl/struct.js';
import { POOL_END, POOL_START } from './constants.js';
import type { Frames } from './frames.js';
import type { SystemSpace } from './system-space.js';

const BLOCK_UNIT = POOL_HEADER.size;
const LARGEST_BLOCK = PAGE_SIZE / 2;
/** POOL_HEADER.PoolType is 0 for a free block. Nothing is ever paged out. */
const NON_PAGED_IN_USE = 1;
const TAG_OFFSET = POOL_HEADER.offsetOf('PoolTag');

interface Run {
  base: number;
  pages: number;
  blockSize: number;
  free: number[];
  used: number;
  largeTag?: string;
}

export class Pool {
  bytesInUse = 0;
  private readonly runs = new Map<number, Run>();
  /** By block size. */
  private readonly runsWithRoom = new Map<number, Set<Run>>();
  /** By page count. */
  private readonly freeRanges = new Map<number, number[]>();
  private end = POOL_START;

  constructor(
    private readonly system: SystemSpace,
    private readonly frames: Frames,
  ) {}

  /** Zeroed memory. `tag` is four characters that say whose it is. */
  allocate(size: number, tag: string): number {
    const blockSize = alignUp(size + POOL_HEADER.size, BLOCK_UNIT);
    if (blockSize > LARGEST_BLOCK) return this.take(this.createRun(alignUp(size, PAGE_SIZE), tag));

    const block = this.take(this.withRoom(blockSize).values().next().value ?? this.createRun(blockSize));
    const { memory } = this.system;
    memory.fill(block + TAG_OFFSET, blockSize - TAG_OFFSET);
    POOL_HEADER.at(memory, block).PoolType = NON_PAGED_IN_USE;
    for (let i = 0; i < tag.length; i++) memory.setU8(block + TAG_OFFSET + i, tag.charCodeAt(i));
    return block + POOL_HEADER.size;
  }

  free(address: number): void {
    const run = this.runs.get(alignDown(address, PAGE_SIZE));
    if (!run) throw new BugCheck('BAD_POOL_CALLER', address, 'is not in the pool');
    if (run.blockSize <= LARGEST_BLOCK) this.markFree(run, address - POOL_HEADER.size);
    this.bytesInUse -= run.blockSize;
    if (--run.used === 0) return this.deleteRun(run);
    run.free.push(address - POOL_HEADER.size);
    this.withRoom(run.blockSize).add(run);
  }

  /** The blocks of the pool's pages, in no order. One of whole pages has no header. */
  *blocks(): Generator<{ address: number; size: number; largeTag?: string }> {
    for (const { base, pages, blockSize: size, largeTag } of this.runs.values())
      for (let address = base; address + size <= base + pages * PAGE_SIZE; address += size)
        yield { address, size, largeTag };
  }

  private markFree({ blockSize }: Run, block: number): void {
    const header = POOL_HEADER.at(this.system.memory, block);
    if (header.BlockSize * BLOCK_UNIT !== blockSize || header.PoolType === 0)
      throw new BugCheck('BAD_POOL_HEADER', block, 'is not the POOL_HEADER of a block in use');
    header.PoolType = 0;
  }

  private take(run: Run): number {
    const block = run.free.pop() as number;
    run.used++;
    this.bytesInUse += run.blockSize;
    if (run.free.length === 0) this.withRoom(run.blockSize).delete(run);
    return block;
  }

  private withRoom(blockSize: number): Set<Run> {
    const runs = this.runsWithRoom.get(blockSize) ?? new Set();
    this.runsWithRoom.set(blockSize, runs);
    return runs;
  }

  private createRun(blockSize: number, largeTag?: string): Run {
    const pages = Math.ceil(blockSize / PAGE_SIZE);
    const run: Run = { base: this.takeRange(pages), pages: 0, blockSize, free: [], used: 0, largeTag };
    try {
      for (; run.pages < pages; run.pages++) this.mapPage(run.base + run.pages * PAGE_SIZE);
    } catch {
      this.unmap(run);
      this.returnRange(run.base, pages);
      throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
    }
    for (let i = Math.floor((pages * PAGE_SIZE) / blockSize) - 1; i >= 0; i--) run.free.push(run.base + i * blockSize);
    if (blockSize <= LARGEST_BLOCK) this.writeHeaders(run);
    this.runs.set(run.base, run);
    this.withRoom(blockSize).add(run);
    return run;
  }

  /** What is left at the end of the page is a free block too. */
  private writeHeaders({ base, blockSize }: Run): void {
    for (let offset = 0; offset < PAGE_SIZE; offset += blockSize) {
      const previous = Math.min(offset, blockSize) / BLOCK_UNIT;
      const size = Math.min(blockSize, PAGE_SIZE - offset) / BLOCK_UNIT;
      this.system.memory.setU32(base + offset, previous | (size << (8 * POOL_HEADER.offsetOf('BlockSize'))));
    }
  }

  private deleteRun(run: Run): void {
    this.runs.delete(run.base);
    this.withRoom(run.blockSize).delete(run);
    this.unmap(run);
    this.returnRange(run.base, run.pages);
  }

  /** Pool counts against the commit limit but is not refused by it, so the kernel works on when guests have it all. */
  private mapPage(address: number): void {
    this.system.mapPage(address);
    this.frames.chargeBeyondLimit(1);
  }

  private unmap(run: Run): void {
    for (let page = 0; page < run.pages; page++) this.system.unmapPage(run.base + page * PAGE_SIZE);
    this.frames.charge(-run.pages);
  }

  private takeRange(pages: number): number {
    const reused = this.freeRanges.get(pages)?.pop();
    if (reused !== undefined) return reused;
    if (this.end + pages * PAGE_SIZE > POOL_END) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
    this.end += pages * PAGE_SIZE;
    return this.end - pages * PAGE_SIZE;
  }

  private returnRange(base: number, pages: number): void {
    const ranges = this.freeRanges.get(pages) ?? [];
    this.freeRanges.set(pages, ranges);
    ranges.push(base);
  }
}
