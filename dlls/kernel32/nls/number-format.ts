// GetNumberFormat and GetCurrencyFormat.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_FLAGS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { LOCALE_USE_CP_ACP, pageFor, writeText } from './buffers.js';
import { Info, type Locale } from './english.js';
import { chosenLocale, infoOf, LOCALE_NOUSEROVERRIDE } from './locales.js';

/** NUMBERFMT is the same without the last two. */
const CURRENCYFMT = struct('_currencyfmt', {
  NumDigits: 'Uint4B',
  LeadingZero: 'Uint4B',
  Grouping: 'Uint4B',
  lpDecimalSep: 'Ptr Void',
  lpThousandSep: 'Ptr Void',
  NegativeOrder: 'Uint4B',
  PositiveOrder: 'Uint4B',
  lpCurrencySymbol: 'Ptr Void',
});

const NEGATIVE_NUMBERS = '(n)|-n|- n|n-|n -'.split('|');
const POSITIVE_SUMS = '$n|n$|$ n|n $'.split('|');
const NEGATIVE_SUMS = '($n)|-$n|$-n|$n-|(n$)|-n$|n-$|n$-|-n $|-$ n|n $-|$ n-|$ -n|n- $|($ n)|(n $)'.split('|');
const MOST_DIGITS = 9;
const LONGEST_NUMBER = 1024;
const LONGEST_SYMBOL = 12;

interface Style {
  digits: number;
  leadingZero: boolean;
  /** One decimal digit for each group's size, from the right; the last repeats, unless it is 0. */
  grouping: number;
  decimal: string;
  thousand: string;
  symbol: string;
  positive: string | undefined;
  negative: string | undefined;
}

function localStyle(locale: Locale, isMoney: boolean): Style {
  const number = (type: Info): number => Number(infoOf(locale, type));
  return {
    digits: number(isMoney ? Info.CurrencyDigits : Info.Digits),
    leadingZero: number(Info.LeadingZero) !== 0,
    grouping: Number(`${infoOf(locale, Info.Grouping)};0`.replace(/;0;0$|;/g, '')),
    decimal: infoOf(locale, Info.Decimal),
    thousand: infoOf(locale, Info.Thousand),
    symbol: infoOf(locale, Info.Currency),
    positive: isMoney ? POSITIVE_SUMS[number(Info.CurrencyOrder)] : 'n',
    negative: isMoney
      ? NEGATIVE_SUMS[number(Info.NegativeCurrencyOrder)]
      : NEGATIVE_NUMBERS[number(Info.NegativeNumberOrder)],
  };
}

function givenStyle({ memory, text }: Call, pointer: number, isMoney: boolean): Style {
  const format = CURRENCYFMT.at(memory, pointer);
  if (!format.lpDecimalSep || !format.lpThousandSep) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return {
    digits: format.NumDigits,
    leadingZero: format.LeadingZero !== 0,
    grouping: format.Grouping,
    decimal: text.read(memory, format.lpDecimalSep, LONGEST_SYMBOL),
    thousand: text.read(memory, format.lpThousandSep, LONGEST_SYMBOL),
    symbol: isMoney ? text.read(memory, format.lpCurrencySymbol, LONGEST_SYMBOL) : '',
    positive: isMoney ? POSITIVE_SUMS[format.PositiveOrder] : 'n',
    negative: (isMoney ? NEGATIVE_SUMS : NEGATIVE_NUMBERS)[format.NegativeOrder],
  };
}

function grouped(digits: string, { grouping, thousand }: Style): string {
  const sizes = [...String(grouping)].map(Number);
  const groups: string[] = [];
  for (let end = digits.length; end > 0; ) {
    const start = Math.max(end - (sizes[Math.min(groups.length, sizes.length - 1)] || end), 0);
    groups.unshift(digits.slice(start, end));
    end = start;
  }
  return groups.join(thousand);
}

function format(value: string, style: Style): string {
  const [, minus, whole, fraction = ''] =
    (value.length <= LONGEST_NUMBER && /^(-?)(\d*)(?:\.(\d*))?$/.exec(value)) || [];
  const { digits, positive, negative } = style;
  if (!(whole || fraction) || digits > MOST_DIGITS || !positive || !negative)
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  const rounded = (BigInt(whole + fraction.padEnd(digits + 1, '0').slice(0, digits + 1)) + 5n) / 10n;
  const all = String(rounded).padStart(digits + Number(style.leadingZero), '0');
  const point = all.length - digits;
  const number = grouped(all.slice(0, point), style) + (digits > 0 ? style.decimal + all.slice(point) : '');
  return (minus && rounded > 0n ? negative : positive).replace(/[n$]/g, (mark) =>
    mark === 'n' ? number : style.symbol,
  );
}

const formatter =
  (isMoney: boolean) =>
  (
    call: Call,
    key: number | string | null,
    flags: number,
    value: string | null,
    style: number,
    buffer: number,
    capacity: number,
  ): number => {
    const locale = chosenLocale(call, key, flags);
    if (flags & ~LOCALE_USE_CP_ACP & (style ? ~0 : ~LOCALE_NOUSEROVERRIDE)) throw new Win32Error(ERROR_INVALID_FLAGS);
    return writeText(
      call,
      buffer,
      capacity,
      format(value ?? '', style ? givenStyle(call, style, isMoney) : localStyle(locale, isMoney)),
      pageFor(locale, flags),
    );
  };

export const numberFormats: Declaration[] = [
  stdcall(
    'int GetNumberFormat[AW](LCID Locale, DWORD dwFlags, LPCTSTR lpValue, NUMBERFMT* lpFormat, LPTSTR lpNumberStr, int cchNumber)',
    formatter(false),
  ),
  wide(
    'int GetNumberFormatEx(LPCWSTR lpLocaleName, DWORD dwFlags, LPCWSTR lpValue, NUMBERFMTW* lpFormat, LPWSTR lpNumberStr, int cchNumber)',
    formatter(false),
  ),
  stdcall(
    'int GetCurrencyFormat[AW](LCID Locale, DWORD dwFlags, LPCTSTR lpValue, CURRENCYFMT* lpFormat, LPTSTR lpCurrencyStr, int cchCurrency)',
    formatter(true),
  ),
  wide(
    'int GetCurrencyFormatEx(LPCWSTR lpLocaleName, DWORD dwFlags, LPCWSTR lpValue, CURRENCYFMTW* lpFormat, LPWSTR lpCurrencyStr, int cchCurrency)',
    formatter(true),
  ),
];
