// The runtime's numbered locks. They are real critical sections, since MinGW's own stdio takes them too.
import { RTL_CRITICAL_SECTION } from '../../kernel/layouts/index.js';
import { type Call, cdecl, type Declaration, data, internal, type Result } from '../api/index.js';
import { crt, type Runtime } from '../ntdll/libc/runtime.js';
import {
  enterCriticalSection,
  initializeCriticalSection,
  leaveCriticalSection,
  tryEnterCriticalSection,
} from '../ntdll/locks/critical-section.js';

/** The streams of `_iob` have the locks from this one on. */
export const STREAM_LOCKS = 16;
const SETLOCALE_LOCK = 12;
const LOCKS = 48;

export const lockAddress = (runtime: Runtime, number: number): number =>
  runtime.address('_locktable') + (number % LOCKS) * RTL_CRITICAL_SECTION.size;

export function initializeLocks(runtime: Runtime): void {
  for (let number = 0; number < LOCKS; number++)
    initializeCriticalSection(runtime.memory, lockAddress(runtime, number));
}

export const enter = ({ thread }: Call, lock: number): Result =>
  tryEnterCriticalSection(thread, lock) ? undefined : enterCriticalSection(thread, lock);

export const lockFunctions = (): Declaration[] => [
  internal(data('_locktable', LOCKS * RTL_CRITICAL_SECTION.size)),
  cdecl('void _lock_locales()', (call) => enter(call, lockAddress(crt(call), SETLOCALE_LOCK))),
  cdecl('void _unlock_locales()', (call) => leaveCriticalSection(call.thread, lockAddress(crt(call), SETLOCALE_LOCK))),
  cdecl('void _lock(UINT locknum)', (call, number) => enter(call, lockAddress(crt(call), number))),
  cdecl('void _unlock(UINT locknum)', (call, number) =>
    leaveCriticalSection(call.thread, lockAddress(crt(call), number)),
  ),
];
