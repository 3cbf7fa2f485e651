// ntdll's heap functions, to which kernel32's are forwarded.
import { dispatchException } from '../../../kernel/ke/exception.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Result, stdcall, type Value } from '../../api/index.js';
import { enterCriticalSection, leaveCriticalSection } from '../locks/critical-section.js';
import type { Heap } from './heap.js';
import { Heaps } from './heaps.js';
import { HEAP_GENERATE_EXCEPTIONS, HEAP_NO_SERIALIZE, HEAP_REALLOC_IN_PLACE_ONLY, HEAP_ZERO_MEMORY } from './layout.js';
import { largestFreeBlock, validate } from './walk.js';

export const heapAt = (call: Call, handle: number): Heap => call.process.state(Heaps).at(handle);

/** An operation is one step of the host, so it needs the heap's lock only while HeapLock holds that. */
function serialized(call: Call, heap: Heap, flags: number, operation: () => Result): Result {
  return heap.locks === 0 || flags & HEAP_NO_SERIALIZE ? operation() : afterUnlock(call, heap, operation);
}

function* afterUnlock({ thread }: Call, heap: Heap, operation: () => Result): Routine<Value> {
  yield* enterCriticalSection(thread, heap.lock);
  leaveCriticalSection(thread, heap.lock);
  const result = operation();
  return (typeof result === 'object' ? yield* result : result) as Value;
}

function allocated(call: Call, address: number, flags: number, size: number): Result {
  if (address !== 0 || !(flags & HEAP_GENERATE_EXCEPTIONS)) return address;
  call.core.eax = 0;
  return dispatchException(call.thread, {
    code: STATUS_NO_MEMORY,
    flags: 0,
    address: call.core.eip,
    parameters: [size],
  });
}

export const heapApis: Declaration[] = [
  stdcall(
    `PVOID RtlCreateHeap(ULONG Flags, PVOID HeapBase, SIZE_T ReserveSize, SIZE_T CommitSize, PVOID Lock,
      PRTL_HEAP_PARAMETERS Parameters)`,
    (call, flags, base, reserve, commit) => {
      if (base !== 0) throw unimplemented('a heap in memory that the caller supplies');
      return call.process.state(Heaps).create(flags, Math.max(reserve, commit)).address;
    },
  ),
  stdcall('PVOID RtlDestroyHeap(PVOID HeapHandle)', (call, handle) =>
    call.process.state(Heaps).destroy(handle) ? 0 : handle,
  ),
  stdcall('PVOID RtlAllocateHeap(PVOID HeapHandle, ULONG Flags, SIZE_T Size)', (call, handle, flags, size) => {
    const heap = heapAt(call, handle);
    const all = flags | heap.flags;
    return serialized(call, heap, all, () =>
      allocated(call, heap.allocate(size, (all & HEAP_ZERO_MEMORY) !== 0), all, size),
    );
  }),
  stdcall(
    'PVOID RtlReAllocateHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress, SIZE_T Size)',
    (call, handle, flags, address, size) => {
      const heap = heapAt(call, handle);
      const all = flags | heap.flags;
      const [zero, inPlace] = [(all & HEAP_ZERO_MEMORY) !== 0, (all & HEAP_REALLOC_IN_PLACE_ONLY) !== 0];
      return serialized(call, heap, all, () =>
        allocated(call, heap.reallocate(address, size, zero, inPlace), all, size),
      );
    },
  ),
  stdcall('BOOLEAN RtlFreeHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress)', (call, handle, flags, address) => {
    if (address === 0) return true;
    const heap = heapAt(call, handle);
    return serialized(call, heap, flags, () => {
      if (heap.free(address)) return true;
      throw new Win32Error(ERROR_INVALID_PARAMETER);
    });
  }),
  stdcall(
    'SIZE_T RtlSizeHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress)',
    (call, handle, _flags, address) => heapAt(call, handle).sizeOf(address),
    { failure: -1 },
  ),
  stdcall(
    'BOOLEAN RtlValidateHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress)',
    (call, handle, _flags, address) =>
      address ? heapAt(call, handle).isIntact(address) : validate(heapAt(call, handle)),
    { probes: true },
  ),
  stdcall('SIZE_T RtlCompactHeap(PVOID HeapHandle, ULONG Flags)', (call, handle) =>
    largestFreeBlock(heapAt(call, handle)),
  ),
  stdcall('BOOLEAN RtlLockHeap(PVOID HeapHandle)', function* (call, handle) {
    const heap = heapAt(call, handle);
    yield* enterCriticalSection(call.thread, heap.lock);
    heap.locks++;
    return true;
  }),
  stdcall('BOOLEAN RtlUnlockHeap(PVOID HeapHandle)', (call, handle) => {
    const heap = heapAt(call, handle);
    if (heap.locks === 0) return false;
    heap.locks--;
    leaveCriticalSection(call.thread, heap.lock);
    return true;
  }),
  stdcall('ULONG RtlGetProcessHeaps(ULONG NumberOfHeaps, PVOID* ProcessHeaps)', (call, capacity, array) => {
    const handles = [...call.process.state(Heaps).all.keys()];
    for (const [index, handle] of handles.slice(0, capacity).entries()) call.memory.setU32(array + 4 * index, handle);
    return handles.length;
  }),
];
