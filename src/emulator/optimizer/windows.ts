// One TLB check for several accesses at known distances from the same register. The check comes at the first,
// and its code is written last, when the range that it must cover is known.
import { straddles, tlbEntry } from '../emit/base-emitter.js';
import { Use } from '../emit/emitter.js';
import { PAGE_SIZE } from '../physical-memory.js';
import { type Code, later } from '../wasm/encoder.js';
import { type Local, unlikelyIfCode } from '../wasm/function-builder.js';
import { i32, Pointer, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';
import type { LookUp } from './look-up.js';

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

  check(anchor: Value, lookUp: LookUp, leave: Escape): Code {
    return later(() => {
      if (this.accesses === 0) return [];
      const first = i32.add(anchor, this.low);
      const crosses = straddles(first, this.high - this.low);
      // A frame is looked up seldom, and seldom while anything waits for it.
      const found = lookUp.code(first, this.use, this.pointer, leave, this.owner !== undefined);
      if (crosses.constant === 0) return found;
      if (this.accesses === 1) return [leave(crosses), found];
      // Two pages will do if their frames are neighbours too.
      const apart = i32.ne(tlbEntry(first, this.use), tlbEntry(i32.add(first, PAGE_SIZE), this.use));
      return [unlikelyIfCode(crosses, leave(apart)), found];
    });
  }
}
