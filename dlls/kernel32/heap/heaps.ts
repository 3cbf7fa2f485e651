// HeapCreate and its kin. As on XP, the four that matter are ntdll's under other names.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
  ERROR_NO_MORE_ITEMS,
} from '../../../kernel/rtl/winerror.js';
import { type Declaration, forward, stdcall } from '../../api/index.js';
import { heapAt } from '../../ntdll/heap/api.js';
import { Heaps } from '../../ntdll/heap/heaps.js';
import * as flags from '../../ntdll/heap/layout.js';
import { entryAt, nextEntry } from '../../ntdll/heap/walk.js';

/** The last four are those of a region. For a block the first is its moveable handle, and the rest are the system's. */
export const PROCESS_HEAP_ENTRY = struct('_PROCESS_HEAP_ENTRY', {
  lpData: 'Ptr Void',
  cbData: 'Uint4B',
  cbOverhead: 'UChar',
  iRegionIndex: 'UChar',
  wFlags: 'Uint2B',
  dwCommittedSize: 'Uint4B',
  dwUnCommittedSize: 'Uint4B',
  lpFirstBlock: 'Ptr Void',
  lpLastBlock: 'Ptr Void',
});
const ENTRY_FLAGS = { region: 1, busy: 4, free: 0 };
const CREATION_OPTIONS = flags.HEAP_NO_SERIALIZE | flags.HEAP_GENERATE_EXCEPTIONS | flags.HEAP_CREATE_ENABLE_EXECUTE;

const HeapCompatibilityInformation = 0;
const HeapEnableTerminationOnCorruption = 1;
const LOW_FRAGMENTATION_HEAP = 2;

class FrontEnds {
  readonly lowFragmentation = new WeakSet<object>();
}

export const heaps: Declaration[] = [
  forward('HeapAlloc', 'ntdll.RtlAllocateHeap'),
  forward('HeapReAlloc', 'ntdll.RtlReAllocateHeap'),
  forward('HeapFree', 'ntdll.RtlFreeHeap'),
  forward('HeapSize', 'ntdll.RtlSizeHeap'),
  forward('HeapValidate', 'ntdll.RtlValidateHeap'),
  forward('HeapCompact', 'ntdll.RtlCompactHeap'),
  forward('HeapLock', 'ntdll.RtlLockHeap'),
  forward('HeapUnlock', 'ntdll.RtlUnlockHeap'),
  forward('GetProcessHeaps', 'ntdll.RtlGetProcessHeaps'),
  stdcall('HANDLE GetProcessHeap()', (call) => call.process.peb.ProcessHeap),
  stdcall(
    'HANDLE HeapCreate(DWORD flOptions, SIZE_T dwInitialSize, SIZE_T dwMaximumSize)',
    (call, options, initial, maximum) => {
      const all = (options & CREATION_OPTIONS) | flags.HEAP_CLASS_PRIVATE | (maximum ? 0 : flags.HEAP_GROWABLE);
      return call.process.state(Heaps).create(all, maximum ? Math.max(initial, maximum) : 0).address;
    },
  ),
  stdcall('BOOL HeapDestroy(HANDLE hHeap)', (call, handle) => {
    if (!call.process.state(Heaps).destroy(handle)) throw new Win32Error(ERROR_INVALID_HANDLE);
    return true;
  }),
  stdcall('BOOL HeapWalk(HANDLE hHeap, LPPROCESS_HEAP_ENTRY lpEntry)', (call, handle, pointer) => {
    const heap = heapAt(call, handle);
    const { lpData, lpLastBlock } = PROCESS_HEAP_ENTRY.at(call.memory, pointer);
    const previous = lpData ? entryAt(heap, lpData, lpLastBlock) : undefined;
    if (lpData && !previous) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const entry = nextEntry(heap, previous);
    if (!entry) throw new Win32Error(ERROR_NO_MORE_ITEMS);
    const { base, size, committedEnd } = entry.segment;
    const region = {
      dwCommittedSize: committedEnd - base,
      dwUnCommittedSize: base + size - committedEnd,
      lpFirstBlock: base + entry.size,
      lpLastBlock: base + size,
    };
    PROCESS_HEAP_ENTRY.initialize(call.memory, pointer, {
      lpData: entry.address,
      cbData: entry.size,
      cbOverhead: entry.overhead,
      iRegionIndex: [...heap.segments.keys()].indexOf(base),
      wFlags: ENTRY_FLAGS[entry.kind],
      ...(entry.kind === 'region' ? region : { lpLastBlock: entry.block }),
    });
    return true;
  }),
  // Neither setting has anything to change: blocks are always sorted by size, and the books cannot be corrupted.
  stdcall(
    `BOOL HeapSetInformation(HANDLE HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass, PVOID HeapInformation,
      SIZE_T HeapInformationLength)`,
    (call, handle, kind, buffer, length) => {
      if (kind === HeapEnableTerminationOnCorruption) return true;
      if (kind !== HeapCompatibilityInformation) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (length < 4) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      if (call.memory.u32(buffer) !== LOW_FRAGMENTATION_HEAP) throw new Win32Error(ERROR_INVALID_PARAMETER);
      call.process.state(FrontEnds).lowFragmentation.add(heapAt(call, handle));
      return true;
    },
  ),
  stdcall(
    `BOOL HeapQueryInformation(HANDLE HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass, PVOID HeapInformation,
      SIZE_T HeapInformationLength, PSIZE_T ReturnLength)`,
    (call, handle, kind, buffer, length, returned) => {
      if (kind !== HeapCompatibilityInformation) throw new Win32Error(ERROR_INVALID_PARAMETER);
      call.output(returned, 4);
      if (length < 4) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      const isLow = call.process.state(FrontEnds).lowFragmentation.has(heapAt(call, handle));
      call.memory.setU32(buffer, isLow ? LOW_FRAGMENTATION_HEAP : 0);
      return true;
    },
  ),
];
