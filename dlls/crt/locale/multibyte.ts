// Conversions between multibyte and wide characters, by the code page of the locale.

import { WIDE } from '../../../kernel/rtl/strings.js';
import { alias, type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EILSEQ, ERANGE, failure, STRUNCATE, validate } from '../../ntdll/libc/errors.js';
import { convertInto, convertString, localeOf, stringConversions } from '../../ntdll/libc/multibyte.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES, EOF, storeChecked, TRUNCATE, unitsOf, WEOF } from '../../ntdll/libc/text.js';
import { withLocale } from '../../ntdll/libc/variants.js';

const INCOMPLETE = -2;

/** mbrtowc. An mbstate_t holds the bytes of an unfinished character. */
function decodeOne(call: Call, result: number, source: number, count: number, state = 0): number {
  const { memory } = call;
  if (source === 0) return 0;
  const locale = localeOf(call);
  const kept = state ? BYTES.read(memory, state, 3) : '';
  let bytes = kept;
  while (bytes === '' || bytes.length < locale.sequenceLength(bytes.charCodeAt(0))) {
    if (bytes.length - kept.length === count) {
      if (state) BYTES.write(memory, state, bytes);
      return INCOMPLETE;
    }
    bytes += String.fromCharCode(memory.u8(source + bytes.length - kept.length));
  }
  call.output(state, 0);
  const text = locale.widen(bytes);
  if (result) memory.setU16(result, text.length === 1 ? text.charCodeAt(0) : 0xfffd);
  return bytes === '\0' ? 0 : bytes.length - kept.length;
}

function decodeWhole(call: Call, result: number, source: number, count: number): number {
  const length = count && decodeOne(call, result, source, count);
  if (length === INCOMPLETE) throw failure(EILSEQ);
  return length;
}

const stateOf = (call: Call, state: number): number => state || crt(call).threadBuffer(call.thread, 'mbstate', 4);

function encodeOne(call: Call, buffer: number, code: number, size = Infinity): number {
  const bytes = localeOf(call).narrow(String.fromCharCode(code));
  validate(buffer === 0 || bytes.length <= size, ERANGE);
  if (buffer) call.memory.write(buffer, BYTES.encode(bytes));
  return bytes.length;
}

function convertChecked(
  call: Call,
  result: number,
  buffer: number,
  size: number,
  source: number,
  count: number,
  pointer = 0,
): number {
  validate(Boolean(buffer) === size > 0);
  call.output(result, 0);
  const { text, next } = convertString(call, source, buffer === 0 ? Infinity : count === TRUNCATE ? size - 1 : count);
  if (buffer) storeChecked(call, buffer, size, text, unitsOf(call));
  call.output(buffer && pointer, next);
  call.output(result, text.length + 1);
  const stoppedShort = next !== 0 && (call.text === WIDE ? call.memory.u8(next) : call.memory.u16(next)) !== 0;
  return count === TRUNCATE && stoppedShort ? STRUNCATE : 0;
}

export const multibyteFunctions = (): Declaration[] => [
  ...stringConversions(),
  cdecl(
    'size_t wcsrtombs|mbsrtowcs(TCHAR* dest, void** source, size_t count, mbstate_t* mbstate)',
    (call, buffer, pointer, count) => convertInto(call, buffer, call.memory.u32(pointer), count, pointer),
    MINUS_ONE,
  ),
  cdecl(
    'errno_t wcstombs_s|mbstowcs_s(size_t* pReturnValue, TCHAR* dest, size_t size, void* source, size_t count)',
    convertChecked,
    ERRNO,
  ),
  cdecl(
    'errno_t wcsrtombs_s|mbsrtowcs_s(size_t* pReturnValue, TCHAR* dest, size_t size, void** source, size_t count, mbstate_t* mbstate)',
    (call, result, buffer, size, pointer, count) =>
      convertChecked(call, result, buffer, size, call.memory.u32(pointer), count, pointer),
    ERRNO,
  ),
  cdecl(
    'size_t _mbstrlen(char* str)',
    (call, source) => localeOf(call).widen(BYTES.read(call.memory, source)).length,
    MINUS_ONE,
  ),
  cdecl('int mbtowc(wchar_t* wchar, char* mbchar, size_t count)', decodeWhole, MINUS_ONE),
  cdecl(
    'int mblen(char* mbstr, size_t count)',
    (call, source, count) => decodeWhole(call, 0, source, count),
    MINUS_ONE,
  ),
  cdecl(
    'size_t mbrtowc(wchar_t* wchar, char* mbchar, size_t count, mbstate_t* mbstate)',
    (call, result, source, count, state) => decodeOne(call, result, source, count, stateOf(call, state)),
    MINUS_ONE,
  ),
  cdecl(
    'size_t mbrlen(char* str, size_t count, mbstate_t* mbstate)',
    (call, source, count, state) => decodeOne(call, 0, source, count, stateOf(call, state)),
    MINUS_ONE,
  ),
  cdecl(
    'int wctomb(char* mbchar, WCHAR wchar)',
    (call, buffer, code) => buffer && encodeOne(call, buffer, code),
    MINUS_ONE,
  ),
  cdecl(
    'size_t wcrtomb(char* mbchar, WCHAR wchar, mbstate_t* mbstate)',
    (call, buffer, code) => encodeOne(call, buffer, buffer && code),
    MINUS_ONE,
  ),
  cdecl(
    'errno_t wctomb_s(int* pRetValue, char* mbchar, size_t sizeInBytes, WCHAR wchar)',
    (call, result, buffer, size, code) => {
      call.output(result, -1);
      call.output(result, encodeOne(call, buffer, code, size));
      return 0;
    },
    ERRNO,
  ),
  alias('wcrtomb_s', 'wctomb_s'),
  cdecl('wint_t btowc(int character)', (call, byte) => {
    const locale = localeOf(call);
    return byte === EOF
      ? WEOF
      : (byte < 0x80 && byte >= 0) || locale.codePage === 0
        ? byte & 0xff
        : (locale.characterOf(byte & 0xff) ?? WEOF);
  }),
  cdecl('int wctob(wint_t wchar)', (call, code) => {
    const bytes = localeOf(call).tryNarrow(String.fromCharCode(code));
    return bytes?.length === 1 ? bytes.charCodeAt(0) : EOF;
  }),
  ...withLocale('mbtowc mblen wctomb wctomb_s mbstowcs wcstombs mbstowcs_s wcstombs_s _mbstrlen'),
];
