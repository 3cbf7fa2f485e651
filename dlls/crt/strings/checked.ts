// The string functions that need the runtime: those that check sizes, allocate, or remember their place.
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { changeCase, lowerCase, upperCase } from '../../ntdll/libc/ctype.js';
import { ERRNO, NULL } from '../../ntdll/libc/errno.js';
import { invalid, STRUNCATE, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { fill, lengthOf, skip } from '../../ntdll/libc/strings.js';
import { charAt, setCharAt, storeChecked, TRUNCATE, unitsOf } from '../../ntdll/libc/text.js';
import { aliases, withLocale, withoutUnderscore } from '../../ntdll/libc/variants.js';

/** Returns the length of a string that must end within its buffer. */
function checkTerminated(call: Call, string: number, size: number): number {
  validate(string && size);
  const length = lengthOf(call, string, size);
  if (length < size) return length;
  setCharAt(call, string, 0, 0);
  throw invalid();
}

function copyChecked(
  call: Call,
  appends: boolean,
  target: number,
  size: number,
  source: number,
  count?: number,
): number {
  if (count === 0 && target === 0 && size === 0) return 0;
  validate(target && size);
  const units = unitsOf(call);
  const start = appends ? units.readCounted(call.memory, target, checkTerminated(call, target, size)) : '';
  if (source === 0 && count !== 0) {
    setCharAt(call, target, 0, 0);
    throw invalid();
  }
  const text = start + units.read(call.memory, source, Math.min(count ?? size, size));
  const truncated = count === TRUNCATE && text.length >= size;
  storeChecked(call, target, size, truncated ? text.slice(0, size - 1) : text, units);
  return truncated ? STRUNCATE : 0;
}

/** Returns the token, or 0, and where to go on. */
function nextToken(call: Call, string: number, delimiters: number): [token: number, next: number] {
  if (string === 0) return [0, 0];
  const start = skip(call, string, delimiters, true);
  const end = skip(call, start, delimiters, false);
  if (charAt(call, end) === 0) return [start === end ? 0 : start, end];
  setCharAt(call, end, 0, 0);
  return [start, end + call.text.unit];
}

function tokenize(call: Call, string: number, delimiters: number): number {
  const places = crt(call).threadData(call.thread).nextToken;
  const [token, next] = nextToken(call, string || places[call.text.unit], delimiters);
  places[call.text.unit] = next;
  return token;
}

function tokenizeWith(call: Call, string: number, delimiters: number, context: number): number {
  validate(delimiters && context && (string || call.memory.u32(context)));
  const [token, next] = nextToken(call, string || call.memory.u32(context), delimiters);
  call.memory.setU32(context, next);
  return token;
}

function inPlace(call: Call, string: number, size: number, change: () => void): number {
  checkTerminated(call, string, size);
  change();
  return 0;
}

export const checkedStringFunctions = (universal: boolean): Declaration[] => [
  cdecl(
    'errno_t strcpy_s|wcscpy_s(TCHAR* dest, size_t size, PCTSTR src)',
    (call, ...rest) => copyChecked(call, false, ...rest),
    ERRNO,
  ),
  cdecl(
    'errno_t strncpy_s|wcsncpy_s(TCHAR* dest, size_t size, PCTSTR src, size_t count)',
    (call, ...rest) => copyChecked(call, false, ...rest),
    ERRNO,
  ),
  cdecl(
    'errno_t strcat_s|wcscat_s(TCHAR* dest, size_t size, PCTSTR src)',
    (call, ...rest) => copyChecked(call, true, ...rest),
    ERRNO,
  ),
  cdecl(
    'errno_t strncat_s|wcsncat_s(TCHAR* dest, size_t size, PCTSTR src, size_t count)',
    (call, ...rest) => copyChecked(call, true, ...rest),
    ERRNO,
  ),
  cdecl(
    'errno_t _strlwr_s|_wcslwr_s(TCHAR* str, size_t size)',
    (call, string, size) => inPlace(call, string, size, () => changeCase(call, string, lowerCase)),
    ERRNO,
  ),
  cdecl(
    'errno_t _strupr_s|_wcsupr_s(TCHAR* str, size_t size)',
    (call, string, size) => inPlace(call, string, size, () => changeCase(call, string, upperCase)),
    ERRNO,
  ),
  cdecl(
    'errno_t _strset_s|_wcsset_s(TCHAR* str, size_t size, int c)',
    (call, string, size, c) => inPlace(call, string, size, () => fill(call, string, c)),
    ERRNO,
  ),
  cdecl(
    'errno_t _strnset_s|_wcsnset_s(TCHAR* str, size_t size, int c, size_t count)',
    (call, string, size, c, count) => inPlace(call, string, size, () => fill(call, string, c, count)),
    ERRNO,
  ),
  cdecl(
    'TCHAR* _strdup|_wcsdup(LPCTSTR strSource)',
    (call, text) => (text === null ? 0 : crt(call).newString(call.text, text)),
    NULL,
  ),
  // The Universal CRT gave wcstok the standard's third parameter, which may be NULL.
  cdecl(
    'TCHAR* strtok|wcstok(TCHAR* strToken, PCTSTR strDelimit, ...)',
    (call, string, delimiters) => {
      const context = universal && call.text === WIDE && call.memory.u32(call.varargs);
      return context ? tokenizeWith(call, string, delimiters, context) : tokenize(call, string, delimiters);
    },
    NULL,
  ),
  cdecl('TCHAR* strtok_s|wcstok_s(TCHAR* str, PCTSTR delimiters, TCHAR** context)', tokenizeWith, NULL),
  ...aliases('__strncnt=strnlen __wcsncnt=wcsnlen'),
  ...withoutUnderscore(
    'strdup stricmp strcmpi strnicmp memicmp strlwr strupr strset strnset strrev wcsdup wcsicmp wcsnicmp wcslwr wcsupr wcsrev',
  ),
  ...withLocale(`_stricmp _wcsicmp _strnicmp _wcsnicmp _memicmp _strlwr _wcslwr _strupr _wcsupr _strlwr_s _wcslwr_s
    _strupr_s _wcsupr_s`),
];
