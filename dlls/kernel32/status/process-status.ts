import { MemorySectionName, MemoryWorkingSetList } from '../../../kernel/mm/constants.js';
import { ProcessClass, TRIM_WORKING_SET } from '../../../kernel/ps/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
} from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  forward,
  kernel32,
  nt,
  type Routine,
  stdcall,
  succeeds,
} from '../../api/index.js';
import { namesOf } from '../../api/names.js';
import { Information, ofProcess } from '../../ntdll/system/queries.js';
import { alwaysFails, PROBES } from '../../results.js';
import { getMemoryInfo, getPerformanceInfo } from './counters.js';
import { listProcesses } from './process-list.js';
import { Remote, type RemoteModule } from './remote.js';

const MODULEINFO = struct('_MODULEINFO', { lpBaseOfDll: 'Ptr Void', SizeOfImage: 'Uint4B', EntryPoint: 'Ptr Void' });
const LIST_MODULES_ALL = 3;

/** NULL is the executable. */
function* moduleOf(remote: Remote, base: number): Routine<RemoteModule> {
  const found = (yield* remote.modules()).find((module) => base === 0 || module.base === base);
  if (!found) throw new Win32Error(ERROR_INVALID_HANDLE);
  return found;
}

function writeTruncated({ memory, text }: Call, buffer: number, capacity: number, name: string): number {
  if (capacity === 0) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  text.write(memory, buffer, name.slice(0, capacity - 1));
  return Math.min(name.length, capacity);
}

const givesModuleText = (field: 'name' | 'path') =>
  function* (call: Call, handle: number, base: number, buffer: number, capacity: number): Routine<number> {
    const remote = new Remote(call, handle);
    return writeTruncated(call, buffer, capacity, yield* remote.text((yield* moduleOf(remote, base))[field]));
  };

function* enumerateModules(call: Call, handle: number, buffer: number, size: number, needed: Cell): Routine<boolean> {
  const { memory } = call;
  const modules = yield* new Remote(call, handle).modules();
  for (const [index, { base }] of modules.slice(0, Math.floor(size / memory.pointerSize)).entries())
    memory.setPointer(buffer + index * memory.pointerSize, base);
  needed.value = modules.length * memory.pointerSize;
  return true;
}

/** A bad pointer fails any of them. */
export const processStatus: Declaration[] = [
  stdcall(
    'BOOL K32EnumProcesses(DWORD* lpidProcess, DWORD cb, _Out_ LPDWORD lpcbNeeded)',
    function* (call, buffer, size, written) {
      const ids = Uint32Array.from((yield* listProcesses(call)).slice(0, size >>> 2), ({ id }) => id);
      call.memory.write(buffer, new Uint8Array(ids.buffer));
      written.value = ids.byteLength;
      return true;
    },
  ),
  stdcall(
    'BOOL K32EnumProcessModules(HANDLE hProcess, HMODULE* lphModule, DWORD cb, _Out_ LPDWORD lpcbNeeded)',
    enumerateModules,
  ),
  stdcall(
    'BOOL K32EnumProcessModulesEx(HANDLE hProcess, HMODULE* lphModule, DWORD cb, _Out_ LPDWORD lpcbNeeded, DWORD dwFilterFlag)',
    (call, handle, buffer, size, needed, filter) => {
      // A process has modules of one width only, which any filter lists.
      if (filter > LIST_MODULES_ALL) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return enumerateModules(call, handle, buffer, size, needed);
    },
  ),
  stdcall(
    'DWORD K32GetModuleBaseName[AW](HANDLE hProcess, HMODULE hModule, LPTSTR lpBaseName, DWORD nSize)',
    givesModuleText('name'),
  ),
  stdcall(
    'DWORD K32GetModuleFileNameEx[AW](HANDLE hProcess, HMODULE hModule, LPTSTR lpFilename, DWORD nSize)',
    givesModuleText('path'),
  ),
  stdcall(
    'BOOL K32GetModuleInformation(HANDLE hProcess, HMODULE hModule, LPMODULEINFO lpmodinfo, DWORD cb)',
    function* (call, handle, module, buffer, room) {
      if (room < MODULEINFO.in(call.memory).size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      const { base, size, entryPoint } = yield* moduleOf(new Remote(call, handle), module);
      MODULEINFO.initialize(call.memory, buffer, { lpBaseOfDll: base, SizeOfImage: size, EntryPoint: entryPoint });
      return true;
    },
  ),
  stdcall(
    'DWORD K32GetProcessImageFileName[AW](HANDLE hProcess, LPTSTR lpImageFileName, DWORD nSize)',
    function* (call, handle, buffer, capacity) {
      const path = yield* ofProcess(call, handle, ProcessClass.ImageFileName).text();
      if (capacity <= path.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.text.write(call.memory, buffer, path);
      return path.length;
    },
  ),
  stdcall(
    'DWORD K32GetMappedFileName[AW](HANDLE hProcess, LPVOID lpv, LPTSTR lpFilename, DWORD nSize)',
    function* (call, handle, address, buffer, capacity) {
      const name = new Information(call, (...output) =>
        nt.NtQueryVirtualMemory(call, handle, address, MemorySectionName, ...output),
      );
      return writeTruncated(call, buffer, capacity, yield* name.text());
    },
  ),
  stdcall(
    'BOOL K32GetProcessMemoryInfo(HANDLE Process, PPROCESS_MEMORY_COUNTERS ppsmemCounters, DWORD cb)',
    getMemoryInfo,
  ),
  stdcall('BOOL K32GetPerformanceInfo(PPERFORMANCE_INFORMATION pPerformanceInformation, DWORD cb)', getPerformanceInfo),

  stdcall('BOOL K32EmptyWorkingSet(HANDLE hProcess)', (call, handle) =>
    kernel32.SetProcessWorkingSetSize(call, handle, TRIM_WORKING_SET, TRIM_WORKING_SET),
  ),
  stdcall('BOOL K32QueryWorkingSet(HANDLE hProcess, PVOID pv, DWORD cb)', (call, handle, buffer, size) =>
    succeeds(nt.NtQueryVirtualMemory(call, handle, 0, MemoryWorkingSetList, buffer, size, null)),
  ),
  stdcall('BOOL K32InitializeProcessForWsWatch(HANDLE hProcess)', (call, handle) =>
    succeeds(nt.NtSetInformationProcess(call, handle, ProcessClass.WorkingSetWatch, null, 0)),
  ),
  stdcall(
    'BOOL K32GetWsChanges(HANDLE hProcess, PPSAPI_WS_WATCH_INFORMATION lpWatchInfo, DWORD cb)',
    (call, handle, buffer, size) =>
      succeeds(nt.NtQueryInformationProcess(call, handle, ProcessClass.WorkingSetWatch, buffer, size, null)),
  ),

  // This machine has no drivers and no paging file.
  stdcall(
    'BOOL K32EnumDeviceDrivers(_Ignored_ LPVOID* lpImageBase, _Ignored_ DWORD cb, _Out_ LPDWORD lpcbNeeded)',
    (_call, needed) => {
      needed.value = 0;
      return true;
    },
  ),
  stdcall(
    'DWORD K32GetDeviceDriverBaseName[AW](_Ignored_ LPVOID ImageBase, _Ignored_ LPTSTR lpBaseName, _Ignored_ DWORD nSize)',
    alwaysFails(ERROR_INVALID_HANDLE),
  ),
  stdcall(
    'DWORD K32GetDeviceDriverFileName[AW](_Ignored_ LPVOID ImageBase, _Ignored_ LPTSTR lpFilename, _Ignored_ DWORD nSize)',
    alwaysFails(ERROR_INVALID_HANDLE),
  ),
  stdcall(
    'BOOL K32EnumPageFiles[AW](_Ignored_ PENUM_PAGE_FILE_CALLBACK pCallBackRoutine, _Ignored_ LPVOID pContext)',
    () => true,
  ),
].map((declaration) => ({ ...declaration, ...PROBES }));

export function psapiForwards(): Declaration[] {
  const names = processStatus.flatMap(namesOf);
  return names.map((name) => forward(name.slice('K32'.length), `kernel32.${name}`));
}
