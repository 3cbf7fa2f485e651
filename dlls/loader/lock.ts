// The loader lock, an ordinary critical section. It is held during every DllMain, so new threads wait for it.
import type { Routine } from '../../kernel/ke/routine.js';
import { RTL_CRITICAL_SECTION } from '../../kernel/layouts/index.js';
import { type Call, type Declaration, data, internal, stdcall } from '../api/index.js';
import {
  enterCriticalSection,
  initializeCriticalSection,
  leaveCriticalSection,
  tryEnterCriticalSection,
} from '../ntdll/locks/critical-section.js';

const LDR_LOCK_TRY_ONLY = 0x2;
const enum LockState {
  Acquired = 1,
  NotAcquired = 2,
}

export class LoaderState {
  hasStarted = false;
  isShuttingDown = false;
}

const lockOf = (call: Call): number => call.address('ntdll!LdrpLoaderLock');

export function createLoaderLock(call: Call): void {
  initializeCriticalSection(call.memory, lockOf(call));
  call.process.peb.LoaderLock = lockOf(call);
}

/** Not a `finally`: a thread that is terminated inside keeps the lock, as on Windows. */
export function* withLoaderLock<Result>(call: Call, work: () => Routine<Result>): Routine<Result> {
  yield* enterCriticalSection(call.thread, lockOf(call));
  let result: Result;
  try {
    result = yield* work();
  } catch (error) {
    leaveCriticalSection(call.thread, lockOf(call));
    throw error;
  }
  leaveCriticalSection(call.thread, lockOf(call));
  return result;
}

export const loaderLock: Declaration[] = [
  internal(data('LdrpLoaderLock', RTL_CRITICAL_SECTION.size)),
  stdcall(
    'NTSTATUS LdrLockLoaderLock(ULONG Flags, PULONG State, PULONG Cookie)',
    function* (call, flags, state, cookie) {
      call.memory.setU32(cookie, 0);
      const refused = flags & LDR_LOCK_TRY_ONLY && !tryEnterCriticalSection(call.thread, lockOf(call));
      if (!(flags & LDR_LOCK_TRY_ONLY)) yield* enterCriticalSection(call.thread, lockOf(call));
      call.output(state, refused ? LockState.NotAcquired : LockState.Acquired);
      call.memory.setU32(cookie, refused ? 0 : call.thread.id);
      return 0;
    },
  ),
  stdcall('NTSTATUS LdrUnlockLoaderLock(ULONG Flags, ULONG Cookie)', (call, _flags, cookie) => {
    if (cookie !== 0) leaveCriticalSection(call.thread, lockOf(call));
    return 0;
  }),
  stdcall('BOOLEAN RtlDllShutdownInProgress()', ({ process }) => process.state(LoaderState).isShuttingDown),
];
