// malloc and operator new, over the process heap.

import { alignDown, alignUp, struct } from '../../kernel/rtl/struct.js';
import { ERROR_NO_MORE_ITEMS } from '../../kernel/rtl/winerror.js';
import {
  type Call,
  cdecl,
  type Declaration,
  data,
  internal,
  kernel32,
  onlyWide,
  type Result,
  type Routine,
} from '../api/index.js';
import { PROCESS_HEAP_ENTRY } from '../kernel32/heap/heaps.js';
import { processHeap } from '../ntdll/heap/index.js';
import { MINUS_ONE, NULL, setErrno } from '../ntdll/libc/errno.js';
import { ENOMEM, ENOSYS, failure, validate } from '../ntdll/libc/errors.js';
import { crt, variable, WIDEST_POINTER } from '../ntdll/libc/runtime.js';
import { aliases } from '../ntdll/libc/variants.js';

const HEAP_MAXREQ = 0xffffffe0;
const HEAPOK = -2;
const HEAPBADNODE = -4;
const HEAPEND = -5;
const HEAPBADPTR = -6;
const ENTRY_BUSY = 0x4;
/** A region, or a part of one that is not committed. */
const NOT_A_BLOCK = 0x3;
const HEAPINFO = struct('_HEAPINFO', { _pentry: 'Ptr Void', _size: 'UintPtr', _useflag: 'Int4B' });

function* callNewHandler(call: Call, size: number): Routine<boolean> {
  const handler = crt(call).get('_pnhHeap');
  return handler !== 0 && (yield* call.guest(handler, [size])) !== 0;
}

/** The new handler may release memory, and then asks for another attempt. */
function* retry(
  call: Call,
  size: number,
  attempt: () => number,
  usesHandler = crt(call).get('_newmode') !== 0,
): Routine<number> {
  while (usesHandler && (yield* callNewHandler(call, size))) {
    const block = attempt();
    if (block !== 0) return block;
  }
  setErrno(call, ENOMEM);
  return 0;
}

const tryAllocate = (call: Call, size: number, zero = false): number =>
  size > HEAP_MAXREQ ? 0 : processHeap(call.process).allocate(size || 1, zero);

function allocate(call: Call, size: number, zero = false): Result {
  return tryAllocate(call, size, zero) || retry(call, size, () => tryAllocate(call, size, zero));
}

function free(call: Call, block: number): void {
  if (block !== 0) processHeap(call.process).free(block);
}

function reallocate(call: Call, block: number, size: number, zero = false): Result {
  if (block === 0) return allocate(call, size, zero);
  if (size === 0) {
    free(call, block);
    return 0;
  }
  const attempt = (): number => (size > HEAP_MAXREQ ? 0 : processHeap(call.process).reallocate(block, size, zero));
  return attempt() || retry(call, size, attempt);
}

// An aligned block lies inside an ordinary one. The aligned word before it says where that begins.
const HEADER = WIDEST_POINTER;
const headerOf = (block: number): number => alignDown(block, HEADER) - HEADER;
const paddingFor = (alignment: number): number => Math.max(alignment, HEADER) + 2 * HEADER;

function allocateAligned(call: Call, size: number, alignment: number, offset = 0): number {
  validate(alignment !== 0 && (alignment & (alignment - 1)) === 0 && (offset === 0 || offset < size));
  const outer = tryAllocate(call, size + paddingFor(alignment), true);
  if (outer === 0) throw failure(ENOMEM);
  const block = alignUp(outer + HEADER + offset, Math.max(alignment, HEADER)) - offset;
  call.memory.setPointer(headerOf(block), outer);
  return block;
}

function freeAligned(call: Call, block: number): void {
  if (block !== 0) free(call, call.memory.pointer(headerOf(block)));
}

const sizeOfAligned = (call: Call, block: number, alignment: number): number =>
  processHeap(call.process).sizeOf(call.memory.pointer(headerOf(block))) - paddingFor(alignment);

function reallocateAligned(call: Call, block: number, size: number, alignment: number, offset = 0): number {
  if (block === 0) return allocateAligned(call, size, alignment, offset);
  const moved = size && allocateAligned(call, size, alignment, offset);
  call.memory.copy(moved, block, Math.min(size, sizeOfAligned(call, block, alignment)));
  freeAligned(call, block);
  return moved;
}

function* walk(call: Call, address: number): Routine<number> {
  if (address === 0) return HEAPBADPTR;
  const info = HEAPINFO.at(call.memory, address);
  const heap = call.process.peb.ProcessHeap;
  if (info._pentry && info._useflag && !(yield* kernel32.HeapValidate(call, heap, 0, info._pentry))) return HEAPBADNODE;
  const entry = call.local(PROCESS_HEAP_ENTRY, {
    lpData: info._pentry,
    cbData: info._size,
    wFlags: info._useflag && ENTRY_BUSY,
  });
  do
    if (!(yield* kernel32.HeapWalk(call, heap, entry)))
      return call.lastError === ERROR_NO_MORE_ITEMS ? HEAPEND : HEAPBADNODE;
  while (entry.wFlags & NOT_A_BLOCK);
  Object.assign(info, {
    _pentry: entry.lpData,
    _size: entry.cbData,
    _useflag: Number((entry.wFlags & ENTRY_BUSY) !== 0),
  });
  return HEAPOK;
}

function unsupported(): never {
  throw failure(ENOSYS);
}

function* check(call: Call): Routine<number> {
  return (yield* kernel32.HeapValidate(call, call.process.peb.ProcessHeap, 0, null)) ? HEAPOK : HEAPBADNODE;
}

export const heapFunctions = (): Declaration[] => [
  internal(data('_pnhHeap', WIDEST_POINTER)),
  internal(data('_newmode', 4)),
  cdecl('void* malloc(size_t size)', allocate),
  cdecl('void* calloc(size_t number, size_t size)', (call, count, size) => allocate(call, count * size, true)),
  cdecl('void* realloc(void* memblock, size_t size)', reallocate),
  cdecl('void* _recalloc(void* memblock, size_t number, size_t size)', (call, block, count, size) =>
    reallocate(call, block, count * size, true),
  ),
  cdecl('void free(void* memblock)', free),
  cdecl(
    'size_t _msize(void* memblock)',
    (call, block) => {
      validate(block);
      return processHeap(call.process).sizeOf(block);
    },
    MINUS_ONE,
  ),
  cdecl(
    'void* _expand(void* memblock, size_t size)',
    (call, block, size) => {
      validate(block);
      const expanded = size <= HEAP_MAXREQ && processHeap(call.process).reallocate(block, size, false, true);
      if (!expanded) throw failure(ENOMEM);
      return expanded;
    },
    NULL,
  ),
  cdecl(
    'void* ??2@YAPAXI@Z(size_t size)',
    (call, size) => tryAllocate(call, size) || retry(call, size, () => tryAllocate(call, size), true),
  ),
  cdecl('int _callnewh(size_t size)', callNewHandler),
  cdecl('void* _set_new_handler(void* pNewHandler)', (call, handler) => crt(call).exchange('_pnhHeap', handler)),
  cdecl('void* _query_new_handler()', (call) => crt(call).get('_pnhHeap')),
  cdecl(
    'int _set_new_mode(UINT newhandlermode)',
    (call, mode) => {
      validate(mode <= 1);
      return crt(call).exchange('_newmode', mode);
    },
    MINUS_ONE,
  ),
  cdecl('int _query_new_mode()', (call) => crt(call).get('_newmode')),
  cdecl('HANDLE _get_heap_handle()', (call) => processHeap(call.process).address),
  cdecl('int _heapchk()', check),
  // On Windows NT it too only checks.
  cdecl('int _heapset(_Ignored_ UINT fill)', check),
  cdecl('int _heapadd(_Ignored_ void* memblock, _Ignored_ size_t size)', unsupported, MINUS_ONE),
  cdecl('size_t _heapused(_Ignored_ size_t* used, _Ignored_ size_t* committed)', unsupported, NULL),
  ...variable('_amblksiz', 8192),
  cdecl('int _heapwalk(_HEAPINFO* entryinfo)', walk),
  // The heap gives memory back as soon as it can, and there is no small-block heap.
  cdecl('int _heapmin()', () => 0),
  cdecl('size_t _get_sbh_threshold()', () => 0),
  cdecl('int _set_sbh_threshold(size_t threshold)', (_, threshold) => threshold === 0),
  cdecl('void* _aligned_malloc(size_t size, size_t alignment)', allocateAligned, NULL),
  cdecl('void* _aligned_offset_malloc(size_t size, size_t alignment, size_t offset)', allocateAligned, NULL),
  cdecl('void* _aligned_realloc(void* memblock, size_t size, size_t alignment)', reallocateAligned, NULL),
  cdecl(
    'void* _aligned_offset_realloc(void* memblock, size_t size, size_t alignment, size_t offset)',
    reallocateAligned,
    NULL,
  ),
  cdecl(
    'void* _aligned_recalloc(void* memblock, size_t num, size_t size, size_t alignment)',
    (call, block, count, size, alignment) => reallocateAligned(call, block, count * size, alignment),
    NULL,
  ),
  cdecl('size_t _aligned_msize(void* memblock, size_t alignment, _Ignored_ size_t offset)', (call, block, alignment) =>
    sizeOfAligned(call, block, alignment),
  ),
  cdecl('void _aligned_free(void* memblock)', freeAligned),
  ...onlyWide(
    aliases(`??2@YAPEAX_K@Z=??2@YAPAXI@Z ??_U@YAPEAX_K@Z=??2@YAPAXI@Z ??3@YAXPEAX@Z=free ??_V@YAXPEAX@Z=free
    ?_set_new_handler@@YAP6AH_K@ZP6AH_K@Z@Z=_set_new_handler`),
  ),
  ...aliases(`??3@YAXPAX@Z=free ??_U@YAPAXI@Z=??2@YAPAXI@Z ??_V@YAXPAX@Z=free _malloc_base=malloc _calloc_base=calloc
    _realloc_base=realloc _free_base=free _malloc_crt=malloc _calloc_crt=calloc _realloc_crt=realloc
    ?_set_new_handler@@YAP6AHI@ZP6AHI@Z@Z=_set_new_handler ?_query_new_handler@@YAP6AHI@ZXZ=_query_new_handler
    ?_set_new_mode@@YAHH@Z=_set_new_mode ?_query_new_mode@@YAHXZ=_query_new_mode`),
];
