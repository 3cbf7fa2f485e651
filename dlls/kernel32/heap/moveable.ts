// Moveable memory. A handle is the address of the pointer in a table's entry, so it is never that of a block; the block
// keeps the handle as its user value.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';
import { allocateOrFail, type Heap, processHeap } from '../../ntdll/heap/index.js';
import { HEAP_SETTABLE_USER_FLAG1, HEAP_SETTABLE_USER_VALUE } from '../../ntdll/heap/layout.js';
import { andThen, type Outcome } from '../../ntdll/heap/outcome.js';
import {
  allocateHandle,
  freeHandle,
  type HandleTable,
  isValidHandle,
  RTL_HANDLE_ALLOCATED,
  RTL_HANDLE_TABLE,
} from '../../ntdll/rtl/handle-tables.js';

const ENTRY = struct('_BASE_HANDLE_TABLE_ENTRY', { Flags: 'Uint2B', LockCount: 'Uint2B', Object: 'Ptr Void' });
export type Entry = ViewOf<typeof ENTRY>;

const HANDLE_MOVEABLE = 0x2;
export const HANDLE_DISCARDABLE = 0x4;
export const HANDLE_DISCARDED = 0x8;
export const HANDLE_SHARED = 0x8000;
const MOST_HANDLES = 0x10000;

export class MoveableMemory {
  private readonly heap: Heap;
  private readonly table: HandleTable;
  private readonly handleOffset: number;

  constructor(process: Call['process']) {
    const { memory } = process;
    this.heap = processHeap(process);
    this.handleOffset = ENTRY.in(memory).offsetOf('Object');
    this.table = RTL_HANDLE_TABLE.initialize(memory, allocateOrFail(process, RTL_HANDLE_TABLE.in(memory).size), {
      MaximumNumberOfHandles: MOST_HANDLES,
      SizeOfHandleTableEntry: ENTRY.in(memory).size,
    });
  }

  /** A new handle, with no block yet. */
  create(flags: number): Outcome {
    return andThen(allocateHandle(this.table), (address) => {
      ENTRY.at(this.table.memory, address).Flags = flags | RTL_HANDLE_ALLOCATED | HANDLE_MOVEABLE | HANDLE_DISCARDED;
      return address + this.handleOffset;
    });
  }

  entryOf(handle: number): Entry {
    if (!isValidHandle(this.table, handle - this.handleOffset)) throw new Win32Error(ERROR_INVALID_HANDLE);
    return ENTRY.at(this.table.memory, handle - this.handleOffset);
  }

  /** Gives the handle a block of this size, with what its old one held. Returns the block, or 0. */
  resize(entry: Entry, size: number, heapFlags: number): Outcome {
    const { heap } = this;
    const outcome = entry.Object
      ? heap.resize(entry.Object, size, heapFlags)
      : heap.take(size, heapFlags | HEAP_SETTABLE_USER_VALUE | HEAP_SETTABLE_USER_FLAG1);
    return andThen(outcome, (block) => {
      if (block === 0) return 0;
      entry.Object = block;
      entry.Flags &= ~HANDLE_DISCARDED;
      const place = heap.userValueAddress(heap.blockAt(block));
      if (place) entry.memory.setPointer(place, entry.address + this.handleOffset);
      return block;
    });
  }

  discard(entry: Entry): Outcome {
    const block = entry.Object;
    entry.Object = 0;
    entry.Flags |= HANDLE_DISCARDED;
    return this.heap.giveBack(block);
  }

  free(entry: Entry): Outcome {
    const outcome = this.discard(entry);
    freeHandle(this.table, entry.address);
    return outcome;
  }
}
