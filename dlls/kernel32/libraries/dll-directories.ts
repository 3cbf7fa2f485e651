// How a process changes where its DLLs are sought.

import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { type Declaration, ntdll, stdcall, succeeds, viaWide } from '../../api/index.js';
import { SearchSettings } from '../../ntdll/loader/search.js';
import { orThrow } from '../../ntdll/rtl/answers.js';

export const dllDirectories: Declaration[] = [
  viaWide('BOOL SetDllDirectory[AW](LPCTSTR lpPathName)', (call, path) =>
    succeeds(orThrow(ntdll.LdrSetDllDirectory(call, path ?? call.local(UNICODE_STRING)))),
  ),
  stdcall(
    'DWORD GetDllDirectory[AW](DWORD nBufferLength, LPTSTR lpBuffer)',
    ({ process, text, memory }, capacity, buffer) => {
      if (capacity > 0 && buffer !== 0) text.write(memory, buffer, '');
      return text.writeIfFits(memory, buffer, capacity, process.state(SearchSettings).dllDirectory ?? '');
    },
  ),
  stdcall('BOOL SetDefaultDllDirectories(DWORD DirectoryFlags)', (call, flags) =>
    succeeds(orThrow(ntdll.LdrSetDefaultDllDirectories(call, flags))),
  ),
  stdcall('DLL_DIRECTORY_COOKIE AddDllDirectory(LPCWSTR NewDirectory)', function* (call, name) {
    const cookie = call.cell('DLL_DIRECTORY_COOKIE');
    yield* orThrow(ntdll.LdrAddDllDirectory(call, name ?? '', cookie));
    return cookie.value;
  }),
  stdcall('BOOL RemoveDllDirectory(DLL_DIRECTORY_COOKIE Cookie)', (call, cookie) =>
    succeeds(orThrow(ntdll.LdrRemoveDllDirectory(call, cookie))),
  ),
];
