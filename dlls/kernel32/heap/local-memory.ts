// Local and global memory, which are the same thing: process heap blocks, fixed or behind a moveable handle.

import type { Process } from '../../../kernel/ps/process.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_DISCARDED,
  ERROR_INVALID_HANDLE,
  ERROR_NOT_ENOUGH_MEMORY,
  ERROR_NOT_LOCKED,
  ERROR_SUCCESS,
} from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, type Heap, processHeap } from '../../ntdll/heap/index.js';

export const MEM_MOVEABLE = 0x2;
const MEM_ZEROINIT = 0x40;
const MEM_MODIFY = 0x80;
const MEM_DISCARDED = 0x4000;
const MEM_INVALID_HANDLE = 0x8000;
const MOST_LOCKS = 0xff;
/** A moveable handle points at the second half of an 8-byte entry, so it is never the address of a block. */
const HANDLE_OFFSET = 4;

class LocalMemory {
  private readonly heap: Heap;
  /** The lock count of each moveable handle. */
  readonly locks = new Map<number, number>();
  private readonly handles = new Map<number, number>();

  constructor(private readonly process: Process) {
    this.heap = processHeap(process);
  }

  allocate(flags: number, size: number): number {
    const moveable = flags & MEM_MOVEABLE;
    const block = moveable && size === 0 ? 0 : orFail(this.heap.allocate(size, (flags & MEM_ZEROINIT) !== 0));
    return moveable ? this.newHandle(block) : block;
  }

  /** 0 for a handle that has been discarded. */
  blockOf(handle: number): number {
    if (this.locks.has(handle)) return this.process.memory.u32(handle);
    if (this.heap.sizeOf(handle) < 0) throw new Win32Error(ERROR_INVALID_HANDLE);
    return handle;
  }

  handleOf(block: number): number {
    return this.handles.get(block) ?? this.blockOf(block);
  }

  sizeOf(handle: number): number {
    return Math.max(this.heap.sizeOf(this.blockOf(handle)), 0);
  }

  reallocate(handle: number, size: number, flags: number): number {
    const block = this.blockOf(handle);
    const locks = this.locks.get(handle);
    const [mayMove, zero] = [(flags & MEM_MOVEABLE) !== 0, (flags & MEM_ZEROINIT) !== 0];
    if (flags & MEM_MODIFY) return locks === undefined && mayMove ? this.newHandle(block) : handle;
    if (locks === undefined) return orFail(this.heap.reallocate(block, size, zero, !mayMove));
    if (size === 0) {
      if (locks > 0 || !mayMove) return 0;
      this.heap.free(block);
      return this.point(handle, 0);
    }
    const moved = block
      ? this.heap.reallocate(block, size, zero, locks > 0 && !mayMove)
      : this.heap.allocate(size, zero);
    return this.point(handle, orFail(moved));
  }

  free(handle: number): void {
    this.heap.free(this.blockOf(handle));
    if (!this.locks.delete(handle)) return;
    this.point(handle, 0);
    this.heap.free(handle - HANDLE_OFFSET);
  }

  private newHandle(block: number): number {
    const handle = allocateOrFail(this.process, 2 * HANDLE_OFFSET) + HANDLE_OFFSET;
    this.locks.set(handle, 0);
    return this.point(handle, block);
  }

  private point(handle: number, block: number): number {
    this.handles.delete(this.process.memory.u32(handle));
    this.process.memory.setU32(handle, block);
    if (block) this.handles.set(block, handle);
    return handle;
  }
}

function orFail(block: number): number {
  if (block === 0) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  return block;
}

export const localMemoryOf = (call: Call): LocalMemory => call.process.state(LocalMemory);

function unlock(call: Call, handle: number): boolean {
  const { locks } = localMemoryOf(call);
  localMemoryOf(call).blockOf(handle);
  const count = locks.get(handle);
  if (!count) throw new Win32Error(ERROR_NOT_LOCKED);
  locks.set(handle, count - 1);
  if (count === 1) call.lastError = ERROR_SUCCESS;
  return count > 1;
}

export const localMemory: Declaration[] = [
  stdcall('HLOCAL LocalAlloc|GlobalAlloc(UINT uFlags, SIZE_T uBytes)', (call, flags, size) =>
    localMemoryOf(call).allocate(flags, size),
  ),
  stdcall('HLOCAL LocalReAlloc|GlobalReAlloc(HLOCAL hMem, SIZE_T uBytes, UINT uFlags)', (call, handle, size, flags) =>
    localMemoryOf(call).reallocate(handle, size, flags),
  ),
  stdcall(
    'HLOCAL LocalFree|GlobalFree(HLOCAL hMem)',
    (call, handle) => {
      if (handle !== 0) localMemoryOf(call).free(handle);
      return 0;
    },
    {
      failure: (call, error) => {
        call.lastError = error;
        return call.memory.u32(call.esp + 4);
      },
    },
  ),
  stdcall('LPVOID LocalLock|GlobalLock(HLOCAL hMem)', (call, handle) => {
    const { locks } = localMemoryOf(call);
    const count = locks.get(handle);
    if (count === undefined)
      return handle % (2 * HANDLE_OFFSET) === HANDLE_OFFSET ? localMemoryOf(call).blockOf(handle) : handle;
    const block = localMemoryOf(call).blockOf(handle);
    if (block === 0) throw new Win32Error(ERROR_DISCARDED);
    locks.set(handle, Math.min(count + 1, MOST_LOCKS));
    return block;
  }),
  stdcall('BOOL LocalUnlock(HLOCAL hMem)', unlock),
  stdcall(
    'BOOL GlobalUnlock(HGLOBAL hMem)',
    (call, handle) => localMemoryOf(call).blockOf(handle) === handle || unlock(call, handle),
  ),
  stdcall('SIZE_T LocalSize|GlobalSize(HLOCAL hMem)', (call, handle) => localMemoryOf(call).sizeOf(handle)),
  stdcall('HLOCAL LocalHandle|GlobalHandle(LPCVOID pMem)', (call, block) => localMemoryOf(call).handleOf(block)),
  stdcall(
    'UINT LocalFlags|GlobalFlags(HLOCAL hMem)',
    (call, handle) =>
      localMemoryOf(call).blockOf(handle) ? (localMemoryOf(call).locks.get(handle) ?? 0) : MEM_DISCARDED,
    { failure: MEM_INVALID_HANDLE },
  ),
  alias('GlobalWire', 'GlobalLock'),
  alias('GlobalUnWire', 'GlobalUnlock'),
];
