// Small settings of a process or thread that a program sets and reads back.
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { ProcessClass, SEM_FAILCRITICALERRORS } from '../../../kernel/ps/constants.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { RETURNS_HRESULT, S_OK } from '../../hresult.js';
import { basicsOfProcess, ofProcess, sharedData } from '../../ntdll/system/queries.js';
import { alwaysFails } from '../../results.js';

const SEM_NOALIGNMENTFAULTEXCEPT = 0x4;
/** Each SEM_ flag that a thread may have, with its bit in the TEB. */
const THREAD_ERROR_MODES = [
  { flag: 0x1, bit: 0x10 },
  { flag: 0x2, bit: 0x20 },
  { flag: 0x8000, bit: 0x40 },
];
const MEM_EXECUTE_OPTION_DISABLE = 1;

class ErrorReporting {
  flags = 0;
}

export function* errorMode(call: Call): Routine<number> {
  return (yield* ofProcess(call, CURRENT_PROCESS, ProcessClass.DefaultHardErrorMode).value()) ^ SEM_FAILCRITICALERRORS;
}

const threadErrorMode = ({ thread: { teb } }: Call): number =>
  THREAD_ERROR_MODES.reduce((mode, { flag, bit }) => (teb.HardErrorsAreDisabled & bit ? mode | flag : mode), 0);

export const settings: Declaration[] = [
  stdcall('UINT GetErrorMode()', errorMode),
  // The flag for alignment faults cannot be cleared again.
  stdcall('UINT SetErrorMode(UINT uMode)', function* (call, mode) {
    const old = yield* errorMode(call);
    const stored = (mode | (old & SEM_NOALIGNMENTFAULTEXCEPT)) ^ SEM_FAILCRITICALERRORS;
    yield* ofProcess(call, CURRENT_PROCESS, ProcessClass.DefaultHardErrorMode).setValue(stored);
    return old;
  }),
  stdcall('DWORD GetThreadErrorMode()', threadErrorMode),
  stdcall('BOOL SetThreadErrorMode(DWORD dwNewMode, _Out_opt_ LPDWORD lpOldMode)', (call, mode, old) => {
    const chosen = THREAD_ERROR_MODES.filter(({ flag }) => mode & flag);
    if (chosen.reduce((sum, { flag }) => sum + flag, 0) !== mode) throw new Win32Error(ERROR_INVALID_PARAMETER);
    old.value = threadErrorMode(call);
    call.thread.teb.HardErrorsAreDisabled = chosen.reduce((sum, { bit }) => sum + bit, 0);
    return true;
  }),

  stdcall('HRESULT WerSetFlags(DWORD dwFlags)', (call, flags) => {
    call.process.state(ErrorReporting).flags = flags;
    return S_OK;
  }),
  stdcall(
    'HRESULT WerGetFlags(HANDLE hProcess, _Out_ PDWORD pdwFlags)',
    function* (call, handle, flags) {
      if ((yield* basicsOfProcess(call, handle)).UniqueProcessId !== call.process.id)
        throw unimplemented("reading another process's error reporting flags");
      flags.value = call.process.state(ErrorReporting).flags;
      return S_OK;
    },
    RETURNS_HRESULT,
  ),

  stdcall('EXECUTION_STATE SetThreadExecutionState(EXECUTION_STATE esFlags)', function* (call, flags) {
    const previous = call.cell('ULONG');
    yield* nt.NtSetThreadExecutionState(call, flags, previous);
    return previous.value;
  }),
  // Memory is sequentially consistent, so there is never anything to flush.
  stdcall('void FlushProcessWriteBuffers()', () => {}),
  // There is no speaker, but a beep still takes its time.
  stdcall('BOOL Beep(_Ignored_ DWORD dwFreq, DWORD dwDuration)', (call, duration) =>
    succeeds(kernel32.Sleep(call, duration)),
  ),

  // The processor has no execute-disable bit, so DEP is always off.
  stdcall('DEP_SYSTEM_POLICY_TYPE GetSystemDEPPolicy()', (call) => sharedData(call).NXSupportPolicy),
  stdcall(
    'BOOL GetProcessDEPPolicy(HANDLE hProcess, _Out_opt_ LPDWORD lpFlags, _Out_opt_ PBOOL lpPermanent)',
    function* (call, handle, flags, permanent) {
      flags.value = (yield* ofProcess(call, handle, ProcessClass.ExecuteFlags).value()) & MEM_EXECUTE_OPTION_DISABLE;
      permanent.value = true;
      return true;
    },
  ),
  stdcall('BOOL SetProcessDEPPolicy(_Ignored_ DWORD dwFlags)', alwaysFails(ERROR_NOT_SUPPORTED)),
];
