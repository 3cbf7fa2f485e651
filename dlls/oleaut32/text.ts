// Numbers and dates, as a locale writes them.
import { dateText, timeText } from '../kernel32/nls/date-format.js';
import { Info, type Locale } from '../kernel32/nls/english.js';
import { infoOf } from '../kernel32/nls/locales.js';
import { dateOf, fieldsOf, fullYear, isDate, VAR_DATEVALUEONLY, VAR_TIMEVALUEONLY } from './calendar.js';
import { DISP_E_OVERFLOW, DISP_E_TYPEMISMATCH, Exact, fail } from './exact.js';

const LONGEST_TEXT = 1024;
const LARGEST_EXPONENT = 2000;
const TIME = /(\d+)(?: *: *(\d+)(?: *: *(\d+))?(?: *([ap])m?\b)?| *([ap])m?\b)/;

export const isInBits = (text: string): boolean => /^\s*&[ho]/i.test(text);

export function parseNumber(given: string, locale: Locale): Exact {
  const text = given.slice(0, LONGEST_TEXT).split('\0')[0].trim().toLowerCase();
  if (/^&(h[\da-f]+|o[0-7]+)$/.test(text)) return new Exact(BigInt(text.replace('&h', '0x').replace('&o', '0o')));
  const plain = text
    .replace(infoOf(locale, Info.Currency).toLowerCase(), '')
    .replace(/(?<=\d)./g, (next) => (next === infoOf(locale, Info.Thousand) ? '' : next))
    .replace(infoOf(locale, Info.Decimal), '.');
  const [, before, mantissa, exponent = '0', after] =
    /^([-+(]?)\s*(\d+\.?\d*|\.\d+)(?:e([-+]?\d+))?\s*([-+)]?)$/.exec(plain) ?? fail(DISP_E_TYPEMISMATCH);
  if (!/^([-+]?|\(\))$/.test(before + after)) fail(DISP_E_TYPEMISMATCH);
  if (Number(exponent) > LARGEST_EXPONENT) fail(DISP_E_OVERFLOW);
  const sign = /[-(]/.test(before + after) ? '-' : '';
  return Exact.parse(`${sign}0${mantissa}e${Math.max(Number(exponent), -LARGEST_EXPONENT)}`);
}

export function floatText(value: number, precision: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? '-1.#IND' : `${Math.sign(value)}.#INF`;
  const [mantissa, exponent] = value
    .toExponential(precision - 1)
    .split('e')
    .map(Number);
  if (exponent < precision && exponent >= -4) return String(Exact.of(value, precision));
  return `${mantissa}E${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** Day 0 and midnight are left out, unless that leaves nothing. */
export function formatDate(date: number, locale: Locale, flags: number): string {
  const fields = fieldsOf(date);
  const hasDay = flags & VAR_DATEVALUEONLY || (Math.trunc(date) !== 0 && !(flags & VAR_TIMEVALUEONLY));
  const hasTime = !(flags & VAR_DATEVALUEONLY) && (!hasDay || Math.abs(date % 1) > 1e-12);
  const parts = [
    hasDay && dateText(locale, fields, infoOf(locale, Info.ShortDate)),
    hasTime && timeText(locale, fields),
  ];
  return parts.filter(Boolean).join(' ');
}

function parseTime([, hours, minutes = '0', seconds = '0', ...halves]: RegExpExecArray): [number, number, number] {
  const [hour, minute, second] = [hours, minutes, seconds].map(Number);
  const half = halves[0] ?? halves[1];
  if (hour > 23 || minute > 59 || second > 59) fail(DISP_E_TYPEMISMATCH);
  return [half && hour <= 12 ? (hour % 12) + (half === 'p' ? 12 : 0) : hour, minute, second];
}

function monthNamed(word: string, locale: Locale): number {
  const names = Array.from({ length: 24 }, (_, index) =>
    infoOf(locale, Info.January + index)
      .toLowerCase()
      .replace('.', ''),
  );
  return names.includes(word) ? (names.indexOf(word) % 12) + 1 : fail(DISP_E_TYPEMISMATCH);
}

/** The locale's order of day, month and year is tried first, and then any other that gives a real day. */
function parseDay(words: string[], locale: Locale, currentYear: () => number): number[] {
  const usual = [...new Set(infoOf(locale, Info.ShortDate).toLowerCase().match(/[dmy]/g))].join('');
  const orders = [usual, 'ymd', 'dmy', 'mdy', 'ydm', 'myd'];
  for (const order of words.length === 2 ? [usual.replace('y', ''), 'md', 'dm', 'my', 'ym'] : orders) {
    if (order.length !== words.length || words.some((word, index) => /\D/.test(word) && order[index] !== 'm')) continue;
    const [year, month, day = '1'] = [...'ymd'].map((part) => words[order.indexOf(part)]);
    const wanted = [
      year ? fullYear(Number(year)) : currentYear(),
      /\D/.test(month) ? monthNamed(month, locale) : Number(month),
      Number(day),
    ];
    const found = isDate(dateOf(wanted)) ? fieldsOf(dateOf(wanted)) : undefined;
    if (found?.wMonth === wanted[1] && found.wDay === wanted[2]) return wanted;
  }
  return fail(DISP_E_TYPEMISMATCH);
}

export function parseDate(given: string, locale: Locale, flags: number, currentYear: () => number): number {
  const written = given.slice(0, LONGEST_TEXT).toLowerCase();
  // Between digits a point separates the parts of a time, unless the locale's dates have points.
  const text = infoOf(locale, Info.ShortDate).includes('.') ? written : written.replace(/(?<=\d)\.(?=\d)/g, ':');
  const time = TIME.exec(text);
  const words = text.replace(TIME, ' ').match(/\d+|[^\d\s/,.-]+/g) ?? [];
  if (!time && words.length === 0) fail(DISP_E_TYPEMISMATCH);
  const day = words.length > 0 ? parseDay(words, locale, currentYear) : undefined;
  return dateOf(
    (!(flags & VAR_TIMEVALUEONLY) && day) || [1899, 12, 30],
    time && !(flags & VAR_DATEVALUEONLY) ? parseTime(time) : undefined,
  );
}
