// Thread-local storage: 64 slots in the TEB and 1,024 more on the heap, with their bitmaps in the PEB.
import { PEB, TEB } from '../../../kernel/layouts/index.js';
import { CURRENT_THREAD } from '../../../kernel/ob/constants.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NO_MORE_ITEMS, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail } from '../../ntdll/heap/index.js';
import { ofThread } from '../../ntdll/system/queries.js';

export const TLS_MINIMUM_AVAILABLE = 64;
export const TLS_EXPANSION_SLOTS = 1024;
const SLOT_COUNT = TLS_MINIMUM_AVAILABLE + TLS_EXPANSION_SLOTS;
const TLS_OUT_OF_INDEXES = 0xffffffff;

/** 0 for an expansion slot of a thread that has never set one. */
function slotAddress({ thread: { teb }, memory }: Call, index: number): number {
  if (index < TLS_MINIMUM_AVAILABLE)
    return teb.address + TEB.in(memory).offsetOf('TlsSlots') + index * memory.pointerSize;
  if (index >= SLOT_COUNT) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const slots = teb.TlsExpansionSlots;
  return slots && slots + (index - TLS_MINIMUM_AVAILABLE) * memory.pointerSize;
}

/** The address of the byte that says whether an index is taken, and its bit there. */
function bitOf({ process, memory }: Call, index: number): [number, number] {
  const expands = index >= TLS_MINIMUM_AVAILABLE;
  const bitmap = process.peb.address + PEB.in(memory).offsetOf(expands ? 'TlsExpansionBitmapBits' : 'TlsBitmapBits');
  return [bitmap + ((expands ? index - TLS_MINIMUM_AVAILABLE : index) >>> 3), 1 << (index % 8)];
}

export const threadStorage: Declaration[] = [
  stdcall(
    'DWORD TlsAlloc()',
    (call) => {
      const { memory } = call;
      for (let index = 0; index < SLOT_COUNT; index++) {
        const [byte, bit] = bitOf(call, index);
        if (memory.u8(byte) & bit) continue;
        memory.setU8(byte, memory.u8(byte) | bit);
        if (slotAddress(call, index)) memory.setPointer(slotAddress(call, index), 0);
        return index;
      }
      throw new Win32Error(ERROR_NO_MORE_ITEMS);
    },
    { failure: TLS_OUT_OF_INDEXES },
  ),
  stdcall('BOOL TlsFree(DWORD dwTlsIndex)', function* (call, index) {
    const [byte, bit] = bitOf(call, index);
    if (index >= SLOT_COUNT || !(call.memory.u8(byte) & bit)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    yield* ofThread(call, CURRENT_THREAD, ThreadClass.ZeroTlsCell).setValue(index);
    call.memory.setU8(byte, call.memory.u8(byte) & ~bit);
    return true;
  }),
  stdcall('LPVOID TlsGetValue(DWORD dwTlsIndex)', (call, index) => {
    const slot = slotAddress(call, index);
    call.lastError = ERROR_SUCCESS;
    return slot && call.memory.whole(slot);
  }),
  stdcall('BOOL TlsSetValue(DWORD dwTlsIndex, _Whole_ LPVOID lpTlsValue)', (call, index, value) => {
    const { thread, process, memory } = call;
    if (!slotAddress(call, index))
      thread.teb.TlsExpansionSlots = allocateOrFail(process, TLS_EXPANSION_SLOTS * memory.pointerSize);
    memory.setPointer(slotAddress(call, index), value);
    return true;
  }),
];
