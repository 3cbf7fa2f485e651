// XP's thread pool: work items, timer queues and registered waits.
import { FileClass } from '../../../kernel/io/constants.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { MAXIMUM_ALLOWED } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { FOREVER } from '../../../kernel/rtl/time.js';
import { ERROR_IO_PENDING } from '../../../kernel/rtl/winerror.js';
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
  succeeds,
} from '../../api/index.js';
import { PoolGroup, PoolObject } from './objects.js';
import { type Job, ThreadPool, workerThread } from './pool.js';
import { PoolTimer } from './timers.js';
import { PoolWait } from './waits.js';

const WT_EXECUTEONLYONCE = 0x8;
const FILE_COMPLETION_INFORMATION = struct('_FILE_COMPLETION_INFORMATION', { Port: 'Handle', Key: 'Ptr Void' });

const milliseconds = (time: number): number => (time === INFINITE ? Infinity : time);
const queue = (call: Call, job: Job): Routine<boolean> => succeeds(call.process.state(ThreadPool).post(call, job));

function* drainAll(call: Call, objects: PoolObject[]): Routine {
  for (const object of objects) yield* object.drain(call);
}

/** `completion` is an event to set when the callbacks have ended, or -1 to wait for that, or 0. */
function* retire(call: Call, objects: PoolObject[], completion: number): Routine<boolean> {
  const event = completion === INVALID_HANDLE_VALUE ? 0 : completion;
  for (const object of objects) {
    yield* object.close(call);
    yield* object.cancel(call);
  }
  if (completion === INVALID_HANDLE_VALUE) yield* drainAll(call, objects);
  if (!objects.some(({ isBusy }) => isBusy)) {
    if (event) yield* nt.NtSetEvent(call, event, null);
    return true;
  }
  if (event)
    yield* queue(call, function* (worker) {
      yield* drainAll(worker, objects);
      yield* statusOf(nt.NtSetEvent(worker, event, null));
    });
  throw new Win32Error(ERROR_IO_PENDING);
}

function deleteQueue(call: Call, handle: number, completion = 0): Routine<boolean> {
  const group = PoolObject.at(call, handle, PoolGroup);
  return retire(call, [...group.members, group], completion);
}

function unregister(call: Call, handle: number, completion = 0): Routine<boolean> {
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

function* registerWait(call: Call, handle: number, routine: number, context: number, time: number, flags: number) {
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

export const legacyPool: Declaration[] = [
  stdcall(
    'BOOL BindIoCompletionCallback(HANDLE FileHandle, LPOVERLAPPED_COMPLETION_ROUTINE Function, _Ignored_ ULONG Flags)',
    (call, handle, routine) => succeeds(call.process.state(BoundFiles).bind(call, handle, routine)),
  ),
  workerThread,
  // The flags choose a kind of worker, and here any may wait for long.
  stdcall(
    'BOOL QueueUserWorkItem(LPTHREAD_START_ROUTINE Function, PVOID Context, _Ignored_ ULONG Flags)',
    (call, routine, context) => queue(call, (worker) => worker.guest(routine, [context])),
  ),
  stdcall('HANDLE CreateTimerQueue()', (call) => new PoolGroup(call.process).address),
  stdcall('BOOL DeleteTimerQueue(HANDLE TimerQueue)', deleteQueue),
  stdcall('BOOL DeleteTimerQueueEx(HANDLE TimerQueue, HANDLE CompletionEvent)', deleteQueue),
  stdcall(
    `BOOL CreateTimerQueueTimer(_Out_ PHANDLE phNewTimer, HANDLE TimerQueue, WAITORTIMERCALLBACK Callback, PVOID Parameter,
      DWORD DueTime, DWORD Period, ULONG Flags)`,
    function* (call, result, queueHandle, routine, parameter, due, period, flags) {
      const group = queueHandle ? PoolObject.at(call, queueHandle, PoolGroup) : undefined;
      const timer = new PoolTimer(call.process, (worker) => worker.guest(routine, [parameter, 1]));
      group?.add(timer);
      result.value = timer.address;
      yield* timer.set(call, milliseconds(due), flags & WT_EXECUTEONLYONCE ? 0 : period);
      return true;
    },
  ),
  stdcall(
    'BOOL ChangeTimerQueueTimer(_Ignored_ HANDLE TimerQueue, HANDLE Timer, ULONG DueTime, ULONG Period)',
    function* (call, timer, due, period) {
      const object = PoolObject.at(call, timer, PoolTimer);
      if (!object.isSpent) yield* object.set(call, milliseconds(due), period);
      return true;
    },
  ),
  stdcall(
    'BOOL DeleteTimerQueueTimer(_Ignored_ HANDLE TimerQueue, HANDLE Timer, HANDLE CompletionEvent)',
    (call, timer, completion) => retire(call, [PoolObject.at(call, timer, PoolTimer)], completion),
  ),
  stdcall(
    `BOOL RegisterWaitForSingleObject(_Out_ PHANDLE phNewWaitObject, HANDLE hObject, WAITORTIMERCALLBACK Callback, PVOID Context,
      ULONG dwMilliseconds, ULONG dwFlags)`,
    function* (call, result, ...given) {
      result.value = yield* registerWait(call, ...given);
      return true;
    },
  ),
  stdcall(
    `HANDLE RegisterWaitForSingleObjectEx(HANDLE hObject, WAITORTIMERCALLBACK Callback, PVOID Context,
      ULONG dwMilliseconds, ULONG dwFlags)`,
    registerWait,
  ),
  stdcall('BOOL UnregisterWait(HANDLE WaitHandle)', unregister),
  stdcall('BOOL UnregisterWaitEx(HANDLE WaitHandle, HANDLE CompletionEvent)', unregister),
];
