// Listing the locales, and their formats, calendars, language groups and places.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_FLAGS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall, type Whole, wide } from '../../api/index.js';
import { enumerate, LOCALE_USE_CP_ACP, writeText } from './buffers.js';
import { datePicture } from './date-format.js';
import { ENGLISH, Info, type Locale } from './english.js';
import { giveNumber, MUI_LANGUAGE_ID, MUI_LANGUAGE_NAME, RETURN_NUMBER, TYPE_MASK } from './locale-info.js';
import { type LocaleRow, localeRows } from './locale-table.js';
import { Choices, infoOf, localeOf } from './locales.js';

const LOCALE_WINDOWS = 1;
const CAL_GREGORIAN = 1;
const ENUM_ALL_CALENDARS = 0xffffffff;
const CAL_ITWODIGITYEARMAX = 0x30;
const GEOCLASS_NATION = 16;
const UNITED_STATES = 244;
const DATE_KINDS = 0xb;
/** LCID_INSTALLED and LCID_SUPPORTED, which are the same here; likewise for language groups. */
const LISTS = [1, 2];
const LCID_ALTERNATE_SORTS = 4;
/** From LGRPID 1: the name, and the ANSI code page of its locales. */
const LANGUAGE_GROUPS =
  `Western Europe and United States=1252,Central Europe=1250,Baltic=1257,Greek=1253,Cyrillic=1251,Turkic=1254,\
Japanese=932,Korean=949,Traditional Chinese=950,Simplified Chinese=936,Thai=874,Hebrew=1255,Arabic=1256,Vietnamese=1258,Indic=0`
    .split(',')
    .map((each) => each.split('='));

const hexadecimal = (value: number, digits = 8): string => value.toString(16).padStart(digits, '0');
const onlyText = (strings: readonly string[], ...more: Whole[]): (string | Whole)[][] =>
  strings.map((each) => [each, ...more]);

function check(flags: number, valid: readonly number[]): void {
  if (!valid.includes(flags)) throw new Win32Error(ERROR_INVALID_FLAGS);
}

/** By CALTYPE. The names of days and months come in the order that they have in a locale, each list with a 13th month. */
function calendarInfo(call: Call, locale: Locale, calendar: number, type: number): string {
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
  all.push(
    ...names(Info.ShortJanuary, 12),
    '',
    infoOf(locale, Info.YearMonth),
    call.process.state(Choices).lastShortYear,
  );
  if (calendar !== CAL_GREGORIAN && calendar !== ENUM_ALL_CALENDARS) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (!(type & TYPE_MASK) || (type & TYPE_MASK) >= all.length) throw new Win32Error(ERROR_INVALID_FLAGS);
  return all[type & TYPE_MASK];
}

function datePictures(id: number, flags: number): string[] {
  check(flags & DATE_KINDS, [0, 1, 2, 8]);
  return [datePicture(localeOf(id), flags)];
}

/** By GEOTYPE, from GEO_NATION. The machine knows no positions or time zones. */
function geography({ geoId, tag, countryCode, id, country }: LocaleRow): (string | undefined)[] {
  return [
    geoId,
    undefined,
    undefined,
    tag.slice(-2),
    countryCode,
    tag.toLowerCase(),
    hexadecimal(id).toUpperCase(),
    country,
    country,
  ];
}

function placeOf(id: number): LocaleRow {
  const row = localeRows().findLast(({ geoId }) => Number(geoId) === id);
  if (!row) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return row;
}

export const enumerations: Declaration[] = [
  stdcall('BOOL EnumSystemLocales[AW](LOCALE_ENUMPROC lpLocaleEnumProc, DWORD dwFlags)', (call, callback, flags) => {
    check(flags & ~LCID_ALTERNATE_SORTS, [0, ...LISTS]);
    return enumerate(
      call,
      callback,
      onlyText(flags === LCID_ALTERNATE_SORTS ? [] : localeRows().map(({ id }) => hexadecimal(id))),
    );
  }),
  wide(
    'BOOL EnumSystemLocalesEx(LOCALE_ENUMPROCEX lpLocaleEnumProcEx, _Ignored_ DWORD dwFlags, _Whole_ LPARAM lParam, _Ignored_ LPVOID lpReserved)',
    (call, callback, parameter) =>
      enumerate(call, callback, onlyText(['', ...localeRows().map(({ tag }) => tag)], LOCALE_WINDOWS, parameter)),
  ),
  stdcall(
    'BOOL EnumUILanguages[AW](UILANGUAGE_ENUMPROC lpUILanguageEnumProc, DWORD dwFlags, _Whole_ LONG_PTR lParam)',
    (call, callback, flags, parameter) => {
      check(flags, [0, MUI_LANGUAGE_ID, MUI_LANGUAGE_NAME]);
      return enumerate(call, callback, [
        [flags === MUI_LANGUAGE_NAME ? infoOf(ENGLISH, Info.Name) : hexadecimal(ENGLISH.id, 4), parameter],
      ]);
    },
  ),
  stdcall(
    'BOOL IsValidLanguageGroup(LGRPID LanguageGroup, DWORD dwFlags)',
    (_call, group, flags) => group - 1 in LANGUAGE_GROUPS && LISTS.includes(flags),
  ),
  stdcall(
    'BOOL EnumSystemLanguageGroups[AW](LANGUAGEGROUP_ENUMPROC lpLanguageGroupEnumProc, DWORD dwFlags, _Whole_ LONG_PTR lParam)',
    (call, callback, flags, parameter) => {
      check(flags, [0, ...LISTS]);
      return enumerate(
        call,
        callback,
        LANGUAGE_GROUPS.map(([name], index) => [
          index + 1,
          hexadecimal(index + 1, 1),
          name,
          flags || LISTS[0],
          parameter,
        ]),
      );
    },
  ),
  stdcall(
    `BOOL EnumLanguageGroupLocales[AW](LANGGROUPLOCALE_ENUMPROC lpLangGroupLocaleEnumProc, LGRPID LanguageGroup, DWORD dwFlags,
      _Whole_ LONG_PTR lParam)`,
    (call, callback, group, flags, parameter) => {
      if (!(group - 1 in LANGUAGE_GROUPS)) throw new Win32Error(ERROR_INVALID_PARAMETER);
      check(flags, [0]);
      const members = localeRows().filter(({ ansi }) => ansi === LANGUAGE_GROUPS[group - 1][1]);
      return enumerate(
        call,
        callback,
        members.map(({ id }) => [group, id, hexadecimal(id), parameter]),
      );
    },
  ),
  stdcall(
    'BOOL EnumDateFormats[AW](DATEFMT_ENUMPROC lpDateFmtEnumProc, LCID Locale, DWORD dwFlags)',
    (call, callback, id, flags) => enumerate(call, callback, onlyText(datePictures(id, flags))),
  ),
  stdcall(
    'BOOL EnumDateFormatsEx[AW](DATEFMT_ENUMPROCEX lpDateFmtEnumProcEx, LCID Locale, DWORD dwFlags)',
    (call, callback, id, flags) => enumerate(call, callback, onlyText(datePictures(id, flags), CAL_GREGORIAN)),
  ),
  stdcall(
    'BOOL EnumTimeFormats[AW](TIMEFMT_ENUMPROC lpTimeFmtEnumProc, LCID Locale, DWORD dwFlags)',
    (call, callback, id, flags) => {
      check(flags, [0, LOCALE_USE_CP_ACP]);
      return enumerate(call, callback, [[infoOf(localeOf(id), Info.TimeFormat)]]);
    },
  ),
  stdcall(
    'BOOL EnumCalendarInfo[AW](CALINFO_ENUMPROC lpCalInfoEnumProc, LCID Locale, CALID Calendar, CALTYPE CalType)',
    (call, callback, id, calendar, type) =>
      enumerate(call, callback, [[calendarInfo(call, localeOf(id), calendar, type)]]),
  ),
  stdcall(
    'BOOL EnumCalendarInfoEx[AW](CALINFO_ENUMPROCEX lpCalInfoEnumProcEx, LCID Locale, CALID Calendar, CALTYPE CalType)',
    (call, callback, id, calendar, type) =>
      enumerate(call, callback, [[calendarInfo(call, localeOf(id), calendar, type), CAL_GREGORIAN]]),
  ),
  stdcall(
    'int GetCalendarInfo[AW](LCID Locale, CALID Calendar, CALTYPE CalType, LPTSTR lpCalData, int cchData, LPDWORD lpValue)',
    (call, id, calendar, type, buffer, capacity, number) => {
      const value = calendarInfo(call, localeOf(id), calendar, type);
      if (type & RETURN_NUMBER ? buffer || capacity || !number : number) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return type & RETURN_NUMBER ? giveNumber(call, value, 10, number, 4) : writeText(call, buffer, capacity, value);
    },
  ),
  stdcall(
    'BOOL SetCalendarInfo[AW](LCID Locale, CALID Calendar, CALTYPE CalType, LPCTSTR lpCalData)',
    (call, id, calendar, type, value) => {
      calendarInfo(call, localeOf(id), calendar, type);
      check(type & TYPE_MASK, [CAL_ITWODIGITYEARMAX]);
      if (value === null || !/^\d{2,4}$/.test(value)) throw new Win32Error(ERROR_INVALID_PARAMETER);
      call.process.state(Choices).lastShortYear = value;
      return true;
    },
  ),
  stdcall('GEOID GetUserGeoID(GEOCLASS GeoClass)', (call, kind) =>
    kind === GEOCLASS_NATION ? (call.process.state(Choices).place ?? UNITED_STATES) : -1,
  ),
  stdcall('BOOL SetUserGeoID(GEOID GeoId)', (call, id) => {
    call.process.state(Choices).place = Number(placeOf(id).geoId);
    return true;
  }),
  stdcall(
    'int GetGeoInfo[AW](GEOID Location, GEOTYPE GeoType, LPTSTR lpGeoData, int cchData, _Ignored_ LANGID LangId)',
    (call, id, type, buffer, capacity) => {
      const value = geography(placeOf(id))[type - 1];
      if (value === undefined) throw new Win32Error(ERROR_INVALID_FLAGS);
      return writeText(call, buffer, capacity, value);
    },
  ),
  stdcall(
    'BOOL EnumSystemGeoID(GEOCLASS GeoClass, GEOID ParentGeoId, GEO_ENUMPROC lpGeoEnumProc)',
    (call, kind, parent, callback) => {
      if (parent || !callback) throw new Win32Error(ERROR_INVALID_PARAMETER);
      check(kind, [GEOCLASS_NATION]);
      return enumerate(
        call,
        callback,
        [...new Set(localeRows().map(({ geoId }) => Number(geoId)))].map((id) => [id]),
      );
    },
  ),
];
