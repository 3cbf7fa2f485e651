// Arithmetic on zeros and finite values, before rounding. A result that has no exact form is cut short far below
// any format's precision and has its lowest bit set, so that it rounds as the true value would.
import { bitLength, finite, integer, inUnits, Kind, magnitude, type Real } from './real.js';

/** Beyond this distance an addend can only tip the rounding, which any small value does equally well. */
const NEGLIGIBLE = 200;
const QUOTIENT_BITS = 100;

export const signedUnits = (x: Real, exponent: number): bigint =>
  x.negative ? -inUnits(x, exponent) : inUnits(x, exponent);

/** A zero sum is positive. */
export function sum(a: Real, b: Real): Real {
  if (a.kind === Kind.Zero) return b;
  if (b.kind === Kind.Zero) return a;
  if (a.exponent < b.exponent) return sum(b, a);
  const negligible = a.exponent - b.exponent > NEGLIGIBLE && a.exponent - magnitude(b) > NEGLIGIBLE;
  const small = negligible ? finite(b.negative, 1n, a.exponent - NEGLIGIBLE) : b;
  return integer(signedUnits(a, small.exponent) + signedUnits(small, small.exponent), small.exponent);
}

export function product(a: Real, b: Real): Real {
  return finite(a.negative !== b.negative, a.significand * b.significand, a.exponent + b.exponent);
}

export function quotient(a: Real, b: Real): Real {
  const negative = a.negative !== b.negative;
  if (a.kind === Kind.Zero) return finite(negative, 0n, 0);
  const shift = Math.max(QUOTIENT_BITS + bitLength(b.significand) - bitLength(a.significand), 0);
  const dividend = a.significand << BigInt(shift);
  const bits = dividend / b.significand;
  return finite(negative, bits * b.significand === dividend ? bits : bits | 1n, a.exponent - b.exponent - shift);
}

/** Of a positive value. */
export function root(x: Real): Real {
  const exponent = (magnitude(x) >> 1) - QUOTIENT_BITS + 4;
  const square = inUnits(x, 2 * exponent);
  // A double gives 52 bits, and one step of Newton's method doubles them, landing at most one too high.
  const estimate = BigInt(Math.sqrt(Number(square)));
  let bits = (estimate + square / estimate) >> 1n;
  if (bits * bits > square) bits--;
  return finite(false, bits * bits === square ? bits : bits | 1n, exponent);
}
