// The Virtual functions, and other processes' memory.

import { Access } from '../../../emulator/memory.js';
import { MEM_RELEASE } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/handles.js';
import { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocate, free, memoryOf, protect, query, readMemory, writeEvenCode } from '../../ntdll/native/memory.js';
import { PROBES } from '../../results.js';

function virtualAlloc(
  call: Call,
  handle: number,
  address: number,
  size: number,
  type: number,
  protection: number,
): number {
  return allocate(memoryOf(call, handle), address, size, type, protection).base;
}

function virtualFree(call: Call, handle: number, address: number, size: number, type: number): boolean {
  if (type & MEM_RELEASE && size !== 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  free(memoryOf(call, handle), address, size, type);
  return true;
}

function virtualProtect(
  call: Call,
  handle: number,
  address: number,
  size: number,
  protection: number,
  old: number,
): boolean {
  protect(call, handle, address, size, protection, old);
  return true;
}

/** With no paging file, a page that is resident stays so. */
function makeResident({ memory }: Call, address: number, size: number): boolean {
  memory.probe(address, size, Access.Read);
  return true;
}

export const virtualMemory: Declaration[] = [
  stdcall(
    'LPVOID VirtualAlloc(LPVOID lpAddress, SIZE_T dwSize, DWORD flAllocationType, DWORD flProtect)',
    (call, ...values) => virtualAlloc(call, CURRENT_PROCESS, ...values),
  ),
  stdcall(
    'LPVOID VirtualAllocEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD flAllocationType, DWORD flProtect)',
    virtualAlloc,
  ),
  stdcall('BOOL VirtualFree(LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType)', (call, ...values) =>
    virtualFree(call, CURRENT_PROCESS, ...values),
  ),
  stdcall('BOOL VirtualFreeEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType)', virtualFree),
  stdcall(
    'BOOL VirtualProtect(LPVOID lpAddress, SIZE_T dwSize, DWORD flNewProtect, PDWORD lpflOldProtect)',
    (call, ...values) => virtualProtect(call, CURRENT_PROCESS, ...values),
    PROBES,
  ),
  stdcall(
    'BOOL VirtualProtectEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD flNewProtect, PDWORD lpflOldProtect)',
    virtualProtect,
    PROBES,
  ),
  stdcall(
    'SIZE_T VirtualQuery(LPCVOID lpAddress, PMEMORY_BASIC_INFORMATION lpBuffer, SIZE_T dwLength)',
    (call, ...values) => query(call, CURRENT_PROCESS, ...values),
    PROBES,
  ),
  stdcall(
    'SIZE_T VirtualQueryEx(HANDLE hProcess, LPCVOID lpAddress, PMEMORY_BASIC_INFORMATION lpBuffer, SIZE_T dwLength)',
    query,
    PROBES,
  ),
  stdcall('BOOL VirtualLock(LPVOID lpAddress, SIZE_T dwSize)', makeResident, PROBES),
  stdcall('BOOL VirtualUnlock(LPVOID lpAddress, SIZE_T dwSize)', makeResident, PROBES),

  stdcall(
    'BOOL ReadProcessMemory(HANDLE hProcess, LPCVOID lpBaseAddress, LPVOID lpBuffer, SIZE_T nSize, SIZE_T* lpNumberOfBytesRead)',
    (call, ...values) => {
      readMemory(call, ...values);
      return true;
    },
    PROBES,
  ),

  stdcall(
    'BOOL WriteProcessMemory(HANDLE hProcess, LPVOID lpBaseAddress, LPCVOID lpBuffer, SIZE_T nSize, SIZE_T* lpNumberOfBytesWritten)',
    (call, ...values) => {
      writeEvenCode(call, ...values);
      return true;
    },
    PROBES,
  ),

  stdcall('BOOL FlushInstructionCache(HANDLE hProcess, LPCVOID lpBaseAddress, SIZE_T dwSize)', (call, handle) => {
    call.handles.get(handle, Process);
    return true;
  }),
];
