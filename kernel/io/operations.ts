// What a thread does to files by name. Names are Win32 ones, and may be relative. All of these throw NtError.
import { DELETE, SYNCHRONIZE } from '../ob/constants.js';
import { OBJ_INHERIT } from '../ob/handles.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { initUnicodeString } from '../rtl/strings.js';
import * as io from './constants.js';
import { DiskFile } from './disk/disk-file.js';
import { DirectoryNode, type FileStatus } from './disk/node.js';
import type { OpenRequest } from './file.js';
import * as paths from './path.js';
import { wildcardMatcher } from './wildcards.js';

/** Returns a new handle. */
export function createFile(
  thread: Thread,
  name: string,
  request: OpenRequest & { inherit?: boolean },
): { handle: number; action: io.OpenAction } {
  const { kernel, process, token } = thread;
  const access = request.access | SYNCHRONIZE | io.FILE_READ_ATTRIBUTES;
  const { file, action } = kernel.io.open(token, paths.resolvePath(process, name), { ...request, access });
  return { handle: process.handles.adopt(file, file.access, request.inherit ? OBJ_INHERIT : 0), action };
}

/** Has a file or directory open for as long as `use` runs. By default it must exist, and is shared with all. */
export function withFile<Result>(
  { kernel, process, token }: Thread,
  name: string,
  request: Partial<OpenRequest> & { access: number },
  use: (file: DiskFile) => Result,
): Result {
  const whole = { share: io.FILE_SHARE_ALL, disposition: io.Disposition.Open, ...request };
  const { file } = kernel.io.open(token, paths.resolvePath(process, name), whole);
  try {
    if (!(file instanceof DiskFile)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    return use(file);
  } finally {
    file.dereference();
  }
}

export const statFile = (thread: Thread, name: string): FileStatus =>
  withFile(thread, name, { access: 0 }, (file) => file.status);

export const setFileAttributes = (thread: Thread, name: string, attributes: number): void =>
  withFile(thread, name, { access: io.FILE_WRITE_ATTRIBUTES }, (file) => file.setAttributes(attributes));

export function deleteFile(thread: Thread, name: string, options = io.FILE_NON_DIRECTORY_FILE): void {
  const { deleteFailure } = withFile(thread, name, { access: DELETE, options }, (file) => {
    checkNotCurrent(thread, file);
    file.setDeletePending(true);
    return file;
  });
  if (deleteFailure) throw deleteFailure;
}

export function renameFile(thread: Thread, from: string, to: string, replaces = false): void {
  withFile(thread, from, { access: DELETE }, (file) => {
    checkNotCurrent(thread, file);
    file.rename(thread.token, paths.resolvePath(thread.process, to), replaces);
  });
}

export function createDirectory(thread: Thread, name: string, security?: SecurityDescriptor): void {
  const request = { access: 0, disposition: io.Disposition.Create, options: io.FILE_DIRECTORY_FILE, security };
  withFile(thread, name, request, () => {});
}

export const removeDirectory = (thread: Thread, name: string): void => deleteFile(thread, name, io.FILE_DIRECTORY_FILE);

/** On Windows a process holds its current directory open, and does not share deletion. */
function checkNotCurrent({ kernel, process }: Thread, { node }: DiskFile): void {
  if (node instanceof DirectoryNode && kernel.io.find(paths.currentDirectory(process)) === node)
    throw new NtError(status.STATUS_SHARING_VIOLATION);
}

export function setCurrentDirectory(thread: Thread, name: string): void {
  if (name === '') throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  withFile(thread, name, { access: io.FILE_EXECUTE, options: io.FILE_DIRECTORY_FILE }, () => {});
  storeCurrentDirectory(thread.process, paths.joinPath(paths.resolvePath(thread.process, name), ''));
}

function storeCurrentDirectory(process: Process, path: string): void {
  const { DosPath } = process.parameters.CurrentDirectory;
  if (2 * path.length >= DosPath.MaximumLength) throw new NtError(status.STATUS_NAME_TOO_LONG);
  initUnicodeString(DosPath, DosPath.Buffer, paths.afterDevicePrefix(path) ?? path, DosPath.MaximumLength);
}

/** The entries that match an expression in NT's form, with "." and ".." first unless the directory is a root. */
export function listDirectory({ node }: DiskFile, expression: string): FileStatus[] {
  if (!(node instanceof DirectoryNode)) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (expression.length > paths.LONGEST_NAME) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  const matches = wildcardMatcher(expression);
  const entries = node.list(matches).map((child) => child.status);
  if (!node.parent || !(matches('.') || matches(''))) return entries;
  return [{ ...node.status, name: '.' }, { ...node.parent.status, name: '..' }, ...entries];
}

/** As FindFirstFile: the last name may hold * and ?. Never empty. */
export function findFiles(thread: Thread, pattern: string): FileStatus[] {
  const path = paths.resolvePath(thread.process, pattern);
  if (path === '') throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
  const leaf = paths.baseName(path);
  const directory = path.slice(0, path.length - leaf.length);
  if (/[*?]/.test(paths.afterDevicePrefix(directory) ?? directory))
    throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  const parent = thread.kernel.io.locate(paths.withoutTrailingSlash(directory)).node;
  if (!parent) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
  if (!(parent instanceof DirectoryNode)) throw new NtError(status.STATUS_NOT_A_DIRECTORY);
  const entries = withFile(thread, directory, { access: io.FILE_LIST_DIRECTORY }, (file) => {
    if (/[*?<>"]/.test(leaf)) return listDirectory(file, toExpression(leaf, /\*\.$/.test(pattern)));
    const node = leaf === '' ? undefined : thread.kernel.io.locate(path).node;
    return node ? [node.status] : [];
  });
  if (entries.length === 0) throw new NtError(status.STATUS_NO_SUCH_FILE);
  return entries;
}

/** The DOS wildcards keep their old meanings through three special characters. "*." finds names with no extension. */
function toExpression(leaf: string, endedInDot: boolean): string {
  if (leaf === '*.*') return '*';
  const expression = leaf
    .replace(/\.(?=[*?])/g, '"')
    .replaceAll('?', '>')
    .replace(/\*(?=\.)/g, '<');
  return endedInDot ? `${expression.slice(0, -1)}<` : expression;
}
