// shlwapi's string functions.
import { type Call, type Declaration, stdcall, wide } from '../api/index.js';
import { NORM_IGNORECASE, SORT_DIGITSASNUMBERS } from '../kernel32/nls/collation.js';
import { appendString, compareStrings, copyString } from '../kernel32/strings/lstr.js';
import { allocateCopy } from '../ntdll/heap/index.js';
import { upcase } from '../ntdll/rtl/case.js';

const textAt = ({ memory, text }: Call, address: number, most?: number): string =>
  address ? text.read(memory, address, most) : '';
const pointerTo = (call: Call, string: number, index: number): number =>
  index < 0 ? 0 : string + index * call.text.unit;
const asIs = (text: string): string => text;
export const characterOf = ({ text }: Call, code: number): string =>
  text.decode(Uint8Array.of(code, code >>> 8).subarray(0, text.unit));

const findString =
  (fold: typeof upcase) =>
  (call: Call, string: number, sought: string | null): number =>
    sought ? pointerTo(call, string, fold(textAt(call, string)).indexOf(fold(sought))) : 0;
const findCharacter =
  (fold: typeof upcase) =>
  (call: Call, string: number, code: number): number =>
    findString(fold)(call, string, characterOf(call, code));

const compareStart =
  (flags: number) =>
  (call: Call, first: number, second: number, most: number): number =>
    compareStrings(textAt(call, first, most), textAt(call, second, most), flags);

/** How many characters at the start are in the set, or are not. */
function span(text: string, set: string | null, inSet: boolean): number {
  const members = new Set(set?.split(''));
  let length = 0;
  while (length < text.length && members.has(text[length]) === inSet) length++;
  return length;
}

export const shellStrings: Declaration[] = [
  stdcall('PTSTR StrStr[AW](PCTSTR pszFirst, LPCTSTR pszSrch)', findString(asIs)),
  stdcall('PTSTR StrStrI[AW](PCTSTR pszFirst, LPCTSTR pszSrch)', findString(upcase)),
  stdcall('PTSTR StrChr[AW](PCTSTR pszStart, WORD wMatch)', findCharacter(asIs)),
  stdcall('PTSTR StrChrI[AW](PCTSTR pszStart, WORD wMatch)', findCharacter(upcase)),
  stdcall('PTSTR StrRChr[AW](PCTSTR pszStart, PCTSTR pszEnd, WORD wMatch)', (call, start, end, code) => {
    const text = textAt(call, start, end ? Math.floor((end - start) / call.text.unit) : undefined);
    return pointerTo(call, start, text.lastIndexOf(characterOf(call, code)));
  }),
  stdcall('int StrCmpW(LPCWSTR psz1, LPCWSTR psz2)', (_call, first, second) => compareStrings(first, second, 0)),
  stdcall('int StrCmpIW(LPCWSTR psz1, LPCWSTR psz2)', (_call, first, second) =>
    compareStrings(first, second, NORM_IGNORECASE),
  ),
  stdcall('int StrCmpLogicalW(LPCWSTR psz1, LPCWSTR psz2)', (_call, first, second) =>
    compareStrings(first, second, NORM_IGNORECASE | SORT_DIGITSASNUMBERS),
  ),
  stdcall('int StrCmpN[AW](PCTSTR psz1, PCTSTR psz2, UINT nChar)', compareStart(0)),
  stdcall('int StrCmpNI[AW](PCTSTR psz1, PCTSTR psz2, UINT nChar)', compareStart(NORM_IGNORECASE)),
  stdcall('PWSTR StrCpyW(PWSTR psz1, PCWSTR psz2)', copyString),
  wide('PWSTR StrCpyNW(PWSTR pszDst, PCWSTR pszSrc, UINT cchMax)', copyString),
  stdcall('PWSTR StrCatW(PWSTR psz1, PCWSTR psz2)', appendString),
  stdcall('PTSTR StrDup[AW](LPCTSTR pszSrch)', (call, text) =>
    allocateCopy(call.process, call.text.encode(`${text ?? ''}\0`)),
  ),
  stdcall('int StrSpn[AW](LPCTSTR psz, LPCTSTR pszSet)', (_call, text, set) => span(text ?? '', set, true)),
  stdcall('int StrCSpn[AW](LPCTSTR pszStr, LPCTSTR pszSet)', (_call, text, set) => span(text ?? '', set, false)),
  stdcall('int StrToInt[AW](LPCTSTR pszSrc)', (_call, text) => Number(/^-?\d+/.exec(text ?? '')?.[0] ?? 0) | 0),
  stdcall('BOOL StrTrim[AW](PTSTR psz, LPCTSTR pszTrimChars)', (call, string, set) => {
    const text = textAt(call, string);
    const rest = text.slice(span(text, set, true));
    const trimmed = rest.slice(0, rest.length - span(rest.split('').reverse().join(''), set, true));
    if (trimmed !== text) call.text.write(call.memory, string, trimmed);
    return trimmed !== text;
  }),
];
