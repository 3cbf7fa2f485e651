// Opening processes, and asking about them.

import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { ticksToUnits } from '../../../kernel/ke/clock.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/handles.js';
import { openObject } from '../../../kernel/ob/open.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_SET_QUOTA, Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_CID } from '../../../kernel/rtl/status.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import type { ProcessRecord } from '../../../kernel/subsystem/client.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { ioCounters } from '../../ntdll/system/processes.js';
import { PROBES } from '../../results.js';

const HIGHEST_SHUTDOWN_LEVEL = 0x4ff;
const SHUTDOWN_NORETRY = 1;
const TRIM_WORKING_SET = 0xffffffff;
/** Later than XP; a program that asks for it alone means to query. */
const PROCESS_QUERY_LIMITED_INFORMATION = 0x1000;

/** Creation, exit, kernel and user time, as FILETIMEs. */
export function timesOf(object: Process | Thread): bigint[] {
  const [block, { KernelTime, UserTime }] =
    object instanceof Process ? [object.eprocess, object.pcb] : [object.ethread, object.tcb];
  const spent = [KernelTime, UserTime].map(ticksToUnits);
  return [block.CreateTime.QuadPart, block.ExitTime.QuadPart, ...spent];
}

export function writeTimes({ memory }: Call, object: Process | Thread, pointers: number[]): boolean {
  for (const [index, time] of timesOf(object).entries()) memory.setU64(pointers[index], time);
  return true;
}

export function openProcess({ kernel, thread }: Call, access: number, inherit: boolean, id: number): number {
  const process = kernel.ps.findProcess(id);
  if (!process) throw new NtError(STATUS_INVALID_CID);
  return openObject(thread, process, {
    access: access & PROCESS_QUERY_LIMITED_INFORMATION ? access | PROCESS_QUERY_INFORMATION : access,
    inherit,
  });
}

export const queried = (call: Call, handle: number): Process =>
  call.handles.get(handle, Process, PROCESS_QUERY_INFORMATION);
const ownRecord = ({ kernel, process }: Call): ProcessRecord =>
  kernel.subsystem.clients.get(process)?.record as ProcessRecord;

export const processes: Declaration[] = [
  stdcall('HANDLE GetCurrentProcess()', () => CURRENT_PROCESS),
  stdcall('DWORD GetCurrentProcessId()', (call) => call.thread.teb.ClientId.UniqueProcess),
  stdcall('DWORD GetProcessId(HANDLE Process)', (call, handle) => queried(call, handle).id),
  stdcall('HANDLE OpenProcess(DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwProcessId)', openProcess),

  stdcall(
    `BOOL GetProcessTimes(HANDLE hProcess, LPFILETIME lpCreationTime, LPFILETIME lpExitTime, LPFILETIME lpKernelTime,
      LPFILETIME lpUserTime)`,
    (call, handle, ...pointers) => writeTimes(call, queried(call, handle), pointers),
  ),

  stdcall('BOOL GetProcessHandleCount(HANDLE hProcess, PDWORD pdwHandleCount)', (call, handle, count) => {
    call.memory.setU32(count, queried(call, handle).parts.handles?.table.view.HandleCount ?? 0);
    return true;
  }),

  stdcall(
    'BOOL QueryFullProcessImageName[AW](HANDLE hProcess, DWORD dwFlags, LPTSTR lpExeName, PDWORD lpdwSize)',
    (call, handle, _, buffer, size) => {
      const { path } = queried(call, handle);
      if (call.text.writeIfFits(call.memory, buffer, call.memory.u32(size), path) > path.length)
        throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.memory.setU32(size, path.length);
      return true;
    },
  ),

  stdcall('BOOL IsWow64Process(HANDLE hProcess, PBOOL Wow64Process)', (call, handle, result) => {
    queried(call, handle);
    call.memory.setU32(result, 0);
    return true;
  }),

  stdcall('BOOL ProcessIdToSessionId(DWORD dwProcessId, DWORD* pSessionId)', (call, id, result) => {
    if (!call.kernel.ps.findProcess(id)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    call.memory.setU32(result, call.kernel.subsystem.session.SessionId);
    return true;
  }),

  stdcall('DWORD GetProcessVersion(DWORD ProcessId)', (call, id) => {
    const eprocess = (id ? call.kernel.ps.findProcess(id) : call.process)?.eprocess;
    if (!eprocess) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return (eprocess.SubSystemMajorVersion << 16) | eprocess.SubSystemMinorVersion;
  }),

  stdcall(
    'BOOL GetProcessWorkingSetSize(HANDLE hProcess, PSIZE_T lpMinimumWorkingSetSize, PSIZE_T lpMaximumWorkingSetSize)',
    (call, handle, minimum, maximum) => {
      const { Vm } = queried(call, handle).eprocess;
      call.memory.setU32(minimum, Vm.MinimumWorkingSetSize * PAGE_SIZE);
      call.memory.setU32(maximum, Vm.MaximumWorkingSetSize * PAGE_SIZE);
      return true;
    },
  ),

  // These limits are only advice on Windows too, and with no paging file there is nowhere to trim to.
  stdcall(
    'BOOL SetProcessWorkingSetSize(HANDLE hProcess, SIZE_T dwMinimumWorkingSetSize, SIZE_T dwMaximumWorkingSetSize)',
    (call, handle, minimum, maximum) => {
      const { Vm } = call.handles.get(handle, Process, PROCESS_SET_QUOTA).eprocess;
      if (minimum > maximum) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (minimum !== TRIM_WORKING_SET)
        Object.assign(Vm, { MinimumWorkingSetSize: minimum / PAGE_SIZE, MaximumWorkingSetSize: maximum / PAGE_SIZE });
      return true;
    },
  ),

  stdcall('BOOL GetProcessShutdownParameters(LPDWORD lpdwLevel, LPDWORD lpdwFlags)', (call, level, flags) => {
    call.memory.setU32(level, ownRecord(call).ShutdownLevel);
    call.memory.setU32(flags, ownRecord(call).ShutdownFlags);
    return true;
  }),

  stdcall('BOOL SetProcessShutdownParameters(DWORD dwLevel, DWORD dwFlags)', (call, level, flags) => {
    if (level > HIGHEST_SHUTDOWN_LEVEL || flags & ~SHUTDOWN_NORETRY) throw new Win32Error(ERROR_INVALID_PARAMETER);
    Object.assign(ownRecord(call), { ShutdownLevel: level, ShutdownFlags: flags });
    return true;
  }),
  stdcall(
    'BOOL GetProcessIoCounters(HANDLE hProcess, PIO_COUNTERS lpIoCounters)',
    (call, handle, result) => {
      const counters = ioCounters(call.handles.get(handle, Process, PROCESS_QUERY_INFORMATION));
      call.memory.write(result, new Uint8Array(BigInt64Array.from(counters).buffer));
      return true;
    },
    PROBES,
  ),
];
