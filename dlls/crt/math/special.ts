// The mathematics that JavaScript lacks, or defines otherwise than C.
import { Double, FRACTION_BITS } from '../../ntdll/libc/format/decimal.js';
import { scaleExactly } from '../../ntdll/libc/format/parse.js';

const scratch = new DataView(new ArrayBuffer(8));

export const isNegative = (x: number): boolean => Double.of(x).negative;
export const copySign = (x: number, y: number): number => (isNegative(y) ? -Math.abs(x) : Math.abs(x));

/** The NaN that the FPU makes, whose sign bit is set. */
export const indefinite = (): number => new Double(0xfff8n << 48n).value;

export function roundAway(x: number): number {
  const whole = Math.trunc(x);
  return Math.abs(x - whole) >= 0.5 ? whole + Math.sign(x) : whole;
}

export function roundToEven(x: number): number {
  const away = roundAway(x);
  return Math.abs(x - away) === 0.5 && away % 2 !== 0 ? Math.trunc(x) : away;
}

export function exponentOf(x: number): number {
  if (x === 0 || !Number.isFinite(x)) return x === 0 ? -Infinity : Math.abs(x);
  const { significand, exponent } = Double.of(x);
  return exponent + (significand >> BigInt(FRACTION_BITS) ? FRACTION_BITS : significand.toString(2).length - 1);
}

/** Beyond this, any number overflows or vanishes. */
const WIDEST_SCALE = 2200;

export function scale(x: number, by: number): number {
  if (x === 0 || !Number.isFinite(x)) return x;
  if (Math.abs(by) < 31) return by < 0 ? x / (1 << -by) : x * (1 << by);
  const { significand, exponent } = Double.of(x);
  return Math.sign(x) * scaleExactly(significand, exponent + Math.max(Math.min(by, WIDEST_SCALE), -WIDEST_SCALE));
}

/** Integer powers of ten are exact where they can be, and otherwise the nearest: number parsers rely on that. */
export function power(x: number, y: number): number {
  if (x === 1 || (x === -1 && Math.abs(y) === Infinity)) return 1;
  if (x === 2 && Number.isInteger(y)) return scale(1, y);
  return x === 10 && Number.isInteger(y) && Math.abs(y) < WIDEST_SCALE ? Number(`1e${y}`) : x ** y;
}

export function nextAfter(x: number, y: number): number {
  if (x === y || Number.isNaN(x) || Number.isNaN(y)) return x === y ? y : x + y;
  if (x === 0) return Math.sign(y) * Number.MIN_VALUE;
  scratch.setFloat64(0, x);
  scratch.setBigUint64(0, scratch.getBigUint64(0) + (x < y === x > 0 ? 1n : -1n));
  return scratch.getFloat64(0);
}

export function nextFloatAfter(x: number, y: number): number {
  if (x === y || Number.isNaN(x) || Number.isNaN(y)) return x === y ? y : x + y;
  if (x === 0) return Math.sign(y) * 2 ** -149;
  scratch.setFloat32(0, x);
  scratch.setUint32(0, scratch.getUint32(0) + (x < y === x > 0 ? 1 : -1));
  return scratch.getFloat32(0);
}

/** `quotient` has the sign and the low three bits of the true one. */
export function divideToNearest(x: number, y: number): { quotient: number; remainder: number } {
  const divisor = Math.abs(y);
  let rest = Math.abs(x) % (8 * divisor);
  let quotient = 0;
  for (const multiple of [4, 2, 1]) {
    if (!(rest >= multiple * divisor)) continue;
    rest -= multiple * divisor;
    quotient += multiple;
  }
  const up = 2 * rest > divisor || (2 * rest === divisor && quotient % 2 === 1);
  const remainder = up ? rest - divisor : rest;
  return {
    quotient: ((quotient + Number(up)) % 8) * Math.sign(x) * Math.sign(y),
    remainder: isNegative(x) ? -remainder : remainder,
  };
}

export function fusedMultiplyAdd(x: number, y: number, z: number): number {
  if (![x, y, z].every((each) => Number.isFinite(each) && each !== 0))
    return Number.isFinite(x * 0 + y * 0) && !Number.isFinite(z) ? z : x * y + z;
  const [a, b, c] = [x, y, z].map(Double.of);
  const exponent = Math.min(a.exponent + b.exponent, c.exponent);
  const product = (a.significand * b.significand) << BigInt(a.exponent + b.exponent - exponent);
  const addend = c.significand << BigInt(c.exponent - exponent);
  const sum = (a.negative === b.negative ? product : -product) + (c.negative ? -addend : addend);
  return sum < 0n ? -scaleExactly(-sum, exponent) : scaleExactly(sum, exponent);
}

const SERIES_TERMS = 400;
const ROOT_PI = 1.772453850905516;

/** By its series near zero, and further out by the continued fraction of its complement. */
export function erf(x: number): number {
  if (!(Math.abs(x) < 1)) return Math.sign(x) * (1 - erfc(Math.abs(x)));
  let sum = 0;
  for (let n = 30; n > 0; n--) sum = ((-x * x) / n) * (1 / (2 * n + 1) + sum);
  return (2 / ROOT_PI) * (x + x * sum);
}

export function erfc(x: number): number {
  if (x < 1) return 1 - erf(x);
  let fraction = x;
  for (let n = SERIES_TERMS; n > 0; n--) fraction = x + n / 2 / fraction;
  // Squaring a short head of x is exact, so the exponential loses nothing.
  const head = Math.fround(x);
  return x > 30 ? 0 : (Math.exp(-head * head) * Math.exp((head - x) * (head + x))) / (ROOT_PI * fraction);
}

/** From here up Stirling's series is good to the last digit. Its coefficients are B(2n) / (2n (2n - 1)). */
const STIRLING_FROM = 15;
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156];
const stirlingTail = (x: number): number => STIRLING.reduceRight((sum, term) => sum / (x * x) + term, 0) / x;
const sinPi = (x: number): number => Math.sin(Math.PI * (x - Math.round(x))) * (Math.round(x) % 2 ? -1 : 1);

export function gamma(x: number): number {
  if (x === 0) return 1 / x;
  if (x < 0) return Number.isInteger(x) ? Number.NaN : Math.PI / (sinPi(x) * gamma(1 - x));
  if (x > 172) return Infinity;
  if (Number.isInteger(x))
    return Number(Array.from({ length: x - 1 }).reduce<bigint>((product, _, i) => product * BigInt(i + 1), 1n));
  if (x < STIRLING_FROM) return gamma(x + 1) / x;
  const root = x ** (x / 2 - 0.25);
  return root * Math.exp(-x) * root * Math.SQRT2 * ROOT_PI * Math.exp(stirlingTail(x));
}

export function logGamma(x: number): number {
  if (Math.abs(x) === Infinity || (x <= 0 && Number.isInteger(x))) return Infinity;
  if (x < 0) return Math.log(Math.PI / Math.abs(sinPi(x))) - logGamma(1 - x);
  if (x < STIRLING_FROM) return Math.log(gamma(x));
  return (x - 0.5) * Math.log(x) - x + Math.log(Math.SQRT2 * ROOT_PI) + stirlingTail(x);
}
