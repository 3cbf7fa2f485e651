// Opening processes, and asking about them.
import { CLIENT_ID, IO_COUNTERS, SECTION_IMAGE_INFORMATION } from '../../../kernel/layouts/index.js';
import { KERNEL_USER_TIMES, QUOTA_LIMITS } from '../../../kernel/layouts/process-information.js';
import { CURRENT_PROCESS, OBJ_INHERIT } from '../../../kernel/ob/constants.js';
import { PROCESS_QUERY_INFORMATION, ProcessClass } from '../../../kernel/ps/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, localAttributes, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { handleFrom, withHandle } from '../../ntdll/rtl/answers.js';
import { basicsOfProcess, type Information, ofProcess, sharedData } from '../../ntdll/system/queries.js';

const PROCESS_NAME_NATIVE = 1;
/** QUOTA_LIMITS_HARDWS_MIN_DISABLE and QUOTA_LIMITS_HARDWS_MAX_DISABLE. */
const SOFT_WORKING_SET = 0xa;

/** By NtOpenProcess or NtOpenThread. */
export const openClient = (
  call: Call,
  service: typeof nt.NtOpenProcess,
  access: number,
  inherit: boolean,
  id: { UniqueProcess: number } | { UniqueThread: number },
): Routine<number> =>
  handleFrom(call, (handle) =>
    service(
      call,
      handle,
      access,
      localAttributes(call, null, { flags: inherit ? OBJ_INHERIT : 0 }),
      call.local(CLIENT_ID, id),
    ),
  );

/** Has the process open for as long as `use` runs. */
export const withProcess = <Result>(
  call: Call,
  id: number,
  access: number,
  use: (handle: number) => Routine<Result>,
): Routine<Result> => withHandle(call, openClient(call, nt.NtOpenProcess, access, false, { UniqueProcess: id }), use);

export function* getTimes(information: Information, ...cells: Cell<bigint>[]): Routine<boolean> {
  const { CreateTime, ExitTime, KernelTime, UserTime } = yield* information.record(KERNEL_USER_TIMES);
  for (const [index, time] of [CreateTime, ExitTime, KernelTime, UserTime].entries()) cells[index].value = time;
  return true;
}

function* getWorkingSetSize(call: Call, handle: number, minimum: Cell, maximum: Cell): Routine<boolean> {
  const limits = yield* ofProcess(call, handle, ProcessClass.QuotaLimits).record(QUOTA_LIMITS);
  minimum.value = limits.MinimumWorkingSetSize;
  maximum.value = limits.MaximumWorkingSetSize;
  return true;
}

function* subsystemVersion(call: Call, handle: number): Routine<number> {
  const image = yield* ofProcess(call, handle, ProcessClass.ImageInformation).record(SECTION_IMAGE_INFORMATION);
  return (image.SubSystemMajorVersion << 16) | image.SubSystemMinorVersion;
}

export const processes: Declaration[] = [
  stdcall('HANDLE GetCurrentProcess()', () => CURRENT_PROCESS),
  stdcall('DWORD GetCurrentProcessId()', (call) => call.thread.teb.ClientId.UniqueProcess),
  stdcall('DWORD GetProcessId(HANDLE Process)', function* (call, handle) {
    return (yield* basicsOfProcess(call, handle)).UniqueProcessId;
  }),
  stdcall(
    'HANDLE OpenProcess(DWORD dwDesiredAccess, BOOL bInheritHandle, DWORD dwProcessId)',
    (call, access, inherit, id) => openClient(call, nt.NtOpenProcess, access, inherit, { UniqueProcess: id }),
  ),

  stdcall(
    `BOOL GetProcessTimes(HANDLE hProcess, _Out_ PLONGLONG lpCreationTime, _Out_ PLONGLONG lpExitTime,
      _Out_ PLONGLONG lpKernelTime, _Out_ PLONGLONG lpUserTime)`,
    (call, handle, ...times) => getTimes(ofProcess(call, handle, ProcessClass.Times), ...times),
  ),

  stdcall('BOOL GetProcessHandleCount(HANDLE hProcess, _Out_ PDWORD pdwHandleCount)', function* (call, handle, count) {
    count.value = yield* ofProcess(call, handle, ProcessClass.HandleCount).value();
    return true;
  }),

  stdcall('BOOL GetProcessIoCounters(HANDLE hProcess, PIO_COUNTERS lpIoCounters)', (call, handle, result) =>
    succeeds(nt.NtQueryInformationProcess(call, handle, ProcessClass.IoCounters, result, IO_COUNTERS.size, null)),
  ),

  stdcall(
    'BOOL QueryFullProcessImageName[AW](HANDLE hProcess, DWORD dwFlags, LPTSTR lpExeName, _Inout_ PDWORD lpdwSize)',
    function* (call, handle, flags, buffer, size) {
      if (flags > PROCESS_NAME_NATIVE) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const path = yield* ofProcess(
        call,
        handle,
        flags ? ProcessClass.ImageFileName : ProcessClass.ImageFileNameWin32,
      ).text();
      if (size.value <= path.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      if (buffer === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
      call.text.write(call.memory, buffer, path);
      size.value = path.length;
      return true;
    },
  ),

  stdcall('BOOL IsWow64Process(HANDLE hProcess, _Out_ PBOOL Wow64Process)', function* (call, handle, result) {
    result.value = (yield* ofProcess(call, handle, ProcessClass.Wow64).value('ULONG_PTR')) !== 0;
    return true;
  }),

  stdcall('BOOL ProcessIdToSessionId(DWORD dwProcessId, _Out_opt_ DWORD* pSessionId)', function* (call, id, result) {
    if (result.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
    result.value = yield* withProcess(call, id, PROCESS_QUERY_INFORMATION, (handle) =>
      ofProcess(call, handle, ProcessClass.Session).value(),
    );
    return true;
  }),

  stdcall('DWORD WTSGetActiveConsoleSessionId()', (call) => sharedData(call).ActiveConsoleId),

  stdcall('DWORD GetProcessVersion(DWORD ProcessId)', (call, id) =>
    id === 0
      ? subsystemVersion(call, CURRENT_PROCESS)
      : withProcess(call, id, PROCESS_QUERY_INFORMATION, (handle) => subsystemVersion(call, handle)),
  ),

  stdcall(
    `BOOL GetProcessWorkingSetSize(HANDLE hProcess, _Out_ PSIZE_T lpMinimumWorkingSetSize,
      _Out_ PSIZE_T lpMaximumWorkingSetSize)`,
    getWorkingSetSize,
  ),
  stdcall(
    `BOOL GetProcessWorkingSetSizeEx(HANDLE hProcess, _Out_ PSIZE_T lpMinimumWorkingSetSize,
      _Out_ PSIZE_T lpMaximumWorkingSetSize, _Out_ PDWORD Flags)`,
    (call, handle, minimum, maximum, flags) => {
      flags.value = SOFT_WORKING_SET;
      return getWorkingSetSize(call, handle, minimum, maximum);
    },
  ),
  stdcall(
    'BOOL SetProcessWorkingSetSize(HANDLE hProcess, SSIZE_T dwMinimumWorkingSetSize, SSIZE_T dwMaximumWorkingSetSize)',
    (call, handle, MinimumWorkingSetSize, MaximumWorkingSetSize) => {
      const information = ofProcess(call, handle, ProcessClass.QuotaLimits);
      return succeeds(information.setRecord(QUOTA_LIMITS, { MinimumWorkingSetSize, MaximumWorkingSetSize }));
    },
  ),

  stdcall('BOOL GetProcessShutdownParameters(LPDWORD lpdwLevel, LPDWORD lpdwFlags)', (call, level, flags) =>
    succeeds(nt.NtUserGetShutdownParameters(call, level, flags)),
  ),
  stdcall('BOOL SetProcessShutdownParameters(DWORD dwLevel, DWORD dwFlags)', (call, level, flags) =>
    succeeds(nt.NtUserSetShutdownParameters(call, level, flags)),
  ),
];
