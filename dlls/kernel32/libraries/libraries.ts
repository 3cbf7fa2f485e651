// Loading and freeing DLLs, and finding them and their exports.

import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  kernel32,
  ntdll,
  type Routine,
  stdcall,
  succeeds,
  viaWide,
} from '../../api/index.js';
import { isInteger, isRooted } from '../../ntdll/loader/dll-names.js';
import { tagOf } from '../../ntdll/loader/image-functions.js';
import { requireModule } from '../../ntdll/loader/load.js';
import { LDR_ADDREF_DLL_PIN, LDR_DONT_RESOLVE } from '../../ntdll/loader/native.js';
import * as search from '../../ntdll/loader/search.js';
import { orThrow } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';
import { LOAD_LIBRARY_AS_DATA, mapDataFile, unmapDataFile } from './data-files.js';

const DONT_RESOLVE_DLL_REFERENCES = 0x1;
const SEARCH_FLAGS = search.LOAD_WITH_ALTERED_SEARCH_PATH | search.LOAD_LIBRARY_SEARCH_FLAGS;
const LONGEST_ANSI_STRING = 0xffff;
const GET_MODULE_HANDLE_EX_FLAG_PIN = 0x1;
const GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT = 0x2;
const GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS = 0x4;
const GET_MODULE_HANDLE_EX_FLAGS = 0x7;

function* loadLibrary(call: Call, name: string | null, flags: number): Routine<number> {
  const conflicts = flags & search.LOAD_WITH_ALTERED_SEARCH_PATH && flags & search.LOAD_LIBRARY_SEARCH_FLAGS;
  if (name === null || conflicts || (flags & search.LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR && !isRooted(name)))
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (flags & LOAD_LIBRARY_AS_DATA && !search.findLoadedModule(call.process, name))
    return yield* mapDataFile(call, name, flags);
  const characteristics = call.cell('ULONG', flags & DONT_RESOLVE_DLL_REFERENCES ? LDR_DONT_RESOLVE : 0);
  const module = call.cell('HMODULE');
  yield* orThrow(ntdll.LdrLoadDll(call, flags & SEARCH_FLAGS, characteristics, name, module));
  return module.value;
}

function* freeLibrary(call: Call, handle: number): Routine<boolean> {
  if (tagOf(handle) === 0) return yield* succeeds(orThrow(ntdll.LdrUnloadDll(call, handle)));
  yield* unmapDataFile(call, handle);
  return true;
}

function* getProcAddress(call: Call, module: number, name: number): Routine<number> {
  const address = call.cell('PVOID');
  if (isInteger(name)) yield* orThrow(ntdll.LdrGetProcedureAddress(call, module, null, name, address));
  else {
    // An ANSI_STRING has the same fields.
    const Length = ANSI.length(call.memory, name, LONGEST_ANSI_STRING);
    const string = call.local(UNICODE_STRING, { Length, MaximumLength: Length, Buffer: name });
    yield* orThrow(ntdll.LdrGetProcedureAddress(call, module, string, 0, address));
  }
  return address.value;
}

function* moduleNamed(call: Call, name: string): Routine<number> {
  const module = call.cell('HMODULE');
  yield* orThrow(ntdll.LdrGetDllHandle(call, null, null, name, module));
  return module.value;
}

function* findModule(call: Call, name: number, isAddress: boolean): Routine<number> {
  if (name === 0) return call.process.peb.ImageBaseAddress;
  if (isAddress) return yield* ntdll.RtlPcToFileHeader(call, name, call.cell('PVOID'));
  return yield* moduleNamed(call, call.text.read(call.memory, name));
}

/** A name that does not fit is cut. It is terminated and reported as on Vista, since growing a buffer relies on that. */
function getModuleFileName(call: Call, handle: number, buffer: number, capacity: number): number {
  const { path } = requireModule(call, handle);
  if (capacity > 0) call.text.write(call.memory, buffer, path.slice(0, capacity - 1));
  if (path.length >= capacity) call.lastError = ERROR_INSUFFICIENT_BUFFER;
  return Math.min(path.length, capacity);
}

export const libraries: Declaration[] = [
  stdcall('HMODULE LoadLibrary[AW](LPCTSTR lpLibFileName)', (call, name) =>
    kernel32.LoadLibraryEx(call, name, null, 0),
  ),
  viaWide('HMODULE LoadLibraryEx[AW](LPCTSTR lpLibFileName, _Ignored_ HANDLE hFile, DWORD dwFlags)', loadLibrary),
  stdcall('BOOL FreeLibrary(HMODULE hLibModule)', freeLibrary),
  stdcall('void FreeLibraryAndExitThread(HMODULE hLibModule, DWORD dwExitCode)', function* (call, handle, code) {
    yield* call.guest(call.address('FreeLibrary'), [handle]);
    yield* call.guest(call.address('ExitThread'), [code]);
  }),
  stdcall('FARPROC GetProcAddress(HMODULE hModule, PCSTR lpProcName)', getProcAddress, PROBES),
  viaWide('HMODULE GetModuleHandle[AW](LPCTSTR lpModuleName)', (call, name) =>
    name === null ? call.process.peb.ImageBaseAddress : moduleNamed(call, name),
  ),
  stdcall(
    'BOOL GetModuleHandleEx[AW](DWORD dwFlags, PCTSTR lpModuleName, _Out_opt_ HMODULE* phModule)',
    function* (call, flags, name, result) {
      const pins = flags & GET_MODULE_HANDLE_EX_FLAG_PIN;
      const keepsCount = flags & GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
      result.value = 0;
      if (result.address === 0 || flags & ~GET_MODULE_HANDLE_EX_FLAGS || (pins && keepsCount))
        throw new Win32Error(ERROR_INVALID_PARAMETER);
      const module = yield* findModule(call, name, (flags & GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS) !== 0);
      if (module === 0) throw new NtError(STATUS_DLL_NOT_FOUND);
      if (!keepsCount) yield* orThrow(ntdll.LdrAddRefDll(call, pins && LDR_ADDREF_DLL_PIN, module));
      result.value = module;
      return true;
    },
  ),
  stdcall('DWORD GetModuleFileName[AW](HMODULE hModule, LPTSTR lpFilename, DWORD nSize)', getModuleFileName),
  stdcall('BOOL DisableThreadLibraryCalls(HMODULE hLibModule)', (call, handle) =>
    succeeds(orThrow(ntdll.LdrDisableThreadCalloutsForDll(call, handle))),
  ),
];
