// How a process changes where its DLLs are sought.

import { LONGEST_PATH, resolvePath } from '../../kernel/io/path.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_FILE_NOT_FOUND, ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import { type Declaration, stdcall } from '../api/index.js';
import { LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR, LOAD_LIBRARY_SEARCH_FLAGS, SearchSettings } from './search.js';

const MOST_USER_DIRECTORIES = 1024;

export const dllDirectories: Declaration[] = [
  stdcall('BOOL SetDllDirectory[AW](LPCTSTR lpPathName)', ({ process }, path) => {
    if (path && path.length > LONGEST_PATH) throw new Win32Error(ERROR_INVALID_PARAMETER);
    process.state(SearchSettings).dllDirectory = path;
    return true;
  }),
  stdcall(
    'DWORD GetDllDirectory[AW](DWORD nBufferLength, LPTSTR lpBuffer)',
    ({ process, text, memory }, capacity, buffer) =>
      text.writeIfFits(memory, buffer, capacity, process.state(SearchSettings).dllDirectory ?? ''),
  ),
  stdcall('BOOL SetDefaultDllDirectories(DWORD DirectoryFlags)', ({ process }, flags) => {
    const allowed = LOAD_LIBRARY_SEARCH_FLAGS & ~LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR;
    if (flags === 0 || flags & ~allowed) throw new Win32Error(ERROR_INVALID_PARAMETER);
    process.state(SearchSettings).defaultFlags = flags;
    return true;
  }),
  stdcall('DLL_DIRECTORY_COOKIE AddDllDirectory(LPCWSTR NewDirectory)', ({ process, kernel }, name) => {
    const settings = process.state(SearchSettings);
    if (name === null || !/^(.:)?[\\/]/.test(name)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const path = resolvePath(process, name);
    if (!kernel.io.isDirectory(path)) throw new Win32Error(ERROR_FILE_NOT_FOUND);
    if (settings.userDirectories.size === MOST_USER_DIRECTORIES) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    settings.userDirectories.set(settings.nextCookie, path);
    return settings.nextCookie++;
  }),
  stdcall('BOOL RemoveDllDirectory(DLL_DIRECTORY_COOKIE Cookie)', ({ process }, cookie) => {
    if (!process.state(SearchSettings).userDirectories.delete(cookie)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return true;
  }),
];
