// Numbers from text, for strtol, strtod and scanf.
import { isSpace } from '../text.js';

/** Gives the character at an index, and 0 at the end. */
type Characters = (index: number) => number;

interface Parsed<Value> {
  readonly value: Value;
  /** How many characters it took; 0 if there was no number. */
  readonly length: number;
}

const code = (character: string): number => character.charCodeAt(0);
const PLUS = code('+');
const MINUS = code('-');
const LOWER_CASE_BIT = 0x20;
const NOT_A_DIGIT = 99;
/** Further digits cannot matter to a number that is already too large for any type. */
const HUGE = 1n << 80n;
const LONGEST_FLOAT = 1 << 16;

/** The zeros of the other scripts whose digits the wide functions read. */
const ZEROS = [
  0x660, 0x6f0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xc66, 0xce6, 0xd66, 0xe50, 0xed0, 0xf20, 0x1040, 0x17e0, 0x1810,
  0xff10,
];

function otherDigitValue(character: number): number {
  const zero = ZEROS.find((each) => character >= each && character < each + 10);
  return zero === undefined ? NOT_A_DIGIT : character - zero;
}

export function digitValue(character: number): number {
  if (character >= 0x30 && character <= 0x39) return character - 0x30;
  if (character > 0xff) return otherDigitValue(character);
  const lower = character | LOWER_CASE_BIT;
  return lower >= 0x61 && lower <= 0x7a ? lower - 0x61 + 10 : NOT_A_DIGIT;
}

function skipSpace(at: Characters): number {
  let index = 0;
  while (isSpace(at(index)) || (at(index) > 0xff && /\p{Z}/u.test(String.fromCharCode(at(index))))) index++;
  return index;
}

/** A radix of 0 is taken from the prefix. With `wraps`, only the low bits of a huge number are right. */
export function parseInteger(at: Characters, radix: number, wraps = false): Parsed<bigint> {
  let index = skipSpace(at);
  const negative = at(index) === MINUS;
  if (negative || at(index) === PLUS) index++;
  const zero = digitValue(at(index)) === 0;
  const prefixed = zero && (at(index + 1) | LOWER_CASE_BIT) === code('x');
  const base = radix || (prefixed ? 16 : zero ? 8 : 10);
  if (prefixed && base === 16) index += 2;

  const first = index;
  let value = 0n;
  for (let digit = digitValue(at(index)); digit < base; digit = digitValue(at(++index))) {
    value = value * BigInt(base) + BigInt(digit);
    if (value > HUGE) value = wraps ? value % HUGE : HUGE;
  }
  return { value: negative ? -value : value, length: index === first ? 0 : index };
}

const LEGACY_FLOAT = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?/i;
const C99_FLOAT = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/i;
const HEX_FLOAT = /^[-+]?0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([-+]?\d+))?/i;
const NAMED_FLOAT = /^[-+]?(?:(inf(?:inity)?)|nan(?:\(\w*\))?)/i;
const SMALLEST_EXPONENT = -1074;
const SIGNIFICAND_BITS = 53;

/** The double nearest to `significand` times two to the power `exponent`. */
export function scaleExactly(significand: bigint, exponent: number): number {
  const bits = significand.toString(2).length;
  const dropped = Math.max(bits - SIGNIFICAND_BITS, SMALLEST_EXPONENT - exponent, 0);
  if (significand === 0n || dropped > bits) return 0;
  let kept = significand >> BigInt(dropped);
  const twiceRest = (significand - (kept << BigInt(dropped))) * 2n;
  const unit = 1n << BigInt(dropped);
  if (twiceRest > unit || (twiceRest === unit && kept & 1n)) kept++;
  const half = Math.trunc((exponent + dropped) / 2);
  return Number(kept) * 2 ** half * 2 ** (exponent + dropped - half);
}

interface ParsedFloat extends Parsed<number> {
  /** It overflowed, or underflowed to zero. */
  readonly outOfRange: boolean;
}

/** Before the Universal CRT, "inf", "nan" and hexadecimal were not numbers, and D could stand for E. */
export function parseFloatText(text: string, c99: boolean): ParsedFloat {
  const sign = text[0] === '-' ? -1 : 1;
  const named = c99 && NAMED_FLOAT.exec(text);
  if (named) return { value: named[1] ? sign * Infinity : Number.NaN, length: named[0].length, outOfRange: false };

  const hex = c99 && HEX_FLOAT.exec(text);
  const match = hex || (c99 ? C99_FLOAT : LEGACY_FLOAT).exec(text);
  if (!match) return { value: 0, length: 0, outOfRange: false };
  const value = hex
    ? sign *
      scaleExactly(BigInt(`0x${hex[1]}${hex[2]}`), Math.min(Number(hex[3] ?? 0), LONGEST_FLOAT * 8) - 4 * hex[2].length)
    : Number(match[0].replace(/d/i, 'e'));
  const underflowed = value === 0 && (hex ? /[^0]/.test(hex[1] + hex[2]) : /^[-+.0]*[1-9]/.test(match[0]));
  return { value, length: match[0].length, outOfRange: underflowed || !Number.isFinite(value) };
}

/** Reads no further than a number could reach, since the string may be a whole file. */
export function parseFloatAt(at: Characters, c99: boolean, point = '.'): ParsedFloat {
  const start = skipSpace(at);
  let text = '';
  for (let signs = 0; signs <= 2 && text.length < LONGEST_FLOAT; ) {
    const next = at(start + text.length);
    const character = next === code(point) ? '.' : next === code('.') ? '\0' : String.fromCharCode(next);
    if (next === PLUS || next === MINUS) signs++;
    else if (digitValue(next) === NOT_A_DIGIT && !'.()_'.includes(character)) break;
    text += character;
  }
  const parsed = parseFloatText(text, c99);
  return parsed.length === 0 ? parsed : { ...parsed, length: start + parsed.length };
}
