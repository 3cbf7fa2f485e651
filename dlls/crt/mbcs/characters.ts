// mbctype.h, and the functions of mbstring.h on one character. They follow _setmbcp's code page, not the locale's.

import type { Cell } from '../../../kernel/rtl/cell.js';
import { characterType } from '../../../kernel/rtl/character-types.js';
import { ANSI_CODE_PAGE, CODE_PAGES, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import { type Call, cdecl, type Declaration, data } from '../../api/index.js';
import {
  bytesOfCode,
  byteTypes,
  decodeCode,
  isDoubleByte,
  KANA,
  KANA_PUNCTUATION,
  LEAD,
  recase,
  SINGLE_LOWER,
  SINGLE_UPPER,
  TRAIL,
} from '../../ntdll/libc/code-page.js';
import { CLASSES, narrowType } from '../../ntdll/libc/ctype.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { EILSEQ, EINVAL, ERANGE, failure, validate } from '../../ntdll/libc/errors.js';
import { localeOf } from '../../ntdll/libc/locale.js';
import { allWithLocale } from '../../ntdll/libc/locale-objects.js';
import { words } from '../../ntdll/libc/variants.js';
import { downcase, upcase } from '../../ntdll/rtl/case.js';

const MB_CP_OEM = -2;
const MB_CP_ANSI = -3;
const MB_CP_LOCALE = -4;
const MBC_SINGLE = 0;
const MBC_LEAD = 1;
const MBC_TRAIL = 2;
const MBC_ILLEGAL = -1;
const TABLE_SIZE = 0x100;

export const pageOf = (call: Call): number => localeOf(call).multibytePage;
const typeOf = (call: Call, byte: number): number => byteTypes(pageOf(call))[byte & 0xff];
export const isLead = (call: Call, byte: number): boolean => (typeOf(call, byte) & LEAD) !== 0;
export const isLegal = (call: Call, code: number): boolean =>
  isLead(call, code >> 8) && (typeOf(call, code) & TRAIL) !== 0;
export const widthOf = (code: number): number => (code > 0xff ? 2 : 1);

/** A lead byte before the terminator ends the string too. */
export function codeAt(call: Call, address: number): number {
  const first = call.memory.u8(address);
  if (!isLead(call, first)) return first;
  const second = call.memory.u8(address + 1);
  return second && (first << 8) | second;
}

export const lowerCode = (call: Call, code: number): number => recase(pageOf(call), code, downcase);
export const upperCode = (call: Call, code: number): number => recase(pageOf(call), code, upcase);

const typeTable = (page: number): Uint8Array => Uint8Array.of(0, ...byteTypes(page));

/** The other case of each letter. */
const caseTable = (page: number): Uint8Array =>
  byteTypes(page).map((type, byte) =>
    type & (SINGLE_UPPER | SINGLE_LOWER) ? recase(page, byte, type & SINGLE_UPPER ? downcase : upcase) : 0,
  );

function setPage(call: Call, wanted: number): number {
  const locale = localeOf(call);
  const page =
    { [MB_CP_OEM]: OEM_CODE_PAGE, [MB_CP_ANSI]: ANSI_CODE_PAGE, [MB_CP_LOCALE]: locale.codePage }[wanted] ?? wanted;
  if (page !== 0 && !isDoubleByte(page) && !(page in CODE_PAGES)) throw failure(EINVAL);
  locale.multibytePage = page;
  call.memory.write(call.address('_mbctype'), typeTable(page));
  call.memory.write(call.address('_mbcasemap'), caseTable(page));
  return 0;
}

/** The locale's classes of a byte, or the classes of a double-byte character. */
function classesOf(call: Call, code: number): number {
  if (code <= 0xff) return narrowType(call, code);
  const character = decodeCode(pageOf(call), code);
  return character ? characterType(character) : 0;
}

/** What each `_ismbb` test accepts from `_mbctype`, beside the locale's class of the same name. */
const BYTE_TESTS: Record<string, number> = {
  alnum: KANA,
  alpha: KANA,
  graph: KANA | KANA_PUNCTUATION,
  print: KANA | KANA_PUNCTUATION,
  punct: KANA_PUNCTUATION,
  kalnum: KANA,
  kana: KANA | KANA_PUNCTUATION,
  kprint: KANA | KANA_PUNCTUATION,
  kpunct: KANA_PUNCTUATION,
  lead: LEAD,
  trail: TRAIL,
};
const isByte = (call: Call, name: string, byte: number): boolean =>
  (typeOf(call, byte) & BYTE_TESTS[name] || narrowType(call, byte & 0xff) & (CLASSES[name] ?? 0)) !== 0;

function byteType(call: Call, byte: number, previous: number): number {
  if (previous === MBC_LEAD) return isByte(call, 'trail', byte) ? MBC_TRAIL : MBC_ILLEGAL;
  return isLead(call, byte) ? MBC_LEAD : isByte(call, 'print', byte) ? MBC_SINGLE : MBC_ILLEGAL;
}

/** Whether the byte at `wanted` is the first (0) or the second (1) of a pair. */
function placeInPair(call: Call, string: number, wanted: number): number | undefined {
  validate(string && wanted);
  for (let at = string; at <= wanted && call.memory.u8(at) !== 0; at++) {
    if (!isLead(call, call.memory.u8(at))) continue;
    if (wanted - at <= 1) return wanted - at;
    if (call.memory.u8(++at) === 0) break;
  }
  return undefined;
}

function typeInString(call: Call, string: number, index: number): number {
  validate(string);
  if (!isDoubleByte(pageOf(call))) return MBC_SINGLE;
  let type = MBC_SINGLE;
  for (let i = 0; i <= index; i++) {
    if (call.memory.u8(string + i) === 0) return MBC_ILLEGAL;
    type = byteType(call, call.memory.u8(string + i), type);
  }
  return type;
}

function copyOne(call: Call, target: number, size: number, copied: Cell | undefined, source: number): number {
  if (copied) copied.value = 0;
  validate(target && size);
  const code = source && codeAt(call, source);
  call.memory.write(target, bytesOfCode(widthOf(code) <= size ? code : 0));
  validate(source);
  validate(widthOf(code) <= size, ERANGE);
  if (copied) copied.value = widthOf(code);
  if (code === 0 && call.memory.u8(source) !== 0) throw failure(EILSEQ);
  return 0;
}

export const multibyteCharacters = (): Declaration[] => {
  const declarations = [
    ...Object.keys(BYTE_TESTS).map((name) =>
      cdecl(`int _ismbb${name as 'lead'}(UINT c)`, (call, byte) => isByte(call, name, byte)),
    ),
    ...words('alnum alpha digit graph lower print punct space upper').map((name) =>
      cdecl(`int _ismbc${name as 'alpha'}(UINT c)`, (call, code) =>
        code <= 0xff && name in BYTE_TESTS ? isByte(call, name, code) : (classesOf(call, code) & CLASSES[name]) !== 0,
      ),
    ),
    cdecl('int _ismbclegal(UINT c)', isLegal),
    cdecl(
      'int _ismbslead(BYTE* str, BYTE* current)',
      (call, ...rest) => (placeInPair(call, ...rest) === 0 ? -1 : 0),
      NULL,
    ),
    cdecl(
      'int _ismbstrail(BYTE* str, BYTE* current)',
      (call, ...rest) => (placeInPair(call, ...rest) === 1 ? -1 : 0),
      NULL,
    ),
    cdecl('int _mbbtype(BYTE c, int type)', byteType),
    cdecl('int _mbsbtype(BYTE* mbstr, size_t count)', typeInString, MINUS_ONE),
    cdecl('UINT _mbctolower(UINT c)', lowerCode),
    cdecl('UINT _mbctoupper(UINT c)', upperCode),
    cdecl('size_t _mbclen(BYTE* c)', (call, address) => widthOf(codeAt(call, address))),
    cdecl(
      'void _mbccpy(BYTE* dest, BYTE* src)',
      (call, target, source) => copyOne(call, target, 2, undefined, source),
      NULL,
    ),
    cdecl('errno_t _mbccpy_s(BYTE* dest, size_t size, _Out_opt_ int* pCopied, BYTE* src)', copyOne, ERRNO),
    cdecl('UINT _mbsnextc(BYTE* str)', (call, address) => codeAt(call, address) || call.memory.u8(address)),
  ];
  return [
    data('_mbctype', TABLE_SIZE + 1, () => typeTable(ANSI_CODE_PAGE)),
    data('_mbcasemap', TABLE_SIZE, () => caseTable(ANSI_CODE_PAGE)),
    cdecl('BYTE* __p__mbctype()', (call) => call.address('_mbctype')),
    cdecl('BYTE* __p__mbcasemap()', (call) => call.address('_mbcasemap')),
    // Microsoft's also says 0 whenever a single-byte code page is in use.
    cdecl('int _getmbcp()', (call) => isDoubleByte(pageOf(call)) && pageOf(call)),
    cdecl('int _setmbcp(int codepage)', setPage, MINUS_ONE),
    ...allWithLocale(declarations),
  ];
};
