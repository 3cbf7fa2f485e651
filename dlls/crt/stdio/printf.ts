// The printf family. They differ in where the text goes, and in what happens when it does not fit.

import { type Call, cdecl, type Declaration, type Result } from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { reorder } from '../../ntdll/libc/format/positional.js';
import { print } from '../../ntdll/libc/format/print.js';
import * as styles from '../../ntdll/libc/format/styles.js';
import { usingLocale } from '../../ntdll/libc/locale-objects.js';
import { bufferPrinting, formatText, printing, type Sink, toBuffer } from '../../ntdll/libc/printf.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked, TRUNCATE, unitsIn, unitsOf } from '../../ntdll/libc/text.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { putText } from './characters.js';
import { toConsole } from './console.js';
import { STDOUT } from './file.js';
import { standardStream, streamAt } from './stream.js';

function formatPositional(call: Call, format: string | null, list: number, options?: number): string {
  return print(...reorder(unitsIn(call, format), call.memory, list), styles.printDialect(call, options));
}

const toStream: Sink = (call, text, file) => putText(streamAt(call, file), text, text.length);
const toStdout: Sink = (call, text) => putText(standardStream(call, STDOUT), text, text.length);

/** Always terminates the text. Returns whether all of it fitted. */
function truncating(call: Call, text: string, buffer: number, size: number): boolean {
  validate(buffer || size === 0);
  if (size > 0) unitsOf(call).write(call.memory, buffer, text.slice(0, size - 1));
  return text.length < size;
}

const toTerminated: Sink = (call, text, buffer, size) =>
  truncating(call, text, buffer, size) || buffer === 0 ? text.length : -1;
const toChecked: Sink = (call, text, buffer, size) =>
  storeChecked(call, buffer, size, text, unitsOf(call)) + text.length;

const toCheckedCount: Sink = (call, text, buffer, size, count) => {
  if (buffer === 0 && size === 0 && count === 0) return 0;
  if (count !== TRUNCATE && count >= size) return toChecked(call, text, buffer, size);
  validate(buffer && size);
  return toTerminated(call, text, buffer, Math.min(size, count + 1));
};

const countOutput = (): Declaration[] => [
  cdecl('int _get_printf_count_output()', (call) => crt(call).state(styles.OutputFormat).counts),
  cdecl('int _set_printf_count_output(BOOL enable)', (call, enable) => {
    const format = crt(call).state(styles.OutputFormat);
    const old = format.counts;
    format.counts = enable;
    return old;
  }),
];

export const legacyPrinting = (): Declaration[] => [
  ...bufferPrinting(),
  ...printing('printf|wprintf', '', toStdout),
  ...printing('printf_s|wprintf_s', '', toStdout),
  ...printing('fprintf|fwprintf', 'FILE* stream, ', toStream),
  ...printing('fprintf_s|fwprintf_s', 'FILE* stream, ', toStream),
  ...printing('_cprintf|_cwprintf', '', toConsole),
  ...printing('_cprintf_s|_cwprintf_s', '', toConsole),
  ...printing('_printf_p|_wprintf_p', '', toStdout, formatPositional),
  ...printing('_fprintf_p|_fwprintf_p', 'FILE* stream, ', toStream, formatPositional),
  ...printing('_sprintf_p|_swprintf_p', 'TCHAR* buffer, size_t sizeOfBuffer, ', toTerminated, formatPositional),
  ...printing('_scprintf_p|_scwprintf_p', '', (_, text) => text.length, formatPositional),
  ...countOutput(),
  ...printing('_scprintf|_scwprintf', '', (_, text) => text.length),
  ...printing('sprintf_s|swprintf_s', 'TCHAR* buffer, size_t sizeOfBuffer, ', toChecked),
  ...printing('_snprintf_c|_swprintf_c', 'TCHAR* buffer, size_t count, ', toTerminated),
  ...printing('_snprintf_s|_snwprintf_s', 'TCHAR* buffer, size_t sizeOfBuffer, size_t count, ', toCheckedCount),
  ...aliases('_swprintf=swprintf _vswprintf=vswprintf vsnprintf=_vsnprintf vsnprintf_s=_vsnprintf_s'),
  cdecl('UINT _get_output_format()', (call) => crt(call).state(styles.OutputFormat).flags),
  cdecl('UINT _set_output_format(UINT format)', (call, flags) => {
    const format = crt(call).state(styles.OutputFormat);
    const old = format.flags;
    format.flags = flags & styles.TWO_DIGIT_EXPONENT;
    return old;
  }),
];

/** One function does the work of sprintf, snprintf, _snprintf, _scprintf and swprintf. */
function toBufferByOptions(call: Call, text: string, options: number, buffer: number, size: number): number {
  if (options & styles.PRINTF_LEGACY_VSPRINTF_NULL_TERMINATION) return toBuffer(call, text, buffer, size);
  const fitted = truncating(call, text, buffer, size);
  return fitted || buffer === 0 || options & styles.PRINTF_STANDARD_SNPRINTF_BEHAVIOR
    ? text.length
    : size === 0
      ? -1
      : -2;
}

/** As `family`, for the Universal CRT, whose headers turn each call into one of a few that take options first. */
export function common(
  names: string,
  leading: string,
  body: (call: Call, format: string | null, list: number, options: number, leading: number[]) => Result,
): Declaration {
  const prototype: string = `int ${names}(ULONGLONG options, ${leading}LPCTSTR format, _locale_t locale, va_list arglist)`;
  return cdecl(
    prototype,
    (call, options, ...values) =>
      usingLocale(call, values.at(-2) as number, () =>
        body(
          call,
          values.at(-3) as string | null,
          values.at(-1) as number,
          Number(BigInt.asUintN(32, options as bigint)),
          values.slice(0, -3) as number[],
        ),
      ),
    MINUS_ONE,
  );
}

const commonPrinting = (names: string, leading: string, sink: Sink, make = formatText): Declaration =>
  common(names, leading, (call, format, list, options, values) =>
    sink(call, make(call, format, list, options), ...values),
  );

export const universalPrinting = (): Declaration[] => [
  commonPrinting('__stdio_common_vfprintf|__stdio_common_vfwprintf', 'FILE* stream, ', toStream),
  commonPrinting('__stdio_common_vfprintf_s|__stdio_common_vfwprintf_s', 'FILE* stream, ', toStream),
  commonPrinting('__conio_common_vcprintf|__conio_common_vcwprintf', '', toConsole),
  commonPrinting('__conio_common_vcprintf_s|__conio_common_vcwprintf_s', '', toConsole),
  commonPrinting('__stdio_common_vfprintf_p|__stdio_common_vfwprintf_p', 'FILE* stream, ', toStream, formatPositional),
  commonPrinting(
    '__stdio_common_vsprintf_p|__stdio_common_vswprintf_p',
    'TCHAR* buffer, size_t size, ',
    toTerminated,
    formatPositional,
  ),
  ...countOutput(),
  commonPrinting('__stdio_common_vsprintf_s|__stdio_common_vswprintf_s', 'TCHAR* buffer, size_t size, ', toChecked),
  commonPrinting(
    '__stdio_common_vsnprintf_s|__stdio_common_vsnwprintf_s',
    'TCHAR* buffer, size_t size, size_t count, ',
    toCheckedCount,
  ),
  common(
    '__stdio_common_vsprintf|__stdio_common_vswprintf',
    'TCHAR* buffer, size_t size, ',
    (call, format, list, options, [buffer, size]) =>
      toBufferByOptions(call, formatText(call, format, list, options), options, buffer, size),
  ),
];
