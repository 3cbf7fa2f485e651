// Floating-point values of unlimited precision and range, and the three formats that x86 stores them in.

export const enum Kind {
  Zero,
  Finite,
  Infinite,
  QuietNaN,
  SignalingNaN,
  /** An 80-bit pattern that the 387 gave up (unnormal, pseudo-NaN, pseudo-infinity), or an empty register. */
  Unsupported,
}

/** A finite value is significand × 2^exponent. A NaN keeps its payload as the 80-bit format would. */
export interface Real {
  readonly kind: Kind;
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
  /** It was read from a denormal encoding. */
  readonly denormal: boolean;
}

export interface Format {
  /** Bits in the significand, the integer bit included. */
  readonly precision: number;
  /** Also the largest exponent of a leading bit; the smallest normal one is 1 - bias. */
  readonly bias: number;
}

export interface Encoding extends Format {
  readonly bytes: number;
  /** Bits below the exponent field. */
  readonly stored: bigint;
}

export const SINGLE: Encoding = { precision: 24, bias: 127, bytes: 4, stored: 23n };
export const DOUBLE: Encoding = { precision: 53, bias: 1023, bytes: 8, stored: 52n };
export const EXTENDED: Encoding = { precision: 64, bias: 16383, bytes: 10, stored: 64n };

const INTEGER_BIT = 1n << 63n;
const QUIET_BIT = 1n << 62n;

function real(kind: Kind, negative: boolean, significand = 0n, exponent = 0, denormal = false): Real {
  return { kind, negative, significand, exponent, denormal };
}

export const zero = (negative: boolean): Real => real(Kind.Zero, negative);
export const infinity = (negative: boolean): Real => real(Kind.Infinite, negative, INTEGER_BIT);
export const finite = (negative: boolean, significand: bigint, exponent: number): Real =>
  real(significand === 0n ? Kind.Zero : Kind.Finite, negative, significand, exponent);
export const integer = (value: bigint, exponent = 0): Real => finite(value < 0n, value < 0n ? -value : value, exponent);

export const ONE = integer(1n);
export const INDEFINITE = real(Kind.QuietNaN, true, INTEGER_BIT | QUIET_BIT);
export const UNSUPPORTED = real(Kind.Unsupported, false);

export const isNumber = (x: Real): boolean => x.kind < Kind.QuietNaN;
export const quieted = (x: Real): Real => real(Kind.QuietNaN, x.negative, x.significand | QUIET_BIT);
export const withSign = (x: Real, negative: boolean): Real =>
  real(x.kind, negative, x.significand, x.exponent, x.denormal);
export const negated = (x: Real): Real => (isNumber(x) ? withSign(x, !x.negative) : x);
export const scaled = (x: Real, power: number): Real => finite(x.negative, x.significand, x.exponent + power);

const scratch = new DataView(new ArrayBuffer(8));

/** Of a positive number below 2^1023. */
export function bitLength(value: bigint): number {
  scratch.setFloat64(0, Number(value));
  const length = (scratch.getUint16(0) >>> 4) - DOUBLE.bias + 1;
  const mayHaveRoundedUp = (scratch.getUint32(0) << 12) + scratch.getUint32(4) === 0;
  return mayHaveRoundedUp && value >> BigInt(length - 1) === 0n ? length - 1 : length;
}

/** The exponent of a finite value's leading bit. */
export const magnitude = (x: Real): number => x.exponent + bitLength(x.significand) - 1;

/** |x| in units of 2^exponent, truncated. */
export const inUnits = (x: Real, exponent: number): bigint => x.significand << BigInt(x.exponent - exponent);

export function decode(bits: bigint, encoding: Encoding): Real {
  const { precision, bias, stored } = encoding;
  const allOnes = 2 * bias + 1;
  const top = Number(bits >> stored);
  const negative = top > allOnes;
  const field = top & allOnes;
  let significand = BigInt.asUintN(Number(stored), bits);
  if (field === 0) {
    return significand === 0n ? zero(negative) : real(Kind.Finite, negative, significand, 2 - bias - precision, true);
  }
  if (encoding !== EXTENDED) significand |= 1n << stored;
  else if (significand < INTEGER_BIT) return real(Kind.Unsupported, negative);
  if (field !== allOnes) return real(Kind.Finite, negative, significand, field - bias - precision + 1);
  const payload = significand << BigInt(EXTENDED.precision - precision);
  if (payload === INTEGER_BIT) return infinity(negative);
  return real(payload & QUIET_BIT ? Kind.QuietNaN : Kind.SignalingNaN, negative, payload);
}

/** A finite `x` must already be rounded to the format. */
export function encode(x: Real, { precision, bias, stored }: Encoding): bigint {
  let field = 0;
  let significand = 0n;
  if (x.kind === Kind.Finite) {
    field = Math.max(magnitude(x) + bias, 0);
    significand = inUnits(x, Math.max(field, 1) - bias - precision + 1);
  } else if (x.kind !== Kind.Zero) {
    field = 2 * bias + 1;
    significand = x.significand >> BigInt(EXTENDED.precision - precision);
  }
  return (BigInt(x.negative ? field + 2 * bias + 2 : field) << stored) | BigInt.asUintN(Number(stored), significand);
}

export function fromNumber(value: number): Real {
  scratch.setFloat64(0, value);
  return decode(scratch.getBigUint64(0), DOUBLE);
}

/** `x` must already be rounded to a double. */
export function toNumber(x: Real): number {
  scratch.setBigUint64(0, encode(x, DOUBLE));
  return scratch.getFloat64(0);
}
