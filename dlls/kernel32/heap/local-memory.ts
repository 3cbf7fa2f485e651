// Local and global memory, which differ only in corners: process heap blocks, fixed or behind a moveable handle.
import { USER_PROBE_ADDRESS } from '../../../kernel/mm/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as errors from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { processHeap } from '../../ntdll/heap/index.js';
import { HEAP_REALLOC_IN_PLACE_ONLY, HEAP_ZERO_MEMORY } from '../../ntdll/heap/layout.js';
import { andThen, type Outcome, visibly } from '../../ntdll/heap/outcome.js';
import { largestFreeBlock } from '../../ntdll/heap/walk.js';
import { type Entry, HANDLE_DISCARDABLE, HANDLE_DISCARDED, HANDLE_SHARED, MoveableMemory } from './moveable.js';

export const MEM_MOVEABLE = 0x2;
const MEM_ZEROINIT = 0x40;
const MEM_MODIFY = 0x80;
const GMEM_DISCARDABLE = 0x100;
const LMEM_DISCARDABLE = 0xf00;
const GMEM_DDESHARE = 0x2000;
const MEM_DISCARDED = 0x4000;
const MEM_INVALID_HANDLE = 0x8000;
const MOST_LOCKS = 0xff;

const isGlobal = ({ api }: Call): boolean => api.name.startsWith('Global');
const discardable = (call: Call): number => (isGlobal(call) ? GMEM_DISCARDABLE : LMEM_DISCARDABLE);
const zeroing = (flags: number): number => (flags & MEM_ZEROINIT ? HEAP_ZERO_MEMORY : 0);
const moveable = ({ process }: Call): MoveableMemory => process.state(MoveableMemory);

/** Undefined for what can only be a fixed block. */
const entryOf = (call: Call, handle: number): Entry | undefined =>
  handle & call.memory.pointerSize ? moveable(call).entryOf(handle) : undefined;

function sizeOfBlock({ process }: Call, block: number): number {
  const size = processHeap(process).sizeOf(block);
  if (size < 0) throw new Win32Error(errors.ERROR_INVALID_HANDLE);
  return size;
}

function orNoMemory(block: number): number {
  if (block === 0) throw new Win32Error(errors.ERROR_NOT_ENOUGH_MEMORY);
  return block;
}

function allocate(call: Call, flags: number, size: number): Outcome {
  if (!(flags & MEM_MOVEABLE))
    return andThen(processHeap(call.process).take(size || Number(isGlobal(call)), zeroing(flags)), orNoMemory);
  const memory = moveable(call);
  const kept = (flags & discardable(call) ? HANDLE_DISCARDABLE : 0) | (flags & GMEM_DDESHARE ? HANDLE_SHARED : 0);
  return andThen(memory.create(kept), (handle) => {
    const entry = memory.entryOf(handle);
    if (size === 0) return handle;
    return andThen(memory.resize(entry, size, zeroing(flags)), (block) =>
      block ? handle : andThen(memory.free(entry), () => orNoMemory(0)),
    );
  });
}

function modify(call: Call, handle: number, flags: number): Outcome {
  const entry = entryOf(call, handle);
  if (entry)
    entry.Flags = flags & discardable(call) ? entry.Flags | HANDLE_DISCARDABLE : entry.Flags & ~HANDLE_DISCARDABLE;
  if (entry || !isGlobal(call) || !(flags & MEM_MOVEABLE)) return handle;
  const size = sizeOfBlock(call, handle);
  return andThen(allocate(call, flags, size), (made) => {
    call.memory.copy(moveable(call).entryOf(made).Object, handle, size);
    return andThen(processHeap(call.process).giveBack(handle), () => made);
  });
}

function reallocate(call: Call, handle: number, size: number, flags: number): Outcome {
  if (flags & MEM_MODIFY) return modify(call, handle, flags);
  const entry = entryOf(call, handle);
  if (!entry) sizeOfBlock(call, handle);
  if (flags & discardable(call)) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
  const mayMove = flags & MEM_MOVEABLE || entry?.LockCount === 0;
  const heapFlags = zeroing(flags) | (mayMove ? 0 : HEAP_REALLOC_IN_PLACE_ONLY);
  if (!entry) return andThen(processHeap(call.process).resize(handle, size, heapFlags), orNoMemory);
  if (size > 0) return andThen(moveable(call).resize(entry, size, heapFlags), (block) => orNoMemory(block) && handle);
  if (entry.LockCount > 0 || !(flags & MEM_MOVEABLE)) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
  return andThen(moveable(call).discard(entry), () => handle);
}

function free(call: Call, handle: number): Outcome {
  const entry = entryOf(call, handle);
  const outcome = entry ? moveable(call).free(entry) : processHeap(call.process).giveBack(handle);
  if (outcome === 0) throw new Win32Error(errors.ERROR_INVALID_HANDLE);
  return andThen(outcome, () => 0);
}

function lock(call: Call, handle: number): number {
  const entry = entryOf(call, handle);
  if (!entry) return handle < USER_PROBE_ADDRESS ? handle : 0;
  if (!entry.Object) throw new Win32Error(errors.ERROR_DISCARDED);
  entry.LockCount = Math.min(entry.LockCount + 1, MOST_LOCKS);
  return entry.Object;
}

function unlock(call: Call, handle: number): boolean {
  const entry = entryOf(call, handle);
  if (!entry && isGlobal(call)) return true;
  if (!entry?.LockCount) throw new Win32Error(errors.ERROR_NOT_LOCKED);
  if (--entry.LockCount === 0) call.lastError = errors.ERROR_SUCCESS;
  return entry.LockCount > 0;
}

function flagsOf(call: Call, handle: number): number {
  const entry = entryOf(call, handle);
  if (!entry) {
    sizeOfBlock(call, handle);
    return 0;
  }
  const shown = [
    [HANDLE_DISCARDABLE, discardable(call)],
    [HANDLE_DISCARDED, MEM_DISCARDED],
    [HANDLE_SHARED, GMEM_DDESHARE],
  ];
  return shown.reduce((all, [kept, flag]) => (entry.Flags & kept ? all | flag : all), entry.LockCount);
}

export const localMemory: Declaration[] = [
  stdcall('HLOCAL LocalAlloc|GlobalAlloc(UINT uFlags, SIZE_T uBytes)', (call, flags, size) =>
    visibly(call, allocate(call, flags, size)),
  ),
  stdcall('HLOCAL LocalReAlloc|GlobalReAlloc(HLOCAL hMem, SIZE_T uBytes, UINT uFlags)', (call, handle, size, flags) =>
    visibly(call, reallocate(call, handle, size, flags)),
  ),
  stdcall('HLOCAL LocalFree|GlobalFree(HLOCAL hMem)', (call, handle) => visibly(call, free(call, handle)), {
    failure: (call, error) => {
      call.lastError = error;
      return call.memory.pointer(call.arguments);
    },
  }),
  stdcall('LPVOID LocalLock|GlobalLock(HLOCAL hMem)', lock),
  stdcall('BOOL LocalUnlock|GlobalUnlock(HLOCAL hMem)', unlock),
  stdcall('SIZE_T LocalSize|GlobalSize(HLOCAL hMem)', (call, handle) => {
    const entry = entryOf(call, handle);
    return entry?.Object === 0 ? 0 : sizeOfBlock(call, entry?.Object ?? handle);
  }),
  stdcall('HLOCAL LocalHandle|GlobalHandle(LPCVOID pMem)', (call, block) => {
    const heap = processHeap(call.process);
    sizeOfBlock(call, block);
    return heap.userValue(heap.blockAt(block)) || block;
  }),
  stdcall('UINT LocalFlags|GlobalFlags(HLOCAL hMem)', flagsOf, { failure: MEM_INVALID_HANDLE }),
  alias('GlobalWire', 'GlobalLock'),
  alias('GlobalUnWire', 'GlobalUnlock'),
  stdcall('void GlobalFix(HGLOBAL hMem)', (call, handle) => void lock(call, handle)),
  stdcall('void GlobalUnfix(HGLOBAL hMem)', (call, handle) => void unlock(call, handle)),
  stdcall('SIZE_T LocalCompact|GlobalCompact(_Ignored_ UINT uMinFree)', ({ process }) =>
    largestFreeBlock(processHeap(process)),
  ),
  stdcall('SIZE_T LocalShrink(_Ignored_ HLOCAL hMem, _Ignored_ UINT cbNewSize)', ({ process }) =>
    largestFreeBlock(processHeap(process)),
  ),
];
