// The TLB look-up of optimized code.
//
// A load that needs a TLB entry waits for two loads in turn, which more than doubles the time to follow a pointer.
// But most pages of a process lie at one distance from their frames, and the home map says which. The host's branch
// predictor then lets the access go ahead of the look-up.
import { straddles, tlbEntry } from '../emit/base-emitter.js';
import { Use } from '../emit/emitter.js';
import { HOME_MAP, Shared } from '../layout.js';
import { PAGE_SHIFT } from '../physical-memory.js';
import { AtHome } from '../runtime/home-map.js';
import type { Code } from '../wasm/encoder.js';
import { blockCode, branchCode, type Local, unlikelyBranchCode } from '../wasm/function-builder.js';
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
  constructor(private readonly entry: Local) {}

  /** Sets `physical`, or leaves on a miss. There is only one way out, as each costs V8 much time to compile. */
  code({ address, size, use, isFrame }: Target, physical: Local, leave: Escape): Code {
    const { entry } = this;
    const crosses = straddles(address, size);
    // Two pages will do if their frames are neighbours too.
    const apart = crosses.constant === 0 ? 0 : i32.ne(entry, tlbEntry(i32.add(address, size - 1), use));
    const general = [
      entry.assign(tlbEntry(address, use)),
      leave(i32.or(i32.eqz(entry), apart)),
      physical.assign(i32.add(i32.add(address, 1), entry)),
    ];
    if (address.constant !== undefined) return general;

    const [done, unusual] = [{}, {}];
    const [own, both] = use === Use.Read ? [AtHome.Read, AtHome.ReadBoth] : [AtHome.Write, AtHome.WriteBoth];
    const rights = i32.load8(i32.shrU(address, PAGE_SHIFT), HOME_MAP);
    const atHome = [
      isFrame && size > 1 ? unlikelyBranchCode(unusual, crosses) : [],
      unlikelyBranchCode(unusual, i32.eqz(i32.and(rights, isFrame || size === 1 ? own : both))),
      physical.assign(i32.add(address, i32.load(Shared.Home))),
      branchCode(done),
    ];
    return blockCode(done, [blockCode(unusual, atHome), general]);
  }
}
