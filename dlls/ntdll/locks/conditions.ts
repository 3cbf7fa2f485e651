// Condition variables and WaitOnAddress. Each function returns false if the time, in milliseconds, ran out.
import type { Routine } from '../../../kernel/ke/routine.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { STATUS_INVALID_PARAMETER } from '../../../kernel/rtl/status.js';
import { AddressWaits } from './address-waits.js';
import { enterCriticalSection, leaveCriticalSection } from './critical-section.js';
import { acquireSlimLock, releaseSlimLock } from './slim-lock.js';

const CONDITION_VARIABLE_LOCKMODE_SHARED = 1;

export class ConditionWaits extends AddressWaits {}
export class ValueWaits extends AddressWaits {}

function sleep(thread: Thread, variable: number, timeout: number): Routine<boolean> {
  const describe = (): string => `condition variable ${hex(variable)}`;
  return thread.process.state(ConditionWaits).wait(thread, variable, describe, timeout);
}

export function* sleepOnCriticalSection(
  thread: Thread,
  variable: number,
  lock: number,
  timeout: number,
): Routine<boolean> {
  leaveCriticalSection(thread, lock);
  const woken = yield* sleep(thread, variable, timeout);
  yield* enterCriticalSection(thread, lock);
  return woken;
}

export function* sleepOnSlimLock(
  thread: Thread,
  variable: number,
  lock: number,
  timeout: number,
  flags: number,
): Routine<boolean> {
  const shared = (flags & CONDITION_VARIABLE_LOCKMODE_SHARED) !== 0;
  releaseSlimLock(thread, lock, shared);
  const woken = yield* sleep(thread, variable, timeout);
  yield* acquireSlimLock(thread, lock, shared);
  return woken;
}

export function* waitOnAddress(
  thread: Thread,
  address: number,
  unwanted: number,
  size: number,
  timeout: number,
): Routine<boolean> {
  const { process } = thread;
  if (![1, 2, 4, 8].includes(size)) throw new NtError(STATUS_INVALID_PARAMETER);
  for (let i = 0; i < size; i++) if (process.memory.u8(address + i) !== process.memory.u8(unwanted + i)) return true;
  return yield* process.state(ValueWaits).wait(thread, address, () => `a change at ${hex(address)}`, timeout);
}
