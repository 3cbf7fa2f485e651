// ntdll's heap functions, to which kernel32's are forwarded.
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_NO_MEMORY, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, ntdll, type Result, type Routine, stdcall } from '../../api/index.js';
import { raise } from '../exceptions/raise.js';
import type { Heap } from './heap.js';
import { Heaps, heapAt } from './heaps.js';
import { heapInspection } from './inspection.js';
import { HEAP_GENERATE_EXCEPTIONS, HEAP_NO_SERIALIZE, RTL_HEAP_PARAMETERS } from './layout.js';
import { andThen, type Outcome, visibly } from './outcome.js';

/** The books change in one step of the host, so an operation needs the heap's lock only while HeapLock holds that. */
const mustWait = (heap: Heap, flags: number): boolean => heap.locks > 0 && !(flags & HEAP_NO_SERIALIZE);

const afterUnlock = <Values extends unknown[]>(
  heap: Heap,
  operation: (heap: Heap, ...values: Values) => Outcome,
  ...values: Values
): Outcome =>
  andThen(
    (call) => awaitUnlock(call, heap),
    () => operation(heap, ...values),
  );

const take = (heap: Heap, size: number, flags: number): Outcome => heap.take(size, flags);
const resize = (heap: Heap, address: number, size: number, flags: number): Outcome => heap.resize(address, size, flags);

function giveBack(heap: Heap, address: number): Outcome {
  const outcome = heap.giveBack(address);
  if (outcome === 0) throw new NtError(STATUS_INVALID_PARAMETER);
  return outcome;
}

function* awaitUnlock(call: Call, { lock }: Heap): Routine<number> {
  yield* ntdll.RtlEnterCriticalSection(call, lock);
  return yield* ntdll.RtlLeaveCriticalSection(call, lock);
}

function allocated(call: Call, outcome: Outcome, flags: number, size: number): Result {
  return typeof outcome === 'number' && outcome !== 0 ? outcome : finishAllocation(call, outcome, flags, size);
}

function* finishAllocation(call: Call, outcome: Outcome, flags: number, size: number): Routine<number> {
  const address = typeof outcome === 'number' ? outcome : yield* outcome(call);
  if (address !== 0) return address;
  call.lastError = ERROR_NOT_ENOUGH_MEMORY;
  if (flags & HEAP_GENERATE_EXCEPTIONS) yield* raise(call, { code: STATUS_NO_MEMORY, flags: 0, parameters: [size] });
  return 0;
}

export const heapApis: Declaration[] = [
  ...heapInspection,
  stdcall(
    `PVOID RtlCreateHeap(ULONG Flags, PVOID HeapBase, SIZE_T ReserveSize, SIZE_T CommitSize, PVOID Lock,
      PRTL_HEAP_PARAMETERS Parameters)`,
    (call, flags, base, reserve, commit, lock, pointer) => {
      // The other parameters only tune when a heap grows and shrinks.
      const parameters = pointer ? RTL_HEAP_PARAMETERS.at(call.memory, pointer) : undefined;
      if (parameters?.CommitRoutine) throw unimplemented('a heap with a commit routine');
      return call.process.state(Heaps).create(call, flags, { base, reserve, commit, lock });
    },
  ),
  stdcall('PVOID RtlDestroyHeap(PVOID HeapHandle)', function* (call, handle) {
    return (yield* call.process.state(Heaps).destroy(call, handle)) ? 0 : handle;
  }),
  stdcall('PVOID RtlAllocateHeap(PVOID HeapHandle, ULONG Flags, SIZE_T Size)', (call, handle, given, size) => {
    const heap = heapAt(call, handle);
    const flags = given | heap.flags;
    return allocated(
      call,
      mustWait(heap, flags) ? afterUnlock(heap, take, size, flags) : take(heap, size, flags),
      flags,
      size,
    );
  }),
  stdcall(
    'PVOID RtlReAllocateHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress, SIZE_T Size)',
    (call, handle, given, address, size) => {
      const heap = heapAt(call, handle);
      const flags = given | heap.flags;
      if (address === 0) throw new NtError(STATUS_SUCCESS);
      return allocated(
        call,
        mustWait(heap, flags) ? afterUnlock(heap, resize, address, size, flags) : resize(heap, address, size, flags),
        flags,
        size,
      );
    },
  ),
  stdcall('BOOLEAN RtlFreeHeap(PVOID HeapHandle, ULONG Flags, PVOID BaseAddress)', (call, handle, flags, address) => {
    if (address === 0) return true;
    const heap = heapAt(call, handle);
    return visibly(call, mustWait(heap, flags) ? afterUnlock(heap, giveBack, address) : giveBack(heap, address));
  }),
  stdcall('BOOLEAN RtlLockHeap(PVOID HeapHandle)', function* (call, handle) {
    const heap = heapAt(call, handle);
    if (heap.flags & HEAP_NO_SERIALIZE) return true;
    yield* ntdll.RtlEnterCriticalSection(call, heap.lock);
    heap.locks++;
    return true;
  }),
  stdcall('BOOLEAN RtlUnlockHeap(PVOID HeapHandle)', function* (call, handle) {
    const heap = heapAt(call, handle);
    if (heap.locks === 0) return (heap.flags & HEAP_NO_SERIALIZE) !== 0;
    heap.locks--;
    yield* ntdll.RtlLeaveCriticalSection(call, heap.lock);
    return true;
  }),
];
