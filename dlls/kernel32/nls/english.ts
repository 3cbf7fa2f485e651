// The two locales that are written out in full: English (United States), and the invariant one.

/** The LCTYPEs that the system itself reads. Each list of names is consecutive from the one given. */
export enum Info {
  Decimal = 0xe,
  Thousand,
  Grouping,
  Digits,
  LeadingZero,
  Currency = 0x14,
  CurrencyDigits = 0x19,
  CurrencyOrder = 0x1b,
  NegativeCurrencyOrder,
  ShortDate = 0x1f,
  LongDate,
  Am = 0x28,
  Pm,
  Monday,
  ShortMonday = 0x31,
  January = 0x38,
  ShortJanuary = 0x44,
  Name = 0x5c,
  TimeFormat = 0x1003,
  AnsiCodePage,
  YearMonth = 0x1006,
  NegativeNumberOrder = 0x1010,
}

export interface Locale {
  readonly id: number;
  /** By LCTYPE. */
  readonly info: Readonly<Record<number, string | undefined>>;
}

const DAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

export const from = (first: number, values: string[]): Record<number, string> =>
  Object.fromEntries(values.map((value, i) => [first + i, value]));
const short = (name: string): string => name.slice(0, 3);

export const ENGLISH: Locale = {
  id: 0x409,
  info: {
    // From LOCALE_ILANGUAGE: the language, the country and their codes.
    ...from(0x1, [
      '0409',
      'English (United States)',
      'ENU',
      'English',
      '1',
      'United States',
      'USA',
      'United States',
      '0409',
      '1',
      '437',
    ]),
    // From LOCALE_SLIST: numbers, money, and then dates and times.
    ...from(0xc, [',', '1', '.', ',', '3;0', '2', '1', '0123456789', '$', 'USD', '.', ',', '3;0', '2', '2', '0', '0']),
    ...from(0x1d, ['/', ':', 'M/d/yyyy', 'dddd, MMMM dd, yyyy', '0', '0', '0', '1', '0', '0', '0', 'AM', 'PM']),
    ...from(Info.Monday, [...DAYS, ...DAYS.map(short), ...MONTHS, ...MONTHS.map(short)]),
    // From LOCALE_SPOSITIVESIGN: signs and their places, and the names of ISO and of Vista.
    ...from(0x50, ['', '-', '3', '0', '1', '0', '1', '0', '', 'en', 'US', '244', 'en-US', 'h:mm:ss']),
    ...from(
      0x60,
      DAYS.map((day) => day.slice(0, 2)),
    ),
    ...from(0x67, ['eng', 'USA', 'NaN', 'Infinity', '-Infinity', 'Latn;', 'en', 'en-US', 'English', '0', '0']),
    ...from(0x72, ['English (United States)', 'English (United States)', '0', '0', '%', '‰', 'MMMM d', 'h:mm tt']),
    // From LOCALE_SENGLANGUAGE: English names, the code pages and the calendar.
    ...from(0x1001, ['English', 'United States', 'h:mm:ss tt', '1252', '0', 'MMMM, yyyy', 'US Dollar', 'US Dollar']),
    ...from(0x1009, ['1', '1', '0', '6', '0', '', '', '1', '10000', '037', 'Default', '1']),
  },
};

const INVARIANT_LANGUAGE = 'Invariant Language';
const INVARIANT_COUNTRY = 'Invariant Country';

export const INVARIANT: Locale = {
  id: 0x7f,
  info: {
    ...ENGLISH.info,
    ...from(0x1, [
      '007f',
      `${INVARIANT_LANGUAGE} (${INVARIANT_COUNTRY})`,
      'IVL',
      INVARIANT_LANGUAGE,
      '1',
      INVARIANT_COUNTRY,
      'IVC',
      INVARIANT_COUNTRY,
    ]),
    ...from(Info.Currency, ['¤', 'XDR']),
    ...from(Info.ShortDate, ['MM/dd/yyyy', 'dddd, dd MMMM yyyy', '0', '1', '1', '1', '1', '1', '1']),
    ...from(0x59, ['iv', 'IV', '244', '']),
    ...from(0x1001, [INVARIANT_LANGUAGE, INVARIANT_COUNTRY, 'HH:mm:ss', '1252', '0', 'yyyy MMMM']),
  },
};
