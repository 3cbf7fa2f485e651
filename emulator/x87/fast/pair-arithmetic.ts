// Arithmetic on pairs of doubles, rounded to nearest at 53 or 64 bits. Each routine finds its result to about 104
// bits. It gives up if that is not certain to round as the true result does, or is out of range.
import { type Routine, routine } from '../../emit/helpers.js';
import { Type } from '../../wasm/encoder.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { f64, i32, i64, select, type Value } from '../../wasm/value.js';
import { Field, RoundUp, Word } from '../layout.js';
import { PAIR_EXPONENT_LIMIT } from '../registers.js';
import { DOUBLE, EXTENDED, type Format } from '../soft/real.js';
import { orderedTwoSum, twoProduct, twoSum } from './error-free.js';
import { isNonzero, isZero, modeIs, signsDiffer } from './path.js';
import { words } from './unit.js';

/** Returned in place of a `RoundUp`. */
export const GAVE_UP = -1;

const EXPONENT_BITS = 0x7ffn << DOUBLE.stored;
/** Clear in a double with at most 32 significant bits. */
const BEYOND_SHORT = (1 << (DOUBLE.precision - 32)) - 1;
/** In last places: how close to a boundary an approximate result may lie. Its error is below 2^-38. */
const MARGIN = 2 ** -32;
const ZERO = f64.const(0);

/** Whether the exponent lies from -limit to limit, given the 32 bits that begin with the sign. */
export function upperHalfIsWithin(bits: Value, { bias }: Format, limit: number): Value {
  const unit = 2 ** 31 / (bias + 1);
  return i32.ltU(i32.sub(i32.shl(bits, 1), (bias - limit) * unit), (2 * limit + 1) * unit);
}

export function hasExponentWithin(value: Value, limit: number): Value {
  return upperHalfIsWithin(i32.wrap(i64.shrU(i64.reinterpret(value), i64.const(32))), DOUBLE, limit);
}

/** The bits of the power of two at or below |high + low|. */
export function leadingPower(f: FunctionBuilder, high: Value, low: Value): Value {
  const power = f.variable(i64.and(i64.reinterpret(high), i64.const(EXPONENT_BITS)));
  f.ifUnlikely(i64.eqz(i64.shl(i64.reinterpret(high), i64.const(64n - DOUBLE.stored))), () => {
    const justBelow = i64.extendU(i32.and(signsDiffer(high, low), isNonzero(low)));
    f.set(power, i64.sub(power, i64.shl(justBelow, i64.const(DOUBLE.stored))));
  });
  return power;
}

const giveUpUnless = (f: FunctionBuilder, condition: Value): void =>
  f.ifUnlikely(i32.eqz(condition), () => f.return(ZERO, ZERO, GAVE_UP));

const requireRange = (f: FunctionBuilder, value: Value): void =>
  giveUpUnless(f, hasExponentWithin(value, PAIR_EXPONENT_LIMIT));

const returnIf = (f: FunctionBuilder, condition: Value, exact: Value): void =>
  f.if(condition, () => f.return(exact, ZERO, RoundUp.No));

const isShort = (high: Value, low: Value): Value =>
  i32.and(isZero(low), i32.eqz(i32.and(i32.wrap(i64.reinterpret(high)), BEYOND_SHORT)));

/** `high` must be the double nearest to `high + low`. `decisive` says that this rounds as the true result does. */
function returnRounded(f: FunctionBuilder, [high, low]: [Value, Value], decisive: Value, seldomClear = false): void {
  requireRange(f, high);
  // Adding 1.5 × 2^52 last places does the rounding.
  const toRounder = ({ precision }: Format): Value =>
    i64.const((BigInt(DOUBLE.precision - precision) << DOUBLE.stored) + (1n << (DOUBLE.stored - 1n)));
  const distance = select(i32.and(words(), Word.PrecisionLower), toRounder(EXTENDED), toRounder(DOUBLE));
  const rounder = f.temp(f64.reinterpret(i64.add(leadingPower(f, high, low), distance)));
  const kept = f.temp(f64.sub(f64.add(low, rounder), rounder));
  const error = f.temp(f64.sub(low, kept));
  // The boundaries are an error of 0 and of half a last place, so measure from midway between them.
  const places = (count: number): Value => f64.mul(rounder, f64.const(count / (1.5 * 2 ** (DOUBLE.precision - 1))));
  const offCentre = f64.abs(f64.sub(f64.abs(error), places(0.25)));
  const clear = f64.le(offCentre, places(0.25 - MARGIN));
  // Whichever test a branch predictor can learn comes first.
  const [usual, other] = seldomClear ? [decisive, clear] : [clear, decisive];
  f.if(i32.eqz(usual), () => giveUpUnless(f, other));
  const inexact = f.temp(isNonzero(error));
  f.ifUnlikely(i32.eqz(i32.and(words(), Word.Inexact)), () =>
    f.emit(i32.store(Field.Words, i32.or(words(), i32.mul(inexact, Word.Inexact)))),
  );
  f.return(...orderedTwoSum(f, f64, high, kept), i32.and(inexact, signsDiffer(high, error)));
}

/** Takes two pairs. Returns a pair, and a `RoundUp` or GAVE_UP. Sets the precision flag unless it gives up. */
function pairRoutine(name: string, build: (f: FunctionBuilder, ...parts: Value[]) => void): Routine {
  return routine(name, [Type.F64, Type.F64, Type.F64, Type.F64], [Type.F64, Type.F64, Type.I32], (f, ...parts) => {
    const needed = Word.PrecisionUpper | Word.PrecisionMask;
    giveUpUnless(f, modeIs(needed | Word.Rounding, needed));
    build(f, ...parts);
  });
}

export const addPairs = pairRoutine('x87 add', (f, a, aLow, b, bLow) => {
  const [highs, highsError] = twoSum(f, f64, a, b);
  const [lows, lowsError] = twoSum(f, f64, aLow, bLow);
  const [rest, restError] = twoSum(f, f64, highsError, lows);
  f.if(isZero(highs), () => returnIf(f, isZero(rest), highs));
  returnRounded(f, twoSum(f, f64, highs, rest), isZero(f64.add(f64.abs(lowsError), f64.abs(restError))), true);
});

export const multiplyPairs = pairRoutine('x87 multiply', (f, a, aLow, b, bLow) => {
  const [product, error] = twoProduct(f, f64, DOUBLE.precision, a, b);
  f.if(isZero(product), () => returnIf(f, i32.or(isZero(a), isZero(b)), product));
  const rest = f.temp(f64.add(error, f64.add(f64.mul(a, bLow), f64.mul(aLow, b))));
  const exact = i32.or(i32.and(isZero(aLow), isZero(bLow)), i32.or(isShort(a, aLow), isShort(b, bLow)));
  returnRounded(f, orderedTwoSum(f, f64, product, rest), exact);
});

/** a + aLow - x × y, where x × y is within a rounding error of a. */
function residue(f: FunctionBuilder, a: Value, aLow: Value, x: Value, y: Value): Value {
  requireRange(f, a);
  const [product, error] = twoProduct(f, f64, DOUBLE.precision, x, y);
  return f64.add(f64.sub(f64.sub(a, product), error), aLow);
}

export const dividePairs = pairRoutine('x87 divide', (f, a, aLow, b, bLow) => {
  const quotient = f.temp(f64.div(a, b));
  returnIf(f, i32.and(isZero(a), isNonzero(b)), quotient);
  const rest = f.temp(f64.sub(residue(f, a, aLow, quotient, b), f64.mul(quotient, bLow)));
  // A quotient by a short divisor is either on a boundary, and then found exactly, or well away from it.
  const decisive = i32.or(isShort(b, bLow), i32.and(isZero(bLow), isZero(rest)));
  returnRounded(f, orderedTwoSum(f, f64, quotient, f.temp(f64.div(rest, b))), decisive);
});

export const rootOfPair = pairRoutine('x87 root', (f, a, aLow) => {
  returnIf(f, isZero(a), a);
  const root = f.temp(f64.sqrt(a));
  const rest = f.temp(residue(f, a, aLow, root, root));
  returnRounded(f, orderedTwoSum(f, f64, root, f.temp(f64.div(rest, f64.add(root, root)))), isZero(rest));
});
