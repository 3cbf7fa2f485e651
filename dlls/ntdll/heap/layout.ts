// What a guest can see of a heap: its header, its flags, and the patterns of a debug heap.
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { PAGE_EXECUTE_READWRITE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { array, layout, struct } from '../../../kernel/rtl/struct.js';

export const HEAP_NO_SERIALIZE = 0x1;
export const HEAP_GROWABLE = 0x2;
export const HEAP_GENERATE_EXCEPTIONS = 0x4;
export const HEAP_ZERO_MEMORY = 0x8;
export const HEAP_REALLOC_IN_PLACE_ONLY = 0x10;
export const HEAP_TAIL_CHECKING_ENABLED = 0x20;
export const HEAP_FREE_CHECKING_ENABLED = 0x40;
export const HEAP_SETTABLE_USER_VALUE = 0x100;
export const HEAP_SETTABLE_USER_FLAG1 = 0x200;
export const HEAP_SETTABLE_USER_FLAGS = 0xe00;
export const HEAP_CLASS_PRIVATE = 0x1000;
export const HEAP_CREATE_ENABLE_EXECUTE = 0x40000;
export const HEAP_SKIP_VALIDATION_CHECKS = 0x10000000;
export const HEAP_VALIDATE_ALL_ENABLED = 0x20000000;
export const HEAP_VALIDATE_PARAMETERS_ENABLED = 0x40000000;
export const HEAP_VALIDATING = HEAP_VALIDATE_ALL_ENABLED | HEAP_VALIDATE_PARAMETERS_ENABLED;
/** The flags of a heap that are added to those of every call. */
export const HEAP_FORCED_FLAGS = 0x6001007d;
export const HEAP_SIGNATURE = 0xeeffeeff;

/** From this size up a block has an allocation of its own, and a heap of fixed size refuses it. */
export const largeBlockFor = (pointerSize: number): number => 0x20000 * pointerSize - 0x1000;

export const protectionFor = (flags: number): number =>
  flags & HEAP_CREATE_ENABLE_EXECUTE ? PAGE_EXECUTE_READWRITE : PAGE_READWRITE;

/** A heap's handle is the address of this. */
export const HEAP = layout(
  '_HEAP',
  0x680,
  {
    Signature: [0x8, 'Uint4B'],
    Flags: [0xc, 'Uint4B'],
    ForceFlags: [0x10, 'Uint4B'],
    VirtualMemoryThreshold: [0x14, 'Uint4B'],
    LockVariable: [0x578, 'Ptr _HEAP_LOCK'],
    Lock: [0x608, RTL_CRITICAL_SECTION],
  },
  '680 Signature@10 Flags@14 ForceFlags@18 VirtualMemoryThreshold@1c LockVariable@578 Lock@608',
);

export const FRESH_PATTERN = 0xbaadf00d;
export const FREED_PATTERN = 0xfeeefeee;
export const TAIL_BYTE = 0xab;

export const RTL_HEAP_PARAMETERS = struct('_RTL_HEAP_PARAMETERS', {
  Length: 'Uint4B',
  Tuning: array('UintPtr', 8),
  CommitRoutine: 'Ptr Void',
});

/** The last four are those of a region. For a block the first is its user value. */
export const RTL_HEAP_WALK_ENTRY = struct('_RTL_HEAP_WALK_ENTRY', {
  DataAddress: 'Ptr Void',
  DataSize: 'UintPtr',
  OverheadBytes: 'UChar',
  SegmentIndex: 'UChar',
  Flags: 'Uint2B',
  CommittedSize: 'Uint4B',
  UnCommittedSize: 'Uint4B',
  FirstEntry: 'Ptr Void',
  LastEntry: 'Ptr Void',
});
export const RTL_HEAP_BUSY = 0x1;
export const RTL_HEAP_SEGMENT = 0x2;
export const RTL_HEAP_UNCOMMITTED_RANGE = 0x100;
/** An entry shows a block's HEAP_SETTABLE_ flags this many bits lower. */
export const ENTRY_FLAGS_SHIFT = 4;
