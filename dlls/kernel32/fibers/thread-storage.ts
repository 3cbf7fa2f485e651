// Thread-local storage: 64 slots in the TEB and 1,024 more on the heap, with their bitmaps in the PEB.
import { PEB, TEB } from '../../../kernel/layouts/index.js';
import type { Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NO_MORE_ITEMS, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../../ntdll/heap/index.js';

export const TLS_MINIMUM_AVAILABLE = 64;
export const TLS_EXPANSION_SLOTS = 1024;
const SLOT_COUNT = TLS_MINIMUM_AVAILABLE + TLS_EXPANSION_SLOTS;
const TLS_OUT_OF_INDEXES = 0xffffffff;
const TLS_SLOTS = TEB.offsetOf('TlsSlots');

class ExpansionSlots {
  readonly address: number;

  constructor(private readonly thread: Thread) {
    this.address = allocateOrFail(thread.process, 4 * TLS_EXPANSION_SLOTS);
    thread.teb.TlsExpansionSlots = this.address;
  }

  dispose(): void {
    const { process } = this.thread;
    if (process.hasAddressSpace) processHeap(process).free(this.address);
  }
}

/** 0 for an expansion slot of a thread that has never set one. */
function slotAddress(thread: Thread, index: number): number {
  if (index < TLS_MINIMUM_AVAILABLE) return thread.tcb.Teb + TLS_SLOTS + 4 * index;
  if (index >= SLOT_COUNT) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const slots = thread.teb.TlsExpansionSlots;
  return slots && slots + 4 * (index - TLS_MINIMUM_AVAILABLE);
}

/** Marks an index as taken or free, and clears it in every thread. False if it was so already. */
function mark(process: Process, index: number, taken: boolean): boolean {
  const { memory, eprocess } = process;
  const expands = index >= TLS_MINIMUM_AVAILABLE;
  const bitmap = eprocess.Peb + PEB.offsetOf(expands ? 'TlsExpansionBitmapBits' : 'TlsBitmapBits');
  const address = bitmap + ((expands ? index - TLS_MINIMUM_AVAILABLE : index) >>> 3);
  const bit = 1 << (index % 8);
  if (((memory.u8(address) & bit) !== 0) === taken) return false;
  memory.setU8(address, memory.u8(address) ^ bit);
  for (const thread of process.threads) {
    const slot = thread.hasTeb ? slotAddress(thread, index) : 0;
    if (slot) memory.setU32(slot, 0);
  }
  return true;
}

export const threadStorage: Declaration[] = [
  stdcall(
    'DWORD TlsAlloc()',
    ({ process }) => {
      for (let index = 0; index < SLOT_COUNT; index++) if (mark(process, index, true)) return index;
      throw new Win32Error(ERROR_NO_MORE_ITEMS);
    },
    { failure: TLS_OUT_OF_INDEXES },
  ),
  stdcall('BOOL TlsFree(DWORD dwTlsIndex)', (call, index) => {
    if (index >= SLOT_COUNT || !mark(call.process, index, false)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return true;
  }),
  stdcall('LPVOID TlsGetValue(DWORD dwTlsIndex)', (call, index) => {
    const slot = slotAddress(call.thread, index);
    call.lastError = ERROR_SUCCESS;
    return slot && call.memory.u32(slot);
  }),
  stdcall('BOOL TlsSetValue(DWORD dwTlsIndex, LPVOID lpTlsValue)', ({ thread, memory }, index, value) => {
    const slot =
      slotAddress(thread, index) || thread.state(ExpansionSlots).address + 4 * (index - TLS_MINIMUM_AVAILABLE);
    memory.setU32(slot, value);
    return true;
  }),
];
