// shlwapi's path functions. All but a few work on the text alone.

import { FILE_ATTRIBUTE_DIRECTORY } from '../../kernel/io/constants.js';
import { MAX_PATH } from '../../kernel/rtl/paths.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import {
  canonical,
  combine,
  extensionOffset,
  isRelative,
  isRoot,
  nameOffset,
  rootOf,
  routeTo,
  withBackslash,
  withoutName,
} from '../kernel32/path-text/path-text.js';
import { upcase } from '../ntdll/rtl/case.js';
import { attributesOf, isDirectory, namesMatching } from './directories.js';

/** With * and ?, in time proportional to the product of the lengths at worst. */
function matches(name: string, pattern: string): boolean {
  let [at, next, star, mark] = [0, 0, -1, 0];
  while (at < name.length) {
    if (pattern[next] === '*') [star, mark] = [++next, at];
    else if (pattern[next] === '?' || pattern[next] === name[at]) [at, next] = [at + 1, next + 1];
    else if (star < 0) return false;
    else [next, at] = [star, ++mark];
  }
  return /^\**$/.test(pattern.slice(next));
}

const pathAt = ({ memory, text }: Call, address: number): string =>
  address ? text.read(memory, address, 4 * MAX_PATH) : '';

/** A result that does not fit MAX_PATH leaves the buffer empty. */
function store(call: Call, buffer: number, path: string): boolean {
  if (buffer) call.text.write(call.memory, buffer, path.length < MAX_PATH ? path : '');
  return buffer !== 0 && path.length < MAX_PATH;
}

/** Changes a path in place, and says whether that made a difference. */
const edits =
  (change: (path: string, other: string) => string) =>
  (call: Call, buffer: number, other = 0): boolean => {
    const path = pathAt(call, buffer);
    const changed = change(path, pathAt(call, other));
    return changed !== path && store(call, buffer, changed);
  };

const tests =
  (test: (path: string) => boolean) =>
  (call: Call, path: number): boolean =>
    test(pathAt(call, path));

/** Returns a pointer into the path, or NULL for an offset of -1. */
const finds =
  (find: (path: string) => number) =>
  (call: Call, path: number): number => {
    const offset = find(pathAt(call, path));
    return offset < 0 ? 0 : path && path + offset * call.text.unit;
  };

export const paths: Declaration[] = [
  stdcall('LPTSTR PathCombine[AW](LPTSTR pszDest, PCTSTR pszDir, PCTSTR pszFile)', (call, buffer, directory, file) =>
    (directory || file) && store(call, buffer, combine(pathAt(call, directory), pathAt(call, file))) ? buffer : 0,
  ),
  stdcall('BOOL PathAppend[AW](LPTSTR pszPath, PCTSTR pszMore)', (call, buffer, more) =>
    store(call, buffer, combine(pathAt(call, buffer), pathAt(call, more).replace(/^\\(?!\\)/, ''))),
  ),
  stdcall('BOOL PathCanonicalize[AW](LPTSTR pszBuf, PCTSTR pszPath)', (call, buffer, path) =>
    store(call, buffer, canonical(pathAt(call, path))),
  ),
  stdcall('BOOL PathRemoveFileSpec[AW](LPTSTR pszPath)', edits(withoutName)),
  stdcall(
    'void PathStripPath[AW](LPTSTR pszPath)',
    edits((path) => path.slice(nameOffset(path))),
  ),
  stdcall(
    'void PathRemoveExtension[AW](LPTSTR pszPath)',
    edits((path) => path.slice(0, extensionOffset(path))),
  ),
  stdcall(
    'void PathRemoveBlanks[AW](LPTSTR pszPath)',
    edits((path) => path.replace(/^ +| +$/g, '')),
  ),
  stdcall(
    'BOOL PathQuoteSpaces[AW](LPTSTR lpsz)',
    edits((path) => (path.includes(' ') ? `"${path}"` : path)),
  ),
  stdcall(
    'BOOL PathUnquoteSpaces[AW](LPTSTR lpsz)',
    edits((path) => path.replace(/^"(.*)"$/s, '$1')),
  ),
  stdcall(
    'BOOL PathAddExtension[AW](LPTSTR pszPath, PCTSTR pszExt)',
    edits((path, extension) => (extensionOffset(path) < path.length ? path : path + (extension || '.exe'))),
  ),
  stdcall('BOOL PathRenameExtension[AW](LPTSTR pszPath, PCTSTR pszExt)', (call, buffer, extension) => {
    const path = pathAt(call, buffer);
    return store(call, buffer, path.slice(0, extensionOffset(path)) + pathAt(call, extension));
  }),
  stdcall('BOOL PathStripToRoot[AW](LPTSTR pszPath)', (call, buffer) => {
    const root = rootOf(pathAt(call, buffer));
    return store(call, buffer, root) && isRoot(root);
  }),
  stdcall('LPTSTR PathAddBackslash[AW](LPTSTR pszPath)', (call, buffer) => {
    edits(withBackslash)(call, buffer);
    return finds((path) => path.length)(call, buffer);
  }),
  stdcall('LPTSTR PathRemoveBackslash[AW](LPTSTR pszPath)', (call, buffer) => {
    const last = finds((path) => Math.max(path.length - 1, 0))(call, buffer);
    edits((path) => (isRoot(path) ? path : path.replace(/\\$/, '')))(call, buffer);
    return last;
  }),
  stdcall('PCTSTR PathFindFileName[AW](PCTSTR pszPath)', finds(nameOffset)),
  stdcall('PCTSTR PathFindExtension[AW](PCTSTR pszPath)', finds(extensionOffset)),
  stdcall(
    'PCTSTR PathSkipRoot[AW](PCTSTR pszPath)',
    finds((path) => /^(?:.:\\|\\\\[^\\]+\\[^\\]+\\)/s.exec(path)?.[0].length ?? -1),
  ),
  stdcall(
    'PCTSTR PathFindNextComponent[AW](PCTSTR pszPath)',
    finds((path) => (path ? (/^[^\\]*\\{0,2}/.exec(path)?.[0].length ?? 0) : -1)),
  ),
  stdcall(
    'PCTSTR PathGetArgs[AW](PCTSTR pszPath)',
    finds((path) => /^(?:"[^"]*"?|[^ "])* ?/.exec(path)?.[0].length ?? 0),
  ),
  stdcall('BOOL PathIsRelative[AW](PCTSTR pszPath)', tests(isRelative)),
  stdcall('BOOL PathIsRoot[AW](PCTSTR pszPath)', tests(isRoot)),
  stdcall(
    'BOOL PathIsUNC[AW](PCTSTR pszPath)',
    tests((path) => /^\\\\(?!\?)/.test(path)),
  ),
  stdcall(
    'BOOL PathIsNetworkPath[AW](PCTSTR pszPath)',
    tests((path) => path.startsWith('\\\\')),
  ),
  stdcall(
    'BOOL PathIsFileSpec[AW](PCTSTR pszPath)',
    tests((path) => !/[\\:]/.test(path)),
  ),
  stdcall(
    'BOOL PathIsURL[AW](PCTSTR pszPath)',
    tests((path) => /^[a-z][a-z\d+.-]+:/i.test(path)),
  ),
  stdcall('int PathGetDriveNumber[AW](LPCTSTR pszPath)', (_call, path) =>
    path && /^[a-z]:/i.test(path) ? Number.parseInt(path[0], 36) - 10 : -1,
  ),
  stdcall('BOOL PathMatchSpec[AW](PCTSTR pszFile, PCTSTR pszSpec)', (call, file, list) =>
    upcase(pathAt(call, list))
      .split(/; */)
      .some((pattern) => pattern === '*.*' || matches(upcase(pathAt(call, file)), pattern)),
  ),
  stdcall('BOOL PathFileExists[AW](LPCTSTR pszPath)', function* (call, path) {
    return path !== null && (yield* attributesOf(call, path)) !== undefined;
  }),
  stdcall('BOOL PathIsDirectory[AW](LPCTSTR pszPath)', function* (call, path) {
    return path !== null && (yield* isDirectory(call, path)) && FILE_ATTRIBUTE_DIRECTORY;
  }),
  stdcall('BOOL PathIsDirectoryEmpty[AW](LPCTSTR pszPath)', function* (call, path) {
    return (yield* namesMatching(call, `${path}\\*`)).length === 0;
  }),
  stdcall(
    'BOOL PathRelativePathTo[AW](LPTSTR pszPath, PCTSTR pszFrom, DWORD dwAttrFrom, PCTSTR pszTo, _Ignored_ DWORD dwAttrTo)',
    (call, buffer, from, attributes, to) => {
      const start = attributes & FILE_ATTRIBUTE_DIRECTORY ? pathAt(call, from) : withoutName(pathAt(call, from));
      const route = routeTo(start, pathAt(call, to));
      return store(call, buffer, route ?? '') && route !== undefined;
    },
  ),
];
