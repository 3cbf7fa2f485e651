// Decimal numbers of any length, which integers, CURRENCY and DECIMAL are all computed in.
import { Win32Error } from '../../kernel/rtl/errors.js';

export const DISP_E_TYPEMISMATCH = 0x80020005;
export const DISP_E_OVERFLOW = 0x8002000a;
const LARGEST_SCALE = 28;

export function fail(error: number): never {
  throw new Win32Error(error);
}

const tens = (count: number): bigint => 10n ** BigInt(count);
const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

/** A half goes to the even neighbour. */
function divideToNearest(dividend: bigint, divisor: bigint): bigint {
  const [quotient, excess] = [dividend / divisor, 2n * magnitude(dividend % divisor) - magnitude(divisor)];
  if (excess < 0n || (excess === 0n && quotient % 2n === 0n)) return quotient;
  return quotient + (dividend < 0n === divisor < 0n ? 1n : -1n);
}

export class Exact {
  /** Its value is `digits` over ten to the power of `scale`. */
  constructor(
    readonly digits: bigint,
    readonly scale = 0,
  ) {}

  /** From text such as `-1.25e3`. */
  static parse(text: string): Exact {
    const [mantissa, exponent = 0] = text.split('e');
    const scale = (mantissa.split('.')[1]?.length ?? 0) - Number(exponent);
    const digits = BigInt(mantissa.replace('.', ''));
    return scale < 0 ? new Exact(digits * tens(-scale)) : new Exact(digits, scale);
  }

  /** With no `precision`, it has all the digits that rounding to a few places can depend on. */
  static of(value: number, precision = 40): Exact {
    return Number.isFinite(value) ? Exact.parse(value.toExponential(precision - 1)).trimmed() : fail(DISP_E_OVERFLOW);
  }

  get sign(): number {
    return Math.sign(Number(this.digits));
  }

  at(scale: number): Exact {
    const shift = tens(Math.abs(scale - this.scale));
    return new Exact(scale < this.scale ? divideToNearest(this.digits, shift) : this.digits * shift, scale);
  }

  trimmed(): Exact {
    const zeros =
      this.digits === 0n ? this.scale : String(this.digits).length - String(this.digits).replace(/0+$/, '').length;
    return this.at(this.scale - Math.min(zeros, this.scale));
  }

  /** With as many places as a DECIMAL has room for. */
  fitted(): Exact {
    for (let scale = Math.min(this.scale, LARGEST_SCALE); scale >= 0; scale--)
      if (magnitude(this.at(scale).digits) < 2n ** 96n) return this.at(scale);
    return fail(DISP_E_OVERFLOW);
  }

  negated(): Exact {
    return new Exact(-this.digits, this.scale);
  }

  truncated(): Exact {
    return new Exact(this.digits / tens(this.scale));
  }

  floor(): Exact {
    return new Exact(this.truncated().digits - (this.digits % tens(this.scale) < 0n ? 1n : 0n));
  }

  plus(other: Exact): Exact {
    const scale = Math.max(this.scale, other.scale);
    return new Exact(this.at(scale).digits + other.at(scale).digits, scale);
  }

  times(other: Exact): Exact {
    return new Exact(this.digits * other.digits, this.scale + other.scale);
  }

  over(other: Exact): Exact {
    const scale = 2 * LARGEST_SCALE;
    return new Exact(this.at(scale + other.scale).digits / other.digits, scale).fitted().trimmed();
  }

  toString(): string {
    const text = String(magnitude(this.digits)).padStart(this.scale + 1, '0');
    const point = text.length - this.scale;
    return `${this.digits < 0n ? '-' : ''}${text.slice(0, point)}${this.scale ? '.' : ''}${text.slice(point)}`;
  }
}
