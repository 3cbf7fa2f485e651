// The runtime's numbered locks. They are real critical sections, since MinGW's own stdio takes them too.
import { RTL_CRITICAL_SECTION } from '../../kernel/layouts/index.js';
import { type Call, cdecl, type Declaration, data, internal, kernel32, type Routine } from '../api/index.js';
import { crt, type Runtime, WIDEST_POINTER } from '../ntdll/libc/runtime.js';
import {
  initializeCriticalSection,
  leaveCriticalSection,
  tryEnterCriticalSection,
} from '../ntdll/locks/critical-section.js';

/** The streams of `_iob` have the locks from this one on. */
export const STREAM_LOCKS = 16;
const SETLOCALE_LOCK = 12;
const LOCKS = 48;

export const lockAddress = (runtime: Runtime, number: number): number =>
  runtime.address('_locktable') + (number % LOCKS) * RTL_CRITICAL_SECTION.in(runtime.memory).size;

export const initializeLock = ({ memory }: Runtime, lock: number): void => initializeCriticalSection(memory, lock);

export function initializeLocks(runtime: Runtime): void {
  for (let number = 0; number < LOCKS; number++) initializeLock(runtime, lockAddress(runtime, number));
}

/** Both return a routine only if another thread wants the lock too. */
export const enter = (call: Call, lock: number): Routine<number> | undefined =>
  tryEnterCriticalSection(call, lock) ? undefined : kernel32.EnterCriticalSection(call, lock);

export function leave(call: Call, lock: number): Routine<number> | undefined {
  leaveCriticalSection(call, lock);
  return undefined;
}

export const lockFunctions = (): Declaration[] => [
  internal(data('_locktable', LOCKS * RTL_CRITICAL_SECTION.forPointers(WIDEST_POINTER).size)),
  cdecl('void _lock_locales()', (call) => enter(call, lockAddress(crt(call), SETLOCALE_LOCK))),
  cdecl('void _unlock_locales()', (call) => leave(call, lockAddress(crt(call), SETLOCALE_LOCK))),
  cdecl('void _lock(UINT locknum)', (call, number) => enter(call, lockAddress(crt(call), number))),
  cdecl('void _unlock(UINT locknum)', (call, number) => leave(call, lockAddress(crt(call), number))),
];
