// user32's functions for characters and for formatting.

import { C1_ALPHA, C1_DIGIT, C1_LOWER, C1_UPPER, characterType } from '../../kernel/rtl/character-types.js';
import { ANSI_CODE_PAGE, codePage, isLeadByte, OEM_CODE_PAGE } from '../../kernel/rtl/code-pages.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, stdcall } from '../api/index.js';
import { readSource } from '../kernel32/nls/buffers.js';
import { downcase, upcase } from '../ntdll/rtl/case.js';
import { printed } from '../ntdll/rtl/messages.js';
import { characterOf } from '../shlwapi/strings.js';

const LONGEST_PRINTED = 1024;
const LARGEST_CHARACTER = 0xffff;

const mapBuffer =
  (map: typeof upcase) =>
  ({ memory, text }: Call, buffer: number, length: number): number => {
    if (buffer === 0) return 0;
    memory.write(buffer, text.encode(map(text.readCounted(memory, buffer, length))));
    return length;
  };

/** A value too small for a pointer is a single character. */
const mapString =
  (map: typeof upcase) =>
  (call: Call, string: number): number => {
    if (string <= LARGEST_CHARACTER)
      return call.text.encode(map(characterOf(call, string))).reduceRight((all, byte) => (all << 8) | byte, 0);
    mapBuffer(map)(call, string, call.text.length(call.memory, string));
    return string;
  };

const isOfType =
  (types: number) =>
  (call: Call, code: number): boolean =>
    (characterType(characterOf(call, code)) & types) !== 0;

function next({ memory, text }: Call, page: number, string: number): number {
  const length = text.length(memory, string, 2);
  const isPair = text.unit === 1 && length === 2 && isLeadByte(codePage(page), memory.u8(string));
  return string + (isPair ? 2 : Math.min(length, 1) * text.unit);
}

/** A trail byte can look like a lead byte, so what counts is whether an odd number of those come before it. */
function previous({ memory, text }: Call, page: number, start: number, string: number): number {
  if (string <= start) return start;
  const last = string - text.unit;
  let leads = 0;
  while (text.unit === 1 && last - leads > start && isLeadByte(codePage(page), memory.u8(last - leads - 1))) leads++;
  return last - (leads % 2);
}

function toOem(
  { memory, text }: Call,
  source: number,
  target: number,
  length = text.length(memory, source) + 1,
): boolean {
  memory.write(target, codePage(OEM_CODE_PAGE).encode(text.readCounted(memory, source, length)).bytes);
  return true;
}

function fromOem(
  { memory, text }: Call,
  source: number,
  target: number,
  length = ANSI.length(memory, source) + 1,
): boolean {
  const { text: decoded } = codePage(OEM_CODE_PAGE).decode(readSource(memory, ANSI, source, length));
  memory.write(target, text === ANSI ? codePage(ANSI_CODE_PAGE).encode(decoded).bytes : text.encode(decoded));
  return true;
}

function print(call: Call, buffer: number, format: string | null, list = call.varargs): number {
  const text = printed(call, format ?? '', list).slice(0, LONGEST_PRINTED);
  call.text.write(call.memory, buffer, text);
  return text.length;
}

export const characters: Declaration[] = [
  stdcall('LPTSTR CharUpper[AW](LPTSTR lpsz)', mapString(upcase)),
  stdcall('LPTSTR CharLower[AW](LPTSTR lpsz)', mapString(downcase)),
  stdcall('DWORD CharUpperBuff[AW](LPTSTR lpsz, DWORD cchLength)', mapBuffer(upcase)),
  stdcall('DWORD CharLowerBuff[AW](LPTSTR lpsz, DWORD cchLength)', mapBuffer(downcase)),
  stdcall('BOOL IsCharAlpha[AW](WORD ch)', isOfType(C1_ALPHA)),
  stdcall('BOOL IsCharAlphaNumeric[AW](WORD ch)', isOfType(C1_ALPHA | C1_DIGIT)),
  stdcall('BOOL IsCharUpper[AW](WORD ch)', isOfType(C1_UPPER)),
  stdcall('BOOL IsCharLower[AW](WORD ch)', isOfType(C1_LOWER)),
  stdcall('LPTSTR CharNext[AW](PCTSTR lpsz)', (call, string) => next(call, ANSI_CODE_PAGE, string)),
  stdcall('LPTSTR CharPrev[AW](PCTSTR lpszStart, PCTSTR lpszCurrent)', (call, start, string) =>
    previous(call, ANSI_CODE_PAGE, start, string),
  ),
  stdcall('LPSTR CharNextExA(WORD CodePage, PCSTR lpCurrentChar, DWORD dwFlags)', next),
  stdcall('LPSTR CharPrevExA(WORD CodePage, PCSTR lpStart, PCSTR lpCurrentChar, DWORD dwFlags)', previous),
  stdcall('BOOL CharToOem[AW](PCTSTR pSrc, LPSTR pDst)', toOem),
  stdcall('BOOL CharToOemBuff[AW](PCTSTR lpszSrc, LPSTR lpszDst, DWORD cchDstLength)', toOem),
  stdcall('BOOL OemToChar[AW](PCSTR pSrc, LPTSTR pDst)', fromOem),
  stdcall('BOOL OemToCharBuff[AW](PCSTR lpszSrc, LPTSTR lpszDst, DWORD cchDstLength)', fromOem),
  cdecl('int wsprintf[AW](LPTSTR lpOut, LPCTSTR lpFmt, ...)', print),
  stdcall('int wvsprintf[AW](LPTSTR lpOutput, LPCTSTR lpFmt, va_list arglist)', print),
];
