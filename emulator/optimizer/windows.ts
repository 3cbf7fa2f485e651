// One TLB check for several accesses at known distances from the same register. The check comes at the first,
// and its code is written last, when the range that it must cover is known.

import { Use } from '../emit/emitter.js';
import { type Code, later } from '../wasm/encoder.js';
import type { Local } from '../wasm/function-builder.js';
import { iN } from '../wasm/integer.js';
import { Pointer, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';
import type { LookUp } from './look-up.js';

/** A wider window would too often straddle two pages. */
const WIDEST = 64;
export const WIDEST_FRAME = 512;

export class Window {
  private low = Number.POSITIVE_INFINITY;
  private high = Number.NEGATIVE_INFINITY;
  private use = Use.Read;

  constructor(
    /** The offset, from the register's origin, of the address that `check` is given. */
    readonly anchor: number,
    /** Holds the physical address of the window. */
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
    return new Pointer(this.pointer, () => start - this.low);
  }

  check(anchor: Value, lookUp: LookUp, leave: Escape): Code {
    return later(() => {
      const { low, high, use, owner } = this;
      if (high <= low) return [];
      return lookUp.code({ address: iN.add(anchor, low), size: high - low, use, isFrame: !owner }, this.pointer, leave);
    });
  }
}
