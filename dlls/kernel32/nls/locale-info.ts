// Which locale a program has, and what that says.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_FLAGS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { pageFor, writeText, writeUnits } from './buffers.js';
import { ENGLISH, Info } from './english.js';
import { Choices, chosenLocale, findLocale, infoOf, localeOf } from './locales.js';

export const TYPE_MASK = 0xffff;
export const RETURN_NUMBER = 0x20000000;
export const MUI_LANGUAGE_ID = 0x4;
export const MUI_LANGUAGE_NAME = 0x8;
/** LOCALE_ILANGUAGE and LOCALE_IDEFAULTLANGUAGE. */
const HEXADECIMAL_TYPES = [0x1, 0x9];
const LOCALE_SLANGUAGE = 0x2;
/** What a user may change: numbers, money, dates and times, signs, the calendar and the paper. First and last of each. */
const SETTABLE = [
  [0xc, 0x14],
  [0x16, 0x19],
  [0x1b, 0x20],
  [0x23, 0x23],
  [0x28, 0x29],
  [0x50, 0x51],
  [0x1003, 0x1003],
  [0x1006, 0x1006],
  [0x1009, 0x100a],
  [0x100c, 0x100d],
  [0x1010, 0x1010],
  [0x1014, 0x1014],
];
const LONGEST_SETTING = 79;
const USER_NAME = infoOf(ENGLISH, Info.Name);
const USER_ID = ENGLISH.id.toString(16);

export function giveNumber(call: Call, value: string, radix: number, buffer: number, capacity: number): number {
  const number = Number.parseInt(value, radix);
  if (Number.isNaN(number)) throw new Win32Error(ERROR_INVALID_FLAGS);
  return writeUnits(call.memory, buffer, capacity, dwordBytes(number), call.text.unit);
}

function getInfo(call: Call, key: number | string | null, type: number, buffer: number, capacity: number): number {
  if (capacity < 0 || (capacity > 0 && buffer === 0)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const locale = chosenLocale(call, key, type);
  const value = locale.info[type & TYPE_MASK];
  if (value === undefined) throw new Win32Error(ERROR_INVALID_FLAGS);
  if (!(type & RETURN_NUMBER)) return writeText(call, buffer, capacity, value, pageFor(locale, type));
  return giveNumber(call, value, HEXADECIMAL_TYPES.includes(type & TYPE_MASK) ? 16 : 10, buffer, capacity);
}

function setInfo(call: Call, id: number, given: number, value: string | null): boolean {
  localeOf(id);
  const type = given & TYPE_MASK;
  if (value === null || value.length > LONGEST_SETTING) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (!SETTABLE.some(([first, last]) => type >= first && type <= last)) throw new Win32Error(ERROR_INVALID_FLAGS);
  const choices = call.process.state(Choices);
  choices.locale = { id: ENGLISH.id, info: { ...choices.locale.info, [type]: value } };
  return true;
}

function preferredLanguages(call: Call, flags: number, count: number, buffer: number, size: number): boolean {
  const list = `${flags & MUI_LANGUAGE_ID ? USER_ID.padStart(4, '0') : USER_NAME}\0\0`;
  const capacity = buffer && call.memory.i32(size);
  call.memory.setU32(count, 1);
  call.memory.setU32(size, list.length);
  return writeUnits(call.memory, buffer, capacity, WIDE.encode(list), WIDE.unit) > 0;
}

export const localeInfo: Declaration[] = [
  stdcall('LCID GetUserDefaultLCID|GetSystemDefaultLCID()', () => ENGLISH.id),
  stdcall('LANGID GetUserDefaultLangID|GetSystemDefaultLangID()', () => ENGLISH.id),
  stdcall('LANGID GetUserDefaultUILanguage|GetSystemDefaultUILanguage()', () => ENGLISH.id),
  stdcall('LANGID GetThreadUILanguage()', () => ENGLISH.id),
  stdcall('LANGID SetThreadUILanguage(_Ignored_ LANGID LangId)', () => ENGLISH.id),
  stdcall('LCID GetThreadLocale()', (call) => call.thread.teb.CurrentLocale || ENGLISH.id),
  stdcall('BOOL SetThreadLocale(LCID Locale)', (call, id) => {
    call.thread.teb.CurrentLocale = localeOf(id).id;
    return true;
  }),
  stdcall('LCID ConvertDefaultLocale(LCID Locale)', (_call, id) => findLocale(id)?.id ?? id),
  stdcall(
    'BOOL IsValidLocale(LCID Locale, _Ignored_ DWORD dwFlags)',
    (_call, id) => (id & 0x3ff) !== 0 && findLocale(id) !== undefined,
  ),
  stdcall(
    'BOOL IsValidLocaleName(LPCWSTR lpLocaleName)',
    (_call, name) => name !== null && findLocale(name) !== undefined,
  ),
  stdcall('LCID LocaleNameToLCID(LPCWSTR lpName, _Ignored_ DWORD dwFlags)', (_call, name) => localeOf(name).id),
  wide(
    'int LCIDToLocaleName(LCID Locale, LPWSTR lpName, int cchName, _Ignored_ DWORD dwFlags)',
    (call, id, buffer, capacity) => getInfo(call, id, Info.Name, buffer, capacity),
  ),
  wide(
    'int GetUserDefaultLocaleName|GetSystemDefaultLocaleName(LPWSTR lpLocaleName, int cchLocaleName)',
    (call, buffer, capacity) => writeText(call, buffer, capacity, USER_NAME),
  ),
  stdcall('int GetLocaleInfo[AW](LCID Locale, LCTYPE LCType, LPTSTR lpLCData, int cchData)', getInfo),
  wide('int GetLocaleInfoEx(LPCWSTR lpLocaleName, LCTYPE LCType, LPWSTR lpLCData, int cchData)', getInfo),
  stdcall('BOOL SetLocaleInfo[AW](LCID Locale, LCTYPE LCType, LPCTSTR lpLCData)', setInfo),
  stdcall('DWORD VerLanguageName[AW](DWORD wLang, LPTSTR szLang, DWORD cchLang)', (call, id, buffer, capacity) => {
    const name = (id && findLocale(id & TYPE_MASK)?.info[LOCALE_SLANGUAGE]) || 'Language Neutral';
    if (capacity > 0) call.text.write(call.memory, buffer, name.slice(0, capacity - 1));
    return name.length;
  }),
  stdcall(
    `BOOL GetUserPreferredUILanguages|GetSystemPreferredUILanguages(DWORD dwFlags, PULONG pulNumLanguages,
      PZZWSTR pwszLanguagesBuffer, PULONG pcchLanguagesBuffer)`,
    preferredLanguages,
  ),
  wide(
    'int ResolveLocaleName(LPCWSTR lpNameToResolve, LPWSTR lpLocaleName, int cchLocaleName)',
    (call, name, buffer, capacity) =>
      writeText(
        call,
        buffer,
        capacity,
        (findLocale(name) ?? findLocale(name?.split('-')[0] ?? null))?.info[Info.Name] ?? '',
      ),
  ),
  alias('GetThreadPreferredUILanguages', 'GetUserPreferredUILanguages'),
];
