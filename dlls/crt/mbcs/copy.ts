// Copying and changing multibyte strings. None of these leaves half of a character.

import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { bytesOfCode } from '../../ntdll/libc/code-page.js';
import { ERRNO, NULL } from '../../ntdll/libc/errno.js';
import { EILSEQ, failure, STRUNCATE, validate } from '../../ntdll/libc/errors.js';
import { allWithLocale } from '../../ntdll/libc/locale-objects.js';
import { lengthOf } from '../../ntdll/libc/strings.js';
import { TRUNCATE } from '../../ntdll/libc/text.js';
import { aliases } from '../../ntdll/libc/variants.js';
import { copyChecked, inPlace } from '../strings/checked.js';
import { codeAt, isLead, lowerCode, upperCode, widthOf } from './characters.js';
import { codesOf, findCode, LIMITS, sizeOfCodes } from './search.js';

const SPACE = 0x20;

/** Returns the address after them. */
function storeCodes({ memory }: Call, target: number, codes: readonly number[]): number {
  let at = target;
  for (const code of codes) {
    memory.write(at, bytesOfCode(code));
    at += widthOf(code);
  }
  return at;
}

/** What is left of the count is filled with zeros, as by strncpy. */
function copyCodes(call: Call, target: number, source: number, bytes: number, count: number): number {
  const codes = codesOf(call, source, bytes, count);
  const end = storeCodes(call, target, codes);
  const endsInLead = codes.length < count && count !== Infinity && call.memory.u8(source + end - target) !== 0;
  call.memory.fill(end, Math.min(target + bytes - end, count - codes.length + Number(endsInLead)));
  return target;
}

function appendCodes(call: Call, target: number, source: number, ...limits: number[]): number {
  call.memory.setU8(
    storeCodes(
      call,
      findCode(call, target, () => false),
      codesOf(call, source, ...limits),
    ),
    0,
  );
  return target;
}

/** A byte that is left over becomes a space. */
function fillCodes(call: Call, string: number, given: number, bytes = Infinity, count = Infinity): number {
  validate(string);
  const code = given & (isLead(call, given >> 8) ? 0xffff : 0xff);
  const size = lengthOf(call, string, Math.min(bytes, count * widthOf(code)));
  const end = storeCodes(call, string, new Array(Math.floor(size / widthOf(code))).fill(code));
  call.memory.fill(end, string + size - end, SPACE);
  return string;
}

function rewrite(call: Call, string: number, change: (codes: number[]) => number[]): number {
  storeCodes(call, string, change(codesOf(call, string)));
  return string;
}

/** As strncpy_s and strncat_s. A lead byte at the end of either string is dropped, and gives EILSEQ. */
function copyCheckedCodes(
  call: Call,
  appends: boolean,
  target: number,
  size: number,
  source: number,
  ...limits: number[]
): number {
  const { memory } = call;
  const count = Math.min(...limits);
  const end = appends && target && lengthOf(call, target, size) < size ? findCode(call, target, () => false) : 0;
  const isBroken = end !== 0 && memory.u8(end) !== 0;
  if (isBroken) memory.setU8(end, 0);
  const length = source && count ? sizeOfCodes(codesOf(call, source, ...limits)) : count;
  const result = copyChecked(call, appends, target, size, source, count === TRUNCATE ? count : length);
  if (result === STRUNCATE)
    memory.setU8(
      findCode(call, target, () => false),
      0,
    );
  if (isBroken || (source && length < count && memory.u8(source + length) !== 0 && codeAt(call, source + length) === 0))
    throw failure(EILSEQ);
  return result;
}

function inPlaceCodes(call: Call, string: number, size: number, change: () => void): number {
  return string === 0 && size === 0 ? 0 : inPlace(call, string, size, change);
}

export const multibyteCopies = (): Declaration[] => [
  ...aliases('_mbscpy=strcpy _mbscat=strcat _mbsdup=_strdup'),
  ...allWithLocale([
    ...Object.entries({ lwr: lowerCode, upr: upperCode }).flatMap(([name, change]) => {
      const recased = (call: Call, string: number): number =>
        rewrite(call, string, (codes) => codes.map((code) => change(call, code)));
      return [
        cdecl(`BYTE* _mbs${name as 'lwr'}(BYTE* str)`, recased, NULL),
        cdecl(
          `errno_t _mbs${name as 'lwr'}_s(BYTE* str, size_t size)`,
          (call, string, size) => inPlaceCodes(call, string, size, () => recased(call, string)),
          ERRNO,
        ),
      ];
    }),
    cdecl('BYTE* _mbsrev(BYTE* str)', (call, string) => rewrite(call, string, (codes) => codes.reverse()), NULL),
    cdecl('BYTE* _mbsset(BYTE* str, UINT c)', (call, string, code) => fillCodes(call, string, code), NULL),
    cdecl(
      'errno_t _mbsset_s(BYTE* str, size_t size, UINT c)',
      (call, string, size, code) => inPlace(call, string, size, () => fillCodes(call, string, code)),
      ERRNO,
    ),
    ...(['cpy', 'cat'] as const).map((verb) =>
      cdecl(
        `errno_t _mbs${verb}_s(BYTE* dest, size_t size, PCSTR src)`,
        (call, ...rest) => copyCheckedCodes(call, verb === 'cat', ...rest),
        ERRNO,
      ),
    ),
    ...(['n', 'nb'] as const).flatMap((kind) => [
      cdecl(
        `BYTE* _mbs${kind}cpy(BYTE* dest, PCSTR src, size_t count)`,
        (call, target, source, count) => copyCodes(call, target, source, ...LIMITS[kind](count)),
        NULL,
      ),
      cdecl(
        `BYTE* _mbs${kind}cat(BYTE* dest, PCSTR src, size_t count)`,
        (call, target, source, count) => appendCodes(call, target, source, ...LIMITS[kind](count)),
        NULL,
      ),
      cdecl(
        `BYTE* _mbs${kind}set(BYTE* str, UINT c, size_t count)`,
        (call, string, code, count) => fillCodes(call, string, code, ...LIMITS[kind](count)),
        NULL,
      ),
      cdecl(
        `errno_t _mbs${kind}set_s(BYTE* str, size_t size, UINT c, size_t count)`,
        (call, string, size, code, count) =>
          inPlaceCodes(call, string, size, () => fillCodes(call, string, code, ...LIMITS[kind](count))),
        ERRNO,
      ),
      ...(['cpy', 'cat'] as const).map((verb) =>
        cdecl(
          `errno_t _mbs${kind}${verb}_s(BYTE* dest, size_t size, PCSTR src, size_t count)`,
          (call, target, size, source, count) =>
            copyCheckedCodes(call, verb === 'cat', target, size, source, ...LIMITS[kind](count)),
          ERRNO,
        ),
      ),
    ]),
  ]),
];
