// Conversions between integers and strings: strtol, atoi, _itoa and their kin.
import type { Cell } from '../../../kernel/rtl/cell.js';

import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { NULL, setErrno } from './errno.js';
import { ERANGE, validate } from './errors.js';
import { parseInteger } from './format/parse.js';
import { crt } from './runtime.js';
import { charAt } from './text.js';

export const LARGEST_RADIX = 36;

export function toInteger(
  call: Call,
  bits: number,
  signed: boolean,
  string: number,
  end: Cell | undefined,
  radix: number,
): bigint {
  if (end) end.value = string;
  validate(string && (radix === 0 || (radix >= 2 && radix <= LARGEST_RADIX)));
  const { value, length } = parseInteger((index) => charAt(call, string, index), radix);
  if (end) end.value = string + length * call.text.unit;
  const limit = 1n << BigInt(signed ? bits - 1 : bits);
  if (value < limit && value >= (signed ? -limit : 1n - limit)) return value;
  setErrno(call, ERANGE);
  if (value > 0n) return limit - 1n;
  // Before the Universal CRT, the largest unsigned number was then negated.
  return signed ? -limit : crt(call).universal ? limit - 1n : 1n;
}

/** The atoi of msvcrt.dll wraps around where later ones saturate. */
function toDecimal(call: Call, bits: number, string: number): bigint {
  if (crt(call).validates) return toInteger(call, bits, true, string, undefined, 10);
  return parseInteger((index) => charAt(call, string, index), 10, true).value;
}

/** Only decimal numbers get a minus sign. */
export function digitsOf(value: bigint, bits: number, radix: number): string {
  validate(radix >= 2);
  if (radix <= LARGEST_RADIX) return (radix === 10 ? value : BigInt.asUintN(bits, value)).toString(radix);
  // The digits of a larger radix run on past z.
  const [rest, digit] = [
    BigInt.asUintN(bits, value) / BigInt(radix),
    Number(BigInt.asUintN(bits, value) % BigInt(radix)),
  ];
  return (rest ? digitsOf(rest, bits, radix) : '') + String.fromCharCode((digit + (digit < 10 ? 0x30 : 0x57)) & 0xff);
}

export function store(call: Call, buffer: number, text: string): number {
  call.text.write(call.memory, buffer, text);
  return buffer;
}

export const INTEGER_TYPES = [
  ['int', '_ito', 32],
  ['long', '_lto', 32],
  ['ULONG', '_ulto', 32],
  ['__int64', '_i64to', 64],
  ['ULONGLONG', '_ui64to', 64],
] as const;

export const integerConversions = (): Declaration[] => [
  cdecl(
    'long strtol|wcstol(PCTSTR string, _Out_opt_ TCHAR** endptr, int base)',
    (call, ...rest) => toInteger(call, 32, true, ...rest),
    NULL,
  ),
  cdecl(
    'ULONG strtoul|wcstoul(PCTSTR string, _Out_opt_ TCHAR** endptr, int base)',
    (call, ...rest) => toInteger(call, 32, false, ...rest),
    NULL,
  ),
  cdecl('int atoi|_wtoi(PCTSTR str)', (call, string) => toDecimal(call, 32, string), NULL),
  cdecl('long atol|_wtol(PCTSTR str)', (call, string) => toDecimal(call, 32, string), NULL),
  cdecl('__int64 _atoi64|_wtoi64(PCTSTR str)', (call, string) => toDecimal(call, 64, string), NULL),
  ...INTEGER_TYPES.map(([type, name, bits]) =>
    cdecl(
      `TCHAR* ${name}a|${name}w(${type} value, TCHAR* buffer, int radix)`,
      (call, ...[value, buffer, radix]) => store(call, buffer, digitsOf(BigInt(value), bits, radix)),
      NULL,
    ),
  ),
];
