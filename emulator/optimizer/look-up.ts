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
import { i32, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

export interface Target {
  address: Value;
  size: number;
  use: Use;
  /** The page above a stack is seldom there, so a frame is tested for itself, and not with the next page. */
  isFrame?: boolean;
}

export class LookUp {
  private readonly entry: Local;
  private readonly keyParts: readonly Local[];

  constructor(f: FunctionBuilder) {
    this.entry = f.local(Type.I32);
    this.keyParts = [f.local(Type.I32), f.local(Type.I32)];
  }

  /** Sets `physical`, or leaves on a miss. There is only one way out, as each costs V8 much time to compile. */
  code({ address, size, use, isFrame }: Target, physical: Local, leave: Escape): Code {
    const { entry } = this;
    const pinning: Code[] = [];
    const key = keyOf(address, (value) => {
      const local = this.keyParts[pinning.length];
      pinning.push(local.assign(value));
      return local;
    });
    const { folded, owner } = key;
    const crosses = straddles(key, size);
    // Two pages will do if their frames are neighbours too.
    const apart =
      crosses.constant === 0 ? 0 : i32.ne(entry, tlbEntry({ folded: i32.add(folded, size - 1), owner }, use));
    const general = [
      entry.assign(tlbEntry(key, use)),
      leave(i32.or(i32.eqz(entry), apart)),
      physical.assign(i32.add(i32.add(folded, 1), entry)),
    ];
    if (address.constant !== undefined) return general;

    const [done, unusual] = [{}, {}];
    const [own, both] = use === Use.Read ? [AtHome.Read, AtHome.ReadBoth] : [AtHome.Write, AtHome.WriteBoth];
    const rights = i32.load8(i32.shrU(folded, PAGE_SHIFT), HOME_MAP);
    const atHome = [
      owner ? unlikelyBranchCode(unusual, isForeign(key)) : [],
      isFrame && size > 1 ? unlikelyBranchCode(unusual, crosses) : [],
      unlikelyBranchCode(unusual, i32.eqz(i32.and(rights, isFrame || size === 1 ? own : both))),
      physical.assign(i32.add(folded, i32.load(Shared.Home))),
      branchCode(done),
    ];
    return [pinning, blockCode(done, [blockCode(unusual, atHome), general])];
  }
}
