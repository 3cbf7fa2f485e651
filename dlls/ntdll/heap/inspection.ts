// ntdll's functions that look at a heap, and at what a block's owner keeps with it.
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { NO_BLOCK } from './blocks.js';
import type { Heap } from './heap.js';
import { Heaps, heapAt } from './heaps.js';
import * as heaps from './layout.js';
import { entryAt, type HeapEntry, largestFreeBlock, nextEntry, validate } from './walk.js';

const HeapCompatibilityInformation = 0;
const HeapEnableTerminationOnCorruption = 1;
const LOW_FRAGMENTATION_HEAP = 2;
const LARGE_BLOCKS_INDEX = 64;
const ENTRY_FLAGS = {
  region: heaps.RTL_HEAP_SEGMENT,
  busy: heaps.RTL_HEAP_BUSY,
  free: 0,
  uncommitted: heaps.RTL_HEAP_UNCOMMITTED_RANGE,
};

function regionIndex(heap: Heap, { segment }: HeapEntry): number {
  if (segment.dedicated) return LARGE_BLOCKS_INDEX;
  let index = 0;
  for (const each of heap.segments.all.values()) {
    if (each === segment) break;
    if (!each.dedicated) index++;
  }
  return index;
}

function walk(call: Call, handle: number, pointer: number): number {
  const heap = heapAt(call, handle);
  const { DataAddress } = heaps.RTL_HEAP_WALK_ENTRY.at(call.memory, pointer);
  const previous = DataAddress ? entryAt(heap, DataAddress) : undefined;
  if (DataAddress && !previous) return status.STATUS_INVALID_PARAMETER;
  const entry = nextEntry(heap, previous);
  if (!entry) return status.STATUS_NO_MORE_ENTRIES;
  const { kind, block, segment } = entry;
  const { base, end, committedEnd } = segment;
  heap.lastWalked = block;
  const isBusy = kind === 'busy';
  heaps.RTL_HEAP_WALK_ENTRY.initialize(call.memory, pointer, {
    DataAddress: entry.address,
    DataSize: entry.size,
    OverheadBytes: entry.overhead,
    SegmentIndex: regionIndex(heap, entry),
    Flags: ENTRY_FLAGS[kind] | (isBusy ? heap.blocks.flags(block) >>> heaps.ENTRY_FLAGS_SHIFT : 0),
    ...(kind === 'region'
      ? {
          CommittedSize: committedEnd - base,
          UnCommittedSize: end - committedEnd,
          FirstEntry: base + entry.size,
          LastEntry: end,
        }
      : { CommittedSize: isBusy ? heap.userValue(block) : 0 }),
  });
  return status.STATUS_SUCCESS;
}

function busyBlock(call: Call, handle: number, address: number): [Heap, number] {
  const heap = heapAt(call, handle);
  const block = heap.blockAt(address);
  if (block === NO_BLOCK) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return [heap, block];
}

// Each of these is one step of the host, so the only flag that they take, HEAP_NO_SERIALIZE, changes nothing.
export const heapInspection: Declaration[] = [
  stdcall(
    'SIZE_T RtlSizeHeap(PVOID HeapHandle, _Ignored_ ULONG Flags, PVOID BaseAddress)',
    (call, handle, address) => heapAt(call, handle).sizeOf(address),
    { failure: -1 },
  ),
  stdcall(
    'BOOLEAN RtlValidateHeap(PVOID HeapHandle, _Ignored_ ULONG Flags, PVOID BaseAddress)',
    (call, handle, address) => (address ? heapAt(call, handle).isIntact(address) : validate(heapAt(call, handle))),
    { probes: true },
  ),
  stdcall('BOOLEAN RtlValidateProcessHeaps()', (call) => [...call.process.state(Heaps).all.values()].every(validate), {
    probes: true,
  }),
  stdcall('SIZE_T RtlCompactHeap(PVOID HeapHandle, _Ignored_ ULONG Flags)', (call, handle) =>
    largestFreeBlock(heapAt(call, handle)),
  ),
  stdcall('NTSTATUS RtlWalkHeap(PVOID HeapHandle, PRTL_HEAP_WALK_ENTRY Entry)', walk),
  stdcall(
    'ULONG RtlGetProcessHeaps(ULONG NumberOfHeaps, PVOID* ProcessHeaps)',
    ({ process, memory }, capacity, array) => {
      const handles = [...process.state(Heaps).all.keys()];
      for (const [index, handle] of handles.slice(0, capacity).entries())
        memory.setPointer(array + index * memory.pointerSize, handle);
      return handles.length;
    },
  ),
  stdcall(
    'NTSTATUS RtlEnumProcessHeaps(PRTL_ENUM_HEAPS_ROUTINE EnumRoutine, _Whole_ PVOID Parameter)',
    function* (call, routine, parameter) {
      for (const handle of [...call.process.state(Heaps).all.keys()]) {
        const result = yield* call.guest(routine, [handle, parameter]);
        if (result !== status.STATUS_SUCCESS) return result;
      }
      return status.STATUS_SUCCESS;
    },
  ),

  stdcall(
    `BOOLEAN RtlGetUserInfoHeap(PVOID HeapHandle, _Ignored_ ULONG Flags, PVOID BaseAddress, _Out_opt_ PVOID* UserValue,
      _Out_opt_ PULONG UserFlags)`,
    (call, handle, address, value, flags) => {
      const [heap, block] = busyBlock(call, handle, address);
      if (heap.userValueAddress(block)) value.value = heap.userValue(block);
      flags.value = heap.blocks.flags(block) & heaps.HEAP_SETTABLE_USER_FLAGS;
      return true;
    },
  ),
  stdcall(
    'BOOLEAN RtlSetUserValueHeap(PVOID HeapHandle, _Ignored_ ULONG Flags, PVOID BaseAddress, PVOID UserValue)',
    (call, handle, address, value) => {
      const [heap, block] = busyBlock(call, handle, address);
      const place = heap.userValueAddress(block);
      if (place) call.memory.setPointer(place, value);
      return place !== 0;
    },
  ),
  stdcall(
    `BOOLEAN RtlSetUserFlagsHeap(PVOID HeapHandle, _Ignored_ ULONG Flags, PVOID BaseAddress, ULONG UserFlagsReset,
      ULONG UserFlagsSet)`,
    (call, handle, address, reset, set) => {
      const [{ blocks }, block] = busyBlock(call, handle, address);
      if ((reset | set) & ~heaps.HEAP_SETTABLE_USER_FLAGS) throw new NtError(status.STATUS_INVALID_PARAMETER);
      blocks.setFlags(block, (blocks.flags(block) & ~reset) | set);
      return true;
    },
  ),

  stdcall(
    `NTSTATUS RtlSetHeapInformation(PVOID HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass,
      _In_ PULONG HeapInformation, SIZE_T HeapInformationLength)`,
    (call, handle, kind, information, length) => {
      // The books cannot be corrupted.
      if (kind === HeapEnableTerminationOnCorruption) return status.STATUS_SUCCESS;
      if (kind !== HeapCompatibilityInformation) return status.STATUS_INVALID_PARAMETER;
      if (length < 4) return status.STATUS_BUFFER_TOO_SMALL;
      const heap = heapAt(call, handle);
      if (information.value !== LOW_FRAGMENTATION_HEAP) return status.STATUS_UNSUCCESSFUL;
      heap.frontEnd = LOW_FRAGMENTATION_HEAP;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlQueryHeapInformation(PVOID HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass,
      _Out_ PULONG HeapInformation, SIZE_T HeapInformationLength, _Out_opt_ PSIZE_T ReturnLength)`,
    (call, handle, kind, information, length, returned) => {
      if (kind !== HeapCompatibilityInformation) return status.STATUS_INVALID_PARAMETER;
      const { frontEnd } = heapAt(call, handle);
      returned.value = 4;
      if (length < 4) return status.STATUS_BUFFER_TOO_SMALL;
      information.value = frontEnd;
      return status.STATUS_SUCCESS;
    },
  ),
];
