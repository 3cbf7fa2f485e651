// The printf family. They differ in where the text goes, and in what happens when it does not fit.
import { type Call, cdecl, type Declaration, type Result } from '../../api/index.js';
import { MINUS_ONE } from '../errno.js';
import { validate } from '../errors.js';
import { Arguments } from '../format/dialect.js';
import { reorder } from '../format/positional.js';
import { print } from '../format/print.js';
import * as styles from '../format/styles.js';
import { crt } from '../runtime.js';
import { storeChecked, TRUNCATE, unitsIn, unitsOf } from '../text.js';
import { aliases } from '../variants.js';
import { putText } from './characters.js';
import { toConsole } from './console.js';
import { STDOUT } from './file.js';
import { standardStream, streamAt } from './stream.js';

/** Given the text and the arguments before the format. */
type Sink = (call: Call, text: string, ...leading: number[]) => Result;

/** `list` is a va_list. `options` are the Universal CRT's. */
export function formatText(call: Call, format: string | null, list: number, options?: number): string {
  return print(unitsIn(call, format), new Arguments(call.memory, list), styles.printDialect(call, options));
}

function formatPositional(call: Call, format: string | null, list: number, options?: number): string {
  return print(...reorder(unitsIn(call, format), call.memory, list), styles.printDialect(call, options));
}

const toStream: Sink = (call, text, file) => putText(streamAt(call, file), text, text.length);
const toStdout: Sink = (call, text) => putText(standardStream(call, STDOUT), text, text.length);

/** As _snprintf: text that fills the buffer has no terminator, and longer text gives -1. */
function toBuffer(call: Call, text: string, buffer: number, size = Infinity): number {
  if (buffer === 0 && size === 0) return text.length;
  validate(buffer);
  call.memory.write(buffer, unitsOf(call).encode(`${text}\0`.slice(0, size)));
  return text.length <= size ? text.length : -1;
}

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

/**
 * Declares a function with `...` and its twin with a va_list, narrow and wide, and their forms that take a locale.
 * `names` is such as "_snprintf|_snwprintf", and `leading` is the parameters before the format.
 */
export function family(
  names: string,
  leading: string,
  body: (call: Call, format: string | null, list: number, leading: number[]) => Result,
): Declaration[] {
  const count = leading.split(',').length - 1;
  const declare = (name: string, trailing: string): Declaration =>
    cdecl(
      `int ${name}(${leading}LPCTSTR format, ${trailing})` as string,
      (call, ...values) => {
        const list = trailing.endsWith('...') ? call.varargs : (values.at(-1) as number);
        return body(call, values[count] as string | null, list, values.slice(0, count) as number[]);
      },
      MINUS_ONE,
    );
  const listed = names.replace(/(^|\|)(_?)/g, '$1$2v');
  const localized = (pair: string): string => pair.replace(/_?([^|]+)/g, '_$1_l');
  return [
    declare(names, '...'),
    declare(listed, 'va_list argptr'),
    declare(localized(names), '_locale_t locale, ...'),
    declare(localized(listed), '_locale_t locale, va_list argptr'),
  ];
}

const printing = (names: string, leading: string, sink: Sink, make = formatText): Declaration[] =>
  family(names, leading, (call, format, list, values) => sink(call, make(call, format, list), ...values));

export const bufferPrinting = (): Declaration[] => [
  ...printing('sprintf|swprintf', 'TCHAR* buffer, ', toBuffer),
  ...printing('_snprintf|_snwprintf', 'TCHAR* buffer, size_t count, ', toBuffer),
];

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
      body(
        call,
        values.at(-3) as string | null,
        values.at(-1) as number,
        Number(BigInt.asUintN(32, options as bigint)),
        values.slice(0, -3) as number[],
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
