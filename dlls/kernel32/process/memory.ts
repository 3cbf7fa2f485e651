// The Virtual functions, and other processes' memory.
import * as mm from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_ACCESS_VIOLATION } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { kernel32, nt, statusOf } from '../../api/clients.js';
import { type Call, type Declaration, stdcall, succeeds } from '../../api/index.js';
import { allocatePages, freePages, protectPages, withRange } from '../../ntdll/memory/virtual.js';

/** The write-watch functions return 0 for success. */
function* zeroAfter(routine: Routine<unknown>): Routine<number> {
  yield* routine;
  return 0;
}

/** It makes code writable for the moment, which is how debuggers set breakpoints; read-only data it refuses. */
function* writeProcessMemory(
  call: Call,
  process: number,
  address: number,
  buffer: number,
  size: number,
  count: number,
): Routine<boolean> {
  const protect = (protection: number): Routine<number> => protectPages(call, address, size, protection, process);
  if (size === 0) return yield* succeeds(nt.NtWriteVirtualMemory(call, process, address, buffer, size, count));
  const old = yield* protect(mm.PAGE_EXECUTE_READWRITE);
  const isCode = old & (mm.PAGE_EXECUTE | mm.PAGE_EXECUTE_READ);
  if (!isCode) yield* protect(old);
  if (!isCode && !(old & mm.ANY_WRITE)) throw new NtError(STATUS_ACCESS_VIOLATION);
  const status = yield* statusOf(nt.NtWriteVirtualMemory(call, process, address, buffer, size, count));
  if (isCode) yield* protect(old);
  if (status) throw new NtError(status);
  return yield* succeeds(nt.NtFlushInstructionCache(call, process, address, size));
}

export const virtualMemory: Declaration[] = [
  stdcall(
    'LPVOID VirtualAlloc(LPVOID lpAddress, SIZE_T dwSize, DWORD flAllocationType, DWORD flProtect)',
    (call, ...values) => kernel32.VirtualAllocEx(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    'LPVOID VirtualAllocEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD flAllocationType, DWORD flProtect)',
    function* (call, process, address, size, type, protect) {
      if (address && address < mm.LOWEST_USER_ADDRESS) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return (yield* allocatePages(call, address, size, type, protect, process)).base;
    },
  ),
  stdcall('BOOL VirtualFree(LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType)', (call, ...values) =>
    kernel32.VirtualFreeEx(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    'BOOL VirtualFreeEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType)',
    (call, process, address, size, type) => {
      if (type & mm.MEM_RELEASE && size !== 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return succeeds(freePages(call, address, size, type, process));
    },
  ),
  stdcall(
    'BOOL VirtualProtect(LPVOID lpAddress, SIZE_T dwSize, DWORD flNewProtect, PDWORD lpflOldProtect)',
    (call, ...values) => kernel32.VirtualProtectEx(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    'BOOL VirtualProtectEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD flNewProtect, PDWORD lpflOldProtect)',
    (call, process, address, length, protect, old) =>
      succeeds(
        withRange(call, address, length, (base, size) =>
          nt.NtProtectVirtualMemory(call, process, base, size, protect, old),
        ),
      ),
  ),
  stdcall(
    'SIZE_T VirtualQuery(LPCVOID lpAddress, PMEMORY_BASIC_INFORMATION lpBuffer, SIZE_T dwLength)',
    (call, ...values) => kernel32.VirtualQueryEx(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    'SIZE_T VirtualQueryEx(HANDLE hProcess, LPCVOID lpAddress, PMEMORY_BASIC_INFORMATION lpBuffer, SIZE_T dwLength)',
    function* (call, process, address, buffer, length) {
      const returned = call.cell('SIZE_T');
      yield* nt.NtQueryVirtualMemory(call, process, address, mm.MemoryBasicInformation, buffer, length, returned);
      return returned.value;
    },
  ),
  stdcall(
    `BOOL PrefetchVirtualMemory(HANDLE hProcess, ULONG_PTR NumberOfEntries, PWIN32_MEMORY_RANGE_ENTRY VirtualAddresses,
      ULONG Flags)`,
    (call, process, count, ranges, flags) => {
      const information = call.cell('ULONG', flags);
      return succeeds(
        nt.NtSetInformationVirtualMemory(call, process, mm.VmPrefetchInformation, count, ranges, information, 4),
      );
    },
  ),
  stdcall('BOOL VirtualLock(LPVOID lpAddress, SIZE_T dwSize)', (call, address, length) =>
    succeeds(
      withRange(call, address, length, (base, size) =>
        nt.NtLockVirtualMemory(call, CURRENT_PROCESS, base, size, mm.MAP_PROCESS),
      ),
    ),
  ),
  stdcall('BOOL VirtualUnlock(LPVOID lpAddress, SIZE_T dwSize)', (call, address, length) =>
    succeeds(
      withRange(call, address, length, (base, size) =>
        nt.NtUnlockVirtualMemory(call, CURRENT_PROCESS, base, size, mm.MAP_PROCESS),
      ),
    ),
  ),
  stdcall(
    `UINT GetWriteWatch(DWORD dwFlags, PVOID lpBaseAddress, SIZE_T dwRegionSize, PVOID* lpAddresses,
      PULONG_PTR lpdwCount, PULONG lpdwGranularity)`,
    (call, ...values) => zeroAfter(nt.NtGetWriteWatch(call, CURRENT_PROCESS, ...values)),
    { failure: -1 },
  ),
  stdcall(
    'UINT ResetWriteWatch(LPVOID lpBaseAddress, SIZE_T dwRegionSize)',
    (call, ...values) => zeroAfter(nt.NtResetWriteWatch(call, CURRENT_PROCESS, ...values)),
    { failure: -1 },
  ),
  stdcall(
    'BOOL ReadProcessMemory(HANDLE hProcess, LPCVOID lpBaseAddress, LPVOID lpBuffer, SIZE_T nSize, SIZE_T* lpNumberOfBytesRead)',
    (call, ...values) => succeeds(nt.NtReadVirtualMemory(call, ...values)),
  ),
  stdcall(
    'BOOL WriteProcessMemory(HANDLE hProcess, LPVOID lpBaseAddress, LPCVOID lpBuffer, SIZE_T nSize, SIZE_T* lpNumberOfBytesWritten)',
    writeProcessMemory,
  ),
  stdcall('BOOL FlushInstructionCache(HANDLE hProcess, LPCVOID lpBaseAddress, SIZE_T dwSize)', (call, ...values) =>
    succeeds(nt.NtFlushInstructionCache(call, ...values)),
  ),
];
