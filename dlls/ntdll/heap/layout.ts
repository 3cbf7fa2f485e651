// What a guest can see of a heap: its header, its flags, and the patterns of a debug heap.
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { layout } from '../../../kernel/rtl/struct.js';

export const HEAP_NO_SERIALIZE = 0x1;
export const HEAP_GROWABLE = 0x2;
export const HEAP_GENERATE_EXCEPTIONS = 0x4;
export const HEAP_ZERO_MEMORY = 0x8;
export const HEAP_REALLOC_IN_PLACE_ONLY = 0x10;
export const HEAP_TAIL_CHECKING_ENABLED = 0x20;
export const HEAP_FREE_CHECKING_ENABLED = 0x40;
export const HEAP_CLASS_PRIVATE = 0x1000;
export const HEAP_CREATE_ENABLE_EXECUTE = 0x40000;
export const HEAP_SKIP_VALIDATION_CHECKS = 0x10000000;
export const HEAP_VALIDATE_PARAMETERS_ENABLED = 0x40000000;
/** The flags of a heap that are added to those of every call. */
export const HEAP_FORCED_FLAGS = 0x6001007d;
export const HEAP_SIGNATURE = 0xeeffeeff;

/** A heap's handle is the address of this. */
export const HEAP = layout('_HEAP', 0x680, {
  Signature: [0x8, 'Uint4B'],
  Flags: [0xc, 'Uint4B'],
  ForceFlags: [0x10, 'Uint4B'],
  VirtualMemoryThreshold: [0x14, 'Uint4B'],
  LockVariable: [0x578, 'Ptr _HEAP_LOCK'],
  Lock: [0x608, RTL_CRITICAL_SECTION],
});

export const FRESH_PATTERN = 0xbaadf00d;
export const FREED_PATTERN = 0xfeeefeee;
export const TAIL_BYTE = 0xab;
