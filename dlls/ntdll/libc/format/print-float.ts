// The %e, %f, %g and %a conversions, without sign or padding.
import { type Decimal, type Double, EXPONENT_BIAS, FRACTION_BITS, round } from './decimal.js';

export interface FloatStyle {
  /** All the digits of the value, not 17 and then zeros. */
  readonly exactDigits: boolean;
  /** "inf" and "nan", not "1.#INF" and "1.#QNAN". */
  readonly standardSpecials: boolean;
  readonly exponentDigits: number;
  readonly tiesToEven: boolean;
}

const DEFAULT_PRECISION = 6;
const SMALLEST_FIXED_EXPONENT = -4;
const HEX_DIGITS = FRACTION_BITS / 4;
const STANDARD_SPECIALS = { INF: 'inf', QNAN: 'nan', SNAN: 'nan(snan)', IND: 'nan(ind)' };

const signed = (value: number, digits: number): string =>
  (value < 0 ? '-' : '+') + String(Math.abs(value)).padStart(digits, '0');

function withoutFinalZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

function fixed({ digits, point }: Decimal, precision: number): [whole: string, fraction: string] {
  if (point <= 0) return ['0', ('0'.repeat(-point) + digits).padEnd(precision, '0')];
  return [digits.slice(0, point).padEnd(point, '0'), digits.slice(point).padEnd(precision, '0')];
}

function hexadecimal(value: Double, precision: number, alternate: boolean, tiesToEven: boolean): string {
  const dropped = BigInt(4 * Math.max(HEX_DIGITS - precision, 0));
  const half = (1n << dropped) >> 1n;
  let kept = value.significand >> dropped;
  const rest = value.significand - (kept << dropped);
  if (rest > half || (tiesToEven && half > 0n && rest === half && kept & 1n)) kept++;
  const digits = kept
    .toString(16)
    .padStart(Math.min(precision, HEX_DIGITS) + 1, '0')
    .padEnd(precision + 1, '0');
  const exponent = value.significand === 0n ? 0 : Math.max(value.biasedExponent, 1) - EXPONENT_BIAS;
  return `${digits[0]}${precision > 0 || alternate ? '.' : ''}${digits.slice(1)}p${signed(exponent, 1)}`;
}

/** `conversion` is in lower case, and so is the result. A negative precision is the default one. */
export function printFloat(
  value: Double,
  conversion: string,
  precision: number,
  alternate: boolean,
  style: FloatStyle,
): string {
  const { special } = value;
  if (special && style.standardSpecials) return STANDARD_SPECIALS[special];
  if (conversion === 'a' && !special) {
    const usual = style.exactDigits ? HEX_DIGITS : DEFAULT_PRECISION;
    return hexadecimal(value, precision < 0 ? usual : precision, alternate, style.tiesToEven);
  }

  const general = conversion === 'g';
  const wanted = precision < 0 ? DEFAULT_PRECISION : precision;
  const all = value.decimal(style.exactDigits);
  const significant = conversion === 'f' ? all.point + wanted : general ? Math.max(wanted, 1) : wanted + 1;
  const { digits, point } = round(all, significant, style.tiesToEven);
  const exponent = point - 1;
  const scientific = general ? exponent < SMALLEST_FIXED_EXPONENT || exponent >= significant : conversion !== 'f';

  const [whole, full] = scientific
    ? fixed({ digits, point: 1 }, significant - 1)
    : fixed({ digits, point }, general ? significant - point : wanted);
  const fraction = general && !alternate ? withoutFinalZeros(full) : full;
  const suffix = scientific ? `e${signed(exponent, style.exponentDigits)}` : '';
  return `${whole}${fraction || alternate ? '.' : ''}${fraction}${suffix}`;
}
