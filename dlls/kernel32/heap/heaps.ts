// HeapCreate and its kin. As on XP, those that matter are ntdll's under other names.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE } from '../../../kernel/rtl/winerror.js';
import { type Declaration, forward, ntdll, orFail, stdcall, succeeds } from '../../api/index.js';
import * as flags from '../../ntdll/heap/layout.js';
import { orThrow } from '../../ntdll/rtl/answers.js';

const CREATION_OPTIONS = flags.HEAP_NO_SERIALIZE | flags.HEAP_GENERATE_EXCEPTIONS | flags.HEAP_CREATE_ENABLE_EXECUTE;

/** The last four are those of a region. For a block the first is its moveable handle. */
export const PROCESS_HEAP_ENTRY = struct('_PROCESS_HEAP_ENTRY', {
  lpData: 'Ptr Void',
  cbData: 'Uint4B',
  cbOverhead: 'UChar',
  iRegionIndex: 'UChar',
  wFlags: 'Uint2B',
  dwCommittedSize: 'Uint4B',
  dwUnCommittedSize: 'Uint4B',
  lpFirstBlock: 'Ptr Void',
  lpLastBlock: 'Ptr Void',
});
/** ntdll's flags and its own for a region, an uncommitted range, a busy block and a moveable one. */
const ENTRY_FLAGS = [
  [flags.RTL_HEAP_SEGMENT, 0x1],
  [flags.RTL_HEAP_UNCOMMITTED_RANGE, 0x2],
  [flags.RTL_HEAP_BUSY, 0x4],
  [flags.HEAP_SETTABLE_USER_FLAG1 >>> flags.ENTRY_FLAGS_SHIFT, 0x10],
];

export const heaps: Declaration[] = [
  forward('HeapAlloc', 'ntdll.RtlAllocateHeap'),
  forward('HeapReAlloc', 'ntdll.RtlReAllocateHeap'),
  forward('HeapFree', 'ntdll.RtlFreeHeap'),
  forward('HeapSize', 'ntdll.RtlSizeHeap'),
  forward('HeapValidate', 'ntdll.RtlValidateHeap'),
  forward('HeapCompact', 'ntdll.RtlCompactHeap'),
  forward('HeapLock', 'ntdll.RtlLockHeap'),
  forward('HeapUnlock', 'ntdll.RtlUnlockHeap'),
  forward('GetProcessHeaps', 'ntdll.RtlGetProcessHeaps'),
  stdcall('HANDLE GetProcessHeap()', (call) => call.process.peb.ProcessHeap),
  stdcall(
    'HANDLE HeapCreate(DWORD flOptions, SIZE_T dwInitialSize, SIZE_T dwMaximumSize)',
    (call, options, initial, maximum) => {
      const all = (options & CREATION_OPTIONS) | flags.HEAP_CLASS_PRIVATE | (maximum ? 0 : flags.HEAP_GROWABLE);
      return orFail(
        call,
        ntdll.RtlCreateHeap(call, all, null, maximum && Math.max(initial, maximum), initial, null, null),
      );
    },
  ),
  stdcall('BOOL HeapDestroy(HANDLE hHeap)', function* (call, handle) {
    if (handle === 0 || (yield* ntdll.RtlDestroyHeap(call, handle))) throw new Win32Error(ERROR_INVALID_HANDLE);
    return true;
  }),
  stdcall('BOOL HeapWalk(HANDLE hHeap, LPPROCESS_HEAP_ENTRY lpEntry)', function* (call, handle, pointer) {
    const entry = call.local(flags.RTL_HEAP_WALK_ENTRY, {
      DataAddress: PROCESS_HEAP_ENTRY.at(call.memory, pointer).lpData,
    });
    yield* orThrow(ntdll.RtlWalkHeap(call, handle, entry));
    PROCESS_HEAP_ENTRY.initialize(call.memory, pointer, {
      lpData: entry.DataAddress,
      cbData: entry.DataSize,
      cbOverhead: entry.OverheadBytes,
      iRegionIndex: entry.SegmentIndex,
      wFlags: ENTRY_FLAGS.reduce((all, [native, own]) => (entry.Flags & native ? all | own : all), 0),
      dwCommittedSize: entry.CommittedSize,
      dwUnCommittedSize: entry.UnCommittedSize,
      lpFirstBlock: entry.FirstEntry,
      lpLastBlock: entry.LastEntry,
    });
    return true;
  }),
  stdcall(
    `BOOL HeapSetInformation(HANDLE HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass, PVOID HeapInformation,
      SIZE_T HeapInformationLength)`,
    (call, ...values) => succeeds(orThrow(ntdll.RtlSetHeapInformation(call, ...values))),
  ),
  stdcall(
    `BOOL HeapQueryInformation(HANDLE HeapHandle, HEAP_INFORMATION_CLASS HeapInformationClass, PVOID HeapInformation,
      SIZE_T HeapInformationLength, PSIZE_T ReturnLength)`,
    (call, ...values) => succeeds(orThrow(ntdll.RtlQueryHeapInformation(call, ...values))),
  ),
];
