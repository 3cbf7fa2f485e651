// Conventions that many Win32 functions share.
import type { Memory } from '../../emulator/memory.js';
import type { ObjectAttributes } from '../../kernel/ob/open.js';
import type { Cell } from '../../kernel/rtl/cell.js';
import { decodeDescriptor } from '../../kernel/rtl/descriptor.js';
import { UNITS_PER_MS } from '../../kernel/rtl/time.js';
import { ERROR_ALREADY_EXISTS, ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { SECURITY_ATTRIBUTES } from './objects.js';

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

/** @deprecated Use ntTimeout. */
export const milliseconds = (timeout: number): number => (timeout === INFINITE ? Infinity : timeout);

/** @deprecated Pass the pointer to a service. */
export function readNtTimeout({ memory, kernel }: Call, pointer: number): number {
  if (pointer === 0) return Infinity;
  const time = memory.i64(pointer);
  if (time === -(2n ** 63n)) return Infinity;
  return Math.max(Number(time < 0n ? -time : time - kernel.clock.systemTime) / UNITS_PER_MS, 0);
}

/** @deprecated Use baseAttributes. */
export function objectAttributes(memory: Memory, pointer: number, name?: string | null): ObjectAttributes {
  const named = { name: name ? `\\BaseNamedObjects\\${name}` : '', openIf: true };
  if (pointer === 0) return named;
  const { lpSecurityDescriptor: descriptor, bInheritHandle } = SECURITY_ATTRIBUTES.at(memory, pointer);
  return {
    ...named,
    inherit: bInheritHandle !== 0,
    security: descriptor ? decodeDescriptor(memory, descriptor) : undefined,
  };
}

/** @deprecated Use createNamed. */
export function withCreationResult(call: Call, { handle, existed }: { handle: number; existed: boolean }): number {
  call.lastError = existed ? ERROR_ALREADY_EXISTS : ERROR_SUCCESS;
  return handle;
}
