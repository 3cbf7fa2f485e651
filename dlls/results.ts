// Ways of failing, and of returning something whose size the caller cannot know, that many DLLs share.
import { Win32Error } from '../kernel/rtl/errors.js';
import { ERROR_INSUFFICIENT_BUFFER } from '../kernel/rtl/winerror.js';
import type { ApiOptions, Call } from './api/index.js';

/** A bad pointer is an error, not an exception. */
export const PROBES: ApiOptions = { probes: true };

/** The body of a function whose facility this machine does not have. */
export const alwaysFails = (error: number) => (): never => {
  throw new Win32Error(error);
};

export const dwordBytes = (...values: number[]): Uint8Array => new Uint8Array(Uint32Array.from(values).buffer);

/** Reports the size, and fails if the buffer is smaller. */
export function requireRoom(call: Call, size: number, capacity: number, needed: number): void {
  call.memory.setU32(needed, size);
  if (capacity < size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
}

export function writeSizedBytes(call: Call, bytes: Uint8Array, buffer: number, capacity: number, needed: number): true {
  requireRoom(call, bytes.length, capacity, needed);
  call.memory.write(buffer, bytes);
  return true;
}

/** The variable holds the capacity. It becomes the length or, on failure, the capacity needed. */
export function writeSizedText(
  { memory, text }: Call,
  buffer: number,
  variable: number,
  value: string,
  tooSmall = ERROR_INSUFFICIENT_BUFFER,
): true {
  const length = text.writeIfFits(memory, buffer, buffer && memory.u32(variable), value);
  memory.setU32(variable, length);
  if (length > value.length) throw new Win32Error(tooSmall);
  return true;
}

/** Likewise, for the functions that count the terminator also when they succeed. */
export function writeSizedWithTerminator(
  call: Call,
  buffer: number,
  variable: number,
  value: string,
  tooSmall?: number,
): true {
  writeSizedText(call, buffer, variable, value, tooSmall);
  call.memory.setU32(variable, value.length + 1);
  return true;
}
