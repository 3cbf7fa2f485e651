// XP's thread pool: work items, timer queues and registered waits.

import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_COMPLETION_INFORMATION, IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_INVALID_PARAMETER,
  STATUS_PENDING,
  STATUS_SUCCESS,
  STATUS_TIMEOUT,
} from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { FOREVER } from '../../../kernel/rtl/time.js';
import {
  type Call,
  type Declaration,
  INFINITE,
  INVALID_HANDLE_VALUE,
  nt,
  ntTimeout,
  type Routine,
  statusOf,
  stdcall,
  type Whole,
} from '../../api/index.js';
import { PoolGroup, PoolObject } from './objects.js';
import { type Job, ThreadPool } from './pool.js';
import { PoolTimer } from './timers.js';
import { PoolWait } from './waits.js';

const WT_EXECUTEONLYONCE = 0x8;

const milliseconds = (time: number): number => (time === INFINITE ? Infinity : time);

function* queue(call: Call, job: Job): Routine<number> {
  yield* call.process.state(ThreadPool).post(call, job);
  return STATUS_SUCCESS;
}

function* drainAll(call: Call, objects: PoolObject[]): Routine {
  for (const object of objects) yield* object.drain(call);
}

/** `completion` is an event to set when the callbacks have ended, or -1 to wait for that, or 0. */
function* retire(call: Call, objects: PoolObject[], completion: number): Routine<number> {
  const event = completion === INVALID_HANDLE_VALUE ? 0 : completion;
  for (const object of objects) {
    yield* object.close(call);
    yield* object.cancel(call);
  }
  if (completion === INVALID_HANDLE_VALUE) yield* drainAll(call, objects);
  if (!objects.some(({ isBusy }) => isBusy)) {
    if (event) yield* nt.NtSetEvent(call, event, null);
    return STATUS_SUCCESS;
  }
  if (event)
    yield* queue(call, function* (worker) {
      yield* drainAll(worker, objects);
      yield* statusOf(nt.NtSetEvent(worker, event, null));
    });
  return STATUS_PENDING;
}

function deleteQueue(call: Call, handle: number, completion = 0): Routine<number> {
  const group = PoolObject.at(call, handle, PoolGroup);
  return retire(call, [...group.members, group], completion);
}

function unregister(call: Call, handle: number, completion = 0): Routine<number> {
  return retire(call, [PoolObject.at(call, handle, PoolWait)], completion);
}

/** One worker takes the packets of every bound file, and queues a callback for each. A packet's key is its routine. */
class BoundFiles {
  private port = 0;

  *bind(call: Call, file: number, routine: number): Routine {
    if (this.port === 0) {
      const port = call.cell('HANDLE');
      yield* nt.NtCreateIoCompletion(call, port, MAXIMUM_ALLOWED, null, INFINITE);
      this.port = port.value;
      yield* queue(call, (worker) => this.serve(worker));
    }
    const binding = call.local(FILE_COMPLETION_INFORMATION, { Port: this.port, Key: routine });
    const { size } = FILE_COMPLETION_INFORMATION.in(call.memory);
    yield* nt.NtSetInformationFile(call, file, call.local(IO_STATUS_BLOCK), binding, size, FileClass.Completion);
  }

  private *serve(listener: Call): Routine {
    const [key, context, result] = [listener.cell('PVOID'), listener.cell('PVOID'), listener.local(IO_STATUS_BLOCK)];
    for (;;) {
      yield* nt.NtRemoveIoCompletion(listener, this.port, key, context, result, null);
      const [routine, values] = [key.value, [rtlNtStatusToDosError(result.Status), result.Information, context.value]];
      if (routine) yield* queue(listener, (worker) => worker.guest(routine, values));
    }
  }
}

function* registerWait(call: Call, handle: number, routine: number, context: Whole, time: number, flags: number) {
  const wait = new PoolWait(call.process, (worker, _, status) =>
    worker.guest(routine, [context, Number(status === STATUS_TIMEOUT)]),
  );
  try {
    yield* wait.set(call, handle, ntTimeout(call, time)?.value ?? FOREVER, !(flags & WT_EXECUTEONLYONCE));
  } catch (error) {
    yield* wait.close(call);
    throw error;
  }
  return wait.address;
}

function timerAt(call: Call, handle: number): PoolTimer {
  if (handle === 0) throw new NtError(STATUS_INVALID_PARAMETER);
  return PoolObject.at(call, handle, PoolTimer);
}

export const threadPool: Declaration[] = [
  stdcall(
    'NTSTATUS RtlSetIoCompletionCallback(HANDLE FileHandle, PVOID Function, _Ignored_ ULONG Flags)',
    function* (call, handle, routine) {
      yield* call.process.state(BoundFiles).bind(call, handle, routine);
      return STATUS_SUCCESS;
    },
  ),
  // The flags choose a kind of worker, and here any may wait for long.
  stdcall(
    'NTSTATUS RtlQueueWorkItem(PVOID Function, _Whole_ PVOID Context, _Ignored_ ULONG Flags)',
    (call, routine, context) => queue(call, (worker) => worker.guest(routine, [context])),
  ),
  stdcall('NTSTATUS RtlCreateTimerQueue(_Out_ PHANDLE TimerQueue)', (call, result) => {
    result.value = new PoolGroup(call.process).address;
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS RtlDeleteTimerQueue(HANDLE TimerQueue)', deleteQueue),
  stdcall('NTSTATUS RtlDeleteTimerQueueEx(HANDLE TimerQueue, HANDLE Event)', deleteQueue),
  stdcall(
    `NTSTATUS RtlCreateTimer(HANDLE TimerQueue, _Out_ PHANDLE Timer, WAITORTIMERCALLBACK Function, _Whole_ PVOID Context,
      ULONG DueTime, ULONG Period, ULONG Flags)`,
    function* (call, queueHandle, result, routine, parameter, due, period, flags) {
      const group = queueHandle ? PoolObject.at(call, queueHandle, PoolGroup) : undefined;
      const timer = new PoolTimer(call.process, (worker) => worker.guest(routine, [parameter, 1]));
      group?.add(timer);
      result.value = timer.address;
      yield* timer.set(call, milliseconds(due), flags & WT_EXECUTEONLYONCE ? 0 : period);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlUpdateTimer(_Ignored_ HANDLE TimerQueue, HANDLE Timer, ULONG DueTime, ULONG Period)',
    function* (call, handle, due, period) {
      const timer = timerAt(call, handle);
      if (!timer.isSpent) yield* timer.set(call, milliseconds(due), period);
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlDeleteTimer(_Ignored_ HANDLE TimerQueue, HANDLE Timer, HANDLE Event)',
    (call, handle, completion) => retire(call, [timerAt(call, handle)], completion),
  ),
  stdcall(
    `NTSTATUS RtlRegisterWait(_Out_ PHANDLE WaitHandle, HANDLE Handle, WAITORTIMERCALLBACK Function, _Whole_ PVOID Context,
      ULONG Milliseconds, ULONG Flags)`,
    function* (call, result, ...given) {
      result.value = yield* registerWait(call, ...given);
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDeregisterWait(HANDLE WaitHandle)', unregister),
  stdcall('NTSTATUS RtlDeregisterWaitEx(HANDLE WaitHandle, HANDLE Event)', unregister),
];
