// The string functions that need the runtime: those that check sizes, allocate, or remember their place.

import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { changeCase, lowerCase, upperCase } from '../../ntdll/libc/ctype.js';
import { ERRNO, NULL } from '../../ntdll/libc/errno.js';
import { ERANGE, invalid, STRUNCATE, validate } from '../../ntdll/libc/errors.js';
import { someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { fill, lengthOf, skip, stringFunctions } from '../../ntdll/libc/strings.js';
import { charAt, setCharAt, TRUNCATE } from '../../ntdll/libc/text.js';
import { aliases, withoutUnderscore } from '../../ntdll/libc/variants.js';

/** Returns the length of a string that must end within its buffer. */
function checkTerminated(call: Call, string: number, size: number): number {
  validate(string && size);
  const length = lengthOf(call, string, size);
  if (length < size) return length;
  setCharAt(call, string, 0, 0);
  throw invalid();
}

/** It goes a character at a time, so a buffer that is too small is left full, but for its first. */
export function copyChecked(
  call: Call,
  appends: boolean,
  target: number,
  size: number,
  source: number,
  count = Infinity,
): number {
  if (count === 0 && target === 0 && size === 0) return 0;
  validate(target && size);
  if (source === 0 && count !== 0) {
    setCharAt(call, target, 0, 0);
    throw invalid();
  }
  const start = appends ? checkTerminated(call, target, size) : 0;
  for (let i = 0; start + i < size; i++) {
    const character = i === count ? 0 : charAt(call, source, i);
    setCharAt(call, target, start + i, character);
    if (character === 0) return 0;
  }
  setCharAt(call, target, count === TRUNCATE ? size - 1 : 0, 0);
  if (count !== TRUNCATE) throw invalid(ERANGE);
  return STRUNCATE;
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
  validate(delimiters && context && (string || call.memory.pointer(context)));
  const [token, next] = nextToken(call, string || call.memory.pointer(context), delimiters);
  call.memory.setPointer(context, next);
  return token;
}

export function inPlace(call: Call, string: number, size: number, change: () => void): number {
  checkTerminated(call, string, size);
  change();
  return 0;
}

export const checkedStringFunctions = (universal: boolean): Declaration[] =>
  someWithLocale(
    `_stricmp _wcsicmp _strnicmp _wcsnicmp _memicmp _strlwr _wcslwr _strupr _wcsupr _strlwr_s _wcslwr_s
    _strupr_s _wcsupr_s`,
    [
      ...stringFunctions(),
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
        (call, string, size, c, count) =>
          (string || size || count) && inPlace(call, string, size, () => fill(call, string, c, count)),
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
          const context = universal && call.text === WIDE && call.memory.pointer(call.varargs);
          return context ? tokenizeWith(call, string, delimiters, context) : tokenize(call, string, delimiters);
        },
        NULL,
      ),
      cdecl('TCHAR* strtok_s|wcstok_s(TCHAR* str, PCTSTR delimiters, TCHAR** context)', tokenizeWith, NULL),
      ...aliases('__strncnt=strnlen __wcsncnt=wcsnlen'),
      ...withoutUnderscore(
        'strdup stricmp strcmpi strnicmp memicmp strlwr strupr strset strnset strrev wcsdup wcsicmp wcsnicmp wcslwr wcsupr wcsrev',
      ),
    ],
  );
