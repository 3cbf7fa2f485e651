// Between text and the x87's 80-bit numbers, which a double cannot hold.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { type Decimal, exactDecimal, round } from '../../ntdll/libc/format/decimal.js';
import { parseFloatAt } from '../../ntdll/libc/format/parse.js';
import { BYTES, charAt } from '../../ntdll/libc/text.js';
import { OVERFLOW, UNDERFLOW } from './numbers.js';

const BIAS = 16383;
const SPECIAL = 0x7fff;
const SIGN = 0x8000;
const INTEGER_BIT = 1n << 63n;
const QUIET_BIT = 1n << 62n;
/** Of the least bit of the smallest numbers. */
const LEAST_EXPONENT = 1 - BIAS - 63;
const LARGEST_POWER = 6000;
const MOST_DIGITS = 21;
const enum Outcome {
  Exact = 0,
  Underflow = 1,
  Overflow = 2,
  NoDigits = 4,
}

const bitLength = (value: bigint): number => value.toString(2).length;

/** The significand and the biased exponent that are nearest to `digits` times ten to the `power`. */
function nearest(digits: bigint, power: number): [significand: bigint, exponent: number] {
  const scale = 10n ** BigInt(Math.abs(power));
  const [numerator, denominator] = power < 0 ? [digits, scale] : [digits * scale, 1n];
  for (let exponent = Math.max(bitLength(numerator) - bitLength(denominator) - 64, LEAST_EXPONENT); ; exponent++) {
    const [top, bottom] =
      exponent < 0 ? [numerator << BigInt(-exponent), denominator] : [numerator, denominator << BigInt(exponent)];
    const significand = (2n * top + bottom) / (2n * bottom);
    if (significand < 2n * INTEGER_BIT)
      return [significand, significand < INTEGER_BIT ? 0 : exponent - LEAST_EXPONENT + 1];
  }
}

function parse(call: Call, result: number, end: Cell | undefined, string: number): Outcome {
  const { length } = parseFloatAt((index) => charAt(call, string, index), false);
  const text = call.text.readCounted(call.memory, string, length).trim();
  const [, whole, fraction, power = 0] = /^[-+]?(\d*)\.?(\d*)(?:[ed](.*))?/i.exec(text) as RegExpExecArray;
  const digits = BigInt(whole + fraction);
  const reach = LARGEST_POWER + length;
  const [significand, exponent] = digits
    ? nearest(digits, Math.max(Math.min(Number(power) - fraction.length, reach), -reach))
    : [0n, 0];
  call.memory.setU64(result, exponent >= SPECIAL ? INTEGER_BIT : significand);
  call.memory.setU16(result + 8, Math.min(exponent, SPECIAL) | (text[0] === '-' ? SIGN : 0));
  if (end) end.value = string + length;
  if (length === 0) return Outcome.NoDigits;
  return exponent >= SPECIAL ? Outcome.Overflow : digits && !significand ? Outcome.Underflow : Outcome.Exact;
}

function decimalOf(significand: bigint, biased: number, count: number, isFixed: boolean): Decimal {
  if (biased === SPECIAL) {
    const kind = significand === INTEGER_BIT ? 'INF' : significand & QUIET_BIT ? 'QNAN' : 'SNAN';
    return { digits: `1#${kind}`, point: 1 };
  }
  const exact = exactDecimal(significand, Math.max(biased, 1) - 1 + LEAST_EXPONENT);
  const { digits, point } = round(exact, Math.min(count + (isFixed ? exact.point : 0), MOST_DIGITS));
  return /[1-9]/.test(digits) ? { digits: digits.replace(/0+$/, ''), point } : { digits: '0', point: 0 };
}

/** The result is the place of the point in a word, the sign, the count of digits, and the digits. */
function output(
  { memory }: Call,
  significand: bigint,
  top: number,
  count: number,
  flags: number,
  result: number,
): boolean {
  const { digits, point } = decimalOf(significand, top & SPECIAL, count, (flags & 1) !== 0);
  memory.setU16(result, point);
  BYTES.write(memory, result + 2, `${top & SIGN ? '-' : ' '}${String.fromCharCode(digits.length)}${digits}`);
  return (top & SPECIAL) !== SPECIAL;
}

export const extendedConversions = (): Declaration[] => [
  cdecl('UINT __STRINGTOLD(_LDOUBLE* value, _Out_opt_ char** endptr, PCSTR str, _Ignored_ int mult12)', parse),
  cdecl('int _atoldbl(_LDOUBLE* value, PCSTR str)', (call, result, string) => {
    const outcome = parse(call, result, undefined, string);
    return outcome === Outcome.Overflow ? OVERFLOW : outcome === Outcome.Underflow ? UNDERFLOW : 0;
  }),
  cdecl('int $I10_OUTPUT(ULONGLONG significand, WORD exponent, int digits, UINT flags, void* result)', output),
];
