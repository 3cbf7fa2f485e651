// Conversions between numbers and strings: strtod, _strtoi64, _ecvt and their kin.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, NULL, setErrno } from '../../ntdll/libc/errno.js';
import { ERANGE, validate } from '../../ntdll/libc/errors.js';
import { Double, round } from '../../ntdll/libc/format/decimal.js';
import { parseFloatAt } from '../../ntdll/libc/format/parse.js';
import { printFloat } from '../../ntdll/libc/format/print-float.js';
import { floatStyle } from '../../ntdll/libc/format/styles.js';
import {
  digitsOf,
  INTEGER_TYPES,
  integerConversions,
  LARGEST_RADIX,
  store,
  toInteger,
} from '../../ntdll/libc/integers.js';
import { localeOf } from '../../ntdll/libc/locale.js';
import { someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { charAt, storeChecked } from '../../ntdll/libc/text.js';
import { aliases, withoutUnderscore } from '../../ntdll/libc/variants.js';

const CVT_BUFFER_SIZE = 349;
export const OVERFLOW = 3;
export const UNDERFLOW = 4;

function toFloat(call: Call, string: number, end?: Cell, narrow = (value: number): number => value): number {
  if (end) end.value = string;
  validate(string);
  const parsed = parseFloatAt((index) => charAt(call, string, index), crt(call).universal, localeOf(call).point);
  if (end) end.value = string + parsed.length * call.text.unit;
  const value = narrow(parsed.value);
  const lost = Math.abs(parsed.value) > 0 && Number.isFinite(parsed.value) && (value === 0 || !Number.isFinite(value));
  if (parsed.outOfRange || lost) setErrno(call, ERANGE);
  return value;
}

/** What _ecvt and _fcvt give: bare digits, and through pointers where the point goes and the sign. */
function bareDigits(call: Call, fixed: boolean, value: number, count: number, point: number, sign: number): string {
  validate(point && sign);
  const double = Double.of(value);
  const all = double.decimal(crt(call).universal);
  const wanted = Math.min(count, CVT_BUFFER_SIZE - 2);
  const rounded = round(all, fixed ? all.point + wanted : Math.max(wanted, 0));
  const place = rounded.digits ? rounded.point : value === 0 ? 0 : all.point;
  call.memory.setU32(point, place);
  call.memory.setU32(sign, Number(double.negative));
  return rounded.digits
    .padEnd(fixed ? place + wanted : wanted, '0')
    .slice(0, fixed ? CVT_BUFFER_SIZE - 1 : Math.max(wanted, 0));
}

function general(call: Call, value: number, digits: number): string {
  const double = Double.of(value);
  const style = floatStyle(crt(call));
  const precision = Math.min(Math.max(digits, 1), CVT_BUFFER_SIZE);
  const { point } = round(double.decimal(style.exactDigits), precision);
  const scientific = point < 0 || point > precision;
  const text = printFloat(double, scientific ? 'e' : 'f', precision - (scientific ? 1 : point), true, style);
  return (double.negative ? '-' : '') + text.replace(/(\.\d*?)0*(?=e|$)/, '$1').replace('.', localeOf(call).point);
}

function storeParsed(call: Call, string: number, save: (value: number) => number): number {
  const parsed = parseFloatAt((index) => charAt(call, string, index), crt(call).universal, localeOf(call).point);
  const value = save(parsed.value);
  if (!Number.isFinite(value)) return OVERFLOW;
  return value === 0 && (parsed.outOfRange || parsed.value !== 0) ? UNDERFLOW : 0;
}

/** The digits are made last first, and are left so in a buffer that is too small. */
function storeDigits(call: Call, buffer: number, size: number, value: bigint, bits: number, radix: number): number {
  storeChecked(call, buffer, size, '');
  validate(radix <= LARGEST_RADIX);
  const text = digitsOf(value, bits, radix);
  const backwards = text.replace(/\w+/, (digits) => [...digits].reverse().join(''));
  if (text.length >= size) call.memory.write(buffer, call.text.encode(backwards.slice(0, size)));
  return storeChecked(call, buffer, size, text);
}

export const otherConversions = (): Declaration[] =>
  someWithLocale(
    `strtol wcstol strtoul wcstoul _strtoi64 _wcstoi64 _strtoui64 _wcstoui64 strtoll wcstoll strtoull wcstoull
    strtoimax strtoumax strtod wcstod strtof wcstof strtold wcstold atoi _wtoi atol _wtol atoll _atoi64 _wtoi64 atof _wtof
    _atodbl _atoflt`,
    [
      ...integerConversions(),
      cdecl(
        '__int64 _strtoi64|_wcstoi64(PCTSTR string, _Out_opt_ TCHAR** endptr, int base)',
        (call, ...rest) => toInteger(call, 64, true, ...rest),
        NULL,
      ),
      cdecl(
        'ULONGLONG _strtoui64|_wcstoui64(PCTSTR string, _Out_opt_ TCHAR** endptr, int base)',
        (call, ...rest) => toInteger(call, 64, false, ...rest),
        NULL,
      ),
      cdecl('double strtod|wcstod(PCTSTR string, _Out_opt_ TCHAR** endptr)', toFloat, NULL),
      cdecl(
        'float strtof|wcstof(PCTSTR string, _Out_opt_ TCHAR** endptr)',
        (call, string, end) => toFloat(call, string, end, Math.fround),
        NULL,
      ),
      cdecl('double atof|_wtof(PCTSTR str)', toFloat, NULL),
      cdecl('int _atodbl(double* value, PCSTR str)', (call, result, string) =>
        storeParsed(call, string, (value) => {
          call.memory.setF64(result, value);
          return value;
        }),
      ),
      cdecl('int _atoflt(float* value, PCSTR str)', (call, result, string) =>
        storeParsed(call, string, (value) => {
          call.memory.setF32(result, value);
          return Math.fround(value);
        }),
      ),
      ...INTEGER_TYPES.map(([type, name, bits]) =>
        cdecl(
          `errno_t ${name}a_s|${name}w_s(${type} value, TCHAR* buffer, size_t size, int radix)`,
          (call, ...[value, buffer, size, radix]) => storeDigits(call, buffer, size, BigInt(value), bits, radix),
          ERRNO,
        ),
      ),
      ...(['_ecvt', '_fcvt'] as const).flatMap((name) => [
        cdecl(
          `char* ${name}(double value, int count, int* dec, int* sign)`,
          (call, ...rest) =>
            store(
              call,
              crt(call).threadBuffer(call.thread, 'cvt', CVT_BUFFER_SIZE),
              bareDigits(call, name === '_fcvt', ...rest),
            ),
          NULL,
        ),
        cdecl(
          `errno_t ${name}_s(char* buffer, size_t size, double value, int count, int* dec, int* sign)`,
          (call, buffer, size, ...rest) =>
            storeChecked(call, buffer, size, bareDigits(call, name === '_fcvt', ...rest), ANSI),
          ERRNO,
        ),
      ]),
      cdecl(
        'char* _gcvt(double value, int digits, char* buffer)',
        (call, value, digits, buffer) => {
          validate(buffer);
          validate(digits >= 0, ERANGE);
          return store(call, buffer, general(call, value, digits));
        },
        NULL,
      ),
      cdecl(
        'errno_t _gcvt_s(char* buffer, size_t size, double value, int digits)',
        (call, buffer, size, value, digits) => {
          storeChecked(call, buffer, size, '');
          validate(digits < size, ERANGE);
          return storeChecked(call, buffer, size, general(call, value, digits));
        },
        ERRNO,
      ),
      ...aliases(`strtoll=_strtoi64 wcstoll=_wcstoi64 strtoull=_strtoui64 wcstoull=_wcstoui64 strtoimax=_strtoi64
    wcstoimax=_wcstoi64 strtoumax=_strtoui64 wcstoumax=_wcstoui64 strtold=strtod wcstold=wcstod atoll=_atoi64
    _wtoll=_wtoi64`),
      ...withoutUnderscore('itoa ltoa ultoa ecvt fcvt gcvt'),
    ],
  );
