// The values that own nothing but text, and converting them from one type to another.
import type { Call } from '../api/index.js';
import { Info } from '../kernel32/nls/english.js';
import { Choices, chosenLocale, findLocale, infoOf } from '../kernel32/nls/locales.js';
import { isDate, thisYear } from './calendar.js';
import { DISP_E_OVERFLOW, DISP_E_TYPEMISMATCH, Exact, fail } from './exact.js';
import { readString, stringOf } from './strings.js';
import { floatText, formatDate, isInBits, parseDate, parseNumber } from './text.js';
import { sizeOf, Type } from './values.js';

export const VARIANT_ALPHABOOL = 0x2;
const CURRENCY_SCALE = 4;
const DECIMAL_NEG = 0x80;
const SIGNED = [Type.I1, Type.I2, Type.I4, Type.Int, Type.I8, Type.Bool, Type.Currency, Type.Error];
const UNSIGNED = [Type.UI1, Type.UI2, Type.UI4, Type.Uint, Type.UI8];

export const isFloating = (type: Type): boolean => type === Type.R4 || type === Type.R8 || type === Type.Date;
export const isInteger = (type: Type): boolean =>
  UNSIGNED.includes(type) ||
  (SIGNED.includes(type) && type !== Type.Bool && type !== Type.Currency && type !== Type.Error);

/** The floating types have numbers, and Empty and Null have 0. */
export interface Plain {
  readonly type: Type;
  readonly value: Exact | number | string;
}

export interface Manner {
  lcid?: number;
  /** Those of the VarXFromY functions. */
  flags?: number;
  /** A Boolean's text is a word, and not a number. */
  isAlphabetic?: boolean;
}

export const whole = (type: Type, value: bigint | number = 0): Plain => ({ type, value: new Exact(BigInt(value)) });

export function readPlain(call: Call, type: Type, address: number): Plain {
  const { memory } = call;
  if (type === Type.Empty || type === Type.Null) return whole(type);
  if (type === Type.Bstr) return { type, value: readString(call, memory.pointer(address)) };
  if (isFloating(type)) return { type, value: type === Type.R4 ? memory.f32(address) : memory.f64(address) };
  if (type === Type.Decimal) {
    const digits = (BigInt(memory.u32(address + 4)) << 64n) | memory.u64(address + 8);
    return { type, value: new Exact(memory.u8(address + 3) & DECIMAL_NEG ? -digits : digits, memory.u8(address + 2)) };
  }
  if (!SIGNED.includes(type) && !UNSIGNED.includes(type)) fail(DISP_E_TYPEMISMATCH);
  const size = sizeOf(memory, type);
  const bits = memory.read(address, size).reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);
  return { type, value: new Exact(wrapped(bits, size, type), type === Type.Currency ? CURRENCY_SCALE : 0) };
}

/** A DECIMAL's first two bytes are left alone, since in a VARIANT they are its type. */
export function writePlain(call: Call, address: number, { type, value }: Plain): void {
  const { memory } = call;
  if (typeof value === 'string') memory.setPointer(address, stringOf(call, value));
  else if (typeof value === 'number') memory[type === Type.R4 ? 'setF32' : 'setF64'](address, value);
  else if (type !== Type.Decimal)
    memory.write(address, new Uint8Array(BigInt64Array.of(value.digits).buffer, 0, sizeOf(memory, type)));
  else {
    const digits = value.sign < 0 ? -value.digits : value.digits;
    memory.write(address + 2, Uint8Array.of(value.scale, value.sign < 0 ? DECIMAL_NEG : 0));
    memory.setU32(address + 4, Number(digits >> 64n));
    memory.setU64(address + 8, BigInt.asUintN(64, digits));
  }
}

export const wrapped = (value: bigint, size: number, type: Type): bigint =>
  SIGNED.includes(type) ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);

export const localeFor = (call: Call, { lcid = 0, flags = 0 }: Manner) =>
  findLocale(lcid) ? chosenLocale(call, lcid, flags) : call.process.state(Choices).locale;

function toText(call: Call, { type, value }: Plain, manner: Manner): string {
  if (type === Type.Empty) return '';
  if (type === Type.Bool && manner.isAlphabetic) return (value as Exact).sign ? 'True' : 'False';
  const locale = localeFor(call, manner);
  if (type === Type.Date) return formatDate(value as number, locale, manner.flags ?? 0);
  const text =
    typeof value === 'number' ? floatText(value, type === Type.R4 ? 7 : 15) : String((value as Exact).trimmed());
  return text.replace('.', infoOf(locale, Info.Decimal));
}

function toFloat(value: Exact | number, to: Type): number {
  const number = typeof value === 'number' ? value : Number(String(value));
  const result = to === Type.R4 ? Math.fround(number) : number;
  const fits = to === Type.Date ? isDate(result) : Number.isFinite(result) || Object.is(result, value);
  return fits ? result : fail(DISP_E_OVERFLOW);
}

function toExact(call: Call, from: Plain, value: Exact | number, to: Type): Exact {
  const precision = to !== Type.Decimal ? undefined : from.type === Type.R4 ? 7 : 15;
  const exact = typeof value === 'number' ? Exact.of(value, precision) : value;
  if (to === Type.Decimal) return exact.fitted();
  if (to !== Type.Currency && !isInteger(to)) fail(DISP_E_TYPEMISMATCH);
  const [{ digits, scale }, size] = [exact.at(to === Type.Currency ? CURRENCY_SCALE : 0), sizeOf(call.memory, to)];
  // True, and a number that is written in hexadecimal, are patterns of bits.
  const isPattern = from.type === Type.Bool || (isInBits(String(from.value)) && digits < 2n ** BigInt(8 * size));
  const result = wrapped(digits, size, to);
  return result === digits || isPattern ? new Exact(result, scale) : fail(DISP_E_OVERFLOW);
}

export function convert(call: Call, from: Plain, type: Type, manner: Manner = {}): Plain {
  if (type === Type.Empty || type === Type.Null)
    return from.type === Type.Null && type !== Type.Null ? fail(DISP_E_TYPEMISMATCH) : whole(type);
  if (from.type === Type.Null || from.type === Type.Error) return from.type === type ? from : fail(DISP_E_TYPEMISMATCH);
  let { value } = from;
  if (type === Type.Bstr) return { type, value: typeof value === 'string' ? value : toText(call, from, manner) };
  if (typeof value === 'string') {
    const locale = localeFor(call, manner);
    if (type === Type.Date) return { type, value: parseDate(value, locale, manner.flags ?? 0, () => thisYear(call)) };
    if (type === Type.Bool && /^(true|false|#true#|#false#)$/i.test(value))
      return whole(type, /true/i.test(value) ? -1 : 0);
    value = parseNumber(value, locale);
  }
  if (type === Type.Bool) return whole(type, (typeof value === 'number' ? value === 0 : value.sign === 0) ? 0 : -1);
  return { type, value: isFloating(type) ? toFloat(value, type) : toExact(call, from, value, type) };
}
