// How the national language functions take and give text.
import type { Memory } from '../../../emulator/memory.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import type { Charset } from '../../../kernel/rtl/strings.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_NOT_ENOUGH_MEMORY,
} from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';

/** In characters. Text is copied to the host, whose strings have a limit. */
const LONGEST_SOURCE = 1 << 26;

/** A negative length means up to the terminator, and with it. */
export function readSource(memory: Memory, text: Charset, address: number, length: number): Uint8Array {
  if (address === 0 || length === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const count = length < 0 ? text.length(memory, address, LONGEST_SOURCE) + 1 : length;
  if (count > LONGEST_SOURCE) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  return memory.read(address, count * text.unit);
}

/** A negative length means up to the terminator, and without it. */
export function readText({ memory, text }: Call, address: number, length: number): string {
  if (address === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return length < 0 ? text.read(memory, address) : text.readCounted(memory, address, length);
}

/** A capacity of 0 asks for the size. One that is too small gets what fits, and an error. Sizes are in units. */
export function writeUnits(memory: Memory, address: number, capacity: number, bytes: Uint8Array, unit: number): number {
  if (capacity < 0 || (capacity > 0 && address === 0)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  memory.write(address, bytes.subarray(0, capacity * unit));
  if (capacity > 0 && bytes.length > capacity * unit) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  return bytes.length / unit;
}

/** Likewise for text, to which this adds the terminator. */
export const writeText = ({ memory, text }: Call, address: number, capacity: number, value: string): number =>
  writeUnits(memory, address, capacity, text.encode(`${value}\0`), text.unit);

/** Shows each string to a callback, with any further arguments, until that returns FALSE. */
export function* enumerate(
  call: Call,
  callback: number,
  strings: readonly string[],
  more: number[] = [],
): Routine<boolean> {
  if (callback === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  for (const string of strings) {
    const goOn = yield* call.withStack((string.length + 1) * call.text.unit, (address) => {
      call.text.write(call.memory, address, string);
      return call.guest(callback, [address, ...more]);
    });
    if (!goOn) break;
  }
  return true;
}
