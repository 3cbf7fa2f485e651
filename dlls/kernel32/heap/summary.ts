// HeapSummary, from a walk of the heap.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_NO_MORE_ITEMS } from '../../../kernel/rtl/winerror.js';
import { type Declaration, kernel32, stdcall } from '../../api/index.js';

const HEAP_SUMMARY = struct('_HEAP_SUMMARY', {
  cb: 'Uint4B',
  cbAllocated: 'UintPtr',
  cbCommitted: 'UintPtr',
  cbReserved: 'UintPtr',
  cbMaxReserve: 'UintPtr',
});
const REGION_ENTRY = struct('_PROCESS_HEAP_ENTRY', {
  lpData: 'Ptr Void',
  cbData: 'Uint4B',
  cbOverhead: 'Uint2B',
  wFlags: 'Uint2B',
  dwCommittedSize: 'Uint4B',
  dwUnCommittedSize: 'Uint4B',
  rest: array('UintPtr', 2),
});
const PROCESS_HEAP_REGION = 0x1;
const PROCESS_HEAP_ENTRY_BUSY = 0x4;

export const heapSummary: Declaration = stdcall(
  'BOOL HeapSummary(HANDLE hHeap, _Ignored_ DWORD dwFlags, LPHEAP_SUMMARY lpSummary)',
  function* (call, heap, address) {
    const { cb } = HEAP_SUMMARY.at(call.memory, address);
    if (cb !== HEAP_SUMMARY.in(call.memory).size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const [summary, entry] = [HEAP_SUMMARY.initialize(call.memory, address, { cb }), call.local(REGION_ENTRY)];
    while (yield* call.scoped(() => kernel32.HeapWalk(call, heap, entry))) {
      if (entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) summary.cbAllocated += entry.cbData;
      if (!(entry.wFlags & PROCESS_HEAP_REGION)) continue;
      summary.cbCommitted += entry.dwCommittedSize;
      summary.cbReserved += entry.dwCommittedSize + entry.dwUnCommittedSize;
    }
    summary.cbMaxReserve = summary.cbReserved;
    return call.lastError === ERROR_NO_MORE_ITEMS;
  },
);
