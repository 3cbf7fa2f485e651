// Conventions that many Win32 functions share.
import type { Cell } from '../../kernel/rtl/cell.js';
import { UNITS_PER_MS } from '../../kernel/rtl/time.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';

export const INFINITE = 0xffffffff;
export const INVALID_HANDLE_VALUE = 0xffffffff;

/** A Win32 timeout as a service takes it: on the stack, or NULL for INFINITE. */
export const ntTimeout = (call: Call, timeout: number): Cell<bigint> | null =>
  timeout === INFINITE ? null : call.cell('LARGE_INTEGER', -timeout * UNITS_PER_MS);

/** For a BOOL function that is one service, whose failure is thrown. */
export function* succeeds(routine: Routine<unknown>): Routine<boolean> {
  yield* routine;
  return true;
}
