// Files and directories by name.

import { FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY } from '../../../kernel/io/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { joinPath, MAX_PATH } from '../../../kernel/rtl/paths.js';
import { ERROR_ACCESS_DENIED } from '../../../kernel/rtl/winerror.js';
import { type Call, cdecl, type Declaration, kernel32, orFail, type Routine } from '../../api/index.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { EACCES, ENOENT, ERANGE, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { storeChecked } from '../../ntdll/libc/text.js';
import { getenv } from '../startup/environment.js';
import { S_IWRITE } from './open.js';

const INVALID_FILE_ATTRIBUTES = 0xffffffff;
const W_OK = 2;
const R_OK = 4;
const DRIVES = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** A is 1; a path with no drive gives 0. */
export const driveOf = (path: string): number => (path[1] === ':' ? DRIVES.indexOf(path[0].toUpperCase()) + 1 : 0);

/** For the Win32 functions that fill a buffer with a path, or else say how much room it needs. */
function* pathFrom(call: Call, get: (size: number, buffer: number) => Routine<number>): Routine<string> {
  for (let size = MAX_PATH; ; ) {
    const buffer = call.alloca(size * call.text.unit);
    const length = yield* orFail(call, get(size, buffer));
    if (length < size) return call.text.readCounted(call.memory, buffer, length);
    size = length + 1;
  }
}

export const absolute = (call: Call, name: string | null): Routine<string> =>
  pathFrom(call, (size, buffer) =>
    name ? kernel32.GetFullPathName(call, name, size, buffer, null) : kernel32.GetCurrentDirectory(call, size, buffer),
  );

const attributesOf = (call: Call, name: string | null): Routine<number> =>
  orFail(call, kernel32.GetFileAttributes(call, required(name)), INVALID_FILE_ATTRIBUTES);

/** The first of the names that there is a file or a directory of, or only the one or the other. */
export function* firstExisting(
  call: Call,
  names: readonly (string | null | undefined)[],
  isDirectory?: boolean,
): Routine<string | undefined> {
  for (const name of names) {
    if (!name) continue;
    const attributes = yield* kernel32.GetFileAttributes(call, name);
    if (attributes !== INVALID_FILE_ATTRIBUTES && isDirectory !== !(attributes & FILE_ATTRIBUTE_DIRECTORY)) return name;
  }
  return undefined;
}

/** The name in each of the directories that a variable lists. */
export const alongPath = (call: Call, variable: string, name: string): string[] =>
  (getenv(call, variable) ?? '')
    .replaceAll('"', '')
    .split(';')
    .filter(Boolean)
    .map((directory) => joinPath(directory, name));

function* checkAccess(call: Call, name: string | null, mode: number): Routine<number> {
  validate(!crt(call).validates || (mode & ~(W_OK | R_OK)) === 0);
  const attributes = yield* attributesOf(call, name);
  if (mode & W_OK && attributes & FILE_ATTRIBUTE_READONLY && !(attributes & FILE_ATTRIBUTE_DIRECTORY))
    throw new Win32Error(ERROR_ACCESS_DENIED);
  return 0;
}

/** With no buffer, makes one of at least that size. */
function* storePath(call: Call, buffer: number, size: number, getPath: Routine<string>): Routine<number> {
  validate(buffer === 0 || size > 0);
  const path = yield* getPath;
  if (buffer !== 0 && path.length >= size) throw failure(ERANGE);
  const target = buffer || crt(call).allocate(Math.max(size, path.length + 1) * call.text.unit);
  call.text.write(call.memory, target, path);
  return target;
}

function* directoryOn(call: Call, drive: number): Routine<string> {
  if (drive === 0) return yield* absolute(call, null);
  if (drive > DRIVES.length || !((yield* kernel32.GetLogicalDrives(call)) & (1 << (drive - 1)))) throw failure(EACCES);
  return yield* absolute(call, `${DRIVES[drive - 1]}:`);
}

/** Each drive's current directory is remembered in a variable such as =C:. */
function* changeDirectory(call: Call, name: string): Routine<number> {
  yield* orFail(call, kernel32.SetCurrentDirectory(call, name));
  const path = yield* absolute(call, null);
  if (driveOf(path)) yield* kernel32.SetEnvironmentVariable(call, `=${DRIVES[driveOf(path) - 1]}:`, path);
  return 1;
}

function* getDiskFree(call: Call, drive: number, result: number): Routine<number> {
  validate(result && drive <= DRIVES.length);
  const root = drive ? `${DRIVES[drive - 1]}:\\` : null;
  // The total and the free clusters come first in a _diskfree_t.
  return (yield* kernel32.GetDiskFreeSpaceA(call, root, result + 8, result + 12, result + 4, result))
    ? 0
    : call.lastError;
}

function* searchEnvironment(
  call: Call,
  name: string | null,
  variable: string | null,
  buffer: number,
  size = MAX_PATH,
): Routine<number> {
  validate(name !== null && variable !== null && buffer && size);
  const found = name && (yield* firstExisting(call, [yield* absolute(call, name), ...alongPath(call, variable, name)]));
  storeChecked(call, buffer, size, found ?? '');
  if (!found) throw failure(ENOENT);
  return 0;
}

/** From the result of a Win32 function. */
function* zeroOrFail(call: Call, routine: Routine<number>): Routine<number> {
  yield* orFail(call, routine);
  return 0;
}

const byName = (names: string, operation: (call: Call, name: string) => Routine<number>): Declaration =>
  cdecl(
    `int ${names as 'remove'}(LPCTSTR path)`,
    (call, name) => zeroOrFail(call, operation(call, required(name))),
    MINUS_ONE,
  );

export const pathFunctions = (): Declaration[] => [
  byName('remove|_wremove', kernel32.DeleteFile),
  byName('_unlink|_wunlink', kernel32.DeleteFile),
  byName('_mkdir|_wmkdir', (call, name) => kernel32.CreateDirectory(call, name, null)),
  byName('_rmdir|_wrmdir', kernel32.RemoveDirectory),
  byName('_chdir|_wchdir', changeDirectory),
  cdecl(
    'int rename|_wrename(LPCTSTR oldname, LPCTSTR newname)',
    (call, from, to) => zeroOrFail(call, kernel32.MoveFile(call, required(from), required(to))),
    MINUS_ONE,
  ),
  cdecl('int _access|_waccess(LPCTSTR path, int mode)', checkAccess, MINUS_ONE),
  cdecl('errno_t _access_s|_waccess_s(LPCTSTR path, int mode)', checkAccess, ERRNO),
  cdecl(
    'int _chmod|_wchmod(LPCTSTR filename, int pmode)',
    function* (call, name, mode) {
      const others = (yield* attributesOf(call, name)) & ~FILE_ATTRIBUTE_READONLY;
      return yield* zeroOrFail(
        call,
        kernel32.SetFileAttributes(call, name, others | (mode & S_IWRITE ? 0 : FILE_ATTRIBUTE_READONLY)),
      );
    },
    MINUS_ONE,
  ),
  cdecl(
    'TCHAR* _getcwd|_wgetcwd(TCHAR* buffer, int maxlen)',
    (call, buffer, size) => storePath(call, buffer, size, absolute(call, null)),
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
  cdecl('int _getdrive()', function* (call) {
    return driveOf(yield* absolute(call, null));
  }),
  cdecl('ULONG _getdrives()', (call) => kernel32.GetLogicalDrives(call)),
  cdecl('UINT _getdiskfree(UINT drive, _diskfree_t* driveinfo)', getDiskFree, ERRNO),
  cdecl(
    'int _chdrive(UINT drive)',
    function* (call, drive) {
      validate(drive > 0 && drive <= DRIVES.length, EACCES);
      return yield* zeroOrFail(call, changeDirectory(call, `${DRIVES[drive - 1]}:`));
    },
    MINUS_ONE,
  ),
  cdecl('void _searchenv|_wsearchenv(LPCTSTR filename, LPCTSTR varname, TCHAR* pathname)', searchEnvironment, NULL),
  cdecl(
    'errno_t _searchenv_s|_wsearchenv_s(LPCTSTR filename, LPCTSTR varname, TCHAR* pathname, size_t size)',
    searchEnvironment,
    ERRNO,
  ),
];
