// Which bytes of an address space are poisoned. Poison ends on a granule's boundary, so one count a granule says all.
import { PAGE_MASK, PAGE_SIZE } from '../../emulator/physical-memory.js';

const GRANULE = 8;

interface Page {
  /** How many bytes at the end of each granule. */
  readonly poisoned: Uint8Array;
  granules: number;
}

const pageNumber = (address: number): number => Math.floor(address / PAGE_SIZE);

export class Shadow {
  private readonly pages = new Map<number, Page>();
  private lastNumber = -1;
  private last: Page | undefined;

  /** `onGuard` hears of each page that had no poison before. */
  constructor(private readonly onGuard: (address: number) => void) {}

  isGuarded(address: number): boolean {
    return this.pageAt(address) !== undefined;
  }

  /** `end` is a multiple of the granule. To clear, so is `start`. */
  mark(start: number, end: number, isPoison: boolean): void {
    for (let at = start; at < end; ) {
      const stop = Math.min(end, at - (at & PAGE_MASK) + PAGE_SIZE);
      const page = this.pageAt(at) ?? (isPoison ? this.add(at) : undefined);
      for (let next = at; page && next < stop; next += GRANULE - (next & (GRANULE - 1))) {
        const index = (next & PAGE_MASK) >>> 3;
        page.granules += Number(isPoison) - Math.sign(page.poisoned[index]);
        page.poisoned[index] = isPoison ? GRANULE - (next & (GRANULE - 1)) : 0;
      }
      if (page?.granules === 0 && this.pages.delete(pageNumber(at))) this.last = undefined;
      at = stop;
    }
  }

  /** How many of the bytes come before the first that is poisoned. */
  cleanLength(start: number, length: number): number {
    for (let at = start - (start & (GRANULE - 1)); at < start + length; ) {
      const page = this.pageAt(at);
      const poisoned = page ? page.poisoned[(at & PAGE_MASK) >>> 3] : 0;
      at += page ? GRANULE : PAGE_SIZE - (at & PAGE_MASK);
      if (poisoned > 0) return Math.min(Math.max(at - poisoned - start, 0), length);
    }
    return length;
  }

  private pageAt(address: number): Page | undefined {
    const number = pageNumber(address);
    if (number !== this.lastNumber) this.last = this.pages.get(number);
    this.lastNumber = number;
    return this.last;
  }

  private add(address: number): Page {
    this.last = { poisoned: new Uint8Array(PAGE_SIZE / GRANULE), granules: 0 };
    this.pages.set(pageNumber(address), this.last);
    this.onGuard(address);
    return this.last;
  }
}
