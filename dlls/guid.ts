// GUIDs, as text in the registry's form without braces.
import type { Memory } from '../emulator/memory.js';
import { hex } from '../kernel/rtl/format.js';
import { type Call, nt, type Routine } from './api/index.js';

export const GUID_SIZE = 16;
/** The first three fields are little-endian. The order is its own inverse. */
const TEXT_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

export const readGuid = (memory: Memory, address: number): string => formatGuid(memory.read(address, GUID_SIZE));

export function formatGuid(bytes: Uint8Array): string {
  const digits = TEXT_ORDER.map((index) => hex(bytes[index], 2)).join('');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-').toUpperCase();
}

export function parseGuid(text: string): Uint8Array | undefined {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return undefined;
  const digits = text.replaceAll('-', '');
  return Uint8Array.from(TEXT_ORDER, (index) => Number.parseInt(digits.slice(2 * index, 2 * index + 2), 16));
}

/** Of version 4. */
export function* writeRandomGuid(call: Call, address: number): Routine {
  const { memory } = call;
  memory.fill(address, GUID_SIZE);
  yield* nt.NtGenerateRandom(call, address, GUID_SIZE);
  memory.setU8(address + 7, (memory.u8(address + 7) & 0x0f) | 0x40);
  memory.setU8(address + 8, (memory.u8(address + 8) & 0x3f) | 0x80);
}
