// Which locale a program has, and what that says.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_FLAGS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { enumerate, writeText, writeUnits } from './buffers.js';
import { datePicture } from './date-format.js';
import { ENGLISH, findLocale, INVARIANT, Info, infoOf, type Locale, localeOf } from './locales.js';

const TYPE_MASK = 0xffff;
const RETURN_NUMBER = 0x20000000;
/** LOCALE_ILANGUAGE and LOCALE_IDEFAULTLANGUAGE. */
const HEXADECIMAL_TYPES = [0x1, 0x9];
const LOCALE_WINDOWS = 1;
const CAL_GREGORIAN = 1;
const ENUM_ALL_CALENDARS = 0xffffffff;
const MUI_LANGUAGE_ID = 0x4;
const GEOCLASS_NATION = 16;
const UNITED_STATES = 244;
/** By GEOTYPE: the nation, its ISO codes of two and three letters, and its name. */
const GEOGRAPHY: Record<number, string | undefined> = { 1: `${UNITED_STATES}`, 4: 'US', 5: 'USA', 8: 'United States' };
const USER_NAME = infoOf(ENGLISH, Info.Name);
const USER_ID = ENGLISH.id.toString(16);

function give(call: Call, value: string | undefined, type: number, buffer: number, capacity: number): number {
  if (value === undefined) throw new Win32Error(ERROR_INVALID_FLAGS);
  if (!(type & RETURN_NUMBER)) return writeText(call, buffer, capacity, value);
  const number = Number.parseInt(value, HEXADECIMAL_TYPES.includes(type & TYPE_MASK) ? 16 : 10);
  if (Number.isNaN(number)) throw new Win32Error(ERROR_INVALID_FLAGS);
  return writeUnits(call.memory, buffer, capacity, dwordBytes(number), call.text.unit);
}

function getInfo(call: Call, key: number | string | null, type: number, buffer: number, capacity: number): number {
  return give(call, localeOf(key).info[type & TYPE_MASK], type, buffer, capacity);
}

/** By CALTYPE. The names of days and months come in the order that they have in a locale, each list with a 13th month. */
function calendarInfo(locale: Locale, calendar: number, type: number): string {
  const names = (first: number, count: number): string[] =>
    Array.from({ length: count }, (_, i) => infoOf(locale, first + i));
  const all = [
    '',
    '1',
    'Gregorian Calendar',
    '0',
    'A.D.',
    ...names(Info.ShortDate, 2),
    ...names(Info.Monday, 14 + 12),
    '',
  ];
  all.push(...names(Info.ShortJanuary, 12), '', infoOf(locale, Info.YearMonth), '2029');
  if (calendar !== CAL_GREGORIAN && calendar !== ENUM_ALL_CALENDARS) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (!(type & TYPE_MASK) || (type & TYPE_MASK) >= all.length) throw new Win32Error(ERROR_INVALID_FLAGS);
  return all[type & TYPE_MASK];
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
  stdcall('LANGID SetThreadUILanguage(LANGID LangId)', () => ENGLISH.id),
  stdcall('LCID GetThreadLocale()', (call) => call.thread.teb.CurrentLocale || ENGLISH.id),
  stdcall('BOOL SetThreadLocale(LCID Locale)', (call, id) => {
    call.thread.teb.CurrentLocale = localeOf(id).id;
    return true;
  }),
  stdcall('LCID ConvertDefaultLocale(LCID Locale)', (_call, id) => findLocale(id)?.id ?? id),
  stdcall('BOOL IsValidLocale(LCID Locale, DWORD dwFlags)', (_call, id) => id === ENGLISH.id || id === INVARIANT.id),
  stdcall(
    'BOOL IsValidLocaleName(LPCWSTR lpLocaleName)',
    (_call, name) => name !== null && findLocale(name) !== undefined,
  ),
  stdcall('LCID LocaleNameToLCID(LPCWSTR lpName, DWORD dwFlags)', (_call, name) => localeOf(name).id),
  wide('int LCIDToLocaleName(LCID Locale, LPWSTR lpName, int cchName, DWORD dwFlags)', (call, id, buffer, capacity) =>
    getInfo(call, id, Info.Name, buffer, capacity),
  ),
  wide(
    'int GetUserDefaultLocaleName|GetSystemDefaultLocaleName(LPWSTR lpLocaleName, int cchLocaleName)',
    (call, buffer, capacity) => writeText(call, buffer, capacity, USER_NAME),
  ),
  stdcall('int GetLocaleInfo[AW](LCID Locale, LCTYPE LCType, LPTSTR lpLCData, int cchData)', getInfo),
  wide('int GetLocaleInfoEx(LPCWSTR lpLocaleName, LCTYPE LCType, LPWSTR lpLCData, int cchData)', getInfo),
  stdcall('GEOID GetUserGeoID(GEOCLASS GeoClass)', (_call, kind) => (kind === GEOCLASS_NATION ? UNITED_STATES : -1)),
  stdcall(
    `BOOL GetUserPreferredUILanguages|GetSystemPreferredUILanguages(DWORD dwFlags, PULONG pulNumLanguages,
      PZZWSTR pwszLanguagesBuffer, PULONG pcchLanguagesBuffer)`,
    preferredLanguages,
  ),
  stdcall(
    'int GetGeoInfo[AW](GEOID Location, GEOTYPE GeoType, LPTSTR lpGeoData, int cchData, LANGID LangId)',
    (call, place, type, buffer, capacity) => {
      const value = GEOGRAPHY[type];
      if (place !== UNITED_STATES || value === undefined) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return writeText(call, buffer, capacity, value);
    },
  ),
  wide(
    'int ResolveLocaleName(LPCWSTR lpNameToResolve, LPWSTR lpLocaleName, int cchLocaleName)',
    (call, name, buffer, capacity) =>
      writeText(call, buffer, capacity, /^en(-|$)/i.test(name ?? USER_NAME) ? USER_NAME : ''),
  ),
  alias('GetThreadPreferredUILanguages', 'GetUserPreferredUILanguages'),
  stdcall('BOOL EnumSystemLocales[AW](LOCALE_ENUMPROC lpLocaleEnumProc, DWORD dwFlags)', (call, callback) =>
    enumerate(call, callback, [USER_ID.padStart(8, '0')]),
  ),
  wide(
    'BOOL EnumSystemLocalesEx(LOCALE_ENUMPROCEX lpLocaleEnumProcEx, DWORD dwFlags, LPARAM lParam, LPVOID lpReserved)',
    (call, callback, _flags, parameter) => enumerate(call, callback, ['', USER_NAME], [LOCALE_WINDOWS, parameter]),
  ),
  stdcall(
    'BOOL EnumUILanguages[AW](UILANGUAGE_ENUMPROC lpUILanguageEnumProc, DWORD dwFlags, LONG_PTR lParam)',
    (call, callback, _flags, parameter) => enumerate(call, callback, [USER_ID.padStart(4, '0')], [parameter]),
  ),
  stdcall(
    'BOOL EnumDateFormats[AW](DATEFMT_ENUMPROC lpDateFmtEnumProc, LCID Locale, DWORD dwFlags)',
    (call, callback, id, flags) => enumerate(call, callback, [datePicture(localeOf(id), flags)]),
  ),
  stdcall(
    'BOOL EnumTimeFormats[AW](TIMEFMT_ENUMPROC lpTimeFmtEnumProc, LCID Locale, DWORD dwFlags)',
    (call, callback, id) => enumerate(call, callback, [infoOf(localeOf(id), Info.TimeFormat)]),
  ),
  stdcall(
    'BOOL EnumCalendarInfo[AW](CALINFO_ENUMPROC lpCalInfoEnumProc, LCID Locale, CALID Calendar, CALTYPE CalType)',
    (call, callback, id, calendar, type) => enumerate(call, callback, [calendarInfo(localeOf(id), calendar, type)]),
  ),
  stdcall(
    'int GetCalendarInfo[AW](LCID Locale, CALID Calendar, CALTYPE CalType, LPTSTR lpCalData, int cchData, LPDWORD lpValue)',
    (call, id, calendar, type, buffer, capacity, number) => {
      const value = calendarInfo(localeOf(id), calendar, type);
      return type & RETURN_NUMBER
        ? give(call, value, RETURN_NUMBER, number, 4)
        : writeText(call, buffer, capacity, value);
    },
  ),
];
