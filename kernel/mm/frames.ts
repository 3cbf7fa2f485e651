// Which frame a page gets, and the commit charge that promises frames. There is no paging file.
// A process's pages prefer frames at one distance from their addresses, their home: translated code runs faster then.
import { PAGE_SIZE, type PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { GLOBALS } from '../layouts/globals.js';
import { BugCheck } from '../rtl/bug-check.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_COMMITMENT_LIMIT, STATUS_NO_MEMORY } from '../rtl/status.js';
import { PFN_DATABASE } from './constants.js';
import { PageLocation, PFN_AT_HOME, PFN_PROTOTYPE, PfnDatabase } from './pfn-database.js';

/** How many processes can have homes that start at different places. */
const HOMES = 16;

export class Frames {
  readonly total: number;
  readonly database: PfnDatabase;
  /** Asked to give back cached frames when none is free. */
  reclaim: () => void = () => {};
  private readonly tenants = new Array<number>(HOMES).fill(0);
  /** Frames with no home are taken from the top down, away from the homes. None from here up is zeroed. */
  private cursor: number;
  /** The words of two globals. */
  private readonly committedPages: number;
  private readonly limit: number;

  /** The kernel's image is in the frames from `top` up, and its globals at the physical address `globals`. */
  constructor(
    private readonly physical: PhysicalMemory,
    top: number,
    globals: number,
  ) {
    this.total = (physical.bytes.length - RAM_START) / PAGE_SIZE;
    this.database = new PfnDatabase(physical, top, globals);
    this.cursor = this.database.start;
    this.committedPages = (globals + GLOBALS.offsetOf('MmTotalCommittedPages')) / 4;
    this.limit = (globals + GLOBALS.offsetOf('MmTotalCommitLimit')) / 4;
    // A sixteenth of RAM is never promised, which leaves room for the kernel, images and mapped files.
    physical.words[this.limit] = this.total - (this.total >>> 4);
  }

  /** Those that are neither zeroed nor free. */
  get used(): number {
    return this.total - this.database.count(PageLocation.Zeroed) - this.database.count(PageLocation.Free);
  }

  /** The physical address of a frame of zeros: `home` if that is free. */
  allocate(home = 0, flags = 0): number {
    const { database } = this;
    const isAtHome = home >= RAM_START && home < database.start && database.locationOf(home) <= PageLocation.Free;
    const frame = isAtHome ? home : this.findFree();
    const isZeroed = database.locationOf(frame) === PageLocation.Zeroed;
    database.activate(frame, flags | (isAtHome ? PFN_AT_HOME : 0));
    if (!isZeroed) this.physical.writableFrame(frame).fill(0);
    return frame;
  }

  /** At boot, while all frames under the cursor are zeroed. They become active as they are given an owner. */
  takeRun(pages: number): number {
    this.database.recount(PageLocation.Zeroed, -pages);
    this.cursor -= pages * PAGE_SIZE;
    return this.cursor;
  }

  /** For a section. The frame is on standby until a view maps it. */
  allocateShared(home: number): number {
    const frame = this.allocate(home, PFN_PROTOTYPE);
    this.database.unshare(frame, false);
    return frame;
  }

  free(frame: number): void {
    this.database.free(frame);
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

  /** One that has been a page's home is taken last. */
  private findFree(): number {
    const { database } = this;
    if (this.used >= this.total) this.reclaim();
    if (this.used >= this.total) throw new NtError(STATUS_NO_MEMORY);
    const freed = database.first(PageLocation.Free);
    if (freed && (!database.has(freed, PFN_AT_HOME) || database.count(PageLocation.Zeroed) <= 0)) return freed;
    while (this.cursor > RAM_START) {
      this.cursor -= PAGE_SIZE;
      if (database.locationOf(this.cursor) === PageLocation.Zeroed) return this.cursor;
    }
    throw new BugCheck('PFN_LIST_CORRUPT', PFN_DATABASE, 'is a PFN database with fewer free frames than its counts');
  }

  /** Pages that have been promised to private memory, sections and the kernel. */
  get committed(): number {
    return this.physical.words[this.committedPages];
  }

  get commitLimit(): number {
    return this.physical.words[this.limit];
  }

  /** A negative count gives pages back, and cannot fail. */
  charge(pages: number): void {
    if (pages > 0 && this.committed + pages > this.commitLimit) throw new NtError(STATUS_COMMITMENT_LIMIT);
    this.chargeBeyondLimit(pages);
  }

  chargeBeyondLimit(pages: number): void {
    this.physical.words[this.committedPages] += pages;
  }
}
