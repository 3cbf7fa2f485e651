// The heaps of a process, and their list in the PEB.
import type { Process } from '../../../kernel/ps/process.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_HANDLE, STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { initializeCriticalSection } from '../locks/critical-section.js';
import { Heap } from './heap.js';
import * as flags from './layout.js';

const DEFAULT_RESERVE = 0x100000;
const SMALLEST_RESERVE = 0x10000;
const LARGEST_PROCESS_RESERVE = 0x10000000;
const MOST_HEAPS = 4096;

/** FLG_HEAP_ENABLE_TAIL_CHECK, FLG_HEAP_ENABLE_FREE_CHECK and FLG_HEAP_VALIDATE_PARAMETERS, and what each turns on. */
const DEBUG_FLAGS = [
  [0x10, flags.HEAP_TAIL_CHECKING_ENABLED],
  [0x20, flags.HEAP_FREE_CHECKING_ENABLED],
  [0x40, flags.HEAP_VALIDATE_PARAMETERS_ENABLED | flags.HEAP_SKIP_VALIDATION_CHECKS],
];

export class Heaps {
  /** By handle, oldest first. */
  readonly all = new Map<number, Heap>();
  main: Heap | undefined;

  constructor(private readonly process: Process) {}

  at(handle: number): Heap {
    const heap = this.all.get(handle);
    if (!heap) throw new NtError(STATUS_INVALID_HANDLE);
    return heap;
  }

  create(options: number, reserve: number): Heap {
    const { peb, vm, memory } = this.process;
    if (this.all.size >= MOST_HEAPS) throw new NtError(STATUS_NO_MEMORY);
    const allFlags = DEBUG_FLAGS.reduce((sum, [global, own]) => (peb.NtGlobalFlag & global ? sum | own : sum), options);
    const heap = new Heap(vm, allFlags, reserve || SMALLEST_RESERVE);
    initializeCriticalSection(memory, heap.lock);
    this.all.set(heap.address, heap);
    this.publish();
    return heap;
  }

  /** The process heap cannot be destroyed. */
  destroy(handle: number): boolean {
    const heap = this.all.get(handle);
    if (!heap || heap === this.main) return false;
    this.all.delete(handle);
    heap.destroy();
    this.publish();
    return true;
  }

  private publish(): void {
    const { peb, memory } = this.process;
    const handles = [...this.all.keys()].slice(0, Math.min(peb.MaximumNumberOfHeaps, MOST_HEAPS));
    for (const [index, handle] of handles.entries()) memory.setU32(peb.ProcessHeaps + 4 * index, handle);
    peb.NumberOfHeaps = handles.length;
  }
}

/** The loader's first step. `options` are the load configuration's ProcessHeapFlags, if it has any. */
export function createProcessHeap(process: Process, options = 0): Heap {
  const heaps = process.state(Heaps);
  if (!heaps.main) {
    const reserve = Math.min(process.peb.HeapSegmentReserve || DEFAULT_RESERVE, LARGEST_PROCESS_RESERVE);
    heaps.main = heaps.create(options | flags.HEAP_GROWABLE, reserve);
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
