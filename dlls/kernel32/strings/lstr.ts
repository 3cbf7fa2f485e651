// kernel32's own string functions. Those that copy or measure catch a bad pointer, as Windows' do.
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { collate, NORM_IGNORECASE } from '../nls/collation.js';

const CATCHES = { probes: true };

export function copyString({ memory, text }: Call, target: number, source: number, capacity = Infinity): number {
  if (capacity === 0) return target;
  const size = text.length(memory, source, capacity - 1) * text.unit;
  memory.copy(target, source, size);
  text.write(memory, target + size, '');
  return target;
}

export function appendString(call: Call, target: number, source: number): number {
  copyString(call, target + call.text.length(call.memory, target) * call.text.unit, source);
  return target;
}

/** NULL comes before any string. */
export const compareStrings = (first: string | null, second: string | null, flags: number): number =>
  first === null || second === null ? Number(first !== null) - Number(second !== null) : collate(first, second, flags);

export const lstr: Declaration[] = [
  stdcall(
    'int lstrlen[AW](LPCTCH lpString)',
    (call, string) => string && call.text.length(call.memory, string),
    CATCHES,
  ),
  stdcall('LPTSTR lstrcpy[AW](LPTSTR lpString1, LPCTCH lpString2)', copyString, CATCHES),
  stdcall('LPTSTR lstrcpyn[AW](LPTSTR lpString1, LPCTCH lpString2, UINT iMaxLength)', copyString, CATCHES),
  stdcall('LPTSTR lstrcat[AW](LPTSTR lpString1, LPCTCH lpString2)', appendString, CATCHES),
  stdcall('int lstrcmp[AW](LPCTSTR lpString1, LPCTSTR lpString2)', (_call, first, second) =>
    compareStrings(first, second, 0),
  ),
  stdcall('int lstrcmpi[AW](LPCTSTR lpString1, LPCTSTR lpString2)', (_call, first, second) =>
    compareStrings(first, second, NORM_IGNORECASE),
  ),
  ...['lstrlen', 'lstrcpy', 'lstrcpyn', 'lstrcat', 'lstrcmp', 'lstrcmpi'].map((name) => alias(name, `${name}A`)),
];
