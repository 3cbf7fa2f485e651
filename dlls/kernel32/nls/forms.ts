// Mappings between forms of one character: digits, ligatures, widths and the two Japanese syllabaries.

const LIGATURES =
  'ÆAE æae ÞTH þth ßss ŒOE œoe ĲIJ ĳij ǄDŽ ǅDž ǆdž ǇLJ ǈLj ǉlj ǊNJ ǋNj ǌnj ﬀff ﬁfi ﬂfl ﬃffi ﬄffl ﬆst'.split(' ');
const KANA_DISTANCE = 0x60;
const WIDTH_DISTANCE = 0xfee0;
const HALF_WIDTH_KANA = /[\uff61-\uff9f]+/g;

const shifted = (text: string, pattern: RegExp, distance: number): string =>
  text.replace(pattern, (character) => String.fromCharCode(character.charCodeAt(0) + distance));

/** Each script's digits are consecutive, from zero. */
export function digitValueOf(digit: string): number {
  let value = 0;
  while (/\p{Nd}/u.test(String.fromCharCode(digit.charCodeAt(0) - value - 1))) value++;
  return value % 10;
}

export const foldDigits = (text: string): string =>
  text
    .replace(/[²³¹⁰⁴-⁹₀-₉①-⑨]/g, (digit) => digit.normalize('NFKC'))
    .replace(/(?=[^\0-\x7f\u{10000}-\u{10ffff}])\p{Nd}/gu, (digit) => String(digitValueOf(digit)));

export const expandLigatures = (text: string): string =>
  text.replace(/[^\0-\x7f]/g, (character) => LIGATURES.find((each) => each[0] === character)?.slice(1) ?? character);

export const toKatakana = (text: string): string => shifted(text, /[\u3041-\u3096\u309d\u309e]/g, KANA_DISTANCE);
export const toHiragana = (text: string): string => shifted(text, /[\u30a1-\u30f6\u30fd\u30fe]/g, -KANA_DISTANCE);

/** A voicing mark joins the letter before it if it can. */
export const toFullWidth = (text: string): string =>
  shifted(text, /[!-[\]-~]/g, WIDTH_DISTANCE)
    .replaceAll(' ', '\u3000')
    .replace(HALF_WIDTH_KANA, (run) => shifted(run.normalize('NFKC'), /[\u3099\u309a]/g, 2));

function halfWidthKana(character: string): string {
  const half = Array.from({ length: 0x3f }, (_, index) => String.fromCharCode(0xff61 + index));
  const parts = [...shifted(character, /[\u309b\u309c]/, -2).normalize('NFD')].map((part) =>
    half.find((each) => each.normalize('NFKD') === part),
  );
  return parts.includes(undefined) ? character : parts.join('');
}

export const toHalfWidth = (text: string): string =>
  shifted(text, /[\uff01-\uff5e]/g, -WIDTH_DISTANCE)
    .replaceAll('\u3000', ' ')
    .replace(/[\u3001-\u300d\u3099-\u30fc]/g, halfWidthKana);
