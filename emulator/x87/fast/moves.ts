// Fast paths of loads, stores and moves, for values that are pairs and raise nothing but the precision flag.
import { f32, f64, i32, i64, select, type Value } from '../../wasm/value.js';
import { Field, ROUNDING_SHIFT, Word } from '../layout.js';
import { EXPONENT, PAIR_EXPONENT_LIMIT, SIGN, Slot } from '../registers.js';
import { DOUBLE, type Encoding, EXTENDED, SINGLE } from '../soft/real.js';
import { Rounding } from '../soft/rounding.js';
import { negate } from './arithmetic.js';
import { orderedTwoSum } from './error-free.js';
import { hasExponentWithin, leadingPower, upperHalfIsWithin } from './pair-arithmetic.js';
import { type Fast, type FastPath, type FastSource, isNonzero, isZero } from './path.js';
import { lowOf, type Pair } from './stack.js';
import { words } from './unit.js';

const smallestNormal = ({ bias }: Encoding): Value => f64.const(2 ** (1 - bias));
/** Code that may guess takes doubles to lie from about 1e-60 to 1e60, and so needs fewer checks of range. */
const USUAL_REACH = 200;
const HALF = i64.const(32);
const isNegative = (value: Value): Value => i64.ltS(i64.reinterpret(value), i64.const(0));

export const register =
  (index: number): FastSource =>
  (x) =>
    x.get(index);

/** Zero or one. */
export const constant =
  (value: number): FastSource =>
  () => ({ high: f64.const(value), reach: 0 });

export function float(encoding: Encoding): FastSource {
  return (x) => {
    const high = x.e.temp(encoding === SINGLE ? f64.promote(f32.load(x.argument)) : f64.load(x.argument));
    if (x.e.guess(Field.Words) === undefined) {
      x.requireOrZero(f64.ge(f64.abs(high), smallestNormal(encoding)), high);
      return { high };
    }
    const reach = Math.min(encoding.bias - 1, USUAL_REACH);
    x.requireOrZero(upperHalfIsWithin(i32.load(x.argument, encoding.bytes - 4), encoding, reach), high);
    return { high, reach };
  };
}

/** The 64-bit integer at the operand's address, times `unit`. `shift` gets its upper half, signed or not. */
function wideInteger({ e, argument }: FastPath, shift: typeof i64.shrS, unit: Value): Pair {
  const upper = f64.mul(f64.convertI64(shift(i64.load(argument), HALF)), f64.const(2 ** 32));
  const lower = f64.convertI64(i64.extendU(i32.load(argument)));
  const [high, low] = orderedTwoSum(e, f64, e.temp(f64.mul(upper, unit)), e.temp(f64.mul(lower, unit)));
  return { high, low: f64.add(low, f64.const(0)) };
}

export function signed(bytes: number): FastSource {
  return (x) => {
    if (bytes === 8) return wideInteger(x, i64.shrS, f64.const(1));
    const value = bytes === 2 ? i32.extend16(i32.load16(x.argument)) : i32.load(x.argument);
    return { high: x.e.temp(f64.convertI32(value)), reach: 8 * bytes };
  };
}

export const extended: FastSource = (x) => {
  const { e, argument } = x;
  const top = e.temp(i32.load16(argument, Slot.SignAndExponent));
  const exponent = e.variable(i32.sub(i32.and(top, EXPONENT), EXTENDED.bias));
  const inRange = i32.leU(i32.add(exponent, PAIR_EXPONENT_LIMIT), 2 * PAIR_EXPONENT_LIMIT);
  e.if(i32.eqz(i32.and(inRange, i64.ltS(i64.load(argument), i64.const(0)))), () => {
    x.decline(i32.or(i32.and(top, EXPONENT), i64.ne(i64.load(argument), i64.const(0))));
    e.set(exponent, 0);
  });
  const unitTop = i32.or(i32.shrU(i32.and(top, SIGN), 4), i32.add(exponent, DOUBLE.bias + 1 - EXTENDED.precision));
  return wideInteger(x, i64.shrU, e.temp(f64.reinterpret(i64.shl(i64.extendU(unitTop), i64.const(DOUBLE.stored)))));
};

export function load(source: FastSource): Fast {
  return (x) => x.push(source(x));
}

const storeDouble: Fast = (x) => {
  const { high, low, reach } = x.get(0);
  if (reach === undefined) x.requireOrZero(f64.ge(f64.abs(high), smallestNormal(DOUBLE)), high);
  if (low) x.rounded(high, low, Word.Rounding);
  x.e.emit(f64.store(x.argument, high));
};

const storeSingle: Fast = (x) => {
  const { high, low } = x.get(0);
  const single = x.e.temp(f32.demote(high));
  x.requireOrZero(hasExponentWithin(high, SINGLE.bias - 1), high);
  if (low) {
    // Only at a tie could the low part change the rounding.
    const dropped = i32.shl(i32.wrap(i64.reinterpret(high)), 32 - (DOUBLE.precision - SINGLE.precision));
    x.decline(i32.and(i32.eq(dropped, 1 << 31), isNonzero(low)));
  }
  x.rounded(high, x.e.temp(f64.add(f64.sub(high, f64.promote(single)), lowOf({ high, low }))), Word.Rounding);
  x.e.emit(f32.store(x.argument, single));
};

export const storeFloat = (encoding: Encoding): Fast => (encoding === SINGLE ? storeSingle : storeDouble);

export const storeExtended: Fast = (x) => {
  const { e, argument } = x;
  const value = x.get(0);
  const { high } = value;
  x.requireOrZero(hasExponentWithin(high, PAIR_EXPONENT_LIMIT), high);
  const power = leadingPower(e, high, lowOf(value));
  const scale = e.temp(f64.copysign(f64.div(f64.const(2 ** 63), f64.reinterpret(power)), high));
  // A quarter of the significand fits a signed conversion. For a zero these are NaNs, which convert to 0.
  const upper = i64.shl(i64.truncSatF64(f64.mul(f64.mul(high, scale), f64.const(0.25))), i64.const(2));
  e.emit(i64.store(argument, i64.add(upper, i64.truncSatF64(f64.mul(lowOf(value), scale)))));
  const field = i32.add(i32.wrap(i64.shrU(power, i64.const(DOUBLE.stored))), EXTENDED.bias - DOUBLE.bias);
  const top = i32.or(i32.mul(isNegative(high), SIGN), select(isZero(high), 0, field));
  e.emit(i32.store16(argument, top, Slot.SignAndExponent));
};

/** Rounds ST(0), which must be smaller than `limit`, to the sum of two whole doubles. */
function roundToWhole(x: FastPath, limit: number, rounding: Value): [Value, Value] {
  const { e } = x;
  const value = x.get(0);
  const { high } = value;
  const mode = e.temp(rounding);
  const nearest = i32.eq(mode, Rounding.Nearest);
  const down = e.temp(select(i32.eq(mode, Rounding.Truncate), f64.gt(high, f64.const(0)), i32.eq(mode, Rounding.Down)));
  const round = (part: Value): Value =>
    select(nearest, f64.nearest(part), select(down, f64.floor(part), f64.ceil(part)));
  x.decline(f64.ge(f64.abs(high), f64.const(limit)));
  const whole = e.temp(round(high));
  const fraction = e.temp(f64.sub(high, whole));
  const low = lowOf(value);
  // The low part matters only if the high part is whole, or is a tie.
  if (value.low) x.decline(i32.and(f64.eq(f64.abs(fraction), f64.const(0.5)), isNonzero(low)));
  const extra = e.temp(value.low ? select(isZero(fraction), round(low), f64.const(0)) : low);
  x.rounded(high, e.temp(f64.add(fraction, f64.sub(low, extra))), 0);
  return [whole, extra];
}

const roundingControl = (): Value => i32.shrU(i32.and(words(), Word.Rounding), ROUNDING_SHIFT);

export function storeSigned(bytes: number, truncate: boolean): Fast {
  return (x) => {
    const parts = roundToWhole(
      x,
      2 ** (8 * bytes - 1) - 1,
      truncate ? i32.const(Rounding.Truncate) : roundingControl(),
    );
    const value = parts.map(i64.truncSatF64).reduce(i64.add);
    if (bytes === 8) x.e.emit(i64.store(x.argument, value));
    else x.e.emit((bytes === 2 ? i32.store16 : i32.store)(x.argument, i32.wrap(value)));
  };
}

export const integral: Fast = (x) => {
  const [sum, low] = orderedTwoSum(x.e, f64, ...roundToWhole(x, Number.MAX_VALUE, roundingControl()));
  x.stack.set(0, { high: f64.copysign(sum, x.get(0).high), low: f64.add(low, f64.const(0)) });
};

export function storeRegister(index: number): Fast {
  return (x) => x.stack.set(index, x.get(0));
}

export function exchange(index: number): Fast {
  return (x) => {
    const [top, other] = [x.get(0), x.get(index)];
    x.stack.set(0, other);
    x.stack.set(index, top);
  };
}

function choose(condition: Value, a: Pair, b: Pair): Pair {
  return { high: select(condition, a.high, b.high), low: (a.low ?? b.low) && select(condition, lowOf(a), lowOf(b)) };
}

export function moveIf(index: number): Fast {
  return (x) => {
    x.stack.set(0, choose(x.argument, x.get(index), x.get(0)));
    x.roundUp = undefined;
  };
}

export const changeSign: Fast = (x) => x.stack.set(0, negate(x.get(0)));

export const absolute: Fast = (x) => {
  const value = x.get(0);
  x.stack.set(0, choose(isNegative(value.high), negate(value), value));
};
