// Files and directories by name, and the parts of a name.
import { FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY } from '../../../kernel/io/constants.js';
import * as files from '../../../kernel/io/operations.js';
import { currentDirectory, fullPath, joinPath, MAX_PATH } from '../../../kernel/io/path.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { EACCES, ENOENT, ERANGE, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked } from '../../ntdll/libc/text.js';
import { getenv } from '../startup/environment.js';
import { S_IWRITE } from './open.js';
import { nodeAt } from './temporary.js';

const W_OK = 2;
const R_OK = 4;
const DRIVES = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
/** The room that _splitpath assumes for a drive, a directory, a name and an extension. */
const PART_SIZES = [3, 256, 256, 256];

/** A is 1; a path with no drive gives 0. */
export const driveOf = (path: string): number => (path[1] === ':' ? DRIVES.indexOf(path[0].toUpperCase()) + 1 : 0);
const absolute = (call: Call, name: string | null): string => fullPath(name || '.', currentDirectory(call.process));

function checkAccess(call: Call, name: string | null, mode: number): number {
  validate(!crt(call).validates || (mode & ~(W_OK | R_OK)) === 0);
  const { attributes } = files.statFile(call.thread, required(name));
  if (mode & W_OK && attributes & FILE_ATTRIBUTE_READONLY && !(attributes & FILE_ATTRIBUTE_DIRECTORY))
    throw failure(EACCES);
  return 0;
}

/** With no buffer, makes one of at least that size. */
function storePath(call: Call, buffer: number, size: number, path: string): number {
  if (buffer !== 0 && path.length >= size) throw failure(ERANGE);
  const target = buffer || crt(call).allocate(Math.max(size, path.length + 1) * call.text.unit);
  call.text.write(call.memory, target, path);
  return target;
}

function directoryOn(call: Call, drive: number): string {
  const path = absolute(call, drive === 0 ? null : `${DRIVES[drive - 1]}:`);
  if (drive > DRIVES.length || (drive !== 0 && !nodeAt(call, path))) throw failure(EACCES);
  return path;
}

function split(call: Call, path: string | null, buffers: number[], sizes: number[]): number {
  const [, ...parts] = /^(.:)?(.*[\\/])?(.*?)(\.[^.]*)?$/s.exec(required(path)) as RegExpExecArray;
  const fits = buffers.every((buffer, index) => buffer === 0 || (parts[index] ?? '').length < sizes[index]);
  for (const [index, buffer] of buffers.entries())
    if (buffer) call.text.write(call.memory, buffer, (fits && parts[index]) || '');
  return fits ? 0 : ERANGE;
}

function join(...[drive, directory, name, extension]: (string | null)[]): string {
  return (
    (drive ? `${drive[0]}:` : '') +
    (directory?.replace(/(?<=[^\\/])$/, '\\') ?? '') +
    (name ?? '') +
    (extension?.replace(/^(?=[^.])/, '.') ?? '')
  );
}

function searchEnvironment(
  call: Call,
  name: string | null,
  variable: string | null,
  buffer: number,
  size = MAX_PATH,
): number {
  const directories = getenv(call, required(variable))?.replaceAll('"', '').split(';').filter(Boolean) ?? [];
  const found = [absolute(call, name), ...directories.map((each) => joinPath(each, required(name)))].find((path) =>
    nodeAt(call, path),
  );
  storeChecked(call, buffer, size, found ?? '');
  if (!found) throw failure(ENOENT);
  return 0;
}

/** A function of one name, which returns 0 or -1. */
const byName = (names: string, operation: (thread: Call['thread'], name: string) => void): Declaration =>
  cdecl(
    `int ${names as 'remove'}(LPCTSTR path)`,
    (call, name) => {
      operation(call.thread, required(name));
      return 0;
    },
    MINUS_ONE,
  );

export const pathFunctions = (): Declaration[] => [
  byName('remove|_wremove', files.deleteFile),
  byName('_unlink|_wunlink', files.deleteFile),
  byName('_mkdir|_wmkdir', files.createDirectory),
  byName('_rmdir|_wrmdir', files.removeDirectory),
  byName('_chdir|_wchdir', files.setCurrentDirectory),
  cdecl(
    'int rename|_wrename(LPCTSTR oldname, LPCTSTR newname)',
    (call, from, to) => {
      files.renameFile(call.thread, required(from), required(to));
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl('int _access|_waccess(LPCTSTR path, int mode)', checkAccess, MINUS_ONE),
  cdecl('errno_t _access_s|_waccess_s(LPCTSTR path, int mode)', checkAccess, ERRNO),
  cdecl(
    'int _chmod|_wchmod(LPCTSTR filename, int pmode)',
    ({ thread }, name, mode) => {
      const others = files.statFile(thread, required(name)).attributes & ~FILE_ATTRIBUTE_READONLY;
      files.setFileAttributes(thread, required(name), others | (mode & S_IWRITE ? 0 : FILE_ATTRIBUTE_READONLY));
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'TCHAR* _getcwd|_wgetcwd(TCHAR* buffer, int maxlen)',
    (call, buffer, size) => storePath(call, buffer, size, currentDirectory(call.process)),
    NULL,
  ),
  cdecl(
    'TCHAR* _getdcwd|_wgetdcwd(UINT drive, TCHAR* buffer, int maxlen)',
    (call, drive, buffer, size) => storePath(call, buffer, size, directoryOn(call, drive)),
    NULL,
  ),
  cdecl(
    'TCHAR* _fullpath|_wfullpath(TCHAR* absPath, LPCTSTR relPath, size_t maxLength)',
    (call, buffer, name, size) => storePath(call, buffer, buffer ? size : MAX_PATH, absolute(call, name)),
    NULL,
  ),
  cdecl('int _getdrive()', (call) => driveOf(currentDirectory(call.process))),
  cdecl('ULONG _getdrives()', (call) =>
    [...DRIVES].reduce((mask, letter, index) => (nodeAt(call, `${letter}:\\`) ? mask | (1 << index) : mask), 0),
  ),
  cdecl(
    'int _chdrive(UINT drive)',
    (call, drive) => {
      validate(drive > 0, EACCES);
      files.setCurrentDirectory(call.thread, directoryOn(call, drive));
      return 0;
    },
    MINUS_ONE,
  ),
  cdecl(
    'void _splitpath|_wsplitpath(LPCTSTR path, TCHAR* drive, TCHAR* dir, TCHAR* fname, TCHAR* ext)',
    (call, path, ...buffers) => split(call, path, buffers, PART_SIZES),
    NULL,
  ),
  cdecl(
    `errno_t _splitpath_s|_wsplitpath_s(LPCTSTR path, TCHAR* drive, size_t driveSize, TCHAR* dir, size_t dirSize,
    TCHAR* fname, size_t nameSize, TCHAR* ext, size_t extSize)`,
    (call, path, ...rest) =>
      split(
        call,
        path,
        rest.filter((_, index) => index % 2 === 0),
        rest.filter((_, index) => index % 2 === 1),
      ),
    ERRNO,
  ),
  cdecl(
    'void _makepath|_wmakepath(TCHAR* path, LPCTSTR drive, LPCTSTR dir, LPCTSTR fname, LPCTSTR ext)',
    (call, buffer, ...parts) => storeChecked(call, buffer, Infinity, join(...parts)),
    NULL,
  ),
  cdecl(
    'errno_t _makepath_s|_wmakepath_s(TCHAR* path, size_t size, LPCTSTR drive, LPCTSTR dir, LPCTSTR fname, LPCTSTR ext)',
    (call, buffer, size, ...parts) => storeChecked(call, buffer, size, join(...parts)),
    ERRNO,
  ),
  cdecl('void _searchenv|_wsearchenv(LPCTSTR filename, LPCTSTR varname, TCHAR* pathname)', searchEnvironment, NULL),
  cdecl(
    'errno_t _searchenv_s|_wsearchenv_s(LPCTSTR filename, LPCTSTR varname, TCHAR* pathname, size_t size)',
    searchEnvironment,
    ERRNO,
  ),
];
