// A process's modules and heaps, as one buffer.
import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { PROCESS_QUERY_INFORMATION } from '../../../kernel/ps/constants.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { baseName } from '../../../kernel/rtl/paths.js';
import { STATUS_NO_MEMORY, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { array, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, localAttributes, nt, type Routine, stdcall } from '../../api/index.js';
import type { Heap } from '../heap/heap.js';
import { Heaps } from '../heap/heaps.js';
import { entries } from '../heap/walk.js';
import { allocatePages, freePages } from '../memory/virtual.js';
import { handleFrom } from '../rtl/answers.js';
import { modulesOf } from './modules.js';

const enum Wanted {
  Modules = 0x1,
  Heaps = 0x4,
  HeapTags = 0x8,
  HeapBlocks = 0x10,
  Locks = 0x20,
}

const DEFAULT_SIZE = 0x400000;
const NAME_LENGTH = 256;
const ENTRY_FLAGS = { busy: 0x1, region: 0x2, free: 0, uncommitted: 0x100 };
const HEAP_GRANULE = 8;

const BUFFER = struct('_RTL_DEBUG_INFORMATION', {
  SectionHandleClient: 'Handle',
  ViewBaseClient: 'Ptr Void',
  Target: array('UintPtr', 6),
  Flags: 'Uint4B',
  OffsetFree: 'UintPtr',
  CommitSize: 'UintPtr',
  ViewSize: 'UintPtr',
  Modules: 'Ptr Void',
  BackTraces: 'Ptr Void',
  Heaps: 'Ptr Void',
  Locks: 'Ptr Void',
  Reserved: array('UintPtr', 8),
});
const MODULE = struct('_RTL_PROCESS_MODULE_INFORMATION', {
  Section: 'Handle',
  MappedBase: 'Ptr Void',
  ImageBase: 'Ptr Void',
  ImageSize: 'Uint4B',
  Flags: 'Uint4B',
  LoadOrderIndex: 'Uint2B',
  InitOrderIndex: 'Uint2B',
  LoadCount: 'Uint2B',
  OffsetToFileName: 'Uint2B',
  FullPathName: array('Char', NAME_LENGTH),
});
const HEAP = struct('_RTL_HEAP_INFORMATION', {
  BaseAddress: 'Ptr Void',
  Flags: 'Uint4B',
  EntryOverhead: 'Uint2B',
  CreatorBackTraceIndex: 'Uint2B',
  BytesAllocated: 'UintPtr',
  BytesCommitted: 'UintPtr',
  NumberOfTags: 'Uint4B',
  NumberOfEntries: 'Uint4B',
  Reserved: array('Uint4B', 7),
  Tags: 'Ptr Void',
  Entries: 'Ptr Void',
});
/** A block's address is that of its region's first, plus the sizes of those between. */
const ENTRY = struct('_RTL_HEAP_ENTRY', {
  Size: 'UintPtr',
  Flags: 'Uint2B',
  AllocatorBackTraceIndex: 'Uint2B',
  CommittedSize: 'UintPtr',
  FirstBlock: 'Ptr Void',
});
type Buffer = ViewOf<typeof BUFFER>;

function take(buffer: Buffer, size: number): number {
  if (buffer.OffsetFree + size > buffer.ViewSize) throw new NtError(STATUS_NO_MEMORY);
  buffer.OffsetFree += size;
  return buffer.address + buffer.OffsetFree - size;
}

/** A count, and then the records. */
function writeList<Item>(
  buffer: Buffer,
  items: Item[],
  size: number,
  write: (address: number, item: Item, index: number) => void,
): number {
  const { memory } = buffer;
  const list = take(buffer, memory.pointerSize + items.length * size);
  memory.setPointer(list, items.length);
  for (const [index, item] of items.entries()) write(list + memory.pointerSize + index * size, item, index);
  return list;
}

function writeModules({ process, memory }: Call, buffer: Buffer): number {
  const initialized = modulesOf(process, 'InInitializationOrder').map(({ base }) => base);
  return writeList(
    buffer,
    modulesOf(process),
    MODULE.in(memory).size,
    (address, { entry, base, size, path }, index) => {
      const name = path.slice(0, NAME_LENGTH - 1);
      const { FullPathName } = MODULE.initialize(memory, address, {
        ImageBase: base,
        ImageSize: size,
        Flags: entry.Flags,
        LoadOrderIndex: index,
        InitOrderIndex: initialized.indexOf(base) + 1,
        LoadCount: entry.LoadCount,
        OffsetToFileName: name.length - baseName(name).length,
      });
      ANSI.write(memory, FullPathName.address, name);
    },
  );
}

function writeHeap(buffer: Buffer, address: number, heap: Heap, withBlocks: boolean): void {
  const { memory } = buffer;
  const summary = HEAP.initialize(memory, address, {
    BaseAddress: heap.address,
    Flags: heap.flags,
    EntryOverhead: HEAP_GRANULE,
  });
  const add = (values: Partial<ViewOf<typeof ENTRY>>): void => {
    if (!withBlocks) return;
    const entry = ENTRY.initialize(memory, take(buffer, ENTRY.in(memory).size), values);
    if (summary.NumberOfEntries++ === 0) summary.Entries = entry.address;
  };
  for (const { kind, segment, block } of entries(heap)) {
    if (kind === 'region' || segment.dedicated) {
      const CommittedSize = segment.committedEnd - segment.base;
      summary.BytesCommitted += CommittedSize;
      add({
        Size: segment.end - segment.base,
        Flags: ENTRY_FLAGS.region,
        CommittedSize,
        FirstBlock: heap.blocks.address(block),
      });
    }
    if (kind === 'busy') summary.BytesAllocated += heap.blocks.size(block);
    if (kind !== 'region') add({ Size: heap.blocks.size(block), Flags: ENTRY_FLAGS[kind] });
  }
}

function* query(call: Call, id: number, flags: number, address: number): Routine<number> {
  const { process, memory } = call;
  if (id !== process.id) {
    const client = call.local(CLIENT_ID, { UniqueProcess: id });
    yield* handleFrom(call, (result) =>
      nt.NtOpenProcess(call, result, PROCESS_QUERY_INFORMATION, localAttributes(call, null), client),
    );
    throw unimplemented('asking about another process');
  }
  if (flags & Wanted.Locks) throw unimplemented("listing a process's locks");
  const buffer = BUFFER.at(memory, address);
  buffer.Flags = flags;
  buffer.OffsetFree = BUFFER.in(memory).size;
  buffer.Modules = flags & Wanted.Modules && writeModules(call, buffer);
  buffer.Heaps =
    flags & (Wanted.Heaps | Wanted.HeapTags | Wanted.HeapBlocks) &&
    writeList(buffer, [...process.state(Heaps).all.values()], HEAP.in(memory).size, (at, heap) =>
      writeHeap(buffer, at, heap, (flags & Wanted.HeapBlocks) !== 0),
    );
  return STATUS_SUCCESS;
}

export const debugBuffers: Declaration[] = [
  stdcall(
    'PVOID RtlCreateQueryDebugBuffer(ULONG MaximumCommit, _Ignored_ BOOLEAN UseEventPair)',
    function* (call, most) {
      const { base, size } = yield* allocatePages(
        call,
        0,
        most || DEFAULT_SIZE,
        MEM_RESERVE | MEM_COMMIT,
        PAGE_READWRITE,
      );
      return BUFFER.initialize(call.memory, base, { ViewBaseClient: base, CommitSize: size, ViewSize: size }).address;
    },
  ),
  stdcall('NTSTATUS RtlQueryProcessDebugInformation(HANDLE UniqueProcessId, ULONG Flags, PVOID Buffer)', query),
  stdcall('NTSTATUS RtlDestroyQueryDebugBuffer(PVOID Buffer)', function* (call, buffer) {
    yield* freePages(call, buffer);
    return STATUS_SUCCESS;
  }),
];
