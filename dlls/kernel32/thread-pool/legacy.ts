// XP's thread pool: work items, timer queues and registered waits.
import { CompletionPort } from '../../../kernel/io/completion-port.js';
import { File } from '../../../kernel/io/file.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { Event, MODIFY_STATE } from '../../../kernel/ke/synchronization.js';
import { SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { KernelObject } from '../../../kernel/ob/object.js';
import type { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER, ERROR_IO_PENDING } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, INVALID_HANDLE_VALUE, milliseconds, stdcall } from '../../api/index.js';
import { PoolGroup, PoolObject, PoolTimer, PoolWait } from './objects.js';
import { ThreadPool, workerThread } from './pool.js';

const WT_EXECUTEONLYONCE = 0x8;

export function waitable(call: Call, handle: number): KernelObject {
  const object = call.handles.get(handle, KernelObject, SYNCHRONIZE);
  if (object.dispatcher === 0) throw new Win32Error(ERROR_INVALID_HANDLE);
  return object;
}

function* queue(call: Call, job: (worker: Call) => Routine<unknown>): Routine<boolean> {
  const pool = call.process.state(ThreadPool);
  yield* pool.ensureWorker(call);
  pool.post(function* (worker) {
    yield* job(worker);
  });
  return true;
}

function* drainAll(call: Call, objects: PoolObject[]): Routine {
  for (const object of objects) yield* object.drain(call);
}

/** `completion` is an event to set when the callbacks have ended, or -1 to wait for that, or 0. */
function* retire(call: Call, objects: PoolObject[], completion: number): Routine<boolean> {
  const event =
    completion && completion !== INVALID_HANDLE_VALUE ? call.handles.get(completion, Event, MODIFY_STATE) : undefined;
  for (const object of objects) {
    object.cancel();
    object.close();
  }
  if (completion === INVALID_HANDLE_VALUE) yield* drainAll(call, objects);
  if (!objects.some(({ isBusy }) => isBusy)) {
    event?.set();
    return true;
  }
  if (event)
    yield* queue(call, function* (worker) {
      yield* drainAll(worker, objects);
      if (worker.handles.find(completion)?.object === event) event.set();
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
  readonly port: CompletionPort;
  isServed = false;

  constructor({ kernel }: Process) {
    this.port = new CompletionPort(kernel);
  }

  *serve(listener: Call): Routine {
    for (;;) {
      const { taken } = yield* this.port.remove(listener.thread, 1, {});
      for (const { key, status, information, context } of taken)
        yield* queue(listener, (worker) => worker.guest(key, [rtlNtStatusToDosError(status), information, context]));
    }
  }

  dispose(): void {
    this.port.dereference();
  }
}

export const legacyPool: Declaration[] = [
  stdcall(
    'BOOL BindIoCompletionCallback(HANDLE FileHandle, LPOVERLAPPED_COMPLETION_ROUTINE Function, ULONG Flags)',
    function* (call, handle, routine) {
      const file = call.handles.get(handle, File);
      const bound = call.process.state(BoundFiles);
      if (file.completion) throw new Win32Error(ERROR_INVALID_PARAMETER);
      file.completion = { port: bound.port.reference(), key: routine };
      if (bound.isServed) return true;
      bound.isServed = true;
      return yield* queue(call, (worker) => bound.serve(worker));
    },
  ),
  workerThread,
  stdcall(
    'BOOL QueueUserWorkItem(LPTHREAD_START_ROUTINE Function, PVOID Context, ULONG Flags)',
    (call, routine, context) => queue(call, (worker) => worker.guest(routine, [context])),
  ),
  stdcall('HANDLE CreateTimerQueue()', (call) => new PoolGroup(call.process).address),
  stdcall('BOOL DeleteTimerQueue(HANDLE TimerQueue)', deleteQueue),
  stdcall('BOOL DeleteTimerQueueEx(HANDLE TimerQueue, HANDLE CompletionEvent)', deleteQueue),
  stdcall(
    `BOOL CreateTimerQueueTimer(PHANDLE phNewTimer, HANDLE TimerQueue, WAITORTIMERCALLBACK Callback, PVOID Parameter,
      DWORD DueTime, DWORD Period, ULONG Flags)`,
    function* (call, result, queueHandle, routine, parameter, due, period, flags) {
      const group = queueHandle ? PoolObject.at(call, queueHandle, PoolGroup) : undefined;
      const timer = new PoolTimer(call.process, (worker) => worker.guest(routine, [parameter, 1]));
      group?.add(timer);
      call.memory.setU32(result, timer.address);
      yield* timer.set(call, milliseconds(due), flags & WT_EXECUTEONLYONCE ? 0 : period);
      return true;
    },
  ),
  stdcall(
    'BOOL ChangeTimerQueueTimer(HANDLE TimerQueue, HANDLE Timer, ULONG DueTime, ULONG Period)',
    function* (call, _queue, timer, due, period) {
      yield* PoolObject.at(call, timer, PoolTimer).set(call, milliseconds(due), period);
      return true;
    },
  ),
  stdcall(
    'BOOL DeleteTimerQueueTimer(HANDLE TimerQueue, HANDLE Timer, HANDLE CompletionEvent)',
    (call, _queue, timer, completion) => retire(call, [PoolObject.at(call, timer, PoolTimer)], completion),
  ),
  stdcall(
    `BOOL RegisterWaitForSingleObject(PHANDLE phNewWaitObject, HANDLE hObject, WAITORTIMERCALLBACK Callback, PVOID Context,
      ULONG dwMilliseconds, ULONG dwFlags)`,
    function* (call, result, handle, routine, context, timeout, flags) {
      const target = waitable(call, handle);
      const wait = new PoolWait(call.process, (worker, _wait, status) =>
        worker.guest(routine, [context, Number(status === STATUS_TIMEOUT)]),
      );
      call.memory.setU32(result, wait.address);
      yield* wait.set(call, target, milliseconds(timeout), !(flags & WT_EXECUTEONLYONCE));
      return true;
    },
  ),
  stdcall('BOOL UnregisterWait(HANDLE WaitHandle)', unregister),
  stdcall('BOOL UnregisterWaitEx(HANDLE WaitHandle, HANDLE CompletionEvent)', unregister),
];
