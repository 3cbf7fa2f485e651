// A struct tm as text.

import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { dateText, timeText } from '../../kernel32/nls/date-format.js';
import { ENGLISH, Info } from '../../kernel32/nls/english.js';
import { findLocale, infoOf } from '../../kernel32/nls/locales.js';
import { NULL } from '../../ntdll/libc/errno.js';
import { ERANGE, failure, invalid, validate } from '../../ntdll/libc/errors.js';
import { LC_TIME, localeOf } from '../../ntdll/libc/locale.js';
import { someWithLocale } from '../../ntdll/libc/locale-objects.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked, unitsIn, unitsOf } from '../../ntdll/libc/text.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { inCodePage } from '../locale/names.js';
import { SECONDS_PER_HOUR, zoneOf } from './zone.js';

export const TM = struct('tm', {
  tm_sec: 'Int4B',
  tm_min: 'Int4B',
  tm_hour: 'Int4B',
  tm_mday: 'Int4B',
  tm_mon: 'Int4B',
  tm_year: 'Int4B',
  tm_wday: 'Int4B',
  tm_yday: 'Int4B',
  tm_isdst: 'Int4B',
});
export type Tm = Record<keyof typeof TM.fields, number>;

const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const C99_CONVERSIONS = 'CDeFgGhnrRtTuV';

const LONG_DATE = '%A, %B %d, %Y';
const C_LOCALE = { c: '%m/%d/%y %X', x: '%m/%d/%y', X: '%H:%M:%S', '#c': `${LONG_DATE} %X`, '#x': LONG_DATE };
const C99_COMPOSITES = {
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  n: '\n',
  t: '\t',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
};

const yearOf = (tm: Tm): number => tm.tm_year + 1900;
const daysIn = (year: number): number => (year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 366 : 365);
const daysSinceMonday = (tm: Tm): number => (tm.tm_wday + 6) % 7;

/** An ISO 8601 week belongs to the year of its Thursday. */
function isoWeek(tm: Tm): { year: number; week: number } {
  const year = yearOf(tm);
  const thursday = tm.tm_yday - daysSinceMonday(tm) + 3;
  if (thursday >= daysIn(year)) return { year: year + 1, week: 1 };
  const day = thursday < 0 ? thursday + daysIn(year - 1) : thursday;
  return { year: thursday < 0 ? year - 1 : year, week: Math.floor(day / 7) + 1 };
}

/** The conversions that give a number, and its digits. */
const NUMBERS: Record<string, [value: (tm: Tm) => number, digits: number]> = {
  C: [(tm) => Math.floor(yearOf(tm) / 100), 2],
  d: [(tm) => tm.tm_mday, 2],
  e: [(tm) => tm.tm_mday, 2],
  g: [(tm) => isoWeek(tm).year % 100, 2],
  G: [(tm) => isoWeek(tm).year, 4],
  H: [(tm) => tm.tm_hour, 2],
  I: [(tm) => tm.tm_hour % 12 || 12, 2],
  j: [(tm) => tm.tm_yday + 1, 3],
  m: [(tm) => tm.tm_mon + 1, 2],
  M: [(tm) => tm.tm_min, 2],
  S: [(tm) => tm.tm_sec, 2],
  u: [(tm) => tm.tm_wday || 7, 1],
  U: [(tm) => Math.floor((tm.tm_yday + 7 - tm.tm_wday) / 7), 2],
  V: [(tm) => isoWeek(tm).week, 2],
  w: [(tm) => tm.tm_wday, 1],
  W: [(tm) => Math.floor((tm.tm_yday + 7 - daysSinceMonday(tm)) / 7), 2],
  y: [(tm) => yearOf(tm) % 100, 2],
  Y: [yearOf, 4],
};

function nameIn(names: string[], index: number, short: boolean): string {
  validate(index in names);
  return short ? names[index].slice(0, 3) : names[index];
}

const twoDigits = (value: number, filler = '0'): string => String(value).padStart(2, filler);

export function asctime(tm: Tm, dayFiller: string): string {
  validate(tm.tm_year >= 0 && isInRange(tm, 'c'));
  const time = [tm.tm_hour, tm.tm_min, tm.tm_sec].map((value) => twoDigits(value)).join(':');
  const text = `${nameIn(DAYS, tm.tm_wday, true)} ${nameIn(MONTHS, tm.tm_mon, true)} ${twoDigits(tm.tm_mday, dayFiller)} ${time} ${yearOf(tm)}\n`;
  validate(text.length <= 25);
  return text;
}

function zoneText(call: Call, tm: Tm, asOffset: boolean): string {
  const { offset, names } = zoneOf(call);
  if (!asOffset) return names[Number(tm.tm_isdst > 0)];
  const minutes = (offset - (tm.tm_isdst > 0 ? SECONDS_PER_HOUR : 0)) / 60;
  return (minutes > 0 ? '-' : '+') + twoDigits(Math.floor(Math.abs(minutes) / 60)) + twoDigits(Math.abs(minutes) % 60);
}

/** The fields that each conversion reads, and their limits. */
const RANGES: [field: keyof Tm, least: number, most: number, conversions: string][] = [
  ['tm_sec', 0, 60, 'ScX'],
  ['tm_min', 0, 59, 'McX'],
  ['tm_hour', 0, 23, 'HIpcX'],
  ['tm_mday', 1, 31, 'decx'],
  ['tm_mon', 0, 11, 'mbBcx'],
  ['tm_year', -1900, 8099, 'yYcx'],
  ['tm_wday', 0, 6, 'aAwUW'],
  ['tm_yday', 0, 365, 'jUW'],
];

const isInRange = (tm: Tm, conversion: string): boolean =>
  RANGES.every(
    ([field, least, most, conversions]) =>
      !conversions.includes(conversion) || (tm[field] >= least && tm[field] <= most),
  );

/** The conversions that one of the system's locales decides. */
function localText(id: number, tm: Tm, conversion: string, isLong: boolean): string | undefined {
  const locale = findLocale(id) ?? ENGLISH;
  const time = {
    wYear: yearOf(tm),
    wMonth: tm.tm_mon + 1,
    wDay: tm.tm_mday,
    wDayOfWeek: tm.tm_wday,
    wHour: tm.tm_hour,
    wMinute: tm.tm_min,
    wSecond: tm.tm_sec,
    wMilliseconds: 0,
  };
  const date = infoOf(locale, isLong ? Info.LongDate : Info.ShortDate);
  const picture = { a: 'ddd', A: 'dddd', b: 'MMM', B: 'MMMM', x: date }[conversion];
  if (picture) return dateText(locale, time, picture);
  if (conversion === 'c') return `${dateText(locale, time, date)} ${timeText(locale, time)}`;
  return conversion === 'X' || conversion === 'p'
    ? timeText(locale, time, conversion === 'p' ? 'tt' : undefined)
    : undefined;
}

function strftime(call: Call, format: string, tm: Tm): string {
  const runtime = crt(call);
  const c99 = runtime.universal;
  const local = c99 ? { ...C_LOCALE, c: '%a %b %e %T %Y' } : C_LOCALE;
  const { id, codePage } = localeOf(call).settings[LC_TIME];
  const composites: Record<string, string> = { ...C99_COMPOSITES, ...local };
  return format.replace(/%(#?)[EO]?(.?)/gs, (_, bare: string, conversion: string) => {
    if (!c99 && C99_CONVERSIONS.includes(conversion)) throw invalid();
    validate(isInRange(tm, conversion));
    const own = id ? localText(id, tm, conversion, bare !== '') : undefined;
    if (own !== undefined) return call.text === WIDE ? own : inCodePage(codePage, own);
    const composite = composites[bare + conversion] ?? composites[conversion];
    if (composite) return strftime(call, composite, tm);
    if (conversion in NUMBERS) {
      const [value, digits] = NUMBERS[conversion];
      return String(value(tm)).padStart(bare ? 0 : digits, conversion === 'e' ? ' ' : '0');
    }
    if (conversion === 'a' || conversion === 'A') return nameIn(DAYS, tm.tm_wday, conversion === 'a');
    if (conversion === 'b' || conversion === 'B') return nameIn(MONTHS, tm.tm_mon, conversion === 'b');
    if (conversion === 'z' || conversion === 'Z') return zoneText(call, tm, c99 && conversion === 'z');
    if (conversion === 'p') return tm.tm_hour < 12 ? 'AM' : 'PM';
    validate(conversion === '%');
    return conversion;
  });
}

/** For the C++ library: ":Sun:Sunday:Mon:Monday" and so on. */
const listNames = (call: Call, names: string[]): number =>
  crt(call).newString(call.text, names.map((name) => `:${name.slice(0, 3)}:${name}`).join(''));

export const timeFormatting = (): Declaration[] =>
  someWithLocale('strftime wcsftime', [
    cdecl(
      'size_t strftime|wcsftime(TCHAR* strDest, size_t maxsize, LPCTSTR format, tm* timeptr)',
      (call, buffer, size, format, tm) => {
        storeChecked(call, buffer, size, '');
        validate(format !== null && (tm || !format.includes('%')));
        const text = strftime(call, unitsIn(call, format), TM.at(call.memory, tm));
        if (unitsOf(call).writeIfFits(call.memory, buffer, size, text) > text.length) throw failure(ERANGE);
        return text.length;
      },
      NULL,
    ),
    cdecl('TCHAR* _Getdays|_W_Getdays()', (call) => listNames(call, DAYS), NULL),
    cdecl('TCHAR* _Getmonths|_W_Getmonths()', (call) => listNames(call, MONTHS), NULL),
    // The C++ library gets a copy of the locale's names only to pass it back to _Strftime, and then to free it.
    cdecl('void* _Gettnames|_W_Gettnames()', (call) => listNames(call, MONTHS), NULL),
    ...aliases('_Strftime=strftime _Wcsftime=wcsftime'),
  ]);
