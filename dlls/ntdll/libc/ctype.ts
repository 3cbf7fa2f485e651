// Character classes and case. The narrow tests are x86 that looks in the same table as the headers' macros do.

import { characterType } from '../../../kernel/rtl/character-types.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, data, internal, x86 } from '../../api/index.js';
import { downcase, upcase } from '../rtl/case.js';
import { bytesOf } from './listings.js';
import { Locale, localeOf } from './locale.js';
import { crt } from './runtime.js';
import { charAt, setCharAt, WEOF } from './text.js';

const UPPER = 0x1;
const LOWER = 0x2;
const DIGIT = 0x4;
const SPACE = 0x8;
const PUNCT = 0x10;
const CONTROL = 0x20;
export const BLANK = 0x40;
const HEX = 0x80;
const LETTER = 0x100;
const ALPHA = LETTER | UPPER | LOWER;
const DEFINED = 0x200;
export const LEADBYTE = 0x8000;
const TAB = 9;
export const ASCII_END = 0x80;
const CASE_DISTANCE = 0x20;
/** EOF, and then each byte. */
export const TABLE_ENTRIES = 257;

export const CLASSES: Record<string, number> = {
  alpha: ALPHA,
  upper: UPPER,
  lower: LOWER,
  digit: DIGIT,
  xdigit: HEX,
  space: SPACE,
  punct: PUNCT,
  cntrl: CONTROL,
  alnum: ALPHA | DIGIT,
  graph: ALPHA | DIGIT | PUNCT,
  print: ALPHA | DIGIT | PUNCT | BLANK,
};

const asciiClasses = (): [number, RegExp][] => [
  [UPPER, /[A-Z]/],
  [LOWER, /[a-z]/],
  [DIGIT, /\d/],
  [SPACE, /\s/],
  [PUNCT, /[!-/:-@[-`{-~]/],
  [CONTROL, /[^ -~]/],
  [BLANK, / /],
  [HEX, /[\da-f]/i],
  [LETTER, /[a-z]/i],
];

function asciiTable(): Uint8Array {
  const table = new Uint16Array(TABLE_ENTRIES);
  for (const [bit, pattern] of asciiClasses())
    for (let code = 0; code < ASCII_END; code++) if (pattern.test(String.fromCharCode(code))) table[code + 1] |= bit;
  return new Uint8Array(table.buffer);
}

function wideType(call: Call, code: number): number {
  if (code === WEOF) return 0;
  if (code < ASCII_END && code !== TAB) return call.memory.u16(crt(call).address('_ctype') + 2 * (code + 1));
  return code === TAB ? SPACE | CONTROL : characterType(String.fromCharCode(code));
}

/** The classes of a byte in the locale. */
export function narrowType(call: Call, byte: number): number {
  if (byte < 0 || byte > 0xff) return 0;
  if (byte < ASCII_END) return wideType(call, byte);
  const locale = localeOf(call);
  const code = locale.characterOf(byte);
  return locale.sequenceLength(byte) > 1
    ? LEADBYTE
    : code === undefined
      ? 0
      : characterType(String.fromCharCode(code)) & ~DEFINED;
}

function otherCase(call: Call, code: number, change: (text: string) => string): number {
  const locale = crt(call).state(Locale);
  const wide = call.text === WIDE;
  const from = wide ? (locale.codePage ? code : undefined) : locale.characterOf(code);
  const changed = from === undefined ? '' : change(String.fromCharCode(from));
  const result = wide ? changed : locale.tryNarrow(changed);
  return result?.length === 1 && (wide || locale.widen(result) === changed) ? result.charCodeAt(0) : code;
}

export function lowerCase(call: Call, code: number): number {
  if (code >= ASCII_END) return otherCase(call, code, downcase);
  return code >= 0x41 && code <= 0x5a ? code + CASE_DISTANCE : code;
}

export function upperCase(call: Call, code: number): number {
  if (code >= ASCII_END) return otherCase(call, code, upcase);
  return code >= 0x61 && code <= 0x7a ? code - CASE_DISTANCE : code;
}

export function changeCase(call: Call, string: number, change: typeof lowerCase): number {
  // A string that needs no change may be read-only.
  for (let i = 0, old = charAt(call, string); old !== 0; old = charAt(call, string, ++i))
    if (change(call, old) !== old) setCharAt(call, string, i, change(call, old));
  return string;
}

const narrowTest = (name: string, mask: string, wideMask = mask): Declaration =>
  x86(
    name,
    `
    8b 54 24 04              ; mov edx, [esp+4]
    31 c0                    ; xor eax, eax
    42                       ; inc edx
    81 fa 00 01 00 00        ; cmp edx, 256
    77 ~done                 ; ja done
    0f b7 04 55 &_ctype      ; movzx eax, word [_ctype+edx*2]
    ${mask}                  ; and eax, mask
    done: c3                 ; ret`,
    `
    31 c0 ff c1                      ; xor eax, eax; inc ecx
    81 f9 00 01 00 00 77 ~done       ; cmp ecx, 256; ja done
    48 8d 05 >_ctype 0f b7 04 48     ; lea rax, [_ctype]; movzx eax, word [rax+rcx*2]
    ${wideMask}                      ; and eax, mask
    done: c3                         ; ret`,
  );

const isSymbol = (call: Call, code: number, mask: number): boolean =>
  code === 0x5f || (code >= 0 && code < ASCII_END && (wideType(call, code) & mask) !== 0);

export const characterFunctions = (): Declaration[] => [
  data('_ctype', 2 * TABLE_ENTRIES, asciiTable),
  ...Object.entries(CLASSES).flatMap(([name, mask]) => [
    narrowTest(`is${name}`, `25 ${bytesOf(mask)}`),
    cdecl(`int isw${name}(wint_t c)`, (call, code) => wideType(call, code) & mask),
  ]),
  narrowTest('_isctype', '23 44 24 08', '21 d0'),
  cdecl(
    'int iswctype(wint_t c, WORD desc)',
    (call, code, mask) => (wideType(call, code) | (code === TAB && mask === BLANK ? BLANK : 0)) & mask,
  ),
  internal(cdecl('int _tolower_slow(int c)', lowerCase)),
  internal(cdecl('int _toupper_slow(int c)', upperCase)),
  { ...cdecl('wint_t towlower(wint_t c)', lowerCase), isWide: true },
  { ...cdecl('wint_t towupper(wint_t c)', upperCase), isWide: true },
  cdecl('int _tolower(int c)', (_, code) => code + CASE_DISTANCE),
  cdecl('int _toupper(int c)', (_, code) => code - CASE_DISTANCE),
  cdecl('int __isascii|iswascii(UINT c)', (call, code) => (call.text === WIDE ? code & WEOF : code) < ASCII_END),
  cdecl('int __toascii(int c)', (_, code) => code & (ASCII_END - 1)),
  cdecl('int __iscsym|__iswcsym(int c)', (call, code) => isSymbol(call, code, ALPHA | DIGIT)),
  cdecl('int __iscsymf|__iswcsymf(int c)', (call, code) => isSymbol(call, code, ALPHA)),
  cdecl('int isblank|iswblank(int c)', (_, code) => (code === TAB || code === 0x20 ? BLANK : 0)),
];
