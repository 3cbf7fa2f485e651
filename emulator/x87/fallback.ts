// Lets an instruction try a fast path, and leave whatever that cannot do exactly to the host.
import type { Emitter } from '../emit/emitter.js';
import { unlikelyBranchCode } from '../wasm/function-builder.js';
import { int, type Value } from '../wasm/value.js';

/** Gives the fast path up if the condition holds. Must come before the first change to any state. */
export type Decline = (condition: Value) => void;

/** In optimized code `slow` is a way out, so what follows may rely on all that `fast` has established. */
export function withFallback(e: Emitter, fast: (decline: Decline) => void, slow: () => void): void {
  // Made first, since it starts from what was known before the instruction.
  const fallback = e.capture(() => e.rarely(int(1), slow));
  e.block((done) => {
    e.block((declined) => {
      fast((condition) => e.emit(unlikelyBranchCode(declined, condition)));
      e.br(done);
    });
    e.emit(fallback);
  });
}
