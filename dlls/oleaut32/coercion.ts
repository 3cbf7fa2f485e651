// Converting a VARIANT's plain value from one type to another.
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import type { Call } from '../api/index.js';
import { readString, stringOf } from './strings.js';
import { SIZES, Type } from './values.js';

const DISP_E_TYPEMISMATCH = 0x80020005;
const DISP_E_OVERFLOW = 0x8002000a;
export const VARIANT_ALPHABOOL = 0x2;
const CURRENCY_SCALE = 10_000;
const SIGNED = [Type.I1, Type.I2, Type.I4, Type.Int, Type.I8];
const UNSIGNED = [Type.UI1, Type.UI2, Type.UI4, Type.Uint, Type.UI8];

/** Integers are bigints, and undefined is VT_EMPTY. */
type Plain = bigint | number | boolean | string | undefined;

function read(call: Call, type: Type, address: number): Plain {
  const { memory } = call;
  const bits = 8 * SIZES[type];
  const integer = (): bigint =>
    memory.read(address, SIZES[type]).reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);
  if (SIGNED.includes(type)) return BigInt.asIntN(bits, integer());
  if (UNSIGNED.includes(type)) return integer();
  if (type === Type.Empty) return undefined;
  if (type === Type.Bool) return memory.u16(address) !== 0;
  if (type === Type.R4) return memory.f32(address);
  if (type === Type.R8 || type === Type.Date) return memory.f64(address);
  if (type === Type.Currency) return Number(memory.i64(address)) / CURRENCY_SCALE;
  if (type === Type.Bstr) return readString(call, memory.u32(address));
  throw new Win32Error(DISP_E_TYPEMISMATCH);
}

function toNumber(value: Plain): number | bigint {
  if (typeof value !== 'string') return typeof value === 'boolean' ? -BigInt(value) : (value ?? 0n);
  const text = value.slice(0, 1024).trim().replaceAll(',', '').replace(/^&h/i, '0x').replace(/^&o/i, '0o');
  if (/^(-?\d+|0x[\da-f]+|0o[0-7]+)$/i.test(text)) return BigInt(text);
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) throw new Win32Error(DISP_E_TYPEMISMATCH);
  return Number(text);
}

/** A half goes to the even neighbour. */
function toInteger(value: number | bigint): bigint {
  if (typeof value === 'bigint') return value;
  if (!Number.isFinite(value)) throw new Win32Error(DISP_E_OVERFLOW);
  return BigInt(Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
}

function toText(value: Plain, digits: number, flags: number): string {
  if (typeof value === 'boolean')
    return flags & VARIANT_ALPHABOOL ? (value ? 'True' : 'False') : String(-Number(value));
  if (typeof value !== 'number') return String(value ?? '');
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split('e')
    .map(Number);
  if (!(exponent < -4 || exponent >= digits)) return String(Number(value.toPrecision(digits)));
  return `${mantissa}E${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function encodeInteger(value: bigint, size: number, signed: boolean): Uint8Array {
  if ((signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value)) !== value)
    throw new Win32Error(DISP_E_OVERFLOW);
  return new Uint8Array(BigInt64Array.of(value).buffer);
}

/** Returns the bytes of the new value. */
export function coerce(call: Call, from: Type, address: number, to: Type, flags: number): Uint8Array {
  const types = [from, to];
  if (
    types.includes(Type.Decimal) ||
    from === Type.Dispatch ||
    (types.includes(Type.Date) && types.includes(Type.Bstr))
  )
    throw unimplemented(`converting a VARIANT of type ${from} to type ${to}`);
  const value = read(call, from, address);
  if (to === Type.Empty || to === Type.Null) return new Uint8Array();
  if (to === Type.Bstr)
    return encodeInteger(BigInt(stringOf(call, toText(value, from === Type.R4 ? 7 : 15, flags))), 4, false);
  const word = to === Type.Bool && typeof value === 'string' ? ['false', 'true'].indexOf(value.toLowerCase()) : -1;
  const number = word < 0 ? toNumber(value) : word;
  if (to === Type.Bool) return encodeInteger(Number(number) ? -1n : 0n, 2, true);
  if (to === Type.Currency) return encodeInteger(toInteger(Number(number) * CURRENCY_SCALE), 8, true);
  if (to === Type.R8 || to === Type.Date) return new Uint8Array(Float64Array.of(Number(number)).buffer);
  if (to === Type.R4 && !Number.isFinite(Math.fround(Number(number)))) throw new Win32Error(DISP_E_OVERFLOW);
  if (to === Type.R4) return new Uint8Array(Float32Array.of(Number(number)).buffer);
  if (!SIGNED.includes(to) && !UNSIGNED.includes(to)) throw new Win32Error(DISP_E_TYPEMISMATCH);
  // True has every bit set, in any type.
  return encodeInteger(toInteger(number), SIZES[to], SIGNED.includes(to) || typeof value === 'boolean');
}
