// The heaps of a process, and their list in the PEB.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { ALLOCATION_GRANULARITY, MEM_COMMIT, MEM_FREE } from '../../../kernel/mm/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_INVALID_PARAMETER, STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/call.js';
import { initializeCriticalSection } from '../locks/critical-section.js';
import { queryPages } from '../memory/virtual.js';
import { Heap } from './heap.js';
import * as flags from './layout.js';
import { settle } from './outcome.js';
import { HeapSegment } from './segment.js';

type Process = Call['process'];

const DEFAULT_RESERVE = 0x100000;
const LARGEST_PROCESS_RESERVE = 0x10000000;
const MOST_HEAPS = 4096;

const CHECKING = flags.HEAP_TAIL_CHECKING_ENABLED | flags.HEAP_FREE_CHECKING_ENABLED;
/** FLG_HEAP_ENABLE_TAIL_CHECK, _ENABLE_FREE_CHECK, _VALIDATE_PARAMETERS and _VALIDATE_ALL, and what each turns on. */
const DEBUG_FLAGS = [
  [0x10, flags.HEAP_TAIL_CHECKING_ENABLED],
  [0x20, flags.HEAP_FREE_CHECKING_ENABLED],
  [0x40, flags.HEAP_VALIDATE_PARAMETERS_ENABLED | flags.HEAP_SKIP_VALIDATION_CHECKS | CHECKING],
  [0x80, flags.HEAP_VALIDATE_ALL_ENABLED | flags.HEAP_SKIP_VALIDATION_CHECKS | CHECKING],
];

/** RtlCreateHeap's arguments, each 0 for its default. */
interface HeapRequest {
  base?: number;
  reserve?: number;
  commit?: number;
  lock?: number;
}

function* firstSegment(call: Call, { base, reserve, commit = 0 }: HeapRequest, protect: number): Routine<HeapSegment> {
  if (base) return yield* borrowSegment(call, base, reserve, protect);
  const size = reserve || alignUp(commit || 1, ALLOCATION_GRANULARITY);
  const segment =
    size < 2 ** 31 &&
    (yield* HeapSegment.create(call, size, Math.max(Math.min(commit, size), flags.HEAP.size), protect));
  if (!segment) throw new NtError(STATUS_NO_MEMORY);
  return segment;
}

/** Memory that the creator has reserved, and perhaps committed. */
function* borrowSegment(call: Call, base: number, reserve: number | undefined, protect: number): Routine<HeapSegment> {
  const { BaseAddress, State, RegionSize, AllocationBase } = yield* queryPages(call, base);
  if (BaseAddress !== base || State === MEM_FREE) throw new NtError(STATUS_INVALID_PARAMETER);
  const next = yield* queryPages(call, base + RegionSize);
  const hasMore = next.AllocationBase === AllocationBase && next.State !== MEM_COMMIT;
  const size = Math.min(RegionSize + (hasMore ? next.RegionSize : 0), reserve ? alignUp(reserve, PAGE_SIZE) : Infinity);
  const segment = new HeapSegment(base, size, protect, base + (State === MEM_COMMIT ? Math.min(RegionSize, size) : 0));
  segment.borrowed = true;
  if (!(yield* segment.commitTo(call, base + flags.HEAP.size))) throw new NtError(STATUS_NO_MEMORY);
  return segment;
}

export class Heaps {
  /** By handle, oldest first. */
  readonly all = new Map<number, Heap>();
  main: Heap | undefined;
  /** The heap sanitizer puts its own here. */
  makeHeap = (...parts: ConstructorParameters<typeof Heap>): Heap => new Heap(...parts);

  constructor(private readonly process: Process) {}

  at(handle: number): Heap {
    const heap = this.all.get(handle);
    if (!heap) throw new NtError(STATUS_INVALID_HANDLE);
    return heap;
  }

  /** Returns the handle. */
  *create(call: Call, options: number, request: HeapRequest): Routine<number> {
    const { peb, memory } = this.process;
    if (this.all.size >= MOST_HEAPS) throw new NtError(STATUS_NO_MEMORY);
    const Flags = DEBUG_FLAGS.reduce((sum, [global, own]) => (peb.NtGlobalFlag & global ? sum | own : sum), options);
    const first = yield* firstSegment(call, request, flags.protectionFor(Flags));
    const header = flags.HEAP.initialize(memory, first.base, {
      Signature: flags.HEAP_SIGNATURE,
      Flags,
      ForceFlags: Flags & flags.HEAP_FORCED_FLAGS,
      VirtualMemoryThreshold: flags.largeBlockFor(memory.pointerSize) / (2 * memory.pointerSize),
    });
    initializeCriticalSection(memory, header.Lock.address);
    header.LockVariable = request.lock || header.Lock.address;
    this.all.set(first.base, this.makeHeap(this.process, Flags, first, header.LockVariable));
    this.publish();
    return first.base;
  }

  /** The process heap cannot be destroyed. */
  *destroy(call: Call, handle: number): Routine<boolean> {
    const heap = this.all.get(handle);
    if (!heap || heap === this.main) return false;
    this.all.delete(handle);
    this.publish();
    yield* heap.destroy(call);
    return true;
  }

  private publish(): void {
    const { peb, memory } = this.process;
    const handles = [...this.all.keys()].slice(0, Math.min(peb.MaximumNumberOfHeaps, MOST_HEAPS));
    for (const [index, handle] of handles.entries())
      memory.setPointer(peb.ProcessHeaps + index * memory.pointerSize, handle);
    peb.NumberOfHeaps = handles.length;
  }
}

export const heapAt = (call: Call, handle: number): Heap => call.process.state(Heaps).at(handle);

/** The loader's first step. `options` are the load configuration's ProcessHeapFlags, if it has any. */
export function createProcessHeap(process: Process, options = 0): Heap {
  const heaps = process.state(Heaps);
  if (!heaps.main) {
    const reserve = Math.min(process.peb.HeapSegmentReserve || DEFAULT_RESERVE, LARGEST_PROCESS_RESERVE);
    heaps.main = heaps.at(settle(process, (call) => heaps.create(call, options | flags.HEAP_GROWABLE, { reserve })));
    process.peb.ProcessHeap = heaps.main.address;
  }
  return heaps.main;
}

export const processHeap = (process: Process): Heap => process.state(Heaps).main ?? createProcessHeap(process);

/** For the system's own needs: zeroed, and running out fails the API that asked. */
export function allocateOrFail(process: Process, size: number): number {
  const address = processHeap(process).allocate(size, true);
  if (address === 0) throw new NtError(STATUS_NO_MEMORY);
  return address;
}

/** A copy of the bytes on the process heap. */
export function allocateCopy(process: Process, bytes: Uint8Array): number {
  const address = allocateOrFail(process, bytes.length);
  process.memory.write(address, bytes);
  return address;
}
