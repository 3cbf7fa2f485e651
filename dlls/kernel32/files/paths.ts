// Path names: full, long, short, final and temporary ones, and the current and system directories.

import { Disposition } from '../../../kernel/io/constants.js';
import { setCurrentDirectory, statFile, withFile } from '../../../kernel/io/operations.js';
import * as path from '../../../kernel/io/path.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { diskFile } from '../../../kernel/services/files/information.js';
import { devicePath } from '../../../kernel/services/files/names.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { getVariable } from '../../ntdll/environment/variables.js';
import { filePartOf } from '../../ntdll/files/paths.js';
import { alwaysFails } from '../../results.js';
import { searchPath } from './search-path.js';
import { fileName, outgoingName, returnName } from './text.js';

const VOLUME_NAME_GUID = 0x1;
const VOLUME_NAME_NT = 0x2;
const VOLUME_NAME_NONE = 0x4;
const LAST_UNIQUE = 0xffff;
/** What a temporary file's name may add to its directory's. */
const TEMP_NAME_ROOM = 14;

function returnPath(call: Call, buffer: number, capacity: number, name: string, filePart: number): number {
  const length = returnName(call, buffer, capacity, name);
  if (length === name.length) call.output(filePart, filePartOf(name, buffer, call.text.unit));
  return length;
}

function tempPath({ process }: Call): string {
  const [directory = path.SYSTEM_ROOT] = ['TMP', 'TEMP', 'USERPROFILE'].flatMap(
    (name) => getVariable(process, name) || [],
  );
  return path.joinPath(path.resolvePath(process, directory), '');
}

function tempFileName(call: Call, directory: string, prefix: string, unique: number): { name: string; number: number } {
  const { kernel, process, thread } = call;
  if (directory.length > path.MAX_PATH - TEMP_NAME_ROOM) throw new Win32Error(error.ERROR_BUFFER_OVERFLOW);
  if (!kernel.io.isDirectory(path.resolvePath(process, directory))) throw new Win32Error(error.ERROR_DIRECTORY);
  for (let number = unique || 1; number <= LAST_UNIQUE; number++) {
    const name = path.joinPath(directory, `${prefix.slice(0, 3)}${number.toString(16).toUpperCase()}.tmp`);
    if (unique === 0 && kernel.io.find(path.resolvePath(process, name))) continue;
    if (unique === 0) withFile(thread, name, { access: 0, disposition: Disposition.Create }, () => {});
    return { name, number };
  }
  throw new Win32Error(error.ERROR_FILE_EXISTS);
}

/** There are no short names, so a path that exists is its own long and short form. */
function returnExisting(call: Call, name: string | null, buffer: number, capacity: number): number {
  if (name === null) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  statFile(call.thread, fileName(call, name));
  return returnName(call, buffer, capacity, fileName(call, name));
}

function finalPath(full: string, flags: number): string {
  if (flags & VOLUME_NAME_GUID) throw new Win32Error(error.ERROR_PATH_NOT_FOUND);
  if (flags & VOLUME_NAME_NT) return devicePath(full);
  return flags & VOLUME_NAME_NONE ? full.slice(2) : `\\\\?\\${full}`;
}

export const paths: Declaration[] = [
  stdcall('DWORD GetCurrentDirectory[AW](DWORD nBufferLength, LPTSTR lpBuffer)', (call, capacity, buffer) =>
    returnName(call, buffer, capacity, path.currentDirectory(call.process)),
  ),
  stdcall('BOOL SetCurrentDirectory[AW](LPCTSTR lpPathName)', (call, name) => {
    setCurrentDirectory(call.thread, name ? fileName(call, name) : '');
    return true;
  }),
  stdcall(
    'DWORD GetFullPathName[AW](LPCTSTR lpFileName, DWORD nBufferLength, LPTSTR lpBuffer, LPTSTR* lpFilePart)',
    (call, name, capacity, buffer, filePart) => {
      if (!name?.trim()) throw new Win32Error(error.ERROR_INVALID_NAME);
      return returnPath(
        call,
        buffer,
        capacity,
        path.fullPath(fileName(call, name), path.currentDirectory(call.process)),
        filePart,
      );
    },
  ),
  stdcall('DWORD GetLongPathName[AW](LPCTSTR lpszShortPath, LPTSTR lpszLongPath, DWORD cchBuffer)', returnExisting),
  stdcall('DWORD GetShortPathName[AW](LPCTSTR lpszLongPath, LPTSTR lpszShortPath, DWORD cchBuffer)', returnExisting),
  stdcall(
    'DWORD GetFinalPathNameByHandle[AW](HANDLE hFile, LPTSTR lpszFilePath, DWORD cchFilePath, DWORD dwFlags)',
    (call, handle, buffer, capacity, flags) =>
      returnName(call, buffer, capacity, finalPath(diskFile(call, handle).path, flags)),
  ),
  stdcall(
    `DWORD SearchPath[AW](LPCTSTR lpPath, LPCTSTR lpFileName, LPCTSTR lpExtension, DWORD nBufferLength,
      LPTSTR lpBuffer, LPTSTR* lpFilePart)`,
    (call, directories, name, extension, capacity, buffer, filePart) => {
      if (!name?.trim()) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const found = searchPath(call.process, fileName(call, name), extension, directories);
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
    (call, directory, prefix, unique, buffer) => {
      const { name, number } = tempFileName(call, fileName(call, directory), prefix ?? '', unique & LAST_UNIQUE);
      call.text.write(call.memory, buffer, outgoingName(call, name));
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
  stdcall(
    'UINT GetSystemWow64Directory[AW](LPTSTR lpBuffer, UINT uSize)',
    alwaysFails(error.ERROR_CALL_NOT_IMPLEMENTED),
  ),
];
