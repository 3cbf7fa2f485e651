// What is remembered of each 8 bytes of memory: up to four accesses, each as a stamp and a node of the call tree.
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from '../../../emulator/physical-memory.js';

export const GRANULE = 8;
/** A cell has as many words as its granule has bytes, so an offset in a page is also an index in its cells. */
export const CELL_WORDS = GRANULE;
export const ACCESS_WORDS = 2;

/** A stamp has a bit for each byte, one for a write, and the epoch. With no epoch, it marks a synchronization variable. */
export const BYTES = 0xff;
export const WRITE = 0x100;
export const EPOCH_SHIFT = 9;

const CACHED_PAGES = 1 << 14;
/** No page starts there. */
const NO_PAGE = 1;
const WORD = 2 ** 32;

export class Cells {
  private readonly pages = new Map<number, Int32Array>();
  /** The two halves of each cached page's address. */
  private readonly starts = new Int32Array(2 * CACHED_PAGES).fill(NO_PAGE);
  private readonly cached = new Array<Int32Array>(CACHED_PAGES).fill(new Int32Array());

  get bytes(): number {
    return this.pages.size * PAGE_SIZE * Int32Array.BYTES_PER_ELEMENT;
  }

  /** An address comes in halves, which V8 need not box. */
  pageOf(low: number, high: number): Int32Array {
    const slot = slotOf(low);
    const isCached = this.starts[2 * slot] === (low & -PAGE_SIZE) && this.starts[2 * slot + 1] === high;
    return isCached ? this.cached[slot] : this.load(low, high, slot);
  }

  /** The memory has a new use. */
  clear(address: number, length: number): void {
    const end = address + length;
    for (let start = address - (address & PAGE_MASK); start < end; start += PAGE_SIZE) {
      const [from, to] = [Math.max(address - start, 0) & -GRANULE, (end - start + GRANULE - 1) & -GRANULE];
      if (from > 0 || to < PAGE_SIZE) this.pages.get(start / PAGE_SIZE)?.fill(0, from, to);
      else if (this.pages.delete(start / PAGE_SIZE)) this.starts[2 * slotOf(start)] = NO_PAGE;
    }
  }

  private load(low: number, high: number, slot: number): Int32Array {
    const number = (low >>> PAGE_SHIFT) + high * (WORD / PAGE_SIZE);
    const page = this.pages.get(number) ?? new Int32Array(PAGE_SIZE);
    this.pages.set(number, page);
    this.starts[2 * slot] = low & -PAGE_SIZE;
    this.starts[2 * slot + 1] = high;
    this.cached[slot] = page;
    return page;
  }
}

const slotOf = (low: number): number => ((low >>> PAGE_SHIFT) ^ (low >>> 26)) & (CACHED_PAGES - 1);

/** Whether the epoch has already done as much to the bytes of the cell. */
export function isKnown(page: Int32Array, first: number, epoch: number, bits: number): boolean {
  const wanted = (epoch << EPOCH_SHIFT) | bits;
  const telling = (-1 << EPOCH_SHIFT) | bits;
  const isThere =
    (page[first] & telling) === wanted ||
    (page[first + ACCESS_WORDS] & telling) === wanted ||
    (page[first + 2 * ACCESS_WORDS] & telling) === wanted ||
    (page[first + 3 * ACCESS_WORDS] & telling) === wanted;
  return isThere && epoch !== 0;
}

/** The access that gives way in a full cell. A mark is always a cell's first, and stays. */
export const victim = (page: Int32Array, first: number, site: number): number =>
  first + ACCESS_WORDS * (site & 3 || Number(page[first] <= BYTES));

/** Makes the bytes a variable, and says whether they were one. */
export function mark(page: Int32Array, first: number, bytes: number): boolean {
  const marked = page[first] <= BYTES ? page[first] : 0;
  if ((marked & bytes) === bytes) return true;
  for (let at = first; at < first + CELL_WORDS; at += ACCESS_WORDS) if (page[at] & bytes) page[at] = 0;
  page[first] = marked | bytes;
  return false;
}
