// Physical page frames, and the commit charge that promises them. There is no paging file.
// A process's pages prefer frames at one distance from their addresses, their home: translated code runs faster then.
import { PAGE_SIZE, type PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_COMMITMENT_LIMIT, STATUS_NO_MEMORY } from '../rtl/status.js';

/** How many processes can have homes that start at different places. */
const HOMES = 16;

const enum FrameState {
  Untouched,
  Free,
  InUse,
  AtHome,
}

export class Frames {
  readonly total: number;
  used = 0;
  /** Pages that have been promised to private memory, sections and the kernel. */
  committed = 0;
  /** Asked to give back cached frames when none is free. */
  reclaim: () => void = () => {};
  private readonly states: Uint8Array;
  private readonly freed: number[] = [];
  private readonly tenants = new Array<number>(HOMES).fill(0);
  /** Frames with no home are taken from the top down, away from the homes. */
  private cursor: number;

  constructor(private readonly physical: PhysicalMemory) {
    this.total = (physical.bytes.length - RAM_START) / PAGE_SIZE;
    this.states = new Uint8Array(this.total);
    this.cursor = this.total;
  }

  /** The physical address of a zeroed frame: `home` if that is free. */
  allocate(home = 0): number {
    const index = (home - RAM_START) / PAGE_SIZE;
    return this.isFree(index) ? this.take(index, FrameState.AtHome) : this.take(this.findFree(), FrameState.InUse);
  }

  free(frame: number): void {
    const index = (frame - RAM_START) / PAGE_SIZE;
    if (this.states[index] === FrameState.InUse) this.freed.push(index);
    this.states[index] = FrameState.Free;
    this.used--;
  }

  /** What a new process should add to a virtual address to get the home of its page. */
  moveIn(): number {
    const home = this.tenants.indexOf(Math.min(...this.tenants));
    this.tenants[home]++;
    return RAM_START + home * this.homeSpacing;
  }

  moveOut(offset: number): void {
    this.tenants[(offset - RAM_START) / this.homeSpacing]--;
  }

  private get homeSpacing(): number {
    return Math.floor(this.total / HOMES) * PAGE_SIZE;
  }

  /** Whether the frame with this index has ever been used. */
  isTouched(index: number): boolean {
    return this.states[index] !== FrameState.Untouched;
  }

  isFree(index: number): boolean {
    return this.states[index] <= FrameState.Free;
  }

  private findFree(): number {
    if (this.used === this.total) this.reclaim();
    if (this.used === this.total) throw new NtError(STATUS_NO_MEMORY);
    for (let index = this.freed.pop(); index !== undefined; index = this.freed.pop())
      if (this.isFree(index)) return index;
    do this.cursor = (this.cursor || this.total) - 1;
    while (!this.isFree(this.cursor));
    return this.cursor;
  }

  private take(index: number, state: FrameState): number {
    const frame = RAM_START + index * PAGE_SIZE;
    if (this.states[index] === FrameState.Free) this.physical.writableFrame(frame).fill(0);
    this.states[index] = state;
    this.used++;
    return frame;
  }

  /** A sixteenth of RAM is never promised, which leaves room for images and mapped files. */
  get commitLimit(): number {
    return this.total - (this.total >>> 4);
  }

  /** A negative count gives pages back, and cannot fail. */
  charge(pages: number): void {
    if (pages > 0 && this.committed + pages > this.commitLimit) throw new NtError(STATUS_COMMITMENT_LIMIT);
    this.committed += pages;
  }
}
