// GetDateFormat and GetTimeFormat.
import { type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { type CalendarTime, fromCalendar, SYSTEMTIME, toCalendar } from '../../ntdll/rtl/calendar.js';
import { writeText } from './buffers.js';
import { Info, infoOf, type Locale, localeOf } from './locales.js';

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
function momentAt({ memory, kernel }: Call, pointer: number, ignored: Partial<CalendarTime>): CalendarTime {
  if (pointer === 0) return toCalendar(kernel.clock.systemTime);
  const { wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds } = SYSTEMTIME.at(memory, pointer);
  return toCalendar(fromCalendar({ wYear, wMonth, wDay, wHour, wMinute, wSecond, wMilliseconds, ...ignored }));
}

function formatDate(
  call: Call,
  key: number | string | null,
  flags: number,
  pointer: number,
  picture: string | null,
  buffer: number,
  capacity: number,
): number {
  const [locale, time] = [localeOf(key), momentAt(call, pointer, MIDNIGHT)];
  const text = fillPicture(picture ?? datePicture(locale, flags), 'dMyg', (...run) => dateField(locale, time, ...run));
  return writeText(call, buffer, capacity, text);
}

function formatTime(
  call: Call,
  key: number | string | null,
  flags: number,
  pointer: number,
  picture: string | null,
  buffer: number,
  capacity: number,
): number {
  const [locale, time] = [localeOf(key), momentAt(call, pointer, ANY_DAY)];
  const text = fillPicture(picture ?? infoOf(locale, Info.TimeFormat), 'hHmst', (...run) =>
    timeField(locale, time, flags, ...run),
  );
  return writeText(call, buffer, capacity, text);
}

export const dateFormats: Declaration[] = [
  stdcall(
    'int GetDateFormat[AW](LCID Locale, DWORD dwFlags, SYSTEMTIME* lpDate, LPCTSTR lpFormat, LPTSTR lpDateStr, int cchDate)',
    formatDate,
  ),
  wide(
    `int GetDateFormatEx(LPCWSTR lpLocaleName, DWORD dwFlags, SYSTEMTIME* lpDate, LPCWSTR lpFormat, LPWSTR lpDateStr,
      int cchDate, LPCWSTR lpCalendar)`,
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
