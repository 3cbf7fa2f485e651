// kernel32's face of the loader.
import type { Routine } from '../../kernel/ke/routine.js';
import { NtError, Win32Error } from '../../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND } from '../../kernel/rtl/status.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { isDataFile, mapDataFile, unmapDataFile } from './data-files.js';
import { disableThreadCalls, getProcedureAddress, loadDll, requireModule, unloadDll } from './load.js';
import { type Module, moduleContaining, PINNED } from './modules.js';
import { changeLoadCount } from './references.js';
import { findLoadedModule, LOAD_LIBRARY_SEARCH_FLAGS, LOAD_WITH_ALTERED_SEARCH_PATH } from './search.js';

/** LOAD_LIBRARY_AS_DATAFILE, LOAD_LIBRARY_AS_IMAGE_RESOURCE and LOAD_LIBRARY_AS_DATAFILE_EXCLUSIVE. */
const LOAD_LIBRARY_AS_DATA = 0x62;
const GET_MODULE_HANDLE_EX_FLAG_PIN = 0x1;
const GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT = 0x2;
const GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS = 0x4;
const GET_MODULE_HANDLE_EX_FLAGS = 0x7;

/** A small number in place of a pointer to a name. */
export const isInteger = (pointer: number): boolean => pointer <= 0xffff;

function loadLibrary(call: Call, name: string | null, flags: number): number | Routine<number> {
  const conflicts = flags & LOAD_WITH_ALTERED_SEARCH_PATH && flags & LOAD_LIBRARY_SEARCH_FLAGS;
  if (name === null || conflicts) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const isData = flags & LOAD_LIBRARY_AS_DATA && !findLoadedModule(call.process, name);
  return isData ? mapDataFile(call.thread, name, flags) : loadDll(call, name, flags);
}

function* freeLibrary(call: Call, handle: number): Routine<boolean> {
  if (isDataFile(handle)) unmapDataFile(call.process, handle);
  else yield* unloadDll(call, handle);
  return true;
}

function moduleNamed(call: Call, name: string): Module {
  const module = findLoadedModule(call.process, name);
  if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
  return module;
}

function getModuleHandleEx(call: Call, flags: number, name: number, result: number): boolean {
  const pins = flags & GET_MODULE_HANDLE_EX_FLAG_PIN;
  const keepsCount = flags & GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
  if (result === 0 || flags & ~GET_MODULE_HANDLE_EX_FLAGS || (pins && keepsCount))
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  call.output(result, 0);
  let module: Module | undefined;
  if (name === 0) module = requireModule(call, 0);
  else if (flags & GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS) module = moduleContaining(call.process, name);
  else module = moduleNamed(call, call.text.read(call.memory, name));
  if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
  if (!keepsCount) changeLoadCount(module, pins ? PINNED : 1);
  call.output(result, module.base);
  return true;
}

/** A name that does not fit is cut. It is terminated and reported as on Vista, since growing a buffer relies on that. */
function getModuleFileName(call: Call, handle: number, buffer: number, capacity: number): number {
  const { path } = requireModule(call, handle);
  if (capacity > 0) call.text.write(call.memory, buffer, path.slice(0, capacity - 1));
  if (path.length >= capacity) call.lastError = ERROR_INSUFFICIENT_BUFFER;
  return Math.min(path.length, capacity);
}

export const libraries: Declaration[] = [
  stdcall('HMODULE LoadLibrary[AW](LPCTSTR lpLibFileName)', (call, name) => loadLibrary(call, name, 0)),
  stdcall('HMODULE LoadLibraryEx[AW](LPCTSTR lpLibFileName, HANDLE hFile, DWORD dwFlags)', (call, name, _file, flags) =>
    loadLibrary(call, name, flags),
  ),
  stdcall('BOOL FreeLibrary(HMODULE hLibModule)', freeLibrary),
  stdcall('void FreeLibraryAndExitThread(HMODULE hLibModule, DWORD dwExitCode)', function* (call, handle, code) {
    yield* call.guest(call.address('FreeLibrary'), [handle]);
    yield* call.guest(call.address('ExitThread'), [code]);
  }),
  stdcall(
    'FARPROC GetProcAddress(HMODULE hModule, PCSTR lpProcName)',
    (call, handle, name) => getProcedureAddress(call, handle, isInteger(name) ? name : ANSI.read(call.memory, name)),
    { probes: true },
  ),
  stdcall('HMODULE GetModuleHandle[AW](LPCTSTR lpModuleName)', (call, name) =>
    name === null ? call.process.peb.ImageBaseAddress : moduleNamed(call, name).base,
  ),
  stdcall('BOOL GetModuleHandleEx[AW](DWORD dwFlags, PCTSTR lpModuleName, HMODULE* phModule)', getModuleHandleEx),
  stdcall('DWORD GetModuleFileName[AW](HMODULE hModule, LPTSTR lpFilename, DWORD nSize)', getModuleFileName),
  stdcall('BOOL DisableThreadLibraryCalls(HMODULE hLibModule)', (call, handle) => {
    disableThreadCalls(call, handle);
    return true;
  }),
];
