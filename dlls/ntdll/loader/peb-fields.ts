// The fields of the PEB that point into ntdll, which the kernel cannot fill in.

import { LIST_ENTRY, PEB, RTL_BITMAP, RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { initializeListHead } from '../../../kernel/rtl/list.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, data, internal } from '../../api/index.js';
import { initializeCriticalSection } from '../locks/critical-section.js';
import { servicePackName } from '../rtl/version.js';

const TLS_MINIMUM_AVAILABLE = 64;
const TLS_EXPANSION_SLOTS = 1024;
const CSD_VERSION_SIZE = 0x40;
/** XP x64 has this list, and 32-bit XP does not. It stays empty, since the host keeps fibers' values. */
const WIDE_FLS_LIST_HEAD = 0x328;
const BITMAPS = [
  ['TlsBitmap', TLS_MINIMUM_AVAILABLE],
  ['TlsExpansionBitmap', TLS_EXPANSION_SLOTS],
] as const;

export function completePeb(call: Call): void {
  const { memory } = call;
  const { peb } = call.process;
  peb.FastPebLock = call.address('FastPebLock');
  peb.FastPebLockRoutine = call.address('RtlEnterCriticalSection');
  peb.FastPebUnlockRoutine = call.address('RtlLeaveCriticalSection');
  initializeCriticalSection(memory, peb.FastPebLock);
  for (const [name, SizeOfBitMap] of BITMAPS) {
    peb[name] = call.address(name);
    RTL_BITMAP.initialize(memory, peb[name], {
      SizeOfBitMap,
      Buffer: peb.address + PEB.in(memory).offsetOf(`${name}Bits`),
    });
  }
  if (memory.pointerSize === 8) initializeListHead(LIST_ENTRY.at(memory, peb.address + WIDE_FLS_LIST_HEAD));
  // Index 0 is never handed out, and programs have come to rely on that.
  peb.TlsBitmapBits.set(0, 1);
  initUnicodeString(peb.CSDVersion, call.address('LdrpCSDVersion'), servicePackName(peb.OSCSDVersion));
}

export const pebData: Declaration[] = [
  data('FastPebLock', RTL_CRITICAL_SECTION),
  data('LdrpCSDVersion', CSD_VERSION_SIZE),
  ...BITMAPS.map(([name]) => data(name, RTL_BITMAP)),
].map(internal);
