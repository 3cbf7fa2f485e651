// Measuring, comparing and searching multibyte strings. A name with `nb` counts bytes, and one with `n` characters.

import type { ApiDeclaration } from '../../api/declare.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { collate, NORM_IGNORECASE } from '../../kernel32/nls/collation.js';
import { decodeCode, isDoubleByte } from '../../ntdll/libc/code-page.js';
import { NOT_COMPARED, NULL } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { LC_COLLATE, localeOf } from '../../ntdll/libc/locale.js';
import { allWithLocale } from '../../ntdll/libc/locale-objects.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { lengthOf } from '../../ntdll/libc/strings.js';
import { codeAt, isLead, lowerCode, pageOf, widthOf } from './characters.js';

/** The address of the first character that ends the string or that `stops` accepts. */
export function findCode(call: Call, string: number, stops: (code: number, address: number) => boolean): number {
  validate(string);
  for (let at = string; ; ) {
    const code = codeAt(call, at);
    if (code === 0 || stops(code, at)) return at;
    at += widthOf(code);
  }
}

/** The characters that lie wholly within both limits. */
export function codesOf(call: Call, string: number, bytes = Infinity, count = Infinity): number[] {
  const codes: number[] = [];
  for (let at = string; codes.length < count && at < string + bytes; ) {
    validate(string);
    const code = codeAt(call, at);
    at += widthOf(code);
    if (code === 0 || at > string + bytes) break;
    codes.push(code);
  }
  return codes;
}

export const sizeOfCodes = (codes: readonly number[]): number => codes.reduce((size, code) => size + widthOf(code), 0);

/** How the count of each kind of function limits a string: by bytes, and by characters. */
export const LIMITS = {
  n: (count: number): [number, number] => [Infinity, count],
  nb: (count: number): [number, number] => [count, Infinity],
};

function compareCodes(
  call: Call,
  folds: boolean,
  first: number,
  second: number,
  bytes = Infinity,
  count = Infinity,
): number {
  for (let [offset, done] = [0, 0]; offset < bytes && done < count; done++) {
    validate(first && second);
    const [a, b] = [first, second]
      .map((string) => codeAt(call, string + offset))
      .map((code) => (offset + widthOf(code) > bytes ? 0 : folds ? lowerCode(call, code) : code));
    if (a !== b || a === 0) return Math.sign(a - b);
    offset += widthOf(codeAt(call, first + offset));
  }
  return 0;
}

function collateCodes(call: Call, folds: boolean, first: number, second: number, ...limits: number[]): number {
  const page = pageOf(call);
  if (!isDoubleByte(page) && !localeOf(call).isSet(LC_COLLATE))
    return compareCodes(call, folds, first, second, ...limits);
  const [a, b] = [first, second].map((string) =>
    codesOf(call, string, ...limits)
      .map((code) => decodeCode(page, code))
      .join(''),
  );
  return collate(a, b, folds ? NORM_IGNORECASE : 0);
}

const comparisons = (): ApiDeclaration[] =>
  Object.entries({ cmp: compareCodes, coll: collateCodes }).flatMap(([verb, compare]) =>
    ['', 'i'].flatMap((folds) => [
      cdecl(
        `int _mbs${(folds + verb) as 'cmp'}(PCSTR string1, PCSTR string2)`,
        (call, ...strings) => compare(call, folds !== '', ...strings),
        NOT_COMPARED,
      ),
      ...Object.entries(LIMITS).map(([kind, limit]) =>
        cdecl(
          `int _mbs${(kind + folds + verb) as 'ncmp'}(PCSTR string1, PCSTR string2, size_t count)`,
          (call, first, second, count) => compare(call, folds !== '', first, second, ...limit(count)),
          NOT_COMPARED,
        ),
      ),
    ]),
  );

function skipSet(call: Call, string: number, set: number, member: boolean): number {
  const codes = new Set(codesOf(call, set));
  return findCode(call, string, (code) => codes.has(code) !== member);
}

const unlessEnd = (call: Call, address: number): number => codeAt(call, address) && address;

/** A char above 127 arrives with its sign extended. */
const asCode = (call: Call, value: number): number =>
  value & (isDoubleByte(pageOf(call)) && value <= 0xffff ? 0xffff : 0xff);

function findCharacter(call: Call, string: number, wanted: number, isLast: boolean): number {
  let found = 0;
  const end = findCode(call, string, (code, address) => {
    if (code === wanted) found = address;
    return found !== 0 && !isLast;
  });
  return wanted === 0 ? end : found;
}

function findString(call: Call, string: number, wanted: number): number {
  const size = sizeOfCodes(codesOf(call, wanted));
  return size === 0
    ? string
    : unlessEnd(
        call,
        findCode(call, string, (_, address) => compareCodes(call, false, address, wanted, size) === 0),
      );
}

/** The lead bytes that come before a byte, an odd or an even number, say which half of a pair it is. */
function previous(call: Call, start: number, current: number): number {
  validate(start && current);
  if (current <= start) return 0;
  let leads = 0;
  while (current - 2 - leads >= start && isLead(call, call.memory.u8(current - 2 - leads))) leads++;
  return current - 1 - (leads % 2);
}

function nextToken(call: Call, string: number, delimiters: number, place: { value: number }): number {
  if (!(string || place.value)) return 0;
  const start = skipSet(call, string || place.value, delimiters, true);
  const end = skipSet(call, start, delimiters, false);
  const code = codeAt(call, end);
  call.memory.fill(end, code && widthOf(code));
  place.value = end + (code && widthOf(code));
  return start === end ? 0 : start;
}

export const multibyteSearches = (): Declaration[] =>
  allWithLocale([
    ...comparisons(),
    cdecl('size_t _mbslen(PCSTR str)', (call, string) => codesOf(call, string).length, NULL),
    cdecl(
      'size_t _mbsnlen(PCSTR str, size_t size)',
      (call, string, size) => (lengthOf(call, string, size) === size ? size : codesOf(call, string).length),
      NULL,
    ),
    cdecl(
      'size_t _mbsnbcnt(PCSTR str, size_t count)',
      (call, string, count) => sizeOfCodes(codesOf(call, string, Infinity, count)),
      NULL,
    ),
    cdecl(
      'size_t _mbsnccnt(PCSTR str, size_t count)',
      (call, string, size) => codesOf(call, string, size).length,
      NULL,
    ),
    cdecl('BYTE* _mbsinc(BYTE* current)', (call, at) => at + widthOf(codeAt(call, at))),
    cdecl(
      'BYTE* _mbsninc(BYTE* str, size_t count)',
      (call, at, count) => at && at + sizeOfCodes(codesOf(call, at, Infinity, count)),
    ),
    cdecl('BYTE* _mbsdec(BYTE* start, BYTE* current)', previous, NULL),
    cdecl(
      'BYTE* _mbschr(PCSTR str, UINT c)',
      (call, string, code) => findCharacter(call, string, asCode(call, code), false),
      NULL,
    ),
    cdecl(
      'BYTE* _mbsrchr(PCSTR str, UINT c)',
      (call, string, code) => findCharacter(call, string, asCode(call, code), true),
      NULL,
    ),
    cdecl('BYTE* _mbsstr(PCSTR str, PCSTR strSearch)', findString, NULL),
    cdecl(
      'size_t _mbsspn(PCSTR str, PCSTR strCharSet)',
      (call, string, set) => skipSet(call, string, set, true) - string,
      NULL,
    ),
    cdecl(
      'size_t _mbscspn(PCSTR str, PCSTR strCharSet)',
      (call, string, set) => skipSet(call, string, set, false) - string,
      NULL,
    ),
    cdecl(
      'BYTE* _mbsspnp(PCSTR str, PCSTR strCharSet)',
      (call, string, set) => unlessEnd(call, skipSet(call, string, set, true)),
      NULL,
    ),
    cdecl(
      'BYTE* _mbspbrk(PCSTR str, PCSTR strCharSet)',
      (call, string, set) => unlessEnd(call, skipSet(call, string, set, false)),
      NULL,
    ),
    cdecl(
      'BYTE* _mbstok(BYTE* strToken, PCSTR strDelimit)',
      (call, string, delimiters) =>
        nextToken(call, string, delimiters, crt(call).threadData(call.thread).nextMultibyteToken),
      NULL,
    ),
    cdecl(
      'BYTE* _mbstok_s(BYTE* str, PCSTR delimiters, _Inout_ BYTE** context)',
      (call, string, delimiters, context) => {
        validate(context.address && (string || context.value));
        return nextToken(call, string, delimiters, context);
      },
      NULL,
    ),
  ]);
