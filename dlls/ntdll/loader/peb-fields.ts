// The fields of the PEB that point into ntdll, which the kernel cannot fill in.
import { PEB, RTL_BITMAP, RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, data, internal } from '../../api/index.js';
import { initializeCriticalSection } from '../locks/critical-section.js';
import { servicePackName } from '../rtl/version.js';

const TLS_MINIMUM_AVAILABLE = 64;
const TLS_EXPANSION_SLOTS = 1024;
const CSD_VERSION_SIZE = 0x40;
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
  // Index 0 is never handed out, and programs have come to rely on that.
  peb.TlsBitmapBits.set(0, 1);
  initUnicodeString(peb.CSDVersion, call.address('LdrpCSDVersion'), servicePackName(peb.OSCSDVersion));
}

export const pebData: Declaration[] = [
  data('FastPebLock', RTL_CRITICAL_SECTION),
  data('LdrpCSDVersion', CSD_VERSION_SIZE),
  ...BITMAPS.map(([name]) => data(name, RTL_BITMAP)),
].map(internal);
