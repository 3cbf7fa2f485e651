// Waiting for objects, for time to pass, and at keyed events.
import { waitForObjects } from '../ke/dispatcher.js';
import { KeyedEvent, type Role } from '../ke/keyed-event.js';
import { Event, Mutant, Semaphore } from '../ke/synchronization.js';
import { delay } from '../ke/wait.js';
import {
  KEYEDEVENT_WAIT,
  KEYEDEVENT_WAKE,
  MAXIMUM_WAIT_OBJECTS,
  MODIFY_STATE,
  SYNCHRONIZE,
  WaitType,
} from '../ob/constants.js';
import { KernelObject } from '../ob/object.js';
import type { Cell } from '../rtl/cell.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { timeUntil } from '../rtl/time.js';
import { type ServiceCall, service } from './declare.js';
import { createByName, openByName } from './objects.js';

type Caller = Pick<ServiceCall, 'handles' | 'memory'>;

/** In milliseconds, from an `_In_opt_ PLARGE_INTEGER`. NULL is for ever. */
export const captureTimeout = ({ kernel }: ServiceCall, timeout: Cell<bigint>): number =>
  timeout.isAbsent ? Infinity : timeUntil(timeout.value, kernel.clock.systemTime);

export function waitable({ handles }: Caller, handle: number): KernelObject {
  const object = handles.get(handle, KernelObject, SYNCHRONIZE);
  return object.dispatcher ? object : object.kernel.defaultObject;
}

/** From an array of handles. */
export function waitables(call: Caller, count: number, array: number, all: boolean): KernelObject[] {
  const { memory } = call;
  if (count === 0 || count > MAXIMUM_WAIT_OBJECTS) throw new NtError(status.STATUS_INVALID_PARAMETER_1);
  const objects = Array.from({ length: count }, (_, at) => waitable(call, memory.u32(array + at * memory.pointerSize)));
  if (all && new Set(objects).size < count) throw new NtError(status.STATUS_INVALID_PARAMETER_MIX);
  return objects;
}

/** As in later versions, no handle means the system's own keyed event. */
const meet =
  (role: Role, right: number) =>
  (call: ServiceCall, handle: number, key: number, alertable: boolean, timeout: Cell<bigint>) => {
    if (key % 2) return status.STATUS_INVALID_PARAMETER_1;
    const event = handle ? call.handles.get(handle, KeyedEvent, right) : call.kernel.keyedEvent;
    return event.meet(call.thread, key, role, { alertable, timeout: captureTimeout(call, timeout) });
  };

export const waitServices = [
  service(
    'NTSTATUS NtWaitForSingleObject(HANDLE Handle, BOOLEAN Alertable, _In_opt_ PLARGE_INTEGER Timeout)',
    (call, handle, alertable, timeout) =>
      waitForObjects(call.thread, [waitable(call, handle)], { alertable, timeout: captureTimeout(call, timeout) }),
  ),
  service(
    `NTSTATUS NtWaitForMultipleObjects(ULONG Count, PHANDLE Handles, WAIT_TYPE WaitType, BOOLEAN Alertable,
      _In_opt_ PLARGE_INTEGER Timeout)`,
    (call, count, array, type, alertable, timeout) => {
      if (!(type in WaitType)) return status.STATUS_INVALID_PARAMETER_3;
      const options = { all: type === WaitType.All, alertable, timeout: captureTimeout(call, timeout) };
      return waitForObjects(call.thread, waitables(call, count, array, options.all), options);
    },
  ),
  // A routine, so that no other thread runs between the signal and the wait.
  service(
    `NTSTATUS NtSignalAndWaitForSingleObject(HANDLE SignalHandle, HANDLE WaitHandle, BOOLEAN Alertable,
      _In_opt_ PLARGE_INTEGER Timeout)`,
    function* (call, toSignal, toWait, alertable, time) {
      const { handles, thread } = call;
      const timeout = captureTimeout(call, time);
      const { object } = handles.open(toSignal);
      const awaited = waitable(call, toWait);
      if (object instanceof Mutant) object.release(thread);
      else if (object instanceof Semaphore) handles.get(toSignal, Semaphore, MODIFY_STATE).release(1);
      else handles.get(toSignal, Event, MODIFY_STATE).set();
      return yield* waitForObjects(thread, [awaited], { alertable, timeout });
    },
  ),
  service(
    'NTSTATUS NtDelayExecution(BOOLEAN Alertable, _In_ PLARGE_INTEGER DelayInterval)',
    (call, alertable, interval) => delay(call.thread, captureTimeout(call, interval), alertable),
  ),

  service(
    `NTSTATUS NtCreateKeyedEvent(_Out_ PHANDLE KeyedEventHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, ULONG Flags)`,
    (call, result, access, attributes, flags) => {
      result.value = 0;
      if (flags) return status.STATUS_INVALID_PARAMETER_4;
      return createByName(call, KeyedEvent, result, access, attributes, () => new KeyedEvent(call.kernel));
    },
  ),
  service(
    `NTSTATUS NtOpenKeyedEvent(_Out_ PHANDLE KeyedEventHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes)`,
    openByName(KeyedEvent),
  ),
  service(
    'NTSTATUS NtWaitForKeyedEvent(HANDLE KeyedEventHandle, PVOID Key, BOOLEAN Alertable, _In_opt_ PLARGE_INTEGER Timeout)',
    meet('wait', KEYEDEVENT_WAIT),
  ),
  service(
    'NTSTATUS NtReleaseKeyedEvent(HANDLE KeyedEventHandle, PVOID Key, BOOLEAN Alertable, _In_opt_ PLARGE_INTEGER Timeout)',
    meet('release', KEYEDEVENT_WAKE),
  ),
];
