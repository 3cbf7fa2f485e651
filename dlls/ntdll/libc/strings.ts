// Measuring, copying, comparing and searching terminated strings, narrow and wide.

import { Access } from '../../../emulator/memory.js';
import { PAGE_MASK, PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { changeCase, lowerCase, upperCase } from './ctype.js';
import { NOT_COMPARED } from './errno.js';
import { validate } from './errors.js';
import { charAt, setCharAt, unitsOf } from './text.js';

export const lengthOf = (call: Call, string: number, most?: number): number =>
  unitsOf(call).length(call.memory, string, most);
const endOf = (call: Call, string: number): number => string + lengthOf(call, string) * call.text.unit;
/** The argument that names a character is an int, of which only a character's worth counts. */
const asCharacter = (call: Call, value: number): number => value & (call.text.unit === 1 ? 0xff : 0xffff);

/** Copies at most `most` characters, with no terminator. Returns how many. */
function copy(call: Call, target: number, source: number, most?: number): number {
  const length = lengthOf(call, source, most);
  call.memory.copy(target, source, length * call.text.unit);
  return length;
}

function append(call: Call, target: number, source: number, most?: number): number {
  const end = endOf(call, target);
  setCharAt(call, end, copy(call, end, source, most), 0);
  return target;
}

/** Goes through physical memory a page at a time, since strcmp is hot. */
function compareNarrow({ memory }: Call, first: number, second: number, most: number): number {
  const { bytes } = memory.physical;
  for (let done = 0; done < most; ) {
    const a = memory.translate(first + done, Access.Read);
    const b = memory.translate(second + done, Access.Read);
    const length = Math.min(most - done, PAGE_SIZE - Math.max(a & PAGE_MASK, b & PAGE_MASK));
    for (let i = 0; i < length; i++)
      if (bytes[a + i] !== bytes[b + i] || bytes[a + i] === 0) return Math.sign(bytes[a + i] - bytes[b + i]);
    done += length;
  }
  return 0;
}

export function compare(call: Call, first: number, second: number, most = Infinity): number {
  if (call.text.unit === 1) return compareNarrow(call, first, second, most);
  for (let i = 0; i < most; i++) {
    const a = charAt(call, first, i);
    const b = charAt(call, second, i);
    if (a !== b) return a < b ? -1 : 1;
    if (a === 0) break;
  }
  return 0;
}

export function compareFolded(call: Call, first: number, second: number, most = Infinity, terminated = true): number {
  for (let i = 0; i < most; i++) {
    const a = charAt(call, first, i);
    const b = charAt(call, second, i);
    const difference = a === b ? 0 : lowerCase(call, a) - lowerCase(call, b);
    if (difference !== 0) return difference;
    if (a === 0 && terminated) break;
  }
  return 0;
}

function compareChecked(call: Call, first: number, second: number): number {
  validate(first && second);
  return compareFolded(call, first, second);
}

function find(call: Call, string: number, wanted: number): number {
  for (let at = string; ; at += call.text.unit) {
    const character = charAt(call, at);
    if (character === wanted) return at;
    if (character === 0) return 0;
  }
}

function findLast(call: Call, string: number, wanted: number): number {
  for (let at = endOf(call, string); at >= string; at -= call.text.unit) if (charAt(call, at) === wanted) return at;
  return 0;
}

function findString(call: Call, string: number, wanted: number): number {
  const length = lengthOf(call, wanted);
  if (length === 0) return string;
  const first = charAt(call, wanted);
  for (let at = find(call, string, first); at !== 0; at = find(call, at + call.text.unit, first))
    if (compare(call, at, wanted, length) === 0) return at;
  return 0;
}

/** The address of the first character that ends the string, or whose membership of the set is not `member`. */
export function skip(call: Call, string: number, set: number, member: boolean): number {
  for (let at = string; ; at += call.text.unit) {
    const character = charAt(call, at);
    if (character === 0 || (find(call, set, character) !== 0) !== member) return at;
  }
}

export function fill(call: Call, string: number, character: number, most?: number): number {
  for (let i = lengthOf(call, string, most) - 1; i >= 0; i--) setCharAt(call, string, i, character);
  return string;
}

export const stringFunctions = (): Declaration[] => [
  cdecl('size_t strnlen|wcsnlen(PCTSTR str, size_t numberOfElements)', lengthOf),
  cdecl('TCHAR* strcpy|wcscpy(TCHAR* strDestination, PCTSTR strSource)', (call, target, source) => {
    setCharAt(call, target, copy(call, target, source), 0);
    return target;
  }),
  cdecl('TCHAR* strncpy|wcsncpy(TCHAR* strDest, PCTSTR strSource, size_t count)', (call, target, source, count) => {
    const length = copy(call, target, source, count);
    call.memory.fill(target + length * call.text.unit, (count - length) * call.text.unit);
    return target;
  }),
  cdecl('TCHAR* strcat|wcscat(TCHAR* strDestination, PCTSTR strSource)', append),
  cdecl('TCHAR* strncat|wcsncat(TCHAR* strDest, PCTSTR strSource, size_t count)', append),
  cdecl('int strcmp|wcscmp(PCTSTR string1, PCTSTR string2)', compare),
  cdecl('int strncmp|wcsncmp(PCTSTR string1, PCTSTR string2, size_t count)', compare),
  cdecl('int _stricmp|_wcsicmp(PCTSTR string1, PCTSTR string2)', compareChecked, NOT_COMPARED),
  cdecl('int _strcmpi(PCSTR string1, PCSTR string2)', compareFolded),
  cdecl('int _strnicmp|_wcsnicmp(PCTSTR string1, PCTSTR string2, size_t count)', compareFolded),
  cdecl(
    'int _memicmp(void* buffer1, void* buffer2, size_t count)',
    (call, first, second, count) => {
      validate(count === 0 || (first && second));
      return compareFolded(call, first, second, count, false);
    },
    NOT_COMPARED,
  ),
  cdecl('TCHAR* strchr|wcschr(PCTSTR str, int c)', (call, string, c) => find(call, string, asCharacter(call, c))),
  cdecl('TCHAR* strrchr|wcsrchr(PCTSTR str, int c)', (call, string, c) => findLast(call, string, asCharacter(call, c))),
  cdecl('TCHAR* strstr|wcsstr(PCTSTR str, PCTSTR strSearch)', findString),
  cdecl(
    'size_t strspn|wcsspn(PCTSTR str, PCTSTR strCharSet)',
    (call, string, set) => (skip(call, string, set, true) - string) / call.text.unit,
  ),
  cdecl(
    'size_t strcspn|wcscspn(PCTSTR str, PCTSTR strCharSet)',
    (call, string, set) => (skip(call, string, set, false) - string) / call.text.unit,
  ),
  cdecl('TCHAR* strpbrk|wcspbrk(PCTSTR str, PCTSTR strCharSet)', (call, string, set) => {
    const found = skip(call, string, set, false);
    return charAt(call, found) && found;
  }),
  cdecl('TCHAR* _strlwr|_wcslwr(TCHAR* str)', (call, string) => changeCase(call, string, lowerCase)),
  cdecl('TCHAR* _strupr|_wcsupr(TCHAR* str)', (call, string) => changeCase(call, string, upperCase)),
  cdecl('TCHAR* _strset|_wcsset(TCHAR* str, int c)', fill),
  cdecl('TCHAR* _strnset|_wcsnset(TCHAR* str, int c, size_t count)', fill),
  cdecl('TCHAR* _strrev|_wcsrev(TCHAR* str)', (call, string) => {
    const units = unitsOf(call);
    units.write(call.memory, string, units.read(call.memory, string).split('').reverse().join(''));
    return string;
  }),
];
