// The functions of mbstring.h that mean something only in Shift JIS. In any other code page they change nothing.

import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { toFullWidth, toHalfWidth, toHiragana, toKatakana } from '../../kernel32/nls/forms.js';
import { recase, SHIFT_JIS } from '../../ntdll/libc/code-page.js';
import { allWithLocale } from '../../ntdll/libc/locale-objects.js';
import { isLegal, pageOf } from './characters.js';

/** Each test accepts the legal characters in a range. */
const TESTS = {
  hira: [0x829f, 0x82f1],
  kata: [0x8340, 0x8396],
  symbol: [0x8141, 0x81ac],
  l0: [0x8140, 0x889e],
  l1: [0x889f, 0x9872],
  l2: [0x989f, 0xeaa4],
};
const ROW_LENGTH = 94;
const JIS_FIRST = 0x21;
/** The wide forms that are not simply those of Unicode's full-width block. */
const WIDE_FORMS: Record<number, number> = { 34: 0x8168, 39: 0x8166, 92: 0x818f, 96: 0x8165, 126: 0x8150 };
/** Katakana that have no narrow form, and the nearest that do. */
const [RARE_KANA, COMMON_KANA] = ['ヮヰヱヵヶ', 'ワイエカケ'];

const passes = (call: Call, test: keyof typeof TESTS, code: number): boolean =>
  pageOf(call) === SHIFT_JIS && code >= TESTS[test][0] && code <= TESTS[test][1] && isLegal(call, code);

const mapped = (code: number, change: (text: string) => string): number => recase(SHIFT_JIS, code, change);

function toWide(code: number): number {
  return code > 0xff ? code : (WIDE_FORMS[code] ?? mapped(code, toFullWidth));
}

function toNarrow(code: number): number {
  const listed = Object.keys(WIDE_FORMS)
    .map(Number)
    .find((byte) => WIDE_FORMS[byte] === code);
  const common = (kana: string): string => COMMON_KANA[RARE_KANA.indexOf(kana || '?')] ?? kana;
  const narrow = listed ?? mapped(code, (text) => toHalfWidth(common(toKatakana(text))).slice(0, 1));
  return narrow > 0xff ? code : narrow;
}

/** JIS has 94 rows of 94 characters. Shift JIS puts two rows after each lead byte, around the bytes that it avoids. */
function fromJis(code: number): number {
  const [row, cell] = [(code >>> 8) - JIS_FIRST, (code & 0xff) - JIS_FIRST];
  if (Math.min(row, cell) < 0 || Math.max(row, cell) >= ROW_LENGTH) return 0;
  const [lead, trail] = [0x81 + (row >> 1), 0x40 + (row % 2) * ROW_LENGTH + cell];
  return ((lead > 0x9f ? lead + 0x40 : lead) << 8) | (trail >= 0x7f ? trail + 1 : trail);
}

function toJis(code: number, call: Call): number {
  const [lead, trail] = [code >>> 8, code & 0xff];
  if (lead > 0xef || !isLegal(call, code)) return 0;
  const place = trail - (trail > 0x7f ? 0x41 : 0x40);
  const row = 2 * (lead - (lead > 0x9f ? 0xc1 : 0x81)) + Math.floor(place / ROW_LENGTH);
  return ((JIS_FIRST + row) << 8) | (JIS_FIRST + (place % ROW_LENGTH));
}

const CONVERSIONS: Record<string, (code: number, call: Call) => number> = {
  _mbbtombc: toWide,
  _mbctombb: toNarrow,
  _mbcjistojms: fromJis,
  _mbcjmstojis: toJis,
  _mbctohira: (code, call) => (passes(call, 'kata', code) ? mapped(code, toHiragana) : code),
  _mbctokata: (code, call) => (passes(call, 'hira', code) ? mapped(code, toKatakana) : code),
};

export const japaneseFunctions = (): Declaration[] =>
  allWithLocale([
    ...(Object.keys(TESTS) as (keyof typeof TESTS)[]).map((test) =>
      cdecl(`int _ismbc${test}(UINT c)`, (call, code) => passes(call, test, code)),
    ),
    ...Object.entries(CONVERSIONS).map(([name, convert]) =>
      cdecl(`UINT ${name as '_mbbtombc'}(UINT c)`, (call, code) =>
        pageOf(call) === SHIFT_JIS ? convert(code, call) : code,
      ),
    ),
  ]);
