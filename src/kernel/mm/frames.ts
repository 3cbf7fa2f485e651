// Physical page frames, and the commit charge that promises them. There is no paging file.
import { PAGE_SIZE, type PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_COMMITMENT_LIMIT, STATUS_NO_MEMORY } from '../rtl/status.js';

export class Frames {
  readonly total: number;
  /** Pages that have been promised to private memory, sections and the kernel. */
  committed = 0;
  /** Asked to give back cached frames when none is free. */
  reclaim: () => void = () => {};
  private readonly freed: number[] = [];
  private untouched = RAM_START;

  constructor(private readonly physical: PhysicalMemory) {
    this.total = (physical.bytes.length - RAM_START) / PAGE_SIZE;
  }

  get used(): number {
    return (this.untouched - RAM_START) / PAGE_SIZE - this.freed.length;
  }

  /** The physical address of a zeroed frame. */
  allocate(): number {
    if (this.used === this.total) this.reclaim();
    const reused = this.freed.pop();
    if (reused !== undefined) {
      this.physical.writableFrame(reused).fill(0);
      return reused;
    }
    if (this.used === this.total) throw new NtError(STATUS_NO_MEMORY);
    this.untouched += PAGE_SIZE;
    return this.untouched - PAGE_SIZE;
  }

  free(frame: number): void {
    this.freed.push(frame);
  }

  /** A sixteenth of RAM is never promised, which leaves room for page tables and mapped files. */
  get commitLimit(): number {
    return this.total - (this.total >>> 4);
  }

  /** A negative count gives pages back, and cannot fail. */
  charge(pages: number): void {
    if (pages > 0 && this.committed + pages > this.commitLimit) throw new NtError(STATUS_COMMITMENT_LIMIT);
    this.committed += pages;
  }
}
