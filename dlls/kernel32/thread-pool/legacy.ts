// XP's thread pool, which is ntdll's, under Win32's conventions.

import { NtError } from '../../../kernel/rtl/errors.js';
import { type Call, type Declaration, ntdll, type Routine, stdcall, type Whole } from '../../api/index.js';
import { workerThread } from '../../ntdll/thread-pool/pool.js';

/** STATUS_PENDING, for callbacks that still run, is a failure too. */
const calls = (name: string) =>
  function* (call: Call, ...values: Whole[]): Routine<boolean> {
    const status = yield* ntdll[name](call, ...values);
    if (status) throw new NtError(status);
    return true;
  };

const makes = (name: string) =>
  function* (call: Call, ...values: Whole[]): Routine<number> {
    const handle = call.cell('HANDLE');
    yield* calls(name)(call, handle.address, ...values);
    return handle.value;
  };

export const legacyPool: Declaration[] = [
  workerThread,
  stdcall(
    'BOOL BindIoCompletionCallback(HANDLE FileHandle, LPOVERLAPPED_COMPLETION_ROUTINE Function, ULONG Flags)',
    calls('RtlSetIoCompletionCallback'),
  ),
  stdcall(
    'BOOL QueueUserWorkItem(LPTHREAD_START_ROUTINE Function, _Whole_ PVOID Context, ULONG Flags)',
    calls('RtlQueueWorkItem'),
  ),
  stdcall('HANDLE CreateTimerQueue()', makes('RtlCreateTimerQueue')),
  stdcall('BOOL DeleteTimerQueue(HANDLE TimerQueue)', calls('RtlDeleteTimerQueue')),
  stdcall('BOOL DeleteTimerQueueEx(HANDLE TimerQueue, HANDLE CompletionEvent)', calls('RtlDeleteTimerQueueEx')),
  stdcall(
    `BOOL CreateTimerQueueTimer(PHANDLE phNewTimer, HANDLE TimerQueue, WAITORTIMERCALLBACK Callback, _Whole_ PVOID Parameter,
      DWORD DueTime, DWORD Period, ULONG Flags)`,
    (call, result, queue, ...rest) => calls('RtlCreateTimer')(call, queue, result, ...rest),
  ),
  stdcall(
    'HANDLE SetTimerQueueTimer(HANDLE TimerQueue, WAITORTIMERCALLBACK Callback, PVOID Parameter, DWORD DueTime, DWORD Period, BOOL PreferIo)',
    function* (call, queue, callback, parameter, due, period, prefersIo) {
      const timer = call.cell('HANDLE');
      yield* calls('RtlCreateTimer')(call, queue, timer.address, callback, parameter, due, period, Number(prefersIo));
      return timer.value;
    },
  ),
  stdcall('BOOL CancelTimerQueueTimer(HANDLE TimerQueue, HANDLE Timer)', (call, queue, timer) =>
    calls('RtlDeleteTimer')(call, queue, timer, 0),
  ),
  stdcall(
    'BOOL ChangeTimerQueueTimer(HANDLE TimerQueue, HANDLE Timer, ULONG DueTime, ULONG Period)',
    calls('RtlUpdateTimer'),
  ),
  stdcall(
    'BOOL DeleteTimerQueueTimer(HANDLE TimerQueue, HANDLE Timer, HANDLE CompletionEvent)',
    calls('RtlDeleteTimer'),
  ),
  stdcall(
    `BOOL RegisterWaitForSingleObject(PHANDLE phNewWaitObject, HANDLE hObject, WAITORTIMERCALLBACK Callback, _Whole_ PVOID Context,
      ULONG dwMilliseconds, ULONG dwFlags)`,
    calls('RtlRegisterWait'),
  ),
  stdcall(
    `HANDLE RegisterWaitForSingleObjectEx(HANDLE hObject, WAITORTIMERCALLBACK Callback, _Whole_ PVOID Context,
      ULONG dwMilliseconds, ULONG dwFlags)`,
    makes('RtlRegisterWait'),
  ),
  stdcall('BOOL UnregisterWait(HANDLE WaitHandle)', calls('RtlDeregisterWait')),
  stdcall('BOOL UnregisterWaitEx(HANDLE WaitHandle, HANDLE CompletionEvent)', calls('RtlDeregisterWaitEx')),
];
