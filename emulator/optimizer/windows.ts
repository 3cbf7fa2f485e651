// One TLB check for several accesses at known distances from the same register. The check comes at the first,
// and its code is written last, when the range that it must cover is known.

import { Use } from '../emit/emitter.js';
import { PAGE_SIZE } from '../physical-memory.js';
import { type Code, later } from '../wasm/encoder.js';
import type { Local } from '../wasm/function-builder.js';
import { iN } from '../wasm/integer.js';
import { Pointer, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';
import { type Habit, type LookUp, STRAYING, staysHome } from './look-up.js';

/** Away from home, a wider window would too often straddle two pages. */
const WIDEST_AWAY = 64;
export const WIDEST = 512;

export const enum Onto {
  /** Lasts through loops, and takes in accesses of any block. */
  Frame,
  /** At a constant address. */
  Page,
  Data,
}

export interface Access {
  /** From the origin. */
  readonly offset: number;
  readonly size: number;
  readonly use: Use;
  readonly habit: Habit;
  readonly block: object;
}

const combined = (a: Habit, b: Habit): Habit =>
  a.upper === b.upper ? { lacks: a.lacks | b.lacks, upper: a.upper } : STRAYING;

export class Window {
  private low = Number.POSITIVE_INFINITY;
  private high = Number.NEGATIVE_INFINITY;
  private use = Use.Read;
  private habit: Habit | undefined;
  /** That of the first access. */
  private block: object | undefined;

  constructor(
    /** The offset, from the origin, of the address that `check` is given. */
    readonly anchor: number,
    /** Holds the physical address of the window. */
    private readonly pointer: Local,
    readonly onto: Onto,
  ) {}

  /** Undefined if the window cannot be made to hold the access. */
  include({ offset, size, use, habit, block }: Access): Pointer | undefined {
    const start = (offset - this.anchor) | 0;
    const low = Math.min(this.low, start);
    const high = Math.max(this.high, start + size);
    const needed = use === Use.Read ? this.use : Use.Write;
    const shared = combined(this.habit ?? habit, habit);
    this.block ??= block;
    if (low < this.low || high > this.high || needed !== this.use) {
      const widest = this.widest(staysHome(shared, needed), block === this.block, needed !== this.use);
      if (high - low > widest || Math.abs(start) > widest) return undefined;
    }
    [this.low, this.high, this.use, this.habit] = [low, high, needed, shared];
    return new Pointer(this.pointer, () => start - this.low);
  }

  check(anchor: Value, lookUp: LookUp, leave: Escape): Code {
    return later(() => {
      const { low, high, use, habit, onto } = this;
      if (!habit) return [];
      const target = { address: iN.add(anchor, low), size: high - low, use, habit, isFrame: onto === Onto.Frame };
      return lookUp.code(target, this.pointer, leave);
    });
  }

  /** A later block may never run, so the check should ask for nothing that only that block is entitled to. */
  private widest(isAtHome: boolean, isFirstBlock: boolean, isFirstWrite: boolean): number {
    if (this.onto === Onto.Frame) return WIDEST;
    if (isFirstWrite && !isFirstBlock) return 0;
    if (this.onto === Onto.Page) return PAGE_SIZE;
    if (isAtHome) return WIDEST;
    return isFirstBlock ? WIDEST_AWAY : 0;
  }
}
