// The decimal digits of a double, and their rounding, as the old and the Universal runtimes produce them.

/** The value is 0.DIGITS times ten to the power `point`. Zero has no digits. */
export interface Decimal {
  readonly digits: string;
  readonly point: number;
}

export const FRACTION_BITS = 52;
export const EXPONENT_BIAS = 1023;
const FRACTION_MASK = (1n << 52n) - 1n;
const QUIET_BIT = 1n << 51n;
const SPECIAL_EXPONENT = 0x7ff;
const LEGACY_DIGITS = 17;
const ZERO: Decimal = { digits: '', point: 1 };

const scratch = new DataView(new ArrayBuffer(8));

/** A double by its bits, since JavaScript does not keep those of a NaN. */
export class Double {
  readonly negative: boolean;
  readonly biasedExponent: number;
  readonly fraction: bigint;

  constructor(private readonly bits: bigint) {
    this.negative = bits >> 63n !== 0n;
    this.biasedExponent = Number(bits >> 52n) & SPECIAL_EXPONENT;
    this.fraction = bits & FRACTION_MASK;
  }

  static of(value: number): Double {
    scratch.setFloat64(0, value);
    return new Double(scratch.getBigUint64(0));
  }

  get value(): number {
    scratch.setBigUint64(0, this.bits);
    return scratch.getFloat64(0);
  }

  /** The magnitude is `significand` times two to the power `exponent`. */
  get significand(): bigint {
    return this.biasedExponent === 0 ? this.fraction : this.fraction + FRACTION_MASK + 1n;
  }

  get exponent(): number {
    return Math.max(this.biasedExponent, 1) - EXPONENT_BIAS - FRACTION_BITS;
  }

  /** IND is the "indefinite" NaN that an invalid operation gives. */
  get special(): 'INF' | 'IND' | 'QNAN' | 'SNAN' | undefined {
    if (this.biasedExponent !== SPECIAL_EXPONENT) return undefined;
    if (this.fraction === 0n) return 'INF';
    if (this.fraction === QUIET_BIT && this.negative) return 'IND';
    return this.fraction & QUIET_BIT ? 'QNAN' : 'SNAN';
  }

  /** Every digit, or as before the Universal CRT the first 17. What is not finite has the digits "1#INF" and so on. */
  decimal(exact: boolean): Decimal {
    const { special, significand, exponent } = this;
    if (special) return { digits: `1#${special}`, point: 1 };
    if (significand === 0n) return ZERO;
    if (!exact) {
      const [digits, power] = Math.abs(this.value)
        .toExponential(LEGACY_DIGITS - 1)
        .split('e');
      return { digits: digits.replace('.', ''), point: Number(power) + 1 };
    }
    return exactDecimal(significand, exponent);
  }
}

/** Of `significand` times two to the power `exponent`. */
export function exactDecimal(significand: bigint, exponent: number): Decimal {
  const digits = String(exponent >= 0 ? significand << BigInt(exponent) : significand * 5n ** BigInt(-exponent));
  return { digits, point: digits.length + Math.min(exponent, 0) };
}

/** Keeps `count` digits. It works on characters, as Microsoft's does, which is why infinity can print as 1.#J. */
export function round({ digits, point }: Decimal, count: number, tiesToEven = false): Decimal {
  if (count >= digits.length) return { digits, point };
  if (count < 0) return ZERO;
  const kept = digits.slice(0, count);
  const staysEven = tiesToEven && /^50*$/.test(digits.slice(count)) && !/[13579]$/.test(kept);
  if (digits[count] < '5' || staysEven) return kept ? { digits: kept, point } : ZERO;
  const stem = kept.replace(/9+$/, '');
  if (stem === '') return { digits: '1', point: point + 1 };
  return { digits: stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1), point };
}
