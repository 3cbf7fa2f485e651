// The TLB look-up of optimized code.
//
// A load that needs a TLB entry waits for two loads in turn, which more than doubles the time to follow a pointer.
// But most pages of a process lie at one distance from their frames, and the home map says which. The host's branch
// predictor then lets the access go ahead of the look-up.

import { Use } from '../emit/emitter.js';
import { isForeign, keyOf, straddles, tlbEntry } from '../emit/tlb-keys.js';
import { HOME_MAP, Shared } from '../layout.js';
import { PAGE_SHIFT } from '../physical-memory.js';
import { AtHome } from '../runtime/home-map.js';
import { type Code, Type } from '../wasm/encoder.js';
import {
  blockCode,
  branchCode,
  type FunctionBuilder,
  type Local,
  unlikelyBranchCode,
} from '../wasm/function-builder.js';
import { i32, select, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

export interface Target {
  address: Value;
  size: number;
  use: Use;
  /** The page above a stack is seldom there, so a frame is tested for itself, and not with the next page. */
  isFrame?: boolean;
}

const X = (globalThis as any).process.env;
export class LookUp {
  private readonly entry: Local;
  private readonly keyParts: readonly Local[];

  constructor(
    f: FunctionBuilder,
    /** Undefined if the code may run in address spaces with different homes. */
    private readonly home: number | undefined,
  ) {
    this.entry = f.local(Type.I32);
    this.keyParts = [f.local(Type.I32), f.local(Type.I32)];
  }

  /** Sets `physical`, or leaves on a miss. There is only one way out, as each costs V8 much time to compile. */
  code({ address, size, use, isFrame }: Target, physical: Local, leave: Escape): Code {
    const { entry } = this;
    const pinning: Code[] = [];
    const first = keyOf(address, (value) => {
      const local = this.keyParts[pinning.length];
      pinning.push(local.assign(value));
      return local;
    });
    const home = this.home ?? i32.load(Shared.Home);
    const isConstant = address.constant !== undefined;
    const key = isConstant ? first : { folded: i32.sub(physical, home), owner: first.owner };
    const { folded, owner } = key;
    const crosses = straddles(isConstant ? key : { folded: physical }, size);
    // Two pages will do if their frames are neighbours too.
    const apart =
      crosses.constant === 0 ? 0 : i32.ne(entry, tlbEntry({ folded: i32.add(folded, size - 1), owner }, use));
    const general = [
      entry.assign(tlbEntry(key, use)),
      leave(i32.or(i32.eqz(entry), apart)),
    ];
    const move = physical.assign(i32.add(i32.add(folded, 1), entry));
    if (isConstant) return [general, move];

    const [done, unusual] = [{}, {}];
    const [own, both] = use === Use.Read ? [AtHome.Read, AtHome.ReadBoth] : [AtHome.Write, AtHome.WriteBoth];
    const rights = this.home === undefined ? i32.load8(i32.shrU(folded, PAGE_SHIFT), HOME_MAP) : i32.load8(i32.shrU(physical, PAGE_SHIFT), HOME_MAP - (this.home >>> PAGE_SHIFT));
    const atHome = [
      owner ? unlikelyBranchCode(unusual, isForeign(key)) : [],
      isFrame && size > 1 ? unlikelyBranchCode(unusual, crosses) : [],
      unlikelyBranchCode(unusual, i32.eqz(i32.and(rights, isFrame || size === 1 ? own : both))),
      branchCode(done),
    ];
    const stay = [i32.eq(entry, i32.sub(home, 1)), 0x0d, 0];
    if (X.LEAN && !owner) return [physical.assign(i32.add(first.folded, home)), size === 1 ? leave(i32.eqz(i32.and(rights, own))) : blockCode(done, [blockCode(unusual, atHome), leave(i32.eqz(i32.and(rights, select(crosses, both, own))))])];
    return [pinning, physical.assign(i32.add(first.folded, home)), blockCode(done, [blockCode(unusual, atHome), general, stay, move])];
  }
}
