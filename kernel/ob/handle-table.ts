// NT's HANDLE_TABLE, in pool: one page of entries, or a page of pointers to such pages.
// Free entries are chained through their second word. Process and thread ids come from one of these too.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { HANDLE_TABLE, HANDLE_TABLE_ENTRY } from '../layouts/index.js';
import { NtError } from '../rtl/errors.js';
import { initializeListHead } from '../rtl/list.js';
import { STATUS_INSUFFICIENT_RESOURCES } from '../rtl/status.js';
import type { ViewOf } from '../rtl/struct.js';

const HANDLE_STEP = 4;
const HANDLES_PER_PAGE = (PAGE_SIZE / HANDLE_TABLE_ENTRY.size) * HANDLE_STEP;
const MOST_PAGES = PAGE_SIZE / 4;
/** The low bit of TableCode. */
const TWO_LEVELS = 1;

export type HandleEntry = ViewOf<typeof HANDLE_TABLE_ENTRY>;

export class HandleTable {
  readonly view: ViewOf<typeof HANDLE_TABLE>;

  /** With `oldestFirst`, a freed value is reused only after all others. */
  constructor(
    private readonly kernel: Kernel,
    oldestFirst = false,
  ) {
    this.view = HANDLE_TABLE.at(kernel.memory, kernel.pool.allocate(HANDLE_TABLE.size, 'Obtb'));
    initializeListHead(this.view.HandleTableList);
    this.view.StrictFIFO = Number(oldestFirst);
  }

  allocate(object: number, access: number): number {
    if (this.view.FirstFree === 0) this.grow();
    const handle = this.view.FirstFree;
    const entry = this.entry(handle);
    this.view.FirstFree = entry.NextFreeTableEntry;
    entry.Object = object;
    entry.GrantedAccess = access;
    this.view.HandleCount++;
    return handle;
  }

  /** The entry of a handle in use. The low two bits of a handle are ignored. */
  lookup(handle: number): HandleEntry | undefined {
    if (handle >>> 0 >= this.view.NextHandleNeedingPool) return undefined;
    const entry = this.entry(handle);
    return entry.Object === 0 ? undefined : entry;
  }

  free(handle: number): void {
    const { view } = this;
    const value = handle & ~(HANDLE_STEP - 1);
    const entry = this.entry(value);
    entry.Object = 0;
    view.HandleCount--;
    const toTail = view.StrictFIFO !== 0 && view.FirstFree !== 0;
    entry.NextFreeTableEntry = toTail ? 0 : view.FirstFree;
    if (toTail) this.entry(view.LastFree).NextFreeTableEntry = value;
    else view.FirstFree = value;
    if (view.StrictFIFO) view.LastFree = value;
  }

  /** The next values come from that many pages further on. */
  skipPages(count: number): void {
    for (let page = 0; page < count; page++) this.grow();
  }

  /** The handles in use, in order. */
  handles(): number[] {
    const handles: number[] = [];
    const { HandleCount, NextHandleNeedingPool } = this.view;
    for (
      let handle = HANDLE_STEP;
      handles.length < HandleCount && handle < NextHandleNeedingPool;
      handle += HANDLE_STEP
    ) {
      if (this.entry(handle).Object !== 0) handles.push(handle);
    }
    return handles;
  }

  destroy(): void {
    const { pool } = this.kernel;
    for (let handle = 0; handle < this.view.NextHandleNeedingPool; handle += HANDLES_PER_PAGE)
      pool.free(this.pageOf(handle));
    if (this.view.TableCode & TWO_LEVELS) pool.free(this.view.TableCode - TWO_LEVELS);
    pool.free(this.view.address);
  }

  private pageOf(handle: number): number {
    const code = this.view.TableCode;
    return code & TWO_LEVELS
      ? this.kernel.memory.u32(code - TWO_LEVELS + 4 * Math.floor(handle / HANDLES_PER_PAGE))
      : code;
  }

  private entry(handle: number): HandleEntry {
    const index = Math.floor((handle % HANDLES_PER_PAGE) / HANDLE_STEP);
    return HANDLE_TABLE_ENTRY.at(this.kernel.memory, this.pageOf(handle) + index * HANDLE_TABLE_ENTRY.size);
  }

  private grow(): void {
    const { pool, memory } = this.kernel;
    const { view } = this;
    const start = view.NextHandleNeedingPool;
    const pageNumber = start / HANDLES_PER_PAGE;
    if (pageNumber === MOST_PAGES) throw new NtError(STATUS_INSUFFICIENT_RESOURCES);
    if (pageNumber > 0 && !(view.TableCode & TWO_LEVELS)) {
      const directory = pool.allocate(PAGE_SIZE, 'Obtb');
      memory.setU32(directory, view.TableCode);
      view.TableCode = directory + TWO_LEVELS;
    }
    const page = pool.allocate(PAGE_SIZE, 'Obtb');
    if (pageNumber === 0) view.TableCode = page;
    else memory.setU32(view.TableCode - TWO_LEVELS + 4 * pageNumber, page);

    // The first entry of each page is never used, which keeps 0 from being a handle.
    const link = page + HANDLE_TABLE_ENTRY.offsetOf('NextFreeTableEntry');
    for (let index = 1; index < HANDLES_PER_PAGE / HANDLE_STEP - 1; index++) {
      memory.setU32(link + index * HANDLE_TABLE_ENTRY.size, start + (index + 1) * HANDLE_STEP);
    }
    view.FirstFree = start + HANDLE_STEP;
    view.LastFree = start + HANDLES_PER_PAGE - HANDLE_STEP;
    view.NextHandleNeedingPool = start + HANDLES_PER_PAGE;
  }
}
