// What GetLocaleInfo says of a locale other than English (United States), by LCTYPE.
import { from, Info } from './english.js';
import type { LocaleRow } from './locale-table.js';

type Facts = Record<number, string>;

/** A Monday, in the afternoon, with every field of one digit so that padding shows. */
const SAMPLE = Date.UTC(2001, 0, 1, 13, 2, 3);
const MS_PER_DAY = 86_400_000;
const PLAIN = { timeZone: 'UTC', calendar: 'gregory', numberingSystem: 'latn' };

/** Intl uses spaces and marks of direction that no ANSI code page has. */
const tidy = (text: string): string => text.replace(/\u202f/g, '\xa0').replace(/[\u200e\u200f\u061c]/g, '');

function picture(tag: string, options: Intl.DateTimeFormatOptions): string {
  const format = new Intl.DateTimeFormat(tag, { ...PLAIN, ...options });
  const fields = format.formatToParts(SAMPLE).map(({ type, value }) => {
    const repeated = (letter: string): string => letter.repeat(/^\d+$/.test(value) ? value.length : 4);
    if (type === 'hour') return value === '13' ? 'HH' : repeated('h');
    const field = {
      year: 'yyyy',
      month: repeated('M'),
      day: repeated('d'),
      weekday: 'dddd',
      minute: 'mm',
      second: 'ss',
      dayPeriod: 'tt',
    }[type as 'year'];
    return (
      field ??
      tidy(value)
        .replace(/\xa0/g, ' ')
        .replace(/\p{L}+/gu, "'$&'")
    );
  });
  return fields.join('');
}

function calendarFacts(tag: string): Facts {
  const texts = (options: Intl.DateTimeFormatOptions, times: number[]): string[] =>
    times.map(new Intl.DateTimeFormat(tag, { ...PLAIN, ...options }).format);
  const days = Array.from({ length: 7 }, (_, day) => SAMPLE + day * MS_PER_DAY);
  const months = Array.from({ length: 12 }, (_, month) => Date.UTC(2001, month));
  const date = picture(tag, { dateStyle: 'short' });
  const time = picture(tag, { timeStyle: 'medium' });
  const halves = new Intl.DateTimeFormat(tag, { ...PLAIN, hour: 'numeric', hour12: true });
  const periods = [0, SAMPLE].map(
    (each) => halves.formatToParts(each).find(({ type }) => type === 'dayPeriod')?.value ?? '',
  );
  const order = String('Mdy'.indexOf(date[0]));
  const hasPeriods = time.includes('tt');
  return {
    ...from(0x1d, [
      /[^dMy]/.exec(date)?.[0] ?? '/',
      /[:.]/.exec(time)?.[0] ?? ':',
      date,
      picture(tag, { dateStyle: 'full' }),
      order,
      order,
    ]),
    35: hasPeriods ? '0' : '1',
    ...from(Info.Am, hasPeriods ? periods.map(tidy) : ['', '']),
    ...from(Info.Monday, [
      ...texts({ weekday: 'long' }, days),
      ...texts({ weekday: 'short' }, days),
      ...texts({ month: 'long' }, months),
      ...texts({ month: 'short' }, months),
    ]),
    [Info.TimeFormat]: time,
    [Info.YearMonth]: picture(tag, { year: 'numeric', month: 'long' }),
  };
}

function numberFacts({ tag, currency }: LocaleRow): Facts {
  const format = new Intl.NumberFormat(tag, { ...PLAIN, style: 'currency', currency, currencyDisplay: 'narrowSymbol' });
  const numbers = new Intl.NumberFormat(tag, PLAIN).formatToParts(1234567.5);
  const parts = format.formatToParts(1);
  const part = (type: string, among = numbers): string => tidy(among.find((each) => each.type === type)?.value ?? '');
  const symbol = part('currency', parts);
  const sum = tidy(format.format(1));
  const order = Number(!sum.startsWith(symbol)) + (sum.includes('\xa0') ? 2 : 0);
  const digits = String(part('fraction', parts).length);
  const separators = [part('decimal'), part('group'), part('integer').length === 2 ? '3;2;0' : '3;0'];
  return {
    12: separators[0] === ',' ? ';' : ',',
    ...from(Info.Decimal, separators),
    // The negative form is the positive one after a minus sign.
    ...from(Info.Currency, [
      symbol,
      currency,
      ...separators,
      digits,
      digits,
      String(order),
      String([1, 5, 9, 8][order]),
    ]),
  };
}

export function factsOf(row: LocaleRow): Facts {
  const { tag, language, country } = row;
  const [isoLanguage, isoCountry] = tag.split('-');
  const named = (type: Intl.DisplayNamesType, code: string, inTag = tag): string =>
    new Intl.DisplayNames(inTag, { type }).of(code) ?? '';
  const id = row.id.toString(16).padStart(4, '0');
  const [name, nativeLanguage, nativeCountry] = [
    `${language} (${country})`,
    named('language', isoLanguage),
    named('region', isoCountry),
  ];
  return {
    ...from(0x1, [
      id,
      name,
      row.abbreviation,
      nativeLanguage,
      row.dialling,
      country,
      row.countryCode,
      nativeCountry,
      id,
      row.dialling,
      row.oem,
    ]),
    // The metric system.
    13: '0',
    ...numberFacts(row),
    ...calendarFacts(tag),
    ...from(0x59, [isoLanguage, isoCountry, row.geoId, tag]),
    ...from(0x67, [row.abbreviation.toLowerCase(), row.countryCode]),
    ...from(0x6d, [isoLanguage, tag, language]),
    ...from(0x72, [name, `${nativeLanguage} (${nativeCountry})`]),
    ...from(0x1001, [language, country]),
    [Info.AnsiCodePage]: row.ansi,
    ...from(0x1007, [named('currency', row.currency, 'en'), named('currency', row.currency)]),
    // A4 paper.
    4106: '9',
  };
}
