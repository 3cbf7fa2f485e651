// The locales. The user's is English (United States), which the others are made from.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';
import { ENGLISH, INVARIANT, type Locale } from './english.js';
import { factsOf } from './locale-facts.js';
import { type LocaleRow, localeRows } from './locale-table.js';

/** Neutral, and the user's, system's and custom defaults. */
const DEFAULT_IDS = [0, 0x400, 0x800, 0xc00, 0x1000, 0x1400];
const LANGUAGE_MASK = 0x3ff;
/** Spanish with its traditional order of letters. */
const [OLD_SPANISH, SPANISH] = [0x40a, 0xc0a];

const made = new Map<number, Locale>([[ENGLISH.id, ENGLISH]]);

function rowOf(key: number | string): LocaleRow | undefined {
  if (typeof key === 'number')
    return localeRows().find(({ id }) => id === (key === OLD_SPANISH ? SPANISH : key) || (id & LANGUAGE_MASK) === key);
  const name = key.toLowerCase().replace('_', '-');
  return localeRows().find(({ tag }) => tag.toLowerCase() === name || tag.startsWith(`${name}-`));
}

/** By LCID, or by name as the Ex functions take it: null is the user's. A language alone means its usual country. */
export function findLocale(key: number | string | null): Locale | undefined {
  if (key === INVARIANT.id || key === '') return INVARIANT;
  if (key === null || key === ENGLISH.id || key === '!x-sys-default-locale' || DEFAULT_IDS.includes(key as number))
    return ENGLISH;
  const row = rowOf(key);
  if (row && !made.has(row.id)) made.set(row.id, { id: row.id, info: { ...ENGLISH.info, ...factsOf(row) } });
  return row && made.get(row.id);
}

export const LOCALE_NOUSEROVERRIDE = 0x80000000;

/** What SetLocaleInfo and its like have changed. It lasts as long as the process. */
export class Choices {
  locale = ENGLISH;
  lastShortYear = '2029';
  place: number | undefined;
}

/** The locale as the user has changed it, unless the flags say otherwise. */
export function chosenLocale(call: Call, key: number | string | null, flags: number): Locale {
  const locale = localeOf(key);
  return locale === ENGLISH && !(flags & LOCALE_NOUSEROVERRIDE) ? call.process.state(Choices).locale : locale;
}

export function localeOf(key: number | string | null): Locale {
  const locale = findLocale(key);
  if (!locale) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return locale;
}

export const infoOf = ({ info }: Locale, type: number): string => info[type] ?? '';
