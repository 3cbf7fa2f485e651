// The path functions of Windows 8, which are told the size of their buffers. kernel32 hosts their API set.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import { MAX_PATH } from '../../../kernel/rtl/paths.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_FILENAME_EXCED_RANGE, ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { E_INVALIDARG, hresult, RETURNS_HRESULT, S_FALSE, S_OK } from '../../hresult.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { canonical, combine, extensionOffset, isRoot, rootOf, withBackslash, withoutName } from './path-text.js';

const PATHCCH_MAX_CCH = 0x8000;
const PATHCCH_ALLOW_LONG_PATHS = 0x1;
const PATHCCH_ENSURE_IS_EXTENDED_LENGTH_PATH = 0x10;
const EXTENDED = '\\\\?\\';
const EXTENDED_UNC = `${EXTENDED}UNC\\`;

const withoutPrefix = (path: string): string =>
  path.startsWith(EXTENDED_UNC) ? `\\\\${path.slice(EXTENDED_UNC.length)}` : path.replace(/^\\\\\?\\(?=.:)/, '');
const withPrefix = (path: string): string =>
  path.startsWith('\\\\') ? EXTENDED_UNC + path.slice(2) : path.replace(/^.:/, `${EXTENDED}$&`);

/** A result gets the extended prefix if it is long, or if the flags ask for one. */
function combined(directory: string | null, more: string | null, flags = 0): string {
  if (directory === null && more === null) throw new Win32Error(E_INVALIDARG);
  const path =
    more === null
      ? canonical(withoutPrefix(directory ?? ''))
      : combine(withoutPrefix(directory ?? ''), withoutPrefix(more));
  const isExtended = flags & PATHCCH_ENSURE_IS_EXTENDED_LENGTH_PATH || path.length >= MAX_PATH;
  const mayBeLong = flags & (PATHCCH_ALLOW_LONG_PATHS | PATHCCH_ENSURE_IS_EXTENDED_LENGTH_PATH);
  if (path.length >= (mayBeLong ? PATHCCH_MAX_CCH : MAX_PATH)) throw new Win32Error(ERROR_FILENAME_EXCED_RANGE);
  return isExtended ? withPrefix(path) : path;
}

function checkBuffer(buffer: number, capacity: number): void {
  if (buffer === 0 || capacity === 0 || capacity > PATHCCH_MAX_CCH) throw new Win32Error(E_INVALIDARG);
}

function store({ memory }: Call, buffer: number, capacity: number, path: string): void {
  checkBuffer(buffer, capacity);
  if (WIDE.writeIfFits(memory, buffer, capacity, path) > path.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
}

function pathIn({ memory }: Call, buffer: number, capacity: number): string {
  checkBuffer(buffer, capacity);
  return WIDE.read(memory, buffer, capacity);
}

const combineInto = (
  call: Call,
  buffer: number,
  capacity: number,
  directory: string | null,
  more: string | null,
  flags = 0,
): void => store(call, buffer, capacity, combined(directory, more, flags));
const canonicalizeInto = (call: Call, buffer: number, capacity: number, path: string | null, flags = 0): void =>
  combineInto(call, buffer, capacity, path, null, flags);
const append = (call: Call, buffer: number, capacity: number, more: string | null, flags = 0): void =>
  combineInto(call, buffer, capacity, pathIn(call, buffer, capacity), more?.replace(/^\\(?!\\)/, '') ?? null, flags);
const allocate = (call: Call, path: string, result: number): void =>
  call.memory.setPointer(result, allocateCopy(call.process, WIDE.encode(`${path}\0`)));

/** Changes a path in place. S_FALSE says that there was nothing to do. */
function editor(name: string, change: (path: string) => string): Declaration {
  const body = (call: Call, buffer: number, capacity: number): number => {
    const path = pathIn(call, buffer, capacity);
    store(call, buffer, capacity, change(path));
    return change(path) === path ? S_FALSE : S_OK;
  };
  return stdcall(`HRESULT ${name as 'name'}(PWSTR pszPath, size_t cchPath)`, body, RETURNS_HRESULT);
}

const unlessRoot =
  (change: (path: string) => string) =>
  (path: string): string =>
    isRoot(withoutPrefix(path)) ? path : change(path);

export const countedPaths: Declaration[] = [
  hresult(
    'HRESULT PathCchCombine(PWSTR pszPathOut, size_t cchPathOut, LPCWSTR pszPathIn, LPCWSTR pszMore)',
    combineInto,
  ),
  hresult(
    'HRESULT PathCchCombineEx(PWSTR pszPathOut, size_t cchPathOut, LPCWSTR pszPathIn, LPCWSTR pszMore, ULONG dwFlags)',
    combineInto,
  ),
  hresult('HRESULT PathCchCanonicalize(PWSTR pszPathOut, size_t cchPathOut, LPCWSTR pszPathIn)', canonicalizeInto),
  hresult(
    'HRESULT PathCchCanonicalizeEx(PWSTR pszPathOut, size_t cchPathOut, LPCWSTR pszPathIn, ULONG dwFlags)',
    canonicalizeInto,
  ),
  hresult('HRESULT PathCchAppend(PWSTR pszPath, size_t cchPath, LPCWSTR pszMore)', append),
  hresult('HRESULT PathCchAppendEx(PWSTR pszPath, size_t cchPath, LPCWSTR pszMore, ULONG dwFlags)', append),
  hresult(
    'HRESULT PathAllocCanonicalize(LPCWSTR pszPathIn, ULONG dwFlags, PWSTR* ppszPathOut)',
    (call, path, flags, result) => allocate(call, combined(path, null, flags), result),
  ),
  hresult(
    'HRESULT PathAllocCombine(LPCWSTR pszPathIn, LPCWSTR pszMore, ULONG dwFlags, PWSTR* ppszPathOut)',
    (call, path, more, flags, result) => allocate(call, combined(path, more, flags), result),
  ),
  editor('PathCchAddBackslash', withBackslash),
  editor(
    'PathCchRemoveBackslash',
    unlessRoot((path) => path.replace(/\\$/, '')),
  ),
  editor('PathCchRemoveExtension', (path) => path.slice(0, extensionOffset(path))),
  editor(
    'PathCchRemoveFileSpec',
    unlessRoot((path) => withoutName(path).replace(/^\\\\\?\\.:$/, '$&\\')),
  ),
  editor('PathCchStripPrefix', withoutPrefix),
  stdcall('BOOL PathCchIsRoot(LPCWSTR pszPath)', (_call, path) => isRoot(withoutPrefix(path ?? ''))),
  hresult('HRESULT PathCchSkipRoot(PCWSTR pszPath, PCWSTR* ppszRootEnd)', (call, address, result) => {
    const whole = pathIn(call, address, PATHCCH_MAX_CCH);
    const path = withoutPrefix(whole);
    if (rootOf(path) === '') throw new Win32Error(E_INVALIDARG);
    const rest = path.slice(rootOf(path).length).replace(/^\\/, '');
    call.memory.setPointer(result, address + WIDE.unit * (whole.length - rest.length));
  }),
];
