// Path names: full, long, short and temporary ones, and the current and system directories.
import * as io from '../../../kernel/io/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import * as path from '../../../kernel/rtl/paths.js';
import { STATUS_DELETE_PENDING } from '../../../kernel/rtl/status.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  ntdll,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { getVariable } from '../../ntdll/environment/variables.js';
import { attributesOfPath, currentDirectory, filePartOf, fullPathFor, resolvePath } from '../../ntdll/files/paths.js';
import { factsByName } from './attributes.js';
import { Creation } from './create.js';
import { findFirst } from './find.js';
import { close } from './native.js';
import { searchPath } from './search-path.js';
import { byName, fileName, type Name, outgoingName, returnName } from './text.js';

const LAST_UNIQUE = 0xffff;
/** What a temporary file's name may add to its directory's. */
const TEMP_NAME_ROOM = 14;
/** The part of a path that is in no directory. */
const ROOT = /^(?:[\\/]{2}[.?][\\/][^\\/]*|[\\/]{2}[^\\/]*[\\/][^\\/]*|[a-z]:)?/i;

/** The search for a free name goes on from the last, so that many names do not take quadratic time. */
class TempNames {
  last = 0;
}

function returnPath(call: Call, buffer: number, capacity: number, name: string, filePart: Cell): number {
  const length = returnName(call, buffer, capacity, name);
  if (length === name.length) filePart.value = filePartOf(name, buffer, call.text.unit);
  return length;
}

function tempPath({ process }: Call): string {
  const [directory = path.SYSTEM_ROOT] = ['TMP', 'TEMP', 'USERPROFILE'].flatMap(
    (name) => getVariable(process, name) || [],
  );
  return path.joinPath(resolvePath(process, directory), '');
}

function* createTempFile(call: Call, nameFor: (number: number) => string): Routine<number> {
  const names = call.process.state(TempNames);
  for (let tries = 0; tries < LAST_UNIQUE; tries++) {
    const number = (names.last % LAST_UNIQUE) + 1;
    names.last = number;
    const handle = yield* kernel32.CreateFileW(call, nameFor(number), 0, 0, null, Creation.CreateNew, 0, null);
    if (handle !== INVALID_HANDLE_VALUE) {
      yield* close(call, handle);
      return number;
    }
    const code = call.lastError;
    // A name that is about to be deleted is refused as a directory that cannot be written is.
    const isDying = code === error.ERROR_ACCESS_DENIED && call.thread.teb.LastStatusValue === STATUS_DELETE_PENDING;
    if (code !== error.ERROR_FILE_EXISTS && !isDying) break;
  }
  throw new Win32Error(call.lastError);
}

/** Spells each name of a path as its directory has it, in the long or the short form. */
const respell = (isShort: boolean) =>
  function* (call: Call, given: Name, buffer: number, capacity: number): Routine<number> {
    if (given === null) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
    const name = fileName(call, given);
    yield* factsByName(call, name);
    let result = ROOT.exec(name)?.[0] ?? '';
    for (const part of name.slice(result.length).split(/([\\/]+)/)) {
      const isKept = /^([\\/]*|\.\.?)$/.test(part) || (isShort ? path.isShortName(part) : !part.includes('~'));
      const { directory, found } = isKept ? {} : yield* call.scoped(() => findFirst(call, result + part));
      if (directory) yield* close(call, directory);
      result += found ? (isShort && found.shortName) || found.name : part;
    }
    return returnName(call, buffer, capacity, result);
  };

export const paths: Declaration[] = [
  stdcall('DWORD GetCurrentDirectory[AW](DWORD nBufferLength, LPTSTR lpBuffer)', (call, capacity, buffer) =>
    returnName(call, buffer, capacity, currentDirectory(call.process)),
  ),
  byName('BOOL SetCurrentDirectory[AW](LPCTSTR lpPathName)', function* (call, name) {
    const status = yield* ntdll.RtlSetCurrentDirectory_U(call, name ?? '');
    if (status) throw new NtError(status >>> 0);
    return true;
  }),
  stdcall(
    `DWORD GetFullPathName[AW](LPCTSTR lpFileName, DWORD nBufferLength, LPTSTR lpBuffer,
      _Out_opt_ LPTSTR* lpFilePart)`,
    (call, name, capacity, buffer, filePart) => {
      if (!name?.trim()) throw new Win32Error(error.ERROR_INVALID_NAME);
      return returnPath(call, buffer, capacity, fullPathFor(call.process, fileName(call, name)), filePart);
    },
  ),
  stdcall('DWORD GetLongPathName[AW](LPCTSTR lpszShortPath, LPTSTR lpszLongPath, DWORD cchBuffer)', respell(false)),
  stdcall('DWORD GetShortPathName[AW](LPCTSTR lpszLongPath, LPTSTR lpszShortPath, DWORD cchBuffer)', respell(true)),
  stdcall(
    `DWORD SearchPath[AW](LPCTSTR lpPath, LPCTSTR lpFileName, LPCTSTR lpExtension, DWORD nBufferLength,
      LPTSTR lpBuffer, _Out_opt_ LPTSTR* lpFilePart)`,
    function* (call, directories, name, extension, capacity, buffer, filePart) {
      if (!name?.trim()) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const found = yield* searchPath(call, fileName(call, name), extension, directories);
      if (!found) throw new Win32Error(error.ERROR_FILE_NOT_FOUND);
      return returnPath(call, buffer, capacity, found, filePart);
    },
  ),
  stdcall(
    'BOOL NeedCurrentDirectoryForExePath[AW](LPCTSTR ExeName)',
    ({ process }, name) => name?.includes('\\') || !getVariable(process, 'NoDefaultCurrentDirectoryInExePath'),
  ),
  stdcall('DWORD GetTempPath[AW](DWORD nBufferLength, LPTSTR lpBuffer)', (call, capacity, buffer) =>
    returnName(call, buffer, capacity, tempPath(call)),
  ),
  stdcall(
    'UINT GetTempFileName[AW](LPCTSTR lpPathName, LPCTSTR lpPrefixString, UINT uUnique, LPTSTR lpTempFileName)',
    function* (call, given, prefix, unique, buffer) {
      const directory = given ? fileName(call, given) : '\\';
      if (directory.length > path.MAX_PATH - TEMP_NAME_ROOM) throw new Win32Error(error.ERROR_BUFFER_OVERFLOW);
      if (!(((yield* attributesOfPath(call, directory)) ?? 0) & io.FILE_ATTRIBUTE_DIRECTORY))
        throw new Win32Error(error.ERROR_DIRECTORY);
      const nameFor = (number: number): string =>
        path.joinPath(directory, `${prefix?.slice(0, 3) ?? ''}${number.toString(16).toUpperCase()}.tmp`);
      const number = unique & LAST_UNIQUE || (yield* createTempFile(call, nameFor));
      call.text.write(call.memory, buffer, outgoingName(call, nameFor(number)));
      return number;
    },
  ),
  stdcall('UINT GetSystemDirectory[AW](LPTSTR lpBuffer, UINT uSize)', (call, buffer, capacity) =>
    returnName(call, buffer, capacity, path.SYSTEM_DIRECTORY),
  ),
  stdcall('UINT GetWindowsDirectory[AW](LPTSTR lpBuffer, UINT uSize)', (call, buffer, capacity) =>
    returnName(call, buffer, capacity, path.SYSTEM_ROOT),
  ),
  stdcall('UINT GetSystemWindowsDirectory[AW](LPTSTR lpBuffer, UINT uSize)', (call, buffer, capacity) =>
    returnName(call, buffer, capacity, path.SYSTEM_ROOT),
  ),
  stdcall('UINT GetSystemWow64Directory[AW](LPTSTR lpBuffer, UINT uSize)', (call, buffer, capacity) => {
    if (call.memory.pointerSize === 4) throw new Win32Error(error.ERROR_CALL_NOT_IMPLEMENTED);
    return returnName(call, buffer, capacity, path.WOW64_DIRECTORY);
  }),
  stdcall(
    `BOOL CheckNameLegalDOS8Dot3[AW](LPCTSTR lpName, LPSTR lpOemName, DWORD OemNameSize,
      _Out_opt_ PBOOL pbNameContainsSpaces, _Out_ PBOOL pbNameLegal)`,
    (call, name, oem, capacity, hasSpaces, isLegal) => {
      if (name === null) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const legal = path.isLegalDosName(name);
      isLegal.value = legal;
      hasSpaces.value = legal && name.includes(' ');
      if (legal && oem) ANSI.writeIfFits(call.memory, oem, capacity, name.toUpperCase());
      return true;
    },
  ),
];
