// GUIDs, as text in the registry's form without braces.
import type { Memory } from '../emulator/memory.js';
import type { Kernel } from '../kernel/kernel.js';
import { hex } from '../kernel/rtl/format.js';

export const GUID_SIZE = 16;
/** The first three fields are little-endian. The order is its own inverse. */
const TEXT_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

export function readGuid(memory: Memory, address: number): string {
  const digits = TEXT_ORDER.map((index) => hex(memory.u8(address + index), 2)).join('');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-').toUpperCase();
}

export function parseGuid(text: string): Uint8Array | undefined {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return undefined;
  const digits = text.replaceAll('-', '');
  return Uint8Array.from(TEXT_ORDER, (index) => Number.parseInt(digits.slice(2 * index, 2 * index + 2), 16));
}

/** Of version 4. */
export function randomGuid(kernel: Kernel): Uint8Array {
  const bytes = kernel.randomBytes(GUID_SIZE);
  bytes[7] = (bytes[7] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return bytes;
}
