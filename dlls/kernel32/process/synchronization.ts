// Events, mutexes, semaphores and waitable timers.
import { queueUserApc } from '../../../kernel/ke/apc.js';
import { Event, MODIFY_STATE, Mutant, Semaphore, Timer } from '../../../kernel/ke/synchronization.js';
import type { KernelObject, NamedClass } from '../../../kernel/ob/object.js';
import { createObject, openNamedObject } from '../../../kernel/ob/open.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  objectAttributes,
  readNtTimeout,
  stdcall,
  withCreationResult,
} from '../../api/index.js';

const CREATE_EVENT_MANUAL_RESET = 1;
const CREATE_EVENT_INITIAL_SET = 2;
const CREATE_MUTEX_INITIAL_OWNER = 1;
const CREATE_WAITABLE_TIMER_MANUAL_RESET = 1;
/** So that a periodic timer cannot fill the queue of a thread that never waits alertably. */
const MOST_APCS_BEHIND = 1024;

export function create<T extends KernelObject>(
  call: Call,
  type: NamedClass<T>,
  security: number,
  name: string | null,
  make: () => T,
  access?: number,
): number {
  return withCreationResult(
    call,
    createObject(call.thread, type, { ...objectAttributes(call.memory, security, name), access }, make),
  );
}

export function opener(
  type: NamedClass<KernelObject>,
): (call: Call, access: number, inherit: boolean, name: string | null) => number {
  return (call, access, inherit, name) => {
    if (name === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return openNamedObject(call.thread, type, { ...objectAttributes(call.memory, 0, name), access, inherit });
  };
}

function createSemaphore(
  call: Call,
  security: number,
  count: number,
  limit: number,
  name: string | null,
  access?: number,
): number {
  if (limit <= 0 || count < 0 || count > limit) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return create(call, Semaphore, security, name, () => new Semaphore(call.kernel, count, limit), access);
}

function setTimer(call: Call, handle: number, due: number, period: number, routine: number, context: number): boolean {
  const { thread, kernel } = call;
  const timer = call.handles.get(handle, Timer, MODIFY_STATE);
  if (period < 0 || due === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const complete = (): void => {
    if (kernel.objects.find(thread.address) !== thread || thread.isTerminating) return timer.cancel();
    const now = kernel.clock.systemTime;
    if (thread.userApcs.length < MOST_APCS_BEHIND)
      queueUserApc(thread, { routine, parameters: [context, Number(BigInt.asUintN(32, now)), Number(now >> 32n)] });
  };
  timer.set(readNtTimeout(call, due), period, routine ? complete : undefined);
  return true;
}

const event = (call: Call, handle: number): Event => call.handles.get(handle, Event, MODIFY_STATE);

export const synchronization: Declaration[] = [
  stdcall(
    'HANDLE CreateEvent[AW](LPSECURITY_ATTRIBUTES lpEventAttributes, BOOL bManualReset, BOOL bInitialState, LPCTSTR lpName)',
    (call, security, manual, set, name) =>
      create(call, Event, security, name, () => new Event(call.kernel, manual, set)),
  ),
  stdcall(
    'HANDLE CreateEventEx[AW](LPSECURITY_ATTRIBUTES lpEventAttributes, LPCTSTR lpName, DWORD dwFlags, DWORD dwDesiredAccess)',
    (call, security, name, flags, access) =>
      create(
        call,
        Event,
        security,
        name,
        () =>
          new Event(call.kernel, (flags & CREATE_EVENT_MANUAL_RESET) !== 0, (flags & CREATE_EVENT_INITIAL_SET) !== 0),
        access,
      ),
  ),
  stdcall('HANDLE OpenEvent[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)', opener(Event)),
  stdcall('BOOL SetEvent(HANDLE hEvent)', (call, handle) => {
    event(call, handle).set();
    return true;
  }),
  stdcall('BOOL ResetEvent(HANDLE hEvent)', (call, handle) => {
    event(call, handle).reset();
    return true;
  }),
  stdcall('BOOL PulseEvent(HANDLE hEvent)', (call, handle) => {
    event(call, handle).set();
    event(call, handle).reset();
    return true;
  }),

  stdcall(
    'HANDLE CreateMutex[AW](LPSECURITY_ATTRIBUTES lpMutexAttributes, BOOL bInitialOwner, LPCTSTR lpName)',
    (call, security, owned, name) =>
      create(call, Mutant, security, name, () => new Mutant(call.kernel, owned ? call.thread : undefined)),
  ),
  stdcall(
    'HANDLE CreateMutexEx[AW](LPSECURITY_ATTRIBUTES lpMutexAttributes, LPCTSTR lpName, DWORD dwFlags, DWORD dwDesiredAccess)',
    (call, security, name, flags, access) =>
      create(
        call,
        Mutant,
        security,
        name,
        () => new Mutant(call.kernel, flags & CREATE_MUTEX_INITIAL_OWNER ? call.thread : undefined),
        access,
      ),
  ),
  stdcall('HANDLE OpenMutex[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)', opener(Mutant)),
  stdcall('BOOL ReleaseMutex(HANDLE hMutex)', (call, handle) => {
    call.handles.get(handle, Mutant).release(call.thread);
    return true;
  }),

  stdcall(
    'HANDLE CreateSemaphore[AW](LPSECURITY_ATTRIBUTES lpSemaphoreAttributes, LONG lInitialCount, LONG lMaximumCount, LPCTSTR lpName)',
    createSemaphore,
  ),
  stdcall(
    `HANDLE CreateSemaphoreEx[AW](LPSECURITY_ATTRIBUTES lpSemaphoreAttributes, LONG lInitialCount, LONG lMaximumCount,
      LPCTSTR lpName, DWORD dwFlags, DWORD dwDesiredAccess)`,
    (call, security, count, limit, name, _, access) => createSemaphore(call, security, count, limit, name, access),
  ),
  stdcall('HANDLE OpenSemaphore[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)', opener(Semaphore)),
  stdcall(
    'BOOL ReleaseSemaphore(HANDLE hSemaphore, LONG lReleaseCount, LPLONG lpPreviousCount)',
    (call, handle, count, previous) => {
      if (count <= 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
      call.output(previous, call.handles.get(handle, Semaphore, MODIFY_STATE).release(count));
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'HANDLE CreateWaitableTimer[AW](LPSECURITY_ATTRIBUTES lpTimerAttributes, BOOL bManualReset, LPCTSTR lpTimerName)',
    (call, security, manual, name) => create(call, Timer, security, name, () => new Timer(call.kernel, manual)),
  ),
  // There are no high-resolution timers, and that flag is refused as it is before Windows 10.
  stdcall(
    'HANDLE CreateWaitableTimerEx[AW](LPSECURITY_ATTRIBUTES lpTimerAttributes, LPCTSTR lpTimerName, DWORD dwFlags, DWORD dwDesiredAccess)',
    (call, security, name, flags, access) => {
      if (flags & ~CREATE_WAITABLE_TIMER_MANUAL_RESET) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return create(call, Timer, security, name, () => new Timer(call.kernel, flags !== 0), access);
    },
  ),
  stdcall(
    'HANDLE OpenWaitableTimer[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpTimerName)',
    opener(Timer),
  ),
  stdcall(
    `BOOL SetWaitableTimer(HANDLE hTimer, PLARGE_INTEGER lpDueTime, LONG lPeriod, PTIMERAPCROUTINE pfnCompletionRoutine,
      LPVOID lpArgToCompletionRoutine, BOOL fResume)`,
    setTimer,
    { probes: true },
  ),
  stdcall(
    `BOOL SetWaitableTimerEx(HANDLE hTimer, PLARGE_INTEGER lpDueTime, LONG lPeriod, PTIMERAPCROUTINE pfnCompletionRoutine,
      LPVOID lpArgToCompletionRoutine, PREASON_CONTEXT WakeContext, ULONG TolerableDelay)`,
    setTimer,
    { probes: true },
  ),
  stdcall('BOOL CancelWaitableTimer(HANDLE hTimer)', (call, handle) => {
    call.handles.get(handle, Timer, MODIFY_STATE).cancel();
    return true;
  }),
];
