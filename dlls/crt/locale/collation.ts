// Ordering strings by the locale, and the C++ library's ways to the system's own functions for that.

import { codePage } from '../../../kernel/rtl/code-pages.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { collate, NORM_IGNORECASE, sortKey } from '../../kernel32/nls/collation.js';
import { NOT_COMPARED } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { LC_COLLATE, localeOf } from '../../ntdll/libc/locale.js';
import { someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { compare, compareFolded } from '../../ntdll/libc/strings.js';
import { BYTES, unitsIn, unitsOf } from '../../ntdll/libc/text.js';
import { cover } from '../system.js';

const collates = (call: Call): boolean => localeOf(call).isSet(LC_COLLATE);

const decoded = (call: Call, units: string): string =>
  call.text === WIDE ? units : codePage(localeOf(call).settings[LC_COLLATE].codePage).decode(BYTES.encode(units)).text;

function collation(call: Call, flags: number, first: number, second: number, most?: number): number {
  validate(first && second);
  if (!collates(call)) return (flags ? compareFolded : compare)(call, first, second, most);
  const [a, b] = [first, second].map((string) => decoded(call, unitsOf(call).read(call.memory, string, most)));
  return collate(a, b, flags);
}

/** strxfrm: strcmp orders the results as strcoll orders the originals. */
function transform(call: Call, buffer: number, text: string | null, size: number): number {
  validate(buffer || size === 0);
  const key = collates(call) ? sortKey(decoded(call, unitsIn(call, text)), 0).slice(0, -1) : unitsIn(call, text);
  call.memory.write(
    buffer,
    unitsOf(call).encode((collates(call) && key.length >= size ? '\0' : `${key}\0`).slice(0, size)),
  );
  return key.length;
}

export const collationFunctions = (): Declaration[] =>
  someWithLocale('strcoll wcscoll _strncoll _wcsncoll _stricoll _wcsicoll _strnicoll _wcsnicoll strxfrm wcsxfrm', [
    cdecl(
      'int strcoll|wcscoll(PCTSTR string1, PCTSTR string2)',
      (call, ...rest) => collation(call, 0, ...rest),
      NOT_COMPARED,
    ),
    cdecl(
      'int _strncoll|_wcsncoll(PCTSTR string1, PCTSTR string2, size_t count)',
      (call, ...rest) => collation(call, 0, ...rest),
      NOT_COMPARED,
    ),
    cdecl(
      'int _stricoll|_wcsicoll(PCTSTR string1, PCTSTR string2)',
      (call, ...rest) => collation(call, NORM_IGNORECASE, ...rest),
      NOT_COMPARED,
    ),
    cdecl(
      'int _strnicoll|_wcsnicoll(PCTSTR string1, PCTSTR string2, size_t count)',
      (call, ...rest) => collation(call, NORM_IGNORECASE, ...rest),
      NOT_COMPARED,
    ),
    cdecl('size_t strxfrm|wcsxfrm(TCHAR* strDest, LPCTSTR strSource, size_t count)', transform, NOT_COMPARED),
  ]);

/** These take a code page and more after the arguments of the system's function. That goes by the locale's own. */
export const localeCovers = (): Declaration[] =>
  Object.entries({
    CompareStringA: 6,
    CompareStringW: 6,
    LCMapStringA: 6,
    LCMapStringW: 6,
    GetLocaleInfoW: 4,
    GetStringTypeW: 4,
  }).map(([name, count]) => cover(`__crt${name}`, name, count));
