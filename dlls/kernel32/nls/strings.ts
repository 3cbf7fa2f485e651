// Comparing, mapping and classifying strings.

import { characterType, TYPE_KINDS } from '../../../kernel/rtl/character-types.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_FLAGS, ERROR_INVALID_PARAMETER, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { compareOrdinal, downcase, upcase } from '../../ntdll/rtl/case.js';
import { readSource, readText, writeUnits } from './buffers.js';
import { collate, NORM_IGNORENONSPACE, NORM_IGNORESYMBOLS, sortKey } from './collation.js';
import { expandLigatures, foldDigits, toFullWidth, toHalfWidth, toHiragana, toKatakana } from './forms.js';
import { localeOf } from './locales.js';

const CSTR_EQUAL = 2;
const LCMAP_LOWERCASE = 0x100;
const LCMAP_UPPERCASE = 0x200;
const LCMAP_SORTKEY = 0x400;
const LCMAP_BYTEREV = 0x800;
const LCMAP_HIRAGANA = 0x100000;
const LCMAP_KATAKANA = 0x200000;
const LCMAP_HALFWIDTH = 0x400000;
const LCMAP_FULLWIDTH = 0x800000;
/** To simplified and to traditional characters. */
const LCMAP_CHINESE = 0x06000000;
const LCMAP_LINGUISTIC_CASING = 0x01000000;
const LCMAP_CASES = LCMAP_LOWERCASE | LCMAP_UPPERCASE;
const LCMAP_FORMS = LCMAP_HIRAGANA | LCMAP_KATAKANA | LCMAP_HALFWIDTH | LCMAP_FULLWIDTH | LCMAP_CHINESE;
/** NORM_IGNORECASE, SORT_STRINGSORT and the others that only comparing and sort keys take. */
const SORTING_FLAGS = 0x31019;
const COMPARE_FLAGS = 0x5803103f;
const MAP_FOLDDIGITS = 0x80;
const MAP_EXPAND_LIGATURES = 0x2000;
const MAP_FOLDCZONE = 0x10;
const MAP_PRECOMPOSED = 0x20;
const MAP_COMPOSITE = 0x40;
const FIND_STARTSWITH = 0x100000;
const FIND_ENDSWITH = 0x200000;
const FIND_FROMEND = 0x800000;
const NORMALIZATION_FORMS: Record<number, string> = { 1: 'NFC', 2: 'NFD', 5: 'NFKC', 6: 'NFKD' };

const source = ({ memory, text }: Call, address: number, length: number): string =>
  text.decode(readSource(memory, text, address, length));
const result = ({ memory, text }: Call, address: number, capacity: number, value: string): number =>
  writeUnits(memory, address, capacity, text.encode(value), text.unit);

function compare(
  call: Call,
  key: number | string | null,
  flags: number,
  first: number,
  firstLength: number,
  second: number,
  secondLength: number,
): number {
  localeOf(key);
  if (flags & ~COMPARE_FLAGS) throw new Win32Error(ERROR_INVALID_FLAGS);
  return CSTR_EQUAL + collate(readText(call, first, firstLength), readText(call, second, secondLength), flags);
}

function mapped(original: string, flags: number): string {
  let text = original;
  if (flags & LCMAP_CHINESE) throw unimplemented('mapping between simplified and traditional Chinese');
  if (flags & LCMAP_FULLWIDTH) text = toFullWidth(text);
  if (flags & LCMAP_HIRAGANA) text = toHiragana(text);
  if (flags & LCMAP_KATAKANA) text = toKatakana(text);
  if (flags & LCMAP_HALFWIDTH) text = toHalfWidth(text);
  if (flags & NORM_IGNORENONSPACE) text = text.normalize('NFD').replace(/\p{Mn}/gu, '');
  if (flags & NORM_IGNORESYMBOLS) text = text.replace(/[\p{P}\p{S}\p{Z}]/gu, '');
  if (flags & LCMAP_LOWERCASE) text = downcase(text);
  // Both together mean title case.
  if (flags & LCMAP_UPPERCASE)
    text = flags & LCMAP_LOWERCASE ? text.replace(/(?<![\p{L}'])\p{L}/gu, upcase) : upcase(text);
  if (flags & LCMAP_BYTEREV) text = WIDE.decode(WIDE.encode(text).map((_, i, bytes) => bytes[i ^ 1]));
  return text;
}

function isContradictory(flags: number): boolean {
  const opposites = [LCMAP_HIRAGANA | LCMAP_KATAKANA, LCMAP_HALFWIDTH | LCMAP_FULLWIDTH, LCMAP_CHINESE];
  if (opposites.some((pair) => (flags & pair) === pair)) return true;
  if (flags & LCMAP_SORTKEY) return (flags & (LCMAP_CASES | LCMAP_FORMS)) !== 0;
  return (
    (flags & SORTING_FLAGS ||
      (flags & (NORM_IGNORENONSPACE | NORM_IGNORESYMBOLS) && flags & (LCMAP_CASES | LCMAP_FORMS))) !== 0
  );
}

function fold(call: Call, flags: number, from: number, length: number, to: number, capacity: number): number {
  if (from === to) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const forms = flags & (MAP_PRECOMPOSED | MAP_COMPOSITE | MAP_EXPAND_LIGATURES);
  if (flags === 0 || forms & (forms - 1) || flags & ~(forms | MAP_FOLDCZONE | MAP_FOLDDIGITS))
    throw new Win32Error(ERROR_INVALID_FLAGS);
  let text = source(call, from, length);
  if (flags & MAP_FOLDCZONE) text = text.replace(/[\uf900-\uffef]+/g, (run) => run.normalize('NFKC'));
  if (flags & MAP_FOLDDIGITS) text = foldDigits(text);
  if (flags & MAP_EXPAND_LIGATURES) text = expandLigatures(text);
  else if (forms) text = text.normalize(flags & MAP_COMPOSITE ? 'NFD' : 'NFC');
  return result(call, to, capacity, text);
}

function map(
  call: Call,
  key: number | string | null,
  flags: number,
  from: number,
  length: number,
  to: number,
  capacity: number,
): number {
  localeOf(key);
  if (flags === 0 || isContradictory(flags) || (from === to && from && flags & ~LCMAP_CASES & ~LCMAP_LINGUISTIC_CASING))
    throw new Win32Error(ERROR_INVALID_FLAGS);
  const text = source(call, from, length);
  if (!(flags & LCMAP_SORTKEY)) return result(call, to, capacity, mapped(text, flags));
  return writeUnits(
    call.memory,
    to,
    capacity,
    Uint8Array.from(sortKey(text, flags), (byte) => byte.charCodeAt(0)),
    1,
  );
}

function classify(call: Call, kind: number, from: number, length: number, to: number): boolean {
  if (!(kind in TYPE_KINDS)) throw new Win32Error(ERROR_INVALID_FLAGS);
  const text = source(call, from, length);
  const known = new Map<string, number>();
  for (let i = 0; i < text.length; i++) {
    const type = known.get(text[i]) ?? characterType(text[i], kind);
    known.set(text[i], type);
    call.memory.setU16(to + 2 * i, type);
  }
  return true;
}

function formOf(form: number): string {
  if (!(form in NORMALIZATION_FORMS)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return NORMALIZATION_FORMS[form];
}

export const nlsStrings: Declaration[] = [
  stdcall(
    'int CompareString[AW](LCID Locale, DWORD dwCmpFlags, PCNZTCH lpString1, int cchCount1, PCNZTCH lpString2, int cchCount2)',
    compare,
  ),
  wide(
    `int CompareStringEx(LPCWSTR lpLocaleName, DWORD dwCmpFlags, LPCWCH lpString1, int cchCount1, LPCWCH lpString2,
      int cchCount2, _Ignored_ LPNLSVERSIONINFO lpVersionInformation,
      _Ignored_ LPVOID lpReserved, _Ignored_ LPARAM lParam)`,
    compare,
  ),
  wide(
    'int CompareStringOrdinal(LPCWCH lpString1, int cchCount1, LPCWCH lpString2, int cchCount2, BOOL bIgnoreCase)',
    (call, first, firstLength, second, secondLength, ignoreCase) =>
      CSTR_EQUAL + compareOrdinal(readText(call, first, firstLength), readText(call, second, secondLength), ignoreCase),
  ),
  wide(
    `int FindStringOrdinal(DWORD dwFindStringOrdinalFlags, LPCWCH lpStringSource, int cchSource, LPCWCH lpStringValue,
      int cchValue, BOOL bIgnoreCase)`,
    (call, flags, within, withinLength, sought, soughtLength, ignoreCase) => {
      const [text, value] = [readText(call, within, withinLength), readText(call, sought, soughtLength)].map((each) =>
        ignoreCase ? upcase(each) : each,
      );
      call.lastError = ERROR_SUCCESS;
      if (flags & FIND_STARTSWITH) return text.startsWith(value) ? 0 : -1;
      if (flags & FIND_ENDSWITH) return text.endsWith(value) ? text.length - value.length : -1;
      return flags & FIND_FROMEND ? text.lastIndexOf(value) : text.indexOf(value);
    },
    { failure: -1 },
  ),
  stdcall(
    'int LCMapString[AW](LCID Locale, DWORD dwMapFlags, LPCTCH lpSrcStr, int cchSrc, LPTSTR lpDestStr, int cchDest)',
    map,
  ),
  wide(
    `int LCMapStringEx(LPCWSTR lpLocaleName, DWORD dwMapFlags, LPCWCH lpSrcStr, int cchSrc, LPWSTR lpDestStr,
      int cchDest, _Ignored_ LPNLSVERSIONINFO lpVersionInformation,
      _Ignored_ LPVOID lpReserved, _Ignored_ LPARAM sortHandle)`,
    map,
  ),
  stdcall('int FoldString[AW](DWORD dwMapFlags, LPCTCH lpSrcStr, int cchSrc, LPTSTR lpDestStr, int cchDest)', fold),
  wide(
    'int NormalizeString(NORM_FORM NormForm, LPCWCH lpSrcString, int cwSrcLength, LPWSTR lpDstString, int cwDstLength)',
    (call, form, from, length, to, capacity) =>
      result(call, to, capacity, source(call, from, length).normalize(formOf(form))),
  ),
  wide('BOOL IsNormalizedString(NORM_FORM NormForm, LPCWCH lpString, int cwLength)', (call, form, from, length) => {
    const text = readText(call, from, length);
    return text === text.normalize(formOf(form));
  }),
  stdcall('BOOL GetStringTypeW(DWORD dwInfoType, LPCWCH lpSrcStr, int cchSrc, LPWORD lpCharType)', classify),
  stdcall(
    'BOOL GetStringTypeEx[AW](LCID Locale, DWORD dwInfoType, LPCTCH lpSrcStr, int cchSrc, LPWORD lpCharType)',
    (call, id, ...rest) => localeOf(id) && classify(call, ...rest),
  ),
  alias('GetStringTypeA', 'GetStringTypeExA'),
];
