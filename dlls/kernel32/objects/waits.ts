// Waiting and sleeping.
import { MAXIMUM_WAIT_OBJECTS, WaitType } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_ALERTED, STATUS_USER_APC } from '../../../kernel/rtl/status.js';
import { FOREVER } from '../../../kernel/rtl/time.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, ntTimeout, type Routine, stdcall } from '../../api/index.js';
import { actualHandle } from './handles.js';

const WAIT_FAILED = { failure: 0xffffffff, probes: true };

/** Win32 has no word for an alert, so the wait starts again. */
function* despiteAlerts(wait: () => Routine<number>): Routine<number> {
  for (;;) {
    const status = yield* wait();
    if (status !== STATUS_ALERTED) return status;
  }
}

function waitForOne(call: Call, handle: number, time: number, alertable = false): Routine<number> {
  const timeout = ntTimeout(call, time);
  const wait = () => nt.NtWaitForSingleObject(call, actualHandle(call, handle), alertable, timeout);
  return alertable ? despiteAlerts(wait) : wait();
}

function waitForSeveral(call: Call, count: number, given: number, all: boolean, time: number, alertable = false) {
  const { memory } = call;
  if (count > MAXIMUM_WAIT_OBJECTS) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const size = count * memory.pointerSize;
  const array = call.alloca(size);
  for (let at = 0; at < size; at += memory.pointerSize)
    memory.setPointer(array + at, actualHandle(call, memory.u32(given + at)));
  const [type, timeout] = [all ? WaitType.All : WaitType.Any, ntTimeout(call, time)];
  return despiteAlerts(() => nt.NtWaitForMultipleObjects(call, count, array, type, alertable, timeout));
}

function* sleep(call: Call, time: number, alertable = false): Routine<number> {
  const interval = ntTimeout(call, time) ?? call.cell('LARGE_INTEGER', FOREVER);
  const status = yield* despiteAlerts(() => nt.NtDelayExecution(call, alertable, interval));
  return status === STATUS_USER_APC ? status : 0;
}

export const waits: Declaration[] = [
  stdcall('DWORD WaitForSingleObject(HANDLE hHandle, DWORD dwMilliseconds)', waitForOne, WAIT_FAILED),
  stdcall(
    'DWORD WaitForSingleObjectEx(HANDLE hHandle, DWORD dwMilliseconds, BOOL bAlertable)',
    waitForOne,
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD WaitForMultipleObjects(DWORD nCount, PHANDLE lpHandles, BOOL bWaitAll, DWORD dwMilliseconds)',
    waitForSeveral,
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD WaitForMultipleObjectsEx(DWORD nCount, PHANDLE lpHandles, BOOL bWaitAll, DWORD dwMilliseconds, BOOL bAlertable)',
    waitForSeveral,
    WAIT_FAILED,
  ),
  stdcall(
    'DWORD SignalObjectAndWait(HANDLE hObjectToSignal, HANDLE hObjectToWaitOn, DWORD dwMilliseconds, BOOL bAlertable)',
    function* (call, toSignal, toWait, time, alertable) {
      const [handle, timeout] = [actualHandle(call, toWait), ntTimeout(call, time)];
      const status = yield* nt.NtSignalAndWaitForSingleObject(call, toSignal, handle, alertable, timeout);
      return status === STATUS_ALERTED ? yield* waitForOne(call, toWait, time, alertable) : status;
    },
    WAIT_FAILED,
  ),
  stdcall('void Sleep(DWORD dwMilliseconds)', sleep),
  stdcall('DWORD SleepEx(DWORD dwMilliseconds, BOOL bAlertable)', sleep),
];
