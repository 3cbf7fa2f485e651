// The TLB look-up of optimized code.
//
// A load that needs a TLB entry waits for two loads in turn, which more than doubles the time to follow a pointer.
// But most pages of a process lie at one distance from their frames, and the home map says which. The host's branch
// predictor then lets the access go ahead of the look-up.

import { FOLD_FACTOR } from '../address-space.js';
import { Use } from '../emit/emitter.js';
import { isForeign, type Key, keyOf, straddles, tlbEntry } from '../emit/tlb-keys.js';
import { HOME_MAP, OWNERS, Shared } from '../layout.js';
import { PAGE_SHIFT } from '../physical-memory.js';
import { AtHome, rightOfOwner } from '../runtime/home-map.js';
import { type Code, Type } from '../wasm/encoder.js';
import {
  blockCode,
  branchCode,
  type FunctionBuilder,
  type Local,
  unlikelyBranchCode,
  unlikelyCode,
} from '../wasm/function-builder.js';
import { isWide, narrow, upperWord } from '../wasm/integer.js';
import { i32, int, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

/** What the interpreter has seen of an instruction's accesses. Only a hint. */
export interface Habit {
  /** The AtHome bits that any of their pages lacked. */
  readonly lacks: number;
  /** The upper half of their addresses. */
  readonly upper: number;
}

export const STRAYING: Habit = { lacks: -1, upper: 0 };

export interface Target {
  address: Value;
  size: number;
  use: Use;
  habit: Habit;
  isFrame?: boolean;
}

const ownRight = (use: Use): AtHome => (use === Use.Read ? AtHome.Read : AtHome.Write);
const rightToBoth = (use: Use): AtHome => (use === Use.Read ? AtHome.ReadBoth : AtHome.WriteBoth);
export const staysHome = ({ lacks }: Habit, use: Use): boolean => !(lacks & ownRight(use));
/** The page above the top of a stack is seldom there, nor need the one after a variable be. */
const isAtEdge = ({ address, habit, use, isFrame }: Target): boolean =>
  (isFrame || address.constant !== undefined) && (habit.lacks & rightToBoth(use)) !== 0;

export class LookUp {
  private readonly entry: Local;
  private readonly keyParts: readonly Local[];

  constructor(
    f: FunctionBuilder,
    /** Never negative. Undefined if the code may run in address spaces with different homes. */
    private readonly fixedHome: number | undefined,
  ) {
    this.entry = f.local(Type.I32);
    this.keyParts = [f.local(Type.I32), f.local(Type.I32)];
  }

  /** Sets `physical`, or leaves on a miss. There is only one way out, as each costs V8 much time to compile. */
  code(target: Target, physical: Local, leave: Escape): Code {
    if (staysHome(target.habit, target.use)) return this.onlyAtHome(target, physical, leave);
    const pinning: Code[] = [];
    const key = keyOf(target.address, (value) => {
      const local = this.keyParts[pinning.length];
      pinning.push(local.assign(value));
      return local;
    });
    const anywhere = this.throughTlb(key, target, physical, leave);
    if (key.folded.constant !== undefined) return anywhere;
    const isAlone = target.size === 1 || isAtEdge(target);
    const doubts = [
      isForeign(key),
      isAlone ? straddles(key, target.size) : int(0),
      this.lacks(physical, (isAlone ? ownRight : rightToBoth)(target.use)),
    ];
    return [pinning, physical.assign(i32.add(key.folded, this.home)), unlikelyCode(doubts, anywhere)];
  }

  private get home(): Value {
    return this.fixedHome === undefined ? i32.load(Shared.Home) : int(this.fixedHome);
  }

  /** With no other way to the access, V8 keeps far fewer values alive, and compiles sooner. */
  private onlyAtHome(target: Target, pointer: Local, leave: Escape): Code {
    const { address, size, use, habit } = target;
    const owner = isWide(address) ? (upperWord(address).constant ?? habit.upper) : undefined;
    const sum = i32.add(narrow(address), i32.add(this.home, Math.imul(owner ?? 0, FOLD_FACTOR)));
    const physical = sum.constant === undefined ? pointer : sum;
    const isAligned = (size & (size - 1)) === 0 && (address.bits & (size - 1)) === 0;
    const crosses = isAligned ? int(0) : straddles({ folded: physical }, size);
    const [lacksOwn, lacksBoth] = [ownRight(use), rightToBoth(use)].map((right) => this.lacks(physical, right));
    if (owner === undefined && crosses.constant === 0) return [pointer.assign(sum), leave(lacksOwn)];

    const [done, missed] = [{}, {}];
    const missIf = (condition: Value): Code => (condition.constant === 0 ? [] : unlikelyBranchCode(missed, condition));
    const elsewhere = owner === undefined ? [] : missIf(i32.ne(upperWord(address), owner));
    const foreign = owner === undefined ? [] : missIf(i32.ne(this.entryAt(physical, OWNERS, 2), owner));
    const quickRight = owner === undefined ? rightToBoth(use) : rightOfOwner(ownRight(use), owner);
    const thorough = [foreign, missIf(lacksOwn), unlikelyCode([crosses], missIf(lacksBoth))];
    const checks =
      quickRight && !isAtEdge(target) ? unlikelyCode([this.lacks(physical, quickRight)], thorough) : thorough;
    return [pointer.assign(sum), blockCode(done, [blockCode(missed, [elsewhere, checks, branchCode(done)]), leave()])];
  }

  private lacks(physical: Value, right: number): Value {
    return i32.eqz(i32.and(this.entryAt(physical, HOME_MAP, 1), right));
  }

  /** From a table by virtual page, for the page whose home this is. If the sum has wrapped, the home map reads as 0. */
  private entryAt(physical: Value, table: number, size: 1 | 2): Value {
    const load = size === 1 ? i32.load8 : i32.load16;
    const index = (address: Value): Value => i32.shl(i32.shrU(address, PAGE_SHIFT), size - 1);
    if (this.fixedHome === undefined) return load(index(i32.sub(physical, this.home)), table);
    return load(index(physical), table - size * (this.fixedHome >>> PAGE_SHIFT));
  }

  private throughTlb(key: Key, { size, use }: Target, physical: Local, leave: Escape): Code {
    const { entry } = this;
    const last = { ...key, folded: i32.add(key.folded, size - 1) };
    // Two pages will do if their frames are neighbours too.
    const apart = straddles(key, size).constant === 0 ? 0 : i32.ne(entry, tlbEntry(last, use));
    return [
      entry.assign(tlbEntry(key, use)),
      leave(i32.or(i32.eqz(entry), apart)),
      physical.assign(i32.add(i32.add(key.folded, 1), entry)),
    ];
  }
}
