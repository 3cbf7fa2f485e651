// One TLB check for several accesses at known distances from the same register. The check comes at the first,
// and its code is written last, when the range that it must cover is known.
import { straddles, tlbEntry } from '../emit/base-emitter.js';
import { Use } from '../emit/emitter.js';
import { PAGE_SIZE } from '../physical-memory.js';
import { type Code, later } from '../wasm/encoder.js';
import { type Local, unlikelyIfCode } from '../wasm/function-builder.js';
import { i32, Pointer, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

/** A wider window would too often straddle two pages. */
const WIDEST = 64;
export const WIDEST_FRAME = 512;

export class Window {
  private low = Number.POSITIVE_INFINITY;
  private high = Number.NEGATIVE_INFINITY;
  private use = Use.Read;
  private accesses = 0;

  constructor(
    /** The offset, from the register's origin, of the address that `check` is given. */
    readonly anchor: number,
    /** Holds the physical address of the byte before the window. */
    private readonly pointer: Local,
    /** A stack frame's window lasts and grows from block to block. Any other grows only in its own block. */
    readonly owner: object | undefined,
  ) {}

  /** Undefined if the window cannot be made to hold the access. */
  include(offset: number, size: number, use: Use, block: object): Pointer | undefined {
    const start = (offset - this.anchor) | 0;
    const low = Math.min(this.low, start);
    const high = Math.max(this.high, start + size);
    const grows = low < this.low || high > this.high || (use !== Use.Read && this.use === Use.Read);
    const widest = this.owner ? WIDEST : WIDEST_FRAME;
    if (grows && (high - low > widest || Math.abs(start) > widest || (this.owner && this.owner !== block)))
      return undefined;
    this.low = low;
    this.high = high;
    if (use !== Use.Read) this.use = Use.Write;
    this.accesses++;
    return new Pointer(this.pointer, () => start - this.low + 1);
  }

  check(anchor: Value, entry: Local, leave: Escape): Code {
    return later(() => {
      if (this.accesses === 0) return [];
      const first = i32.add(anchor, this.low);
      const crosses = straddles(first, this.high - this.low);
      const found = entry.assign(tlbEntry(first, this.use));
      const point = this.pointer.assign(i32.add(first, entry));
      if (crosses.constant === 0) return [found, leave(i32.eqz(entry)), point];
      if (this.accesses === 1) return [found, leave(i32.eqz(entry), crosses), point];
      // Two pages will do if their frames are neighbours too.
      const apart = i32.ne(entry, tlbEntry(i32.add(first, PAGE_SIZE), this.use));
      return [found, leave(i32.eqz(entry)), unlikelyIfCode(crosses, leave(apart)), point];
    });
  }
}
