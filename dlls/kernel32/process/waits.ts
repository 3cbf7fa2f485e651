// Waiting and sleeping.
import { MAXIMUM_WAIT_OBJECTS, waitForObjects } from '../../../kernel/ke/dispatcher.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { Event, MODIFY_STATE, Mutant, Semaphore } from '../../../kernel/ke/synchronization.js';
import { delay } from '../../../kernel/ke/wait.js';
import { SYNCHRONIZE } from '../../../kernel/ob/access.js';
import { KernelObject } from '../../../kernel/ob/object.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_OBJECT_TYPE_MISMATCH } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, milliseconds, stdcall } from '../../api/index.js';

const WAIT_FAILED = { failure: 0xffffffff, probes: true };

export function waitable(call: Call, handle: number): KernelObject {
  const object = call.handles.get(handle, KernelObject, SYNCHRONIZE);
  if (!object.dispatcher) throw new NtError(STATUS_OBJECT_TYPE_MISMATCH);
  return object;
}

export function waitables(call: Call, count: number, handles: number, all: boolean): KernelObject[] {
  if (count === 0 || count > MAXIMUM_WAIT_OBJECTS) throw new NtError(STATUS_INVALID_PARAMETER);
  const objects = Array.from({ length: count }, (_, index) => waitable(call, call.memory.u32(handles + 4 * index)));
  if (all && new Set(objects).size < count) throw new NtError(STATUS_INVALID_PARAMETER);
  return objects;
}

function waitForOne(call: Call, handle: number, timeout: number, alertable = false): Routine<number> {
  return waitForObjects(call.thread, [waitable(call, handle)], { timeout: milliseconds(timeout), alertable });
}

function waitForSeveral(
  call: Call,
  count: number,
  handles: number,
  all: boolean,
  timeout: number,
  alertable = false,
): Routine<number> {
  return waitForObjects(call.thread, waitables(call, count, handles, all), {
    all,
    timeout: milliseconds(timeout),
    alertable,
  });
}

/** A routine, so that no other thread runs between the signal and the wait. */
function* signalAndWait(
  call: Call,
  toSignal: number,
  toWait: number,
  timeout: number,
  alertable: boolean,
): Routine<number> {
  const wait = waitForOne(call, toWait, timeout, alertable);
  const { object } = call.handles.open(toSignal);
  if (object instanceof Mutant) object.release(call.thread);
  else if (object instanceof Semaphore) call.handles.get(toSignal, Semaphore, MODIFY_STATE).release(1);
  else call.handles.get(toSignal, Event, MODIFY_STATE).set();
  return yield* wait;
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
    signalAndWait,
    WAIT_FAILED,
  ),
  stdcall('void Sleep(DWORD dwMilliseconds)', (call, timeout) => delay(call.thread, milliseconds(timeout))),
  stdcall('DWORD SleepEx(DWORD dwMilliseconds, BOOL bAlertable)', (call, timeout, alertable) =>
    delay(call.thread, milliseconds(timeout), alertable),
  ),
];
