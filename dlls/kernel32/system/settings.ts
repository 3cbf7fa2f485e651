// Small settings of a process or thread that a program sets and reads back.

import { delay } from '../../../kernel/ke/wait.js';
import { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED } from '../../../kernel/rtl/winerror.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { RETURNS_HRESULT, S_OK } from '../../hresult.js';
import { alwaysFails } from '../../results.js';

/** EPROCESS.DefaultHardErrorProcessing is the error mode with this bit inverted. */
const SEM_FAILCRITICALERRORS = 1;
const THREAD_ERROR_MODES = 0x8003;
const ES_CONTINUOUS = 0x80000000;
const APPMODEL_ERROR_NO_PACKAGE = 15700;

class ProcessSettings {
  reportingFlags = 0;
}

class ThreadSettings {
  executionState = ES_CONTINUOUS;
}

export const settings: Declaration[] = [
  stdcall('UINT GetErrorMode()', (call) => call.process.eprocess.DefaultHardErrorProcessing ^ SEM_FAILCRITICALERRORS),
  stdcall('UINT SetErrorMode(UINT uMode)', ({ process: { eprocess } }, mode) => {
    const old = eprocess.DefaultHardErrorProcessing ^ SEM_FAILCRITICALERRORS;
    eprocess.DefaultHardErrorProcessing = mode ^ SEM_FAILCRITICALERRORS;
    return old;
  }),
  stdcall('DWORD GetThreadErrorMode()', (call) => call.thread.teb.HardErrorsAreDisabled),
  stdcall('BOOL SetThreadErrorMode(DWORD dwNewMode, LPDWORD lpOldMode)', (call, mode, old) => {
    if (mode & ~THREAD_ERROR_MODES) throw new Win32Error(ERROR_INVALID_PARAMETER);
    call.output(old, call.thread.teb.HardErrorsAreDisabled);
    call.thread.teb.HardErrorsAreDisabled = mode;
    return true;
  }),
  stdcall('HRESULT WerSetFlags(DWORD dwFlags)', (call, flags) => {
    call.process.state(ProcessSettings).reportingFlags = flags;
    return S_OK;
  }),
  stdcall(
    'HRESULT WerGetFlags(HANDLE hProcess, PDWORD pdwFlags)',
    (call, handle, flags) => {
      call.memory.setU32(flags, call.handles.get(handle, Process).state(ProcessSettings).reportingFlags);
      return S_OK;
    },
    RETURNS_HRESULT,
  ),
  stdcall('EXECUTION_STATE SetThreadExecutionState(EXECUTION_STATE esFlags)', (call, flags) => {
    const own = call.thread.state(ThreadSettings);
    const old = own.executionState;
    if (flags & ES_CONTINUOUS) own.executionState = flags;
    return old;
  }),
  // Memory is sequentially consistent, so there is never anything to flush.
  stdcall('void FlushProcessWriteBuffers()', () => {}),
  // There is no speaker, but a beep still takes its time.
  stdcall('BOOL Beep(DWORD dwFreq, DWORD dwDuration)', function* (call, _frequency, duration) {
    yield* delay(call.thread, duration);
    return true;
  }),
  // The processor has no execute-disable bit, so DEP is always off.
  stdcall('DEP_SYSTEM_POLICY_TYPE GetSystemDEPPolicy()', (call) => call.kernel.sharedData.view.NXSupportPolicy),
  stdcall(
    'BOOL GetProcessDEPPolicy(HANDLE hProcess, LPDWORD lpFlags, PBOOL lpPermanent)',
    (call, handle, flags, permanent) => {
      call.handles.get(handle, Process);
      call.output(flags, 0);
      call.output(permanent, 1);
      return true;
    },
  ),
  stdcall('BOOL SetProcessDEPPolicy(DWORD dwFlags)', alwaysFails(ERROR_NOT_SUPPORTED)),
  stdcall(
    'LONG GetCurrentPackageId|GetCurrentPackageFullName(UINT32* bufferLength, BYTE* buffer)',
    () => APPMODEL_ERROR_NO_PACKAGE,
  ),
];
