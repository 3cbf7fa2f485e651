// Conventions that many Win32 functions share.
import type { Memory } from '../../emulator/memory.js';
import { UNITS_PER_MS } from '../../kernel/ke/clock.js';
import type { ObjectAttributes } from '../../kernel/ob/open.js';
import { decodeDescriptor } from '../../kernel/rtl/descriptor.js';
import { struct } from '../../kernel/rtl/struct.js';
import { ERROR_ALREADY_EXISTS, ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import type { Call } from './call.js';

export const INFINITE = 0xffffffff;
export const INVALID_HANDLE_VALUE = 0xffffffff;

const SECURITY_ATTRIBUTES = struct('_SECURITY_ATTRIBUTES', {
  nLength: 'Uint4B',
  lpSecurityDescriptor: 'Ptr Void',
  bInheritHandle: 'Int4B',
});

/** A Win32 timeout as the kernel's waits take it. */
export const milliseconds = (timeout: number): number => (timeout === INFINITE ? Infinity : timeout);

/** Likewise a pointer to a native one: NULL is for ever, negative is relative, and positive is a time of day. */
export function readNtTimeout({ memory, kernel }: Call, pointer: number): number {
  if (pointer === 0) return Infinity;
  const time = memory.i64(pointer);
  if (time === -(2n ** 63n)) return Infinity;
  return Math.max(Number(time < 0n ? -time : time - kernel.clock.systemTime) / UNITS_PER_MS, 0);
}

/** From an LPSECURITY_ATTRIBUTES, which may be NULL. */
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

/** A function that creates or opens says which it did through the last error. */
export function withCreationResult(call: Call, { handle, existed }: { handle: number; existed: boolean }): number {
  call.lastError = existed ? ERROR_ALREADY_EXISTS : ERROR_SUCCESS;
  return handle;
}
