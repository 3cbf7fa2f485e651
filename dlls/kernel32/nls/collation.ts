// The order of words in English: by letters, then by accents, then by case, and last by hyphens and apostrophes.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import { compareOrdinal, downcase } from '../../ntdll/rtl/case.js';
import { toHiragana } from './forms.js';

export const NORM_IGNORECASE = 0x1;
export const NORM_IGNORENONSPACE = 0x2;
export const NORM_IGNORESYMBOLS = 0x4;
export const SORT_DIGITSASNUMBERS = 0x8;
const LINGUISTIC_IGNORECASE = 0x10;
const LINGUISTIC_IGNOREDIACRITIC = 0x20;
const SORT_STRINGSORT = 0x1000;
const NORM_IGNOREKANATYPE = 0x10000;
const NORM_IGNOREWIDTH = 0x20000;
const LONGEST_TEXT = 1 << 20;

/** Windows' order for ASCII's symbols. The first two count only in a string sort. */
const SYMBOLS = '\'- \xa0\t\n\v\f\r!"#$%&()*,./:;?@[\\]^_`{|}~+<=>';
const JOINERS = "'-";
const LIGATURES: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ø: 'o\u0338',
  đ: 'd\u0335',
  ð: 'd\u0336',
  ł: 'l\u0337',
};
/** Acute, grave, dot, diaeresis, caron, circumflex, breve, macron, tilde, ring, ogonek and cedilla. */
const ACCENTS = '\u0301\u0300\u0307\u0308\u030c\u0302\u0306\u0304\u0303\u030a\u0328\u0327';

/** A key's bytes 0 and 1 end it and its levels, so weights start above them. */
const LEAST = 2;
const RADIX = 0x100 - LEAST;
const enum Script {
  AsciiSymbol = 2,
  Symbol,
  Digit,
  Letter,
}

const weight = (value: number): string =>
  String.fromCharCode(
    LEAST + Math.floor(value / RADIX ** 2),
    LEAST + (Math.floor(value / RADIX) % RADIX),
    LEAST + (value % RADIX),
  );

function scriptOf(character: string): Script {
  if (/[\p{L}\p{Cs}]/u.test(character)) return Script.Letter;
  if (/\p{N}/u.test(character)) return Script.Digit;
  return SYMBOLS.includes(character) ? Script.AsciiSymbol : Script.Symbol;
}

function withoutTrailingLeast(weights: number[]): string {
  while (weights.at(-1) === LEAST) weights.pop();
  return weights.map((each) => String.fromCharCode(each)).join('');
}

/** Each character of the result is a byte. Keys compare as their texts do. */
export function sortKey(text: string, flags: number): string {
  if (text.length > LONGEST_TEXT) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  let [letters, joiners] = ['', ''];
  const accents: number[] = [];
  const cases: number[] = [];
  const widened = flags & SORT_DIGITSASNUMBERS ? text.replace(/\d+/g, (digits) => digits.padStart(20, '0')) : text;
  const narrowed =
    flags & NORM_IGNOREWIDTH ? widened.replace(/[\uff01-\uff9f]/g, (wide) => wide.normalize('NFKC')) : widened;
  for (const original of (flags & NORM_IGNOREKANATYPE ? toHiragana(narrowed) : narrowed).normalize('NFD')) {
    const lower = downcase(original);
    for (const character of LIGATURES[lower] ?? lower) {
      const script = scriptOf(character);
      if (/\p{M}/u.test(character)) {
        const rank = ACCENTS.includes(character)
          ? ACCENTS.indexOf(character)
          : ACCENTS.length + (character.charCodeAt(0) % 64);
        accents.push(Math.min((accents.pop() ?? LEAST) + 1 + rank, 0xff));
      } else if (character === '\0' || (flags & NORM_IGNORESYMBOLS && script < Script.Digit)) continue;
      else if (JOINERS.includes(character) && !(flags & SORT_STRINGSORT))
        joiners += weight(2 * cases.length + JOINERS.indexOf(character));
      else {
        const rank = script === Script.AsciiSymbol ? SYMBOLS.indexOf(character) : (character.codePointAt(0) as number);
        letters += String.fromCharCode(script) + weight(rank);
        accents.push(LEAST);
        cases.push(LEAST + Number(lower !== original));
      }
    }
  }
  const accentLevel = flags & (NORM_IGNORENONSPACE | LINGUISTIC_IGNOREDIACRITIC) ? '' : withoutTrailingLeast(accents);
  const caseLevel = flags & (NORM_IGNORECASE | LINGUISTIC_IGNORECASE) ? '' : withoutTrailingLeast(cases);
  return `${letters}\x01${accentLevel}\x01${caseLevel}\x01\x01${joiners}\0`;
}

/** -1, 0 or 1. */
export function collate(first: string, second: string, flags: number): number {
  return first === second ? 0 : compareOrdinal(sortKey(first, flags), sortKey(second, flags));
}
