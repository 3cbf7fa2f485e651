// Which bytes of an address space are poisoned. Poison always ends on a granule's boundary.
import { PAGE_MASK, PAGE_SIZE } from '../../emulator/physical-memory.js';
import { lowestBit } from '../../kernel/rtl/bits.js';

const GRANULE = 8;

interface Page {
  /** A bit for each byte, and so a byte for each granule. */
  readonly poisoned: Uint8Array;
  granules: number;
}

const pageNumber = (address: number): number => Math.floor(address / PAGE_SIZE);

export class Shadow {
  private readonly pages = new Map<number, Page>();
  private lastNumber = -1;
  private last: Page | undefined;

  /** `onPoison` hears of each page that gets more poison. */
  constructor(private readonly onPoison: (address: number) => void) {}

  bitmapAt(address: number): Uint8Array | undefined {
    return this.pageAt(address)?.poisoned;
  }

  /** `end` is a multiple of the granule. To clear, so is `start`. */
  mark(start: number, end: number, isPoison: boolean): void {
    for (let at = start; at < end; ) {
      const stop = Math.min(end, at - (at & PAGE_MASK) + PAGE_SIZE);
      const page = this.pageAt(at) ?? (isPoison ? this.add(at) : undefined);
      for (let next = at; page && next < stop; next += GRANULE - (next & (GRANULE - 1))) {
        const index = (next & PAGE_MASK) >>> 3;
        page.granules += Number(isPoison) - Math.sign(page.poisoned[index]);
        page.poisoned[index] = isPoison ? 0xff << (next & (GRANULE - 1)) : 0;
      }
      if (isPoison) this.onPoison(at);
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
      if (poisoned > 0) return Math.min(Math.max(at - GRANULE + lowestBit(poisoned) - start, 0), length);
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
    return this.last;
  }
}
