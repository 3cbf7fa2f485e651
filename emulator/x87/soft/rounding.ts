// Rounding an exact result to a format, and the exceptions that this raises.
import { type Format, finite, infinity, inUnits, Kind, magnitude, type Real, scaled, zero } from './real.js';

/** As in the x87 status and control words, and in MXCSR. */
export const enum Exception {
  Invalid = 1,
  Denormal = 2,
  ZeroDivide = 4,
  Overflow = 8,
  Underflow = 16,
  Precision = 32,
  /** These are found before a result is computed. If one is unmasked, there is no result. */
  OfOperands = Invalid | Denormal | ZeroDivide,
  All = 63,
}

export const enum Rounding {
  Nearest,
  Down,
  Up,
  Truncate,
}

/** The modes that one instruction works under, and what it has to report. */
export abstract class Context {
  raised = 0;
  /** The last rounding increased the magnitude: the x87's C1. */
  roundedUp = false;

  constructor(
    readonly masks: number,
    public rounding: Rounding,
    readonly flushToZero: boolean,
  ) {}

  get unmasked(): number {
    return this.raised & ~this.masks & Exception.All;
  }

  /** Which of two NaN operands becomes the result. */
  abstract chooseNaN(a: Real, b: Real): Real;
}

/** What an unmasked overflow or underflow moves an x87 result's exponent by, to bring it back into range. */
const EXPONENT_WRAP = 24576;

const roundsAway = (rounding: Rounding, negative: boolean): boolean =>
  rounding === (negative ? Rounding.Down : Rounding.Up);

/** Rounds a finite `x` to a multiple of 2^unit. Returns `x` itself if it is one. */
function roundToUnit(context: Context, x: Real, unit: number): Real {
  context.roundedUp = false;
  if (x.exponent >= unit) return x;
  const dropped = unit - x.exponent;
  const rest = BigInt.asUintN(dropped, x.significand);
  if (rest === 0n) return x;
  const kept = inUnits(x, unit);
  if (context.rounding === Rounding.Nearest) {
    const half = 1n << BigInt(dropped - 1);
    context.roundedUp = rest > half || (rest === half && (kept & 1n) === 1n);
  } else {
    context.roundedUp = roundsAway(context.rounding, x.negative);
  }
  return finite(x.negative, context.roundedUp ? kept + 1n : kept, unit);
}

export function round(context: Context, x: Real, format: Format): Real {
  if (x.kind !== Kind.Finite) return x;
  const rounded = roundToUnit(context, x, magnitude(x) - format.precision + 1);
  const exponent = magnitude(rounded);
  const tiny = exponent < 1 - format.bias;
  if (tiny && context.masks & Exception.Underflow) return denormalize(context, x, format);
  if (rounded !== x) context.raised |= Exception.Precision;
  if (tiny) return wrapUnderflow(context, rounded, format);
  return exponent > format.bias ? overflow(context, rounded, format) : rounded;
}

function denormalize(context: Context, x: Real, { bias, precision }: Format): Real {
  const rounded = context.flushToZero ? zero(x.negative) : roundToUnit(context, x, 2 - bias - precision);
  if (rounded !== x) context.raised |= Exception.Underflow | Exception.Precision;
  return rounded;
}

function wrapUnderflow(context: Context, x: Real, { bias }: Format): Real {
  context.raised |= Exception.Underflow;
  if (magnitude(x) + EXPONENT_WRAP > -bias) return scaled(x, EXPONENT_WRAP);
  context.raised |= Exception.Precision;
  context.roundedUp = false;
  return zero(x.negative);
}

function overflow(context: Context, x: Real, { bias, precision }: Format): Real {
  context.raised |= Exception.Overflow;
  const masked = (context.masks & Exception.Overflow) !== 0;
  if (!masked && magnitude(x) - EXPONENT_WRAP <= bias) return scaled(x, -EXPONENT_WRAP);
  context.raised |= Exception.Precision;
  context.roundedUp = !masked || context.rounding === Rounding.Nearest || roundsAway(context.rounding, x.negative);
  if (context.roundedUp) return infinity(x.negative);
  return finite(x.negative, (1n << BigInt(precision)) - 1n, bias - precision + 1);
}

export function roundToIntegral(context: Context, x: Real): Real {
  if (x.kind !== Kind.Finite) return x;
  const rounded = roundToUnit(context, x, 0);
  if (rounded !== x) context.raised |= Exception.Precision;
  return rounded;
}

/** Raises Invalid and returns undefined unless the rounded value lies from `least` to `most`. */
export function toInteger(context: Context, x: Real, least: bigint, most: bigint): bigint | undefined {
  if (x.kind === Kind.Zero) return 0n;
  if (x.kind === Kind.Finite) {
    const rounded = roundToUnit(context, x, 0);
    const value = x.negative ? -inUnits(rounded, 0) : inUnits(rounded, 0);
    if (value >= least && value <= most) {
      if (rounded !== x) context.raised |= Exception.Precision;
      return value;
    }
  }
  context.raised |= Exception.Invalid;
  context.roundedUp = false;
  return undefined;
}

/** The bits of a two's complement integer, or of the integer indefinite if `x` does not fit. */
export function toSigned(context: Context, x: Real, bits: number): bigint {
  const limit = 1n << BigInt(bits - 1);
  return BigInt.asUintN(bits, toInteger(context, x, -limit, limit - 1n) ?? limit);
}
