// Waitable timers.

import { SignalType, TIMER_ALL_ACCESS } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_TIMER_RESUME_IGNORED } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import {
  baseAttributes,
  type Call,
  createNamed,
  type Declaration,
  nt,
  openNamed,
  stdcall,
  succeeds,
  viaWide,
  type Whole,
} from '../../api/index.js';

const CREATE_WAITABLE_TIMER_MANUAL_RESET = 1;

/** There are no high-resolution timers, and that flag is refused as it is before Windows 10. */
function create(call: Call, security: number, name: string | null, flags: number, access: number) {
  if (flags & ~CREATE_WAITABLE_TIMER_MANUAL_RESET) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const type = flags ? SignalType.Notification : SignalType.Synchronization;
  const attributes = baseAttributes(call, security, name);
  return createNamed(call, (handle) => nt.NtCreateTimer(call, handle, access, attributes, type));
}

function* set(call: Call, timer: number, due: number, period: number, routine: number, context: Whole, wake: unknown) {
  const status = yield* nt.NtSetTimer(call, timer, due, routine, context, Boolean(wake), period, null);
  call.lastError = status === STATUS_TIMER_RESUME_IGNORED ? ERROR_NOT_SUPPORTED : ERROR_SUCCESS;
  return true;
}

export const timers: Declaration[] = [
  viaWide(
    'HANDLE CreateWaitableTimer[AW](LPSECURITY_ATTRIBUTES lpTimerAttributes, BOOL bManualReset, LPCTSTR lpTimerName)',
    (call, security, isManual, name) =>
      create(call, security, name, isManual ? CREATE_WAITABLE_TIMER_MANUAL_RESET : 0, TIMER_ALL_ACCESS),
  ),
  viaWide(
    'HANDLE CreateWaitableTimerEx[AW](LPSECURITY_ATTRIBUTES lpTimerAttributes, LPCTSTR lpTimerName, DWORD dwFlags, DWORD dwDesiredAccess)',
    create,
  ),
  viaWide(
    'HANDLE OpenWaitableTimer[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpTimerName)',
    openNamed(nt.NtOpenTimer),
  ),
  stdcall(
    `BOOL SetWaitableTimer(HANDLE hTimer, PLARGE_INTEGER lpDueTime, LONG lPeriod, PTIMERAPCROUTINE pfnCompletionRoutine,
      _Whole_ LPVOID lpArgToCompletionRoutine, BOOL fResume)`,
    set,
  ),
  stdcall(
    `BOOL SetWaitableTimerEx(HANDLE hTimer, PLARGE_INTEGER lpDueTime, LONG lPeriod, PTIMERAPCROUTINE pfnCompletionRoutine,
      _Whole_ LPVOID lpArgToCompletionRoutine, PREASON_CONTEXT WakeContext, _Ignored_ ULONG TolerableDelay)`,
    set,
  ),
  stdcall('BOOL CancelWaitableTimer(HANDLE hTimer)', (call, timer) => succeeds(nt.NtCancelTimer(call, timer, null))),
];
