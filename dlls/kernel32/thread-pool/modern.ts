// Vista's thread pool. Every pool that a program makes is served by the process's one set of workers.

import { struct } from '../../../kernel/rtl/struct.js';
import { FOREVER, timeUntil } from '../../../kernel/rtl/time.js';
import { type Call, type Declaration, type Routine, stdcall, systemTime, type Whole } from '../../api/index.js';
import { type Callback, PoolGroup, PoolObject } from '../../ntdll/thread-pool/objects.js';
import { Waiters } from '../../ntdll/thread-pool/pool.js';
import { PoolTimer } from '../../ntdll/thread-pool/timers.js';
import { PoolWait } from '../../ntdll/thread-pool/waits.js';

const TP_CALLBACK_ENVIRON = struct('_TP_CALLBACK_ENVIRON', {
  Version: 'Uint4B',
  Pool: 'Ptr _TP_POOL',
  CleanupGroup: 'Ptr _TP_CLEANUP_GROUP',
  CleanupGroupCancelCallback: 'Ptr Void',
});

/** What a program sees as a pool: only a limit on how many of its callbacks run at once. */
class PrivatePool extends PoolObject {
  room = Infinity;
  active = 0;
  readonly waiting = new Waiters('room in a thread pool');
}

/** A callback's instance is its worker's id. This is what it has asked to be done when it returns. */
class Epilogue {
  readonly calls = new Map<string, number[]>();
}

/** `values` gives the callback's arguments after its instance and context. */
function create<T extends PoolObject>(
  call: Call,
  type: new (process: Call['process'], callback: Callback) => T,
  [routine, context, environment]: [number, Whole, number],
  values: (object: PoolObject, result: number) => number[],
): T {
  const options = environment ? TP_CALLBACK_ENVIRON.at(call.memory, environment) : undefined;
  const pool = options?.Pool ? PoolObject.at(call, options.Pool, PrivatePool) : undefined;
  const group = options?.CleanupGroup ? PoolObject.at(call, options.CleanupGroup, PoolGroup) : undefined;
  const object = new type(call.process, (worker, self, result) =>
    runCallback(worker, pool, routine, [worker.thread.id, context, ...values(self, result)]),
  );
  object.context = context;
  group?.add(object);
  object.whenCancelled = options?.CleanupGroupCancelCallback ?? 0;
  return object;
}

function* runCallback(worker: Call, pool: PrivatePool | undefined, routine: number, values: Whole[]): Routine {
  while (pool && pool.active >= pool.room) yield* pool.waiting.wait(worker);
  if (pool) pool.active++;
  yield* worker.guest(routine, values);
  const { calls } = worker.thread.state(Epilogue);
  for (const [name, parameters] of [...calls]) yield* worker.guest(worker.address(name), parameters);
  calls.clear();
  if (pool) pool.active--;
  if (pool) yield* pool.waiting.wakeOne(worker);
}

const afterwards =
  (name: string) =>
  (call: Call, ...values: number[]): void => {
    call.thread.state(Epilogue).calls.set(name, name === 'ReleaseSemaphore' ? [...values, 0] : values);
  };

function* drain(call: Call, address: number, cancels: boolean): Routine {
  const object = PoolObject.at(call, address, PoolObject);
  if (cancels) yield* object.cancel(call);
  yield* object.drain(call);
}

const close = (call: Call, address: number): Routine => PoolObject.at(call, address, PoolObject).close(call);
const timeAt = ({ memory }: Call, pointer: number): bigint => (pointer ? memory.i64(pointer) : FOREVER);

export const modernPool: Declaration[] = [
  stdcall('PTP_POOL CreateThreadpool(_Ignored_ PVOID reserved)', (call) => new PrivatePool(call.process).address),
  stdcall('void SetThreadpoolThreadMaximum(PTP_POOL ptpp, DWORD cthrdMost)', (call, address, most) => {
    const pool = PoolObject.at(call, address, PrivatePool);
    pool.room = Math.max(most, 1);
    return pool.waiting.wakeAll(call);
  }),
  stdcall('BOOL SetThreadpoolThreadMinimum(PTP_POOL ptpp, DWORD cthrdMic)', (call, address, least) => {
    const pool = PoolObject.at(call, address, PrivatePool);
    pool.room = Math.max(pool.room, least);
    return true;
  }),
  stdcall('PTP_CLEANUP_GROUP CreateThreadpoolCleanupGroup()', (call) => new PoolGroup(call.process).address),
  stdcall(
    'void CloseThreadpoolCleanupGroupMembers(PTP_CLEANUP_GROUP ptpcg, BOOL fCancelPendingCallbacks, _Whole_ PVOID pvCleanupContext)',
    function* (call, group, cancels, context) {
      const members = [...PoolObject.at(call, group, PoolGroup).members];
      for (const member of members) {
        yield* member.disarm(call);
        if (cancels) yield* member.cancel(call);
      }
      for (const member of members) {
        yield* member.drain(call);
        const cancelled = member.whenCancelled;
        if (cancels && cancelled) yield* call.guest(cancelled, [member.context, context]);
        yield* member.close(call);
      }
    },
  ),
  stdcall(
    'BOOL TrySubmitThreadpoolCallback(PTP_SIMPLE_CALLBACK pfns, _Whole_ PVOID pv, PTP_CALLBACK_ENVIRON pcbe)',
    function* (call, ...given) {
      const work = create(call, PoolObject, given, () => []);
      yield* work.submit(call);
      if (!work.group) yield* work.close(call);
      return true;
    },
  ),
  stdcall(
    'PTP_WORK CreateThreadpoolWork(PTP_WORK_CALLBACK pfnwk, _Whole_ PVOID pv, PTP_CALLBACK_ENVIRON pcbe)',
    (call, ...given) => create(call, PoolObject, given, (work) => [work.address]).address,
  ),
  stdcall('void SubmitThreadpoolWork(PTP_WORK pwk)', (call, work) =>
    PoolObject.at(call, work, PoolObject).submit(call),
  ),
  stdcall(
    'PTP_TIMER CreateThreadpoolTimer(PTP_TIMER_CALLBACK pfnti, _Whole_ PVOID pv, PTP_CALLBACK_ENVIRON pcbe)',
    (call, ...given) => create(call, PoolTimer, given, (timer) => [timer.address]).address,
  ),
  stdcall(
    'void SetThreadpoolTimer(PTP_TIMER pti, PFILETIME pftDueTime, DWORD msPeriod, _Ignored_ DWORD msWindowLength)',
    (call, timer, due, period) =>
      PoolObject.at(call, timer, PoolTimer).set(call, timeUntil(timeAt(call, due), systemTime(call)), period),
  ),
  stdcall('BOOL IsThreadpoolTimerSet(PTP_TIMER pti)', (call, timer) => PoolObject.at(call, timer, PoolTimer).isSet),
  stdcall(
    'PTP_WAIT CreateThreadpoolWait(PTP_WAIT_CALLBACK pfnwa, _Whole_ PVOID pv, PTP_CALLBACK_ENVIRON pcbe)',
    (call, ...given) => create(call, PoolWait, given, (wait, result) => [wait.address, result]).address,
  ),
  stdcall('void SetThreadpoolWait(PTP_WAIT pwa, HANDLE h, PFILETIME pftTimeout)', (call, address, handle, timeout) => {
    const wait = PoolObject.at(call, address, PoolWait);
    return handle ? wait.set(call, handle, timeAt(call, timeout), false) : wait.disarm(call);
  }),
  stdcall('void WaitForThreadpoolWorkCallbacks(PTP_WORK pwk, BOOL fCancelPendingCallbacks)', drain),
  stdcall('void WaitForThreadpoolTimerCallbacks(PTP_TIMER pti, BOOL fCancelPendingCallbacks)', drain),
  stdcall('void WaitForThreadpoolWaitCallbacks(PTP_WAIT pwa, BOOL fCancelPendingCallbacks)', drain),
  stdcall('void CloseThreadpool(PTP_POOL ptpp)', close),
  stdcall('void CloseThreadpoolCleanupGroup(PTP_CLEANUP_GROUP ptpcg)', close),
  stdcall('void CloseThreadpoolWork(PTP_WORK pwk)', close),
  stdcall('void CloseThreadpoolTimer(PTP_TIMER pti)', close),
  stdcall('void CloseThreadpoolWait(PTP_WAIT pwa)', close),
  stdcall('BOOL CallbackMayRunLong(_Ignored_ PTP_CALLBACK_INSTANCE pci)', () => true),
  stdcall('void SetEventWhenCallbackReturns(_Ignored_ PTP_CALLBACK_INSTANCE pci, HANDLE evt)', afterwards('SetEvent')),
  stdcall(
    'void ReleaseMutexWhenCallbackReturns(_Ignored_ PTP_CALLBACK_INSTANCE pci, HANDLE mut)',
    afterwards('ReleaseMutex'),
  ),
  stdcall(
    'void ReleaseSemaphoreWhenCallbackReturns(_Ignored_ PTP_CALLBACK_INSTANCE pci, HANDLE sem, DWORD crel)',
    afterwards('ReleaseSemaphore'),
  ),
  stdcall(
    'void LeaveCriticalSectionWhenCallbackReturns(_Ignored_ PTP_CALLBACK_INSTANCE pci, PCRITICAL_SECTION pcs)',
    afterwards('LeaveCriticalSection'),
  ),
  stdcall(
    'void FreeLibraryWhenCallbackReturns(_Ignored_ PTP_CALLBACK_INSTANCE pci, HMODULE mod)',
    afterwards('FreeLibrary'),
  ),
];
