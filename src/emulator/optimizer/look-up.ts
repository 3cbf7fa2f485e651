// The TLB look-up of optimized code.
//
// A load that needs a TLB entry waits for two loads in turn, which more than doubles the time to follow a pointer.
// But where most pages of a process lie the same distance from their frames, the entry can be assumed and compared
// instead. The host's branch predictor then lets the access go ahead of the look-up.
import { tlbEntry } from '../emit/base-emitter.js';
import type { Use } from '../emit/emitter.js';
import type { Code } from '../wasm/encoder.js';
import { type Local, unlikelyIfCode } from '../wasm/function-builder.js';
import { i32, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

export class LookUp {
  constructor(
    private readonly entry: Local,
    /** The entry that most pages are expected to have, or 0. */
    private readonly likely: number,
  ) {}

  /** Sets `before` to the physical address of the byte before `address`, or leaves on a miss. */
  code(address: Value, use: Use, before: Local, leave: Escape, urgent: boolean): Code {
    const { entry, likely } = this;
    const load = entry.assign(tlbEntry(address, use));
    const add = [leave(i32.eqz(entry)), before.assign(i32.add(address, entry))];
    if (!urgent || likely === 0 || address.constant !== undefined) return [load, add];
    return [load, before.assign(i32.add(address, likely)), unlikelyIfCode(i32.ne(entry, likely), add)];
  }
}
