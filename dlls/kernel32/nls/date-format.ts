// GetDateFormat and GetTimeFormat.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_FLAGS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, type Routine, stdcall, wide } from '../../api/index.js';
import { type CalendarTime, fromCalendar, SYSTEMTIME, toCalendar } from '../../ntdll/rtl/calendar.js';
import { pageFor, writeText } from './buffers.js';
import { Info, type Locale } from './english.js';
import { chosenLocale, infoOf, LOCALE_NOUSEROVERRIDE } from './locales.js';

const DATE_SHORTDATE = 0x1;
const DATE_LONGDATE = 0x2;
const DATE_YEARMONTH = 0x8;
const TIME_NOMINUTESORSECONDS = 0x1;
const TIME_NOSECONDS = 0x2;
const TIME_NOTIMEMARKER = 0x4;
const TIME_FORCE24HOURFORMAT = 0x8;

const MIDNIGHT = { wHour: 0, wMinute: 0, wSecond: 0, wMilliseconds: 0 };
const ANY_DAY = { wYear: 2000, wMonth: 1, wDay: 1 };

export const datePicture = (locale: Locale, flags: number): string =>
  infoOf(locale, flags & DATE_LONGDATE ? Info.LongDate : flags & DATE_YEARMONTH ? Info.YearMonth : Info.ShortDate);

const padded = (value: number, width: number): string => String(value).padStart(Math.min(width, 2), '0');

/** Gives each run of one of `letters` to `field`. A field that is left out takes the separator before it along. */
function fillPicture(
  picture: string,
  letters: string,
  field: (letter: string, width: number) => string | undefined,
): string {
  const tokens = new RegExp(`''|'((?:[^']|'')*)'?|([${letters}])\\2*|[^'${letters}]+`, 'g');
  let [result, separator] = ['', ''];
  for (const [token, quoted, letter] of picture.matchAll(tokens)) {
    if (!letter) {
      separator += (quoted ?? token).replaceAll("''", "'");
      continue;
    }
    const text = field(letter, token.length);
    if (text !== undefined) result += separator + text;
    separator = '';
  }
  return result + separator;
}

function dateField(locale: Locale, time: CalendarTime, letter: string, width: number): string {
  if (letter === 'g') return 'A.D.';
  if (letter === 'y') return width > 2 ? String(time.wYear) : padded(time.wYear % 100, width);
  if (width <= 2) return padded(letter === 'd' ? time.wDay : time.wMonth, width);
  if (letter === 'M') return infoOf(locale, (width === 3 ? Info.ShortJanuary : Info.January) + time.wMonth - 1);
  return infoOf(locale, (width === 3 ? Info.ShortMonday : Info.Monday) + ((time.wDayOfWeek + 6) % 7));
}

function timeField(
  locale: Locale,
  time: CalendarTime,
  flags: number,
  letter: string,
  width: number,
): string | undefined {
  if (letter === 'm') return flags & TIME_NOMINUTESORSECONDS ? undefined : padded(time.wMinute, width);
  if (letter === 's')
    return flags & (TIME_NOMINUTESORSECONDS | TIME_NOSECONDS) ? undefined : padded(time.wSecond, width);
  if (letter === 't')
    return flags & TIME_NOTIMEMARKER ? undefined : infoOf(locale, time.wHour < 12 ? Info.Am : Info.Pm).slice(0, width);
  return padded(letter === 'H' || flags & TIME_FORCE24HOURFORMAT ? time.wHour : time.wHour % 12 || 12, width);
}

/** Now, if the pointer is NULL. The half that is `ignored` need not be valid. */
function* momentAt(call: Call, given: number, ignored: Partial<CalendarTime>): Routine<CalendarTime> {
  const pointer = given || call.local(SYSTEMTIME).address;
  if (!given) yield* kernel32.GetLocalTime(call, pointer);
  const { wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds } = SYSTEMTIME.at(call.memory, pointer);
  return toCalendar(fromCalendar({ wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds, ...ignored }));
}

export const dateText = (locale: Locale, time: CalendarTime, picture: string): string =>
  fillPicture(picture, 'dMyg', (...run) => dateField(locale, time, ...run));

export const timeText = (
  locale: Locale,
  time: CalendarTime,
  picture = infoOf(locale, Info.TimeFormat),
  flags = 0,
): string => fillPicture(picture, 'hHmst', (...run) => timeField(locale, time, flags, ...run));

type Request = [
  key: number | string | null,
  flags: number,
  pointer: number,
  picture: string | null,
  buffer: number,
  capacity: number,
];

function* formatDate(call: Call, ...[key, flags, pointer, picture, buffer, capacity]: Request): Routine<number> {
  const locale = chosenLocale(call, key, flags);
  const kinds = flags & (DATE_SHORTDATE | DATE_LONGDATE | DATE_YEARMONTH);
  if (picture === null ? kinds & (kinds - 1) : kinds || flags & LOCALE_NOUSEROVERRIDE)
    throw new Win32Error(ERROR_INVALID_FLAGS);
  const text = dateText(locale, yield* momentAt(call, pointer, MIDNIGHT), picture ?? datePicture(locale, flags));
  return writeText(call, buffer, capacity, text, pageFor(locale, flags));
}

function* formatTime(call: Call, ...[key, flags, pointer, picture, buffer, capacity]: Request): Routine<number> {
  const locale = chosenLocale(call, key, flags);
  if (picture !== null && flags & LOCALE_NOUSEROVERRIDE) throw new Win32Error(ERROR_INVALID_FLAGS);
  const text = timeText(locale, yield* momentAt(call, pointer, ANY_DAY), picture ?? undefined, flags);
  return writeText(call, buffer, capacity, text, pageFor(locale, flags));
}

export const dateFormats: Declaration[] = [
  stdcall(
    'int GetDateFormat[AW](LCID Locale, DWORD dwFlags, SYSTEMTIME* lpDate, LPCTSTR lpFormat, LPTSTR lpDateStr, int cchDate)',
    formatDate,
  ),
  wide(
    `int GetDateFormatEx(LPCWSTR lpLocaleName, DWORD dwFlags, SYSTEMTIME* lpDate, LPCWSTR lpFormat, LPWSTR lpDateStr,
      int cchDate, _Ignored_ LPCWSTR lpCalendar)`,
    formatDate,
  ),
  stdcall(
    'int GetTimeFormat[AW](LCID Locale, DWORD dwFlags, SYSTEMTIME* lpTime, LPCTSTR lpFormat, LPTSTR lpTimeStr, int cchTime)',
    formatTime,
  ),
  wide(
    'int GetTimeFormatEx(LPCWSTR lpLocaleName, DWORD dwFlags, SYSTEMTIME* lpTime, LPCWSTR lpFormat, LPWSTR lpTimeStr, int cchTime)',
    formatTime,
  ),
];
