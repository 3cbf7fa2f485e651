// Copying, moving, deleting and making whole trees. There is no recycle bin, and nobody to ask for confirmation.
import { FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_NORMAL } from '../../kernel/io/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { baseName, directoryName, joinPath, MAX_PATH, withoutTrailingSlash } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { struct } from '../../kernel/rtl/struct.js';
import * as error from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, orFail, type Routine, stdcall, viaWide } from '../api/index.js';
import { isRelative } from '../kernel32/path-text/path-text.js';
import { resolvePath } from '../ntdll/files/paths.js';
import { attributesOf, isDirectory, namesMatching } from '../shlwapi/directories.js';

const SHFILEOPSTRUCT = struct('_SHFILEOPSTRUCT', {
  hwnd: 'Handle',
  wFunc: 'Uint4B',
  pFrom: 'Ptr Void',
  pTo: 'Ptr Void',
  fFlags: 'Uint2B',
  fAnyOperationsAborted: 'Int4B',
});

const enum Operation {
  Move = 1,
  Copy,
  Delete,
  Rename,
}
const FOF_MULTIDESTFILES = 0x1;
const FOF_FILESONLY = 0x80;
const DE_DESTSUBTREE = 0x76;

function checkLength(path: string): string {
  if (path.length >= MAX_PATH) throw new Win32Error(error.ERROR_FILENAME_EXCED_RANGE);
  return path;
}

const whole = ({ process }: Call, name: string): string =>
  withoutTrailingSlash(checkLength(resolvePath(process, name)));
const perform = (call: Call, name: string, ...values: (string | number)[]): Routine<number> =>
  call.scoped(() => orFail(call, kernel32[name](call, ...values)));

function readNames(call: Call, list: number): string[] {
  const { memory, text } = call;
  const names: string[] = [];
  for (let at = list; at && text.length(memory, at, 1) > 0; at += (text.length(memory, at) + 1) * text.unit)
    names.push(whole(call, text.read(memory, at)));
  return names;
}

function* expand(call: Call, pattern: string, shunned = 0): Routine<string[]> {
  if (!/[*?]/.test(pattern)) return [pattern];
  return (yield* namesMatching(call, pattern, shunned)).map((name) =>
    checkLength(joinPath(directoryName(pattern), name)),
  );
}

export function* makeTree(call: Call, path: string, security = 0): Routine {
  if (yield* isDirectory(call, path)) return;
  if (directoryName(path) !== path) yield* makeTree(call, directoryName(path), security);
  yield* perform(call, 'CreateDirectoryW', path, security);
}

function* deleteTree(call: Call, path: string): Routine {
  const isFolder = yield* isDirectory(call, path);
  if (isFolder) for (const child of yield* expand(call, joinPath(path, '*'))) yield* deleteTree(call, child);
  yield* perform(call, 'SetFileAttributesW', path, FILE_ATTRIBUTE_NORMAL);
  yield* perform(call, isFolder ? 'RemoveDirectoryW' : 'DeleteFileW', path);
}

function* copyTree(call: Call, from: string, to: string): Routine {
  const isFolder = yield* isDirectory(call, from);
  yield* makeTree(call, isFolder ? checkLength(to) : directoryName(to));
  if (!isFolder) yield* perform(call, 'CopyFileW', from, to, 0);
  else
    for (const child of yield* expand(call, joinPath(from, '*')))
      yield* copyTree(call, child, joinPath(to, baseName(child)));
}

function* transfer(call: Call, operation: Operation, from: string, to: string): Routine {
  if (foldCase(joinPath(to, '')).startsWith(foldCase(joinPath(from, '')))) throw new Win32Error(DE_DESTSUBTREE);
  yield* copyTree(call, from, to);
  if (operation === Operation.Move) yield* deleteTree(call, from);
}

function* operate(call: Call, address: number): Routine<number> {
  const { memory } = call;
  const request = SHFILEOPSTRUCT.at(memory, address);
  const { wFunc: operation, fFlags: flags } = request;
  let sources: string[] = [];
  for (const pattern of readNames(call, request.pFrom))
    sources = sources.concat(yield* expand(call, pattern, flags & FOF_FILESONLY ? FILE_ATTRIBUTE_DIRECTORY : 0));
  const targets = operation === Operation.Delete ? sources : readNames(call, request.pTo);
  // The structure is packed in a 32-bit process.
  memory.setU32(address + SHFILEOPSTRUCT.in(memory).offsetOf('fFlags') + memory.pointerSize / 2, 0);
  if (operation < Operation.Move || operation > Operation.Rename) return error.ERROR_INVALID_PARAMETER;
  if (targets.length < Math.min(sources.length, flags & FOF_MULTIDESTFILES ? Infinity : 1))
    return error.ERROR_INVALID_PARAMETER;
  const isInto = !(flags & FOF_MULTIDESTFILES) && (sources.length > 1 || (yield* isDirectory(call, targets[0] ?? '')));
  for (const [index, source] of sources.entries()) {
    if (operation === Operation.Delete) yield* deleteTree(call, source);
    else if (operation === Operation.Rename) yield* perform(call, 'MoveFileW', source, targets[0]);
    else yield* transfer(call, operation, source, isInto ? joinPath(targets[0], baseName(source)) : targets[index]);
  }
  return error.ERROR_SUCCESS;
}

export const fileOperations: Declaration[] = [
  stdcall('LSTATUS SHFileOperation[AW](LPSHFILEOPSTRUCT lpFileOp)', operate),
  viaWide(
    'LSTATUS SHCreateDirectoryEx[AW](_Ignored_ HWND hwnd, LPCTSTR pszPath, LPSECURITY_ATTRIBUTES psa)',
    function* (call, name, security) {
      if (!name || isRelative(name)) return error.ERROR_BAD_PATHNAME;
      if ((yield* attributesOf(call, whole(call, name))) !== undefined) return error.ERROR_ALREADY_EXISTS;
      yield* makeTree(call, whole(call, name), security);
      return error.ERROR_SUCCESS;
    },
  ),
];
