// Structures that the others embed.

import { layout } from '../rtl/struct.js';
import * as x64 from './x64.js';

export const LIST_ENTRY = layout(
  '_LIST_ENTRY',
  0x8,
  {
    Flink: [0x0, 'Ptr32 _LIST_ENTRY'],
    Blink: [0x4, 'Ptr32 _LIST_ENTRY'],
  },
  x64.LIST_ENTRY,
);

export const LARGE_INTEGER = layout('_LARGE_INTEGER', 0x8, {
  LowPart: [0x0, 'Uint4B'],
  QuadPart: [0x0, 'Int8B'],
  HighPart: [0x4, 'Int4B'],
});

export const ULARGE_INTEGER = layout('_ULARGE_INTEGER', 0x8, {
  LowPart: [0x0, 'Uint4B'],
  QuadPart: [0x0, 'Uint8B'],
  HighPart: [0x4, 'Uint4B'],
});

export const UNICODE_STRING = layout(
  '_UNICODE_STRING',
  0x8,
  {
    Length: [0x0, 'Uint2B'],
    MaximumLength: [0x2, 'Uint2B'],
    Buffer: [0x4, 'Ptr32 Uint2B'],
  },
  x64.UNICODE_STRING,
);

export const CLIENT_ID = layout(
  '_CLIENT_ID',
  0x8,
  {
    UniqueProcess: [0x0, 'Ptr32 Void'],
    UniqueThread: [0x4, 'Ptr32 Void'],
  },
  x64.CLIENT_ID,
);

export const DISPATCHER_HEADER = layout('_DISPATCHER_HEADER', 0x10, {
  Type: [0x0, 'UChar'],
  Absolute: [0x1, 'UChar'],
  Size: [0x2, 'UChar'],
  Inserted: [0x3, 'UChar'],
  SignalState: [0x4, 'Int4B'],
  WaitListHead: [0x8, LIST_ENTRY],
});

export const KEVENT = layout('_KEVENT', 0x10, {
  Header: [0x0, DISPATCHER_HEADER],
});

export const KMUTANT = layout('_KMUTANT', 0x20, {
  Header: [0x0, DISPATCHER_HEADER],
  MutantListEntry: [0x10, LIST_ENTRY],
  OwnerThread: [0x18, 'Ptr32 _KTHREAD'],
  Abandoned: [0x1c, 'UChar'],
  ApcDisable: [0x1d, 'UChar'],
});

export const KSEMAPHORE = layout('_KSEMAPHORE', 0x14, {
  Header: [0x0, DISPATCHER_HEADER],
  Limit: [0x10, 'Int4B'],
});

export const KTIMER = layout('_KTIMER', 0x28, {
  Header: [0x0, DISPATCHER_HEADER],
  DueTime: [0x10, ULARGE_INTEGER],
  TimerListEntry: [0x18, LIST_ENTRY],
  Dpc: [0x20, 'Ptr32 _KDPC'],
  Period: [0x24, 'Int4B'],
});

export const KWAIT_BLOCK = layout('_KWAIT_BLOCK', 0x18, {
  WaitListEntry: [0x0, LIST_ENTRY],
  Thread: [0x8, 'Ptr32 _KTHREAD'],
  Object: [0xc, 'Ptr32 Void'],
  NextWaitBlock: [0x10, 'Ptr32 _KWAIT_BLOCK'],
  WaitKey: [0x14, 'Uint2B'],
  WaitType: [0x16, 'Uint2B'],
});

export const RTL_CRITICAL_SECTION = layout(
  '_RTL_CRITICAL_SECTION',
  0x18,
  {
    DebugInfo: [0x0, 'Ptr32 _RTL_CRITICAL_SECTION_DEBUG'],
    LockCount: [0x4, 'Int4B'],
    RecursionCount: [0x8, 'Int4B'],
    OwningThread: [0xc, 'Ptr32 Void'],
    LockSemaphore: [0x10, 'Ptr32 Void'],
    SpinCount: [0x14, 'Uint4B'],
  },
  x64.RTL_CRITICAL_SECTION,
);

export const RTL_BITMAP = layout(
  '_RTL_BITMAP',
  0x8,
  {
    SizeOfBitMap: [0x0, 'Uint4B'],
    Buffer: [0x4, 'Ptr32 Uint4B'],
  },
  x64.RTL_BITMAP,
);
