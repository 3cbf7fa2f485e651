// The loader lock, an ordinary critical section. It is held during every DllMain, so new threads wait for it.

import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import {
  STATUS_INVALID_PARAMETER_1,
  STATUS_INVALID_PARAMETER_2,
  STATUS_INVALID_PARAMETER_3,
  STATUS_SUCCESS,
} from '../../../kernel/rtl/status.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, type Declaration, data, internal, ntdll, stdcall, thenAlways } from '../../api/index.js';
import { initializeCriticalSection } from '../locks/critical-section.js';

const LDR_LOCK_RAISE_ON_ERRORS = 0x1;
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

export function* withLoaderLock<Result>(call: Call, work: () => Routine<Result>): Routine<Result> {
  yield* ntdll.RtlEnterCriticalSection(call, lockOf(call));
  return yield* thenAlways(work(), () => ntdll.RtlLeaveCriticalSection(call, lockOf(call)));
}

export const loaderLock: Declaration[] = [
  internal(data('LdrpLoaderLock', RTL_CRITICAL_SECTION.forPointers(8).size)),
  stdcall(
    'NTSTATUS LdrLockLoaderLock(ULONG Flags, _Out_opt_ PULONG State, _Out_opt_ PULONG_PTR Cookie)',
    function* (call, flags, state, cookie) {
      [state.value, cookie.value] = [0, 0];
      if (flags & ~(LDR_LOCK_RAISE_ON_ERRORS | LDR_LOCK_TRY_ONLY)) return STATUS_INVALID_PARAMETER_1;
      if (flags & LDR_LOCK_TRY_ONLY && state.isAbsent) return STATUS_INVALID_PARAMETER_2;
      if (cookie.isAbsent) return STATUS_INVALID_PARAMETER_3;
      const refused = flags & LDR_LOCK_TRY_ONLY && !(yield* ntdll.RtlTryEnterCriticalSection(call, lockOf(call)));
      if (!(flags & LDR_LOCK_TRY_ONLY)) yield* ntdll.RtlEnterCriticalSection(call, lockOf(call));
      state.value = refused ? LockState.NotAcquired : LockState.Acquired;
      cookie.value = refused ? 0 : call.thread.id;
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrUnlockLoaderLock(ULONG Flags, ULONG_PTR Cookie)', function* (call, flags, cookie) {
    if (flags & ~LDR_LOCK_RAISE_ON_ERRORS) return STATUS_INVALID_PARAMETER_1;
    if (cookie !== 0) yield* ntdll.RtlLeaveCriticalSection(call, lockOf(call));
    return STATUS_SUCCESS;
  }),
  stdcall('BOOLEAN RtlDllShutdownInProgress()', ({ process }) => process.state(LoaderState).isShuttingDown),
];
