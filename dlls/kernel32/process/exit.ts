// Ending threads and processes: in order, with the DLLs told, or by force.
import { HARDERROR_OVERRIDE_ERRORMODE } from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_FATAL_APP_EXIT } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Declaration, kernel32, nt, ntdll, stdcall, succeeds, viaWide } from '../../api/index.js';
import { endOtherThreads } from '../../ntdll/system/exit.js';
import { basicsOfProcess, basicsOfThread } from '../../ntdll/system/queries.js';
import { releaseFiberStorage } from '../fibers/local-storage.js';

const OPTION_OK = 1;

/** To the services, no handle would mean the caller. */
function required(handle: number): number {
  if (handle === 0) throw new Win32Error(ERROR_INVALID_HANDLE);
  return handle;
}

export const exits: Declaration[] = [
  stdcall('void ExitProcess(UINT uExitCode)', function* (call, code) {
    yield* endOtherThreads(call, code);
    yield* releaseFiberStorage(call);
    yield* ntdll.RtlExitUserProcess(call, code);
  }),
  stdcall('void ExitThread(DWORD dwExitCode)', function* (call, code) {
    yield* releaseFiberStorage(call);
    yield* ntdll.RtlExitUserThread(call, code);
  }),

  stdcall('void FatalExit(int ExitCode)', (call, code) => kernel32.ExitProcess(call, code)),
  viaWide('void FatalAppExit[AW](_Ignored_ UINT uAction, LPCTSTR lpMessageText)', function* (call, text) {
    const parameter = call.cell('PVOID', call.unicodeString(text ?? '').address);
    const status = STATUS_FATAL_APP_EXIT | HARDERROR_OVERRIDE_ERRORMODE;
    yield* nt.NtRaiseHardError(call, status, 1, 1, parameter, OPTION_OK, call.cell('ULONG'));
    yield* kernel32.ExitProcess(call, 0);
  }),

  stdcall('BOOL TerminateProcess(HANDLE hProcess, UINT uExitCode)', (call, handle, code) =>
    succeeds(nt.NtTerminateProcess(call, required(handle), code)),
  ),
  stdcall('BOOL TerminateThread(HANDLE hThread, DWORD dwExitCode)', (call, handle, code) =>
    succeeds(nt.NtTerminateThread(call, required(handle), code)),
  ),

  stdcall('BOOL GetExitCodeProcess(HANDLE hProcess, _Out_opt_ LPDWORD lpExitCode)', function* (call, handle, code) {
    code.value = (yield* basicsOfProcess(call, handle)).ExitStatus;
    return true;
  }),
  stdcall('BOOL GetExitCodeThread(HANDLE hThread, _Out_opt_ LPDWORD lpExitCode)', function* (call, handle, code) {
    code.value = (yield* basicsOfThread(call, handle)).ExitStatus;
    return true;
  }),
];
