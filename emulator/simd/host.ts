// SSE floating point on the host, lane by lane, for any operands and under any MXCSR.
import type { Emitter } from '../emit/emitter.js';
import { type Helper, helper } from '../emit/helpers.js';
import { Vector } from '../engine.js';
import { SCRATCH } from '../layout.js';
import { Type } from '../wasm/encoder.js';
import { OPERATORS, type Value, v128 } from '../wasm/value.js';
import { withFallback } from '../x87/fallback.js';
import { Field, Mxcsr } from '../x87/layout.js';
import { decode, type Encoding, encode, type Real, zero } from '../x87/soft/real.js';
import { Context, Exception, round } from '../x87/soft/rounding.js';
import { Checks } from './checks.js';
import { VECTOR_SIZE } from './vector.js';

/** Where vectors are passed to the host. */
export const FIRST = SCRATCH;
export const SECOND = FIRST + VECTOR_SIZE;
const RESULT = SECOND + VECTOR_SIZE;

export class SseContext extends Context {
  /** The lane being worked on. */
  lane = 0;

  constructor(
    private readonly mxcsr: number,
    readonly immediate: number,
  ) {
    super(mxcsr >> Mxcsr.MaskShift, (mxcsr & Mxcsr.Rounding) >> Mxcsr.RoundingShift, (mxcsr & Mxcsr.FlushToZero) !== 0);
  }

  chooseNaN(first: Real): Real {
    return first;
  }

  read(bits: bigint, encoding: Encoding): Real {
    const value = decode(bits, encoding);
    return value.denormal && this.mxcsr & Mxcsr.DenormalsAreZero ? zero(value.negative) : value;
  }

  /** After an unmasked exception the value is not wanted, and may not fit. */
  write(value: Real, encoding: Encoding): bigint {
    const rounded = round(this, value, encoding);
    return this.unmasked ? 0n : encode(rounded, encoding);
  }
}

/** From the bits of two lanes to the bits of one. */
export type LaneFunction = (context: SseContext, a: bigint, b: bigint) => bigint;

/** Applies `compute` to `count` lanes of `from` bytes, making lanes of `to` bytes. Any others become zero. */
export function laneHelper(count: number, from: number, to: number, compute: LaneFunction): Helper {
  return helper([Type.I32], [Type.I32], ({ view, bytes }) => (immediate: number): number => {
    const mxcsr = view.getInt32(Field.Mxcsr, true);
    const context = new SseContext(mxcsr, immediate);
    const read = (vector: number): bigint =>
      BigInt.asUintN(8 * from, view.getBigUint64(vector + context.lane * from, true));
    bytes.fill(0, RESULT, RESULT + VECTOR_SIZE);
    for (; context.lane < count; context.lane++) {
      view.setBigUint64(
        RESULT + context.lane * to,
        BigInt.asUintN(8 * to, compute(context, read(FIRST), read(SECOND))),
        true,
      );
    }
    const early = context.unmasked & Exception.OfOperands;
    view.setInt32(Field.Mxcsr, mxcsr | (context.raised & (early ? Exception.OfOperands : Exception.All)), true);
    return context.unmasked;
  });
}

/** What `fast` computes or, if it declines, what `host` makes of the vectors a and b. Changes only MXCSR. */
export function compute(
  e: Emitter,
  type: Type,
  host: Helper,
  [a, b, immediate = 0]: [Value, Value, number?],
  fast: (checks: Checks) => Value,
): Value {
  const result = e.variable(type === Type.V128 ? a : OPERATORS[type].const(0));
  withFallback(
    e,
    (decline) => e.set(result, fast(new Checks(e, decline))),
    () => {
      e.emit(v128.store(FIRST, a));
      e.emit(v128.store(SECOND, b));
      e.raiseIf(e.call(host, immediate)[0], Vector.Simd);
      e.set(result, OPERATORS[type].load(RESULT));
    },
  );
  return result;
}
