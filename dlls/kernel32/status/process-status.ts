// The process status functions. As from Windows 7 on, they are kernel32's with a K32 prefix, and psapi forwards to them.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_VM_READ, Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { layout } from '../../../kernel/rtl/struct.js';
import {
  ERROR_BAD_LENGTH,
  ERROR_FILE_INVALID,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_PARTIAL_COPY,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, forward, stdcall } from '../../api/index.js';
import { namesOf } from '../../api/names.js';
import { type Module, modulesOf } from '../../ntdll/loader/modules.js';
import { handleCount, memoryCounters, runningProcesses } from '../../ntdll/system/processes.js';
import { PROBES } from '../../results.js';

/** The extended form has PrivateUsage after it. */
const PROCESS_MEMORY_COUNTERS = layout('_PROCESS_MEMORY_COUNTERS', 0x28, {
  cb: [0x0, 'Uint4B'],
  PageFaultCount: [0x4, 'Uint4B'],
  PeakWorkingSetSize: [0x8, 'Uint4B'],
  WorkingSetSize: [0xc, 'Uint4B'],
  PagefileUsage: [0x20, 'Uint4B'],
  PeakPagefileUsage: [0x24, 'Uint4B'],
});
const PERFORMANCE_INFORMATION = layout('_PERFORMANCE_INFORMATION', 0x38, {
  cb: [0x0, 'Uint4B'],
  CommitTotal: [0x4, 'Uint4B'],
  CommitLimit: [0x8, 'Uint4B'],
  PhysicalTotal: [0x10, 'Uint4B'],
  PhysicalAvailable: [0x14, 'Uint4B'],
  PageSize: [0x28, 'Uint4B'],
  HandleCount: [0x2c, 'Uint4B'],
  ProcessCount: [0x30, 'Uint4B'],
  ThreadCount: [0x34, 'Uint4B'],
});
const MODULEINFO_SIZE = 12;

const queried = (call: Call, handle: number, more = 0): Process =>
  call.handles.get(handle, Process, PROCESS_QUERY_INFORMATION | more);

function modules(call: Call, handle: number): Module[] {
  const process = queried(call, handle, PROCESS_VM_READ);
  const all = process.hasAddressSpace && process.eprocess.Peb ? modulesOf(process) : [];
  if (all.length === 0) throw new Win32Error(ERROR_PARTIAL_COPY);
  return all;
}

/** NULL is the executable. */
function moduleOf(call: Call, handle: number, base: number): Module {
  const found = modules(call, handle).find((module) => base === 0 || module.base === base);
  if (!found) throw new Win32Error(ERROR_INVALID_HANDLE);
  return found;
}

/** Returns the bytes written. */
function writeArray({ memory }: Call, buffer: number, size: number, values: number[]): number {
  const fitting = Uint32Array.from(values.slice(0, size >>> 2));
  memory.write(buffer, new Uint8Array(fitting.buffer));
  return fitting.byteLength;
}

function writeTruncated({ memory, text }: Call, buffer: number, capacity: number, name: string): number {
  if (capacity === 0) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  text.write(memory, buffer, name.slice(0, capacity - 1));
  return Math.min(name.length, capacity);
}

function enumerateModules(call: Call, handle: number, buffer: number, size: number, needed: number): boolean {
  const bases = modules(call, handle).map(({ base }) => base);
  writeArray(call, buffer, size, bases);
  call.memory.setU32(needed, 4 * bases.length);
  return true;
}

const devicePath = (path: string): string => path.replace(/^C:/i, '\\Device\\HarddiskVolume1');

export const processStatus: Declaration[] = [
  stdcall(
    'BOOL K32EnumProcesses(DWORD* lpidProcess, DWORD cb, LPDWORD lpcbNeeded)',
    (call, buffer, size, written) => {
      call.memory.setU32(
        written,
        writeArray(
          call,
          buffer,
          size,
          runningProcesses(call.kernel).map(({ id }) => id),
        ),
      );
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL K32EnumProcessModules(HANDLE hProcess, HMODULE* lphModule, DWORD cb, LPDWORD lpcbNeeded)',
    enumerateModules,
    PROBES,
  ),
  stdcall(
    'BOOL K32EnumProcessModulesEx(HANDLE hProcess, HMODULE* lphModule, DWORD cb, LPDWORD lpcbNeeded, DWORD dwFilterFlag)',
    enumerateModules,
    PROBES,
  ),
  stdcall(
    'DWORD K32GetModuleBaseName[AW](HANDLE hProcess, HMODULE hModule, LPTSTR lpBaseName, DWORD nSize)',
    (call, handle, base, buffer, capacity) => writeTruncated(call, buffer, capacity, moduleOf(call, handle, base).name),
    PROBES,
  ),
  stdcall(
    'DWORD K32GetModuleFileNameEx[AW](HANDLE hProcess, HMODULE hModule, LPTSTR lpFilename, DWORD nSize)',
    (call, handle, base, buffer, capacity) => writeTruncated(call, buffer, capacity, moduleOf(call, handle, base).path),
    PROBES,
  ),
  stdcall(
    'BOOL K32GetModuleInformation(HANDLE hProcess, HMODULE hModule, LPMODULEINFO lpmodinfo, DWORD cb)',
    (call, handle, base, buffer, size) => {
      if (size < MODULEINFO_SIZE) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      const module = moduleOf(call, handle, base);
      return writeArray(call, buffer, size, [module.base, module.size, module.entry.EntryPoint]) > 0;
    },
    PROBES,
  ),
  stdcall(
    'DWORD K32GetProcessImageFileName[AW](HANDLE hProcess, LPTSTR lpImageFileName, DWORD nSize)',
    (call, handle, buffer, capacity) => {
      const path = devicePath(queried(call, handle).path);
      if (call.text.writeIfFits(call.memory, buffer, capacity, path) > path.length)
        throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      return path.length;
    },
    PROBES,
  ),
  stdcall(
    'DWORD K32GetMappedFileName[AW](HANDLE hProcess, LPVOID lpv, LPTSTR lpFilename, DWORD nSize)',
    (call, handle, address, buffer, capacity) => {
      const path = queried(call, handle).vm.regions.containing(address)?.segment?.path;
      if (!path) throw new Win32Error(ERROR_FILE_INVALID);
      return writeTruncated(call, buffer, capacity, devicePath(path));
    },
    PROBES,
  ),
  stdcall(
    'BOOL K32GetProcessMemoryInfo(HANDLE Process, PPROCESS_MEMORY_COUNTERS ppsmemCounters, DWORD cb)',
    (call, handle, buffer, size) => {
      const counters = memoryCounters(queried(call, handle));
      const basic = PROCESS_MEMORY_COUNTERS.size;
      if (size < basic) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      const extra = writeArray(call, buffer + basic, size - basic, [counters.PagefileUsage]);
      PROCESS_MEMORY_COUNTERS.initialize(call.memory, buffer, { cb: basic + extra, ...counters });
      return true;
    },
    PROBES,
  ),
  stdcall(
    'BOOL K32GetPerformanceInfo(PPERFORMANCE_INFORMATION pPerformanceInformation, DWORD cb)',
    ({ kernel, memory }, buffer, size) => {
      if (size < PERFORMANCE_INFORMATION.size) throw new Win32Error(ERROR_BAD_LENGTH);
      const { frames } = kernel;
      const processes = runningProcesses(kernel);
      PERFORMANCE_INFORMATION.initialize(memory, buffer, {
        cb: PERFORMANCE_INFORMATION.size,
        CommitTotal: frames.committed,
        CommitLimit: frames.commitLimit,
        PhysicalTotal: frames.total,
        PhysicalAvailable: frames.total - frames.used,
        PageSize: PAGE_SIZE,
        HandleCount: processes.reduce((sum, process) => sum + handleCount(process), 0),
        ProcessCount: processes.length,
        ThreadCount: processes.reduce((sum, { threads }) => sum + threads.length, 0),
      });
      return true;
    },
    PROBES,
  ),
];

export function psapiForwards(): Declaration[] {
  const names = processStatus.flatMap(namesOf);
  return names.map((name) => forward(name.slice('K32'.length), `kernel32.${name}`));
}
