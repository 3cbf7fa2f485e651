// How the national language functions take and give text.

import type { Memory } from '../../../emulator/memory.js';
import { ANSI_CODE_PAGE, codePage } from '../../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import type { Charset } from '../../../kernel/rtl/strings.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_NOT_ENOUGH_MEMORY,
} from '../../../kernel/rtl/winerror.js';
import type { Call, Routine, Whole } from '../../api/index.js';
import { Info, type Locale } from './english.js';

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

export const LOCALE_USE_CP_ACP = 0x40000000;

/** Likewise for text, to which this adds the terminator. */
export function writeText(
  { memory, text }: Call,
  address: number,
  capacity: number,
  value: string,
  page = ANSI_CODE_PAGE,
): number {
  const bytes =
    text === WIDE || page === ANSI_CODE_PAGE ? text.encode(`${value}\0`) : codePage(page).encode(`${value}\0`).bytes;
  return writeUnits(memory, address, capacity, bytes, text.unit);
}

/** The code page in which an A function gives a locale's text. */
export const pageFor = (locale: Locale, flags: number): number =>
  (flags & LOCALE_USE_CP_ACP ? 0 : Number(locale.info[Info.AnsiCodePage])) || ANSI_CODE_PAGE;

/** Calls back with each list of arguments, until that returns FALSE. */
export function* enumerate(call: Call, callback: number, calls: readonly (string | Whole)[][]): Routine<boolean> {
  if (callback === 0) throw new Win32Error(ERROR_INVALID_PARAMETER);
  for (const values of calls) {
    const show = (): Routine<number> =>
      call.guest(
        callback,
        values.map((each) => (typeof each === 'string' ? call.string(each) : each)),
      );
    if (!(yield* call.scoped(show))) break;
  }
  return true;
}
