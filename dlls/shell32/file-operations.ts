// Copying, moving, deleting and making whole trees. There is no recycle bin, and nobody to ask for confirmation.
import { FILE_ATTRIBUTE_DIRECTORY } from '../../kernel/io/constants.js';
import * as files from '../../kernel/io/operations.js';
import {
  baseName,
  directoryName,
  foldCase,
  joinPath,
  MAX_PATH,
  resolvePath,
  withoutTrailingSlash,
} from '../../kernel/io/path.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import * as error from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { copyFile } from '../kernel32/files/manage.js';
import { isRelative } from '../kernel32/path-text/path-text.js';

/** In a SHFILEOPSTRUCT, which is packed. */
const enum Field {
  wFunc = 4,
  pFrom = 8,
  pTo = 12,
  fFlags = 16,
  fAnyOperationsAborted = 18,
}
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

function readNames({ memory, text, process }: Call, list: number): string[] {
  const names: string[] = [];
  for (let at = list; at && text.length(memory, at, 1) > 0; at += (text.length(memory, at) + 1) * text.unit)
    names.push(withoutTrailingSlash(checkLength(resolvePath(process, text.read(memory, at)))));
  return names;
}

function expand({ thread }: Call, pattern: string, filesOnly = false): string[] {
  if (!/[*?]/.test(pattern)) return [pattern];
  return files
    .findFiles(thread, pattern)
    .filter(({ name, attributes }) => !/^\.\.?$/.test(name) && !(filesOnly && attributes & FILE_ATTRIBUTE_DIRECTORY))
    .map(({ name }) => checkLength(joinPath(directoryName(pattern), name)));
}

const childrenOf = (call: Call, directory: string): string[] => expand(call, joinPath(directory, '*'));

function makeTree(call: Call, path: string): void {
  if (call.kernel.io.isDirectory(path)) return;
  if (directoryName(path) !== path) makeTree(call, directoryName(path));
  files.createDirectory(call.thread, path);
}

function deleteTree(call: Call, path: string): void {
  const isDirectory = call.kernel.io.isDirectory(path);
  if (isDirectory) for (const child of childrenOf(call, path)) deleteTree(call, child);
  files.setFileAttributes(call.thread, path, 0);
  if (isDirectory) files.removeDirectory(call.thread, path);
  else files.deleteFile(call.thread, path);
}

function copyTree(call: Call, from: string, to: string): void {
  const isDirectory = call.kernel.io.isDirectory(from);
  makeTree(call, isDirectory ? checkLength(to) : directoryName(to));
  if (!isDirectory) copyFile(call, from, to, false);
  else for (const child of childrenOf(call, from)) copyTree(call, child, joinPath(to, baseName(child)));
}

function transfer(call: Call, operation: Operation, from: string, to: string): void {
  if (foldCase(joinPath(to, '')).startsWith(foldCase(joinPath(from, '')))) throw new Win32Error(DE_DESTSUBTREE);
  copyTree(call, from, to);
  if (operation === Operation.Move) deleteTree(call, from);
}

function operate(call: Call, address: number): number {
  const { memory } = call;
  const [operation, flags] = [memory.u32(address + Field.wFunc), memory.u16(address + Field.fFlags)];
  const patterns = readNames(call, memory.u32(address + Field.pFrom));
  const sources = patterns.flatMap((pattern) => expand(call, pattern, (flags & FOF_FILESONLY) !== 0));
  const targets = operation === Operation.Delete ? sources : readNames(call, memory.u32(address + Field.pTo));
  memory.setU32(address + Field.fAnyOperationsAborted, 0);
  if (operation < Operation.Move || operation > Operation.Rename) return error.ERROR_INVALID_PARAMETER;
  if (targets.length < Math.min(sources.length, flags & FOF_MULTIDESTFILES ? Infinity : 1))
    return error.ERROR_INVALID_PARAMETER;
  const isInto = !(flags & FOF_MULTIDESTFILES) && (sources.length > 1 || call.kernel.io.isDirectory(targets[0] ?? ''));
  for (const [index, source] of sources.entries()) {
    if (operation === Operation.Delete) deleteTree(call, source);
    else if (operation === Operation.Rename) files.renameFile(call.thread, source, targets[0]);
    else transfer(call, operation, source, isInto ? joinPath(targets[0], baseName(source)) : targets[index]);
  }
  return error.ERROR_SUCCESS;
}

export const fileOperations: Declaration[] = [
  stdcall('LSTATUS SHFileOperation[AW](LPSHFILEOPSTRUCT lpFileOp)', operate),
  stdcall(
    'LSTATUS SHCreateDirectoryEx[AW](HWND hwnd, LPCTSTR pszPath, LPSECURITY_ATTRIBUTES psa)',
    (call, _window, name) => {
      if (!name || isRelative(name)) return error.ERROR_BAD_PATHNAME;
      const path = withoutTrailingSlash(checkLength(resolvePath(call.process, name)));
      if (call.kernel.io.find(path)) return error.ERROR_ALREADY_EXISTS;
      makeTree(call, path);
      return error.ERROR_SUCCESS;
    },
  ),
];
