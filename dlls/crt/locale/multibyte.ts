// Conversions between multibyte and wide characters, by the code page of the locale.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { CP_UTF8 } from '../../../kernel/rtl/code-pages.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EILSEQ, ERANGE, failure, STRUNCATE, validate } from '../../ntdll/libc/errors.js';
import { localeOf } from '../../ntdll/libc/locale.js';
import { someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { convertInto, convertString, stringConversions } from '../../ntdll/libc/multibyte.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { BYTES, EOF, setCharAt, storeChecked, TRUNCATE, unitsOf, WEOF } from '../../ntdll/libc/text.js';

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
      if (result) memory.setU16(result, 0);
      return INCOMPLETE;
    }
    bytes += String.fromCharCode(memory.u8(source + bytes.length - kept.length));
  }
  if (state) memory.setU32(state, 0);
  const text = locale.widen(bytes, state === 0);
  if (result) memory.setU16(result, text.length === 1 ? text.charCodeAt(0) : 0xfffd);
  return bytes === '\0' ? 0 : bytes.length - (locale.codePage === CP_UTF8 ? kept.length : 0);
}

function decodeWhole(call: Call, result: number, source: number, count: number): number {
  const length = count && decodeOne(call, result, source, count);
  if (length === INCOMPLETE) throw failure(EILSEQ);
  return length;
}

const stateOf = (call: Call, state: number): number => state || crt(call).threadBuffer(call.thread, call.api.name, 4);

function encodeOne(call: Call, buffer: number, code: number, size = Infinity): number {
  const locale = localeOf(call);
  const bytes = locale.tryNarrow(String.fromCharCode(code));
  if (bytes === undefined && buffer && size && locale.codePage) call.memory.write(buffer, BYTES.encode('?'));
  if (bytes === undefined) throw failure(EILSEQ);
  validate(buffer === 0 || bytes.length <= size, ERANGE);
  if (buffer) call.memory.write(buffer, BYTES.encode(bytes));
  return bytes.length;
}

function convertChecked(
  call: Call,
  result: Cell,
  buffer: number,
  size: number,
  source: number,
  count: number,
  pointer = 0,
): number {
  validate(Boolean(buffer) === size > 0);
  result.value = 0;
  if (buffer) setCharAt(call, buffer, 0, 0);
  const { text, next } = convertString(call, source, buffer === 0 ? Infinity : count === TRUNCATE ? size - 1 : count);
  if (buffer) storeChecked(call, buffer, size, text, unitsOf(call));
  if (buffer && pointer) call.memory.setPointer(pointer, next);
  result.value = text.length + 1;
  const stoppedShort = next !== 0 && (call.text === WIDE ? call.memory.u8(next) : call.memory.u16(next)) !== 0;
  return count === TRUNCATE && stoppedShort ? STRUNCATE : 0;
}

/** Returns the string that a restartable conversion is to go on with. */
function restart({ memory }: Call, pointer: number, state: number): number {
  validate(pointer);
  if (state) memory.setU32(state, 0);
  return memory.pointer(pointer);
}

export const multibyteFunctions = (): Declaration[] =>
  someWithLocale('mbtowc mblen wctomb wctomb_s mbstowcs wcstombs mbstowcs_s wcstombs_s _mbstrlen _mbstrnlen', [
    ...stringConversions(),
    cdecl(
      'size_t wcsrtombs|mbsrtowcs(TCHAR* dest, void** source, size_t count, mbstate_t* mbstate)',
      (call, buffer, pointer, count, state) => convertInto(call, buffer, restart(call, pointer, state), count, pointer),
      MINUS_ONE,
    ),
    cdecl(
      'errno_t wcstombs_s|mbstowcs_s(_Out_opt_ size_t* pReturnValue, TCHAR* dest, size_t size, void* source, size_t count)',
      convertChecked,
      ERRNO,
    ),
    cdecl(
      'errno_t wcsrtombs_s|mbsrtowcs_s(_Out_opt_ size_t* pReturnValue, TCHAR* dest, size_t size, void** source, size_t count, mbstate_t* mbstate)',
      (call, result, buffer, size, pointer, count, state) => {
        result.value = -1;
        return convertChecked(call, result, buffer, size, restart(call, pointer, state), count, pointer);
      },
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
      (call, buffer, code, state) => {
        if (state) call.memory.setU32(state, 0);
        return encodeOne(call, buffer, code);
      },
      MINUS_ONE,
    ),
    cdecl(
      'errno_t wctomb_s(_Out_opt_ int* pRetValue, char* mbchar, size_t sizeInBytes, WCHAR wchar)',
      (call, result, buffer, size, code) => {
        result.value = -1;
        result.value = encodeOne(call, buffer, code, size);
        return 0;
      },
      ERRNO,
    ),
    cdecl(
      'errno_t wcrtomb_s(_Out_opt_ size_t* pReturnValue, char* mbchar, size_t size, WCHAR wchar, _Out_opt_ int* mbstate)',
      (call, result, buffer, size, code, state) => {
        [result.value, state.value] = [-1, 0];
        result.value = encodeOne(call, buffer, code, size);
        return 0;
      },
      ERRNO,
    ),
    cdecl(
      'size_t _mbstrnlen(char* str, size_t size)',
      (call, source, size) => {
        validate(source);
        const bytes = BYTES.read(call.memory, source, size);
        return bytes.length === size ? size : localeOf(call).widen(bytes).length;
      },
      MINUS_ONE,
    ),
    cdecl('wint_t btowc(int character)', (call, byte) => {
      const locale = localeOf(call);
      return byte === EOF
        ? WEOF
        : (byte & 0xff) < 0x80 || locale.codePage === 0
          ? byte & 0xff
          : (locale.characterOf(byte & 0xff) ?? WEOF);
    }),
    cdecl('int wctob(wint_t wchar)', (call, code) => {
      const bytes = localeOf(call).tryNarrow(String.fromCharCode(code));
      return bytes?.length === 1 ? (bytes.charCodeAt(0) << 24) >> 24 : EOF;
    }),
  ]);
