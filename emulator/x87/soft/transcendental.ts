// The x87's logarithms, exponential and trigonometry: power series, summed to far more bits than a register has.
import { binary, divideByZero, invalid, multiply, Order, order, type Unary, unary } from './arithmetic.js';
import { product, quotient, signedUnits, sum } from './exact.js';
import {
  EXTENDED,
  finite,
  infinity,
  integer,
  inUnits,
  Kind,
  magnitude,
  negated,
  ONE,
  type Real,
  scaled,
  withSign,
  zero,
} from './real.js';
import { type Context, Exception } from './rounding.js';

export const PI = finite(false, 0xc90fdaa22168c234c4c6628b80dc1cd1n, -126);
export const LN_2 = finite(false, 0xb17217f7d1cf79abc9e3b39803f2f6afn, -128);
export const LOG2_E = finite(false, 0xb8aa3b295c17f0bbbe87fed0691d3e89n, -127);
export const LOG2_10 = finite(false, 0xd49a784bcd1b8afe492bf6ff4dafdb4dn, -126);
export const LOG10_2 = finite(false, 0x9a209a84fbcff7988f8959ac0b7c9179n, -129);
/** The hardware reduces angles by this 66-bit π/2, so its sine of a number near π is not the true one. */
const REDUCING_HALF_PI = finite(false, 0x3243f6a8885a308d3n, -65);
const TWO = integer(2n);

const FRACTION_BITS = 88;
const FRACTION_SHIFT = BigInt(FRACTION_BITS);
const NEGLIGIBLE_TERM = 2 ** (8 - FRACTION_BITS);
/** Below about this exponent the hardware takes a series for its first term. */
const VANISHING = -136;

/** The sum of x^n / divisor(n), which must be near 1. */
function powerSeries(divisor: (n: number) => bigint): (x: Real) => Real {
  const coefficients: bigint[] = [];
  const sizes: number[] = [];
  return (x) => {
    if (x.kind === Kind.Zero || magnitude(x) < VANISHING) return ONE;
    // Rounded down, so that the sum stays below 1 for a small negative x.
    const ratio = signedUnits(x, x.exponent) << BigInt(x.exponent + FRACTION_BITS);
    const size = Math.abs(Number(ratio)) / 2 ** FRACTION_BITS;
    let count = 0;
    for (let power = 1, term = 1; count < 2 || term > NEGLIGIBLE_TERM; count++, power *= size) {
      coefficients[count] ??= (1n << FRACTION_SHIFT) / divisor(count);
      sizes[count] ??= 1 / Number(divisor(count));
      term = power * sizes[count];
    }
    let total = 0n;
    while (count-- > 0) total = coefficients[count] + ((total * ratio) >> FRACTION_SHIFT);
    return integer(total, -FRACTION_BITS);
  };
}

const factorial = (n: number): bigint => (n < 2 ? 1n : BigInt(n) * factorial(n - 1));
const exponentialSeries = powerSeries((n) => factorial(n + 1));
const sineSeries = powerSeries((n) => factorial(2 * n + 1));
const cosineSeries = powerSeries((n) => factorial(2 * n));
const oddSeries = powerSeries((n) => BigInt(2 * n + 1));

/** The hardware calls these results inexact even where they happen to be exact. */
function approximate(context: Context, x: Real): Real {
  if (x.kind !== Kind.Finite) return x;
  context.raised |= Exception.Precision | (magnitude(x) <= -EXTENDED.bias ? Exception.Underflow : 0);
  return x;
}

const exceedsOne = (x: Real): boolean => order(withSign(x, false), ONE) === Order.Greater;

/** 2^x - 1. Outside -1 to 1 the result is undefined, and the hardware leaves x alone. */
export const exp2MinusOne = unary((context, x) => {
  if (x.kind === Kind.Infinite) return x.negative ? negated(ONE) : x;
  if (x.kind === Kind.Zero || exceedsOne(x)) return approximate(context, x);
  if (magnitude(x) === 0) return approximate(context, x.negative ? integer(-1n, -1) : ONE);
  const power = product(x, LN_2);
  return approximate(context, product(power, exponentialSeries(power)));
});

/** log2((1 + z) / (1 - z)), for a small z. */
const log2OfRatio = (z: Real): Real => product(product(z, oddSeries(product(z, z))), scaled(LOG2_E, 1));

function log2(x: Real): Real {
  const whole = (magnitude(product(x, x)) + 1) >> 1;
  const nearOne = scaled(x, -whole);
  return sum(integer(BigInt(whole)), log2OfRatio(quotient(sum(nearOne, negated(ONE)), sum(nearOne, ONE))));
}

/** y × log2(x). */
export const timesLog2 = binary((context, x, y) => {
  if (x.kind === Kind.Zero) {
    return y.kind === Kind.Finite ? divideByZero(context, !y.negative) : multiply(context, y, infinity(true));
  }
  if (x.negative) return invalid(context);
  if (x.kind === Kind.Infinite) return multiply(context, y, x);
  return approximate(context, multiply(context, y, withPositiveZero(log2(x))));
});

const withPositiveZero = (x: Real): Real => (x.kind === Kind.Zero ? zero(false) : x);

/** y × log2(x + 1). From -1 down the result is undefined, and the hardware returns x. */
export const timesLog2OfOnePlus = binary((context, x, y) => {
  if (x.kind === Kind.Infinite && x.negative) return invalid(context);
  if (x.kind !== Kind.Finite || y.kind !== Kind.Finite) return multiply(context, y, x);
  if (x.negative && magnitude(x) >= 0) return approximate(context, x);
  const logarithm = magnitude(x) < -2 ? log2OfRatio(quotient(x, sum(x, TWO))) : log2(sum(x, ONE));
  return approximate(context, product(y, logarithm));
});

/** Of a value from 0 to 1. */
function arctangent(t: Real): Real {
  if (magnitude(t) < -1) return product(t, oddSeries(negated(product(t, t))));
  const rest = quotient(sum(ONE, negated(t)), sum(ONE, t));
  return sum(scaled(PI, -2), rest.kind === Kind.Zero ? rest : negated(arctangent(rest)));
}

/** The angle of a point in the first quadrant. */
function firstQuadrantAngle(x: Real, y: Real): Real {
  if (y.kind === Kind.Zero) return y;
  if (order(y, x) === Order.Greater) return sum(scaled(PI, -1), negated(firstQuadrantAngle(y, x)));
  if (x.kind === Kind.Infinite) return y.kind === Kind.Infinite ? scaled(PI, -2) : zero(false);
  return arctangent(quotient(y, x));
}

/** The angle of the point (x, y). */
export const angle = binary((context, x, y) => {
  const first = firstQuadrantAngle(withSign(x, false), withSign(y, false));
  return approximate(context, withSign(x.negative ? sum(PI, negated(first)) : first, y.negative));
});

/** The trigonometric instructions refuse an angle of 2^63 or more. */
export const isReducible = (x: Real): boolean => x.kind !== Kind.Finite || magnitude(x) < 63;

/** sin(x + quarters × π/2). */
function shiftedSine(x: Real, quarters: number): Real {
  const turns = (inUnits(quotient(x, REDUCING_HALF_PI), -1) + 1n) >> 1n;
  const rest = sum(x, product(finite(!x.negative, turns, 0), REDUCING_HALF_PI));
  const quadrant = Number((x.negative ? -turns : turns) & 3n) + quarters;
  const square = negated(product(rest, rest));
  const value = quadrant & 1 ? cosineSeries(square) : product(rest, sineSeries(square));
  return quadrant & 2 ? negated(value) : value;
}

function trigonometric(atZero: Real | undefined, evaluate: (x: Real) => Real): Unary {
  return unary((context, x) => {
    if (x.kind === Kind.Infinite) return invalid(context);
    return x.kind === Kind.Zero ? (atZero ?? x) : approximate(context, evaluate(x));
  });
}

export const sine = trigonometric(undefined, (x) => shiftedSine(x, 0));
export const cosine = trigonometric(ONE, (x) => shiftedSine(x, 1));
export const tangent = trigonometric(undefined, (x) => quotient(shiftedSine(x, 0), shiftedSine(x, 1)));
