// The TLB look-up of optimized code.
//
// A load that needs a TLB entry waits for two loads in turn, which more than doubles the time to follow a pointer.
// But where most pages of a process lie the same distance from their frames, the entry can be assumed and compared
// instead. The host's branch predictor then lets the access go ahead of the look-up.
import { straddles, tlbEntry } from '../emit/base-emitter.js';
import type { Use } from '../emit/emitter.js';
import type { Code } from '../wasm/encoder.js';
import { blockCode, branchCode, type Local, unlikelyBranchCode } from '../wasm/function-builder.js';
import { i32, type Value } from '../wasm/value.js';
import type { Escape } from './exits.js';

export class LookUp {
  constructor(
    private readonly entry: Local,
    /** The entry that most pages are expected to have. Not 0. */
    private readonly likely: number,
  ) {}

  /**
   * Sets `before` to the physical address of the byte before `address`, or leaves on a miss.
   * There is only one way out, as each costs V8 much time to compile.
   */
  code(address: Value, size: number, use: Use, before: Local, leave: Escape): Code {
    const { entry, likely } = this;
    const crosses = straddles(address, size);
    // Two pages will do if their frames are neighbours too.
    const apart = crosses.constant === 0 ? 0 : i32.ne(entry, tlbEntry(i32.add(address, size - 1), use));
    const load = entry.assign(tlbEntry(address, use));
    const general = [leave(i32.or(i32.eqz(entry), apart)), before.assign(i32.add(address, entry))];
    if (address.constant !== undefined) return [load, general];

    const [done, unusual] = [{}, {}];
    const checks = [
      crosses.constant === 0 ? [] : unlikelyBranchCode(unusual, crosses),
      unlikelyBranchCode(unusual, i32.ne(entry, likely)),
    ];
    const assumed = [checks, before.assign(i32.add(address, likely)), branchCode(done)];
    return [load, blockCode(done, [blockCode(unusual, assumed), general])];
  }
}
