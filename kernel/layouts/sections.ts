// The memory manager's records of frames, regions, sections and the session, and the file object that they lead to.
import { bits, layout } from '../rtl/struct.js';
import { KEVENT, LARGE_INTEGER, LIST_ENTRY, UNICODE_STRING } from './basic.js';

/** The links are frame numbers, and mean something only while the frame is on a list. */
export const MMPFN = layout('_MMPFN', 0x18, {
  Flink: [0x0, 'Uint4B'],
  PteAddress: [0x4, 'Ptr32 _MMPTE'],
  Blink: [0x8, 'Uint4B'],
  ShareCount: [0x8, 'Uint4B'],
  Modified: [0xc, bits(0, 1)],
  PrototypePte: [0xc, bits(3, 1)],
  PageColor: [0xc, bits(4, 3)],
  PageLocation: [0xc, bits(8, 3)],
  ReferenceCount: [0xe, 'Uint2B'],
  PteFrame: [0x14, bits(0, 26)],
});

export const MMPFNLIST = layout('_MMPFNLIST', 0x10, {
  Total: [0x0, 'Uint4B'],
  ListName: [0x4, 'Int4B'],
  Flink: [0x8, 'Uint4B'],
  Blink: [0xc, 'Uint4B'],
});

const VAD_FIELDS = {
  StartingVpn: [0x0, 'Uint4B'],
  EndingVpn: [0x4, 'Uint4B'],
  Parent: [0x8, 'Ptr32 _MMVAD'],
  LeftChild: [0xc, 'Ptr32 _MMVAD'],
  RightChild: [0x10, 'Ptr32 _MMVAD'],
  CommitCharge: [0x14, bits(0, 19)],
  ImageMap: [0x14, bits(20, 1)],
  NoChange: [0x14, bits(22, 1)],
  WriteWatch: [0x14, bits(23, 1)],
  Protection: [0x14, bits(24, 5)],
  MemCommit: [0x14, bits(30, 1)],
  PrivateMemory: [0x14, bits(31, 1)],
} as const;

export const MMVAD_SHORT = layout('_MMVAD_SHORT', 0x18, VAD_FIELDS);

export const MMVAD = layout('_MMVAD', 0x28, {
  ...VAD_FIELDS,
  ControlArea: [0x18, 'Ptr32 _CONTROL_AREA'],
  FirstPrototypePte: [0x1c, 'Ptr32 _MMPTE'],
  LastContiguousPte: [0x20, 'Ptr32 _MMPTE'],
  FileOffset: [0x24, bits(0, 24)],
});

export const CONTROL_AREA = layout('_CONTROL_AREA', 0x30, {
  Segment: [0x0, 'Ptr32 _SEGMENT'],
  DereferenceList: [0x4, LIST_ENTRY],
  NumberOfSectionReferences: [0xc, 'Uint4B'],
  NumberOfMappedViews: [0x14, 'Uint4B'],
  Image: [0x20, bits(5, 1)],
  File: [0x20, bits(7, 1)],
  FilePointer: [0x24, 'Ptr32 _FILE_OBJECT'],
});

export const SEGMENT = layout('_SEGMENT', 0x40, {
  ControlArea: [0x0, 'Ptr32 _CONTROL_AREA'],
  TotalNumberOfPtes: [0x4, 'Uint4B'],
  NonExtendedPtes: [0x8, 'Uint4B'],
  SizeOfSegment: [0x10, 'Uint8B'],
});

export const SECTION_OBJECT = layout('_SECTION_OBJECT', 0x28, {
  StartingVa: [0x0, 'Ptr32 Void'],
  EndingVa: [0x4, 'Ptr32 Void'],
  Segment: [0x14, 'Ptr32 _SEGMENT'],
});

/** Only its beginning. */
export const MM_SESSION_SPACE = layout('_MM_SESSION_SPACE', 0x1c, {
  ReferenceCount: [0x0, 'Uint4B'],
  SessionId: [0x8, 'Uint4B'],
  GlobalVirtualAddress: [0x10, 'Ptr32 _MM_SESSION_SPACE'],
  ProcessList: [0x14, LIST_ENTRY],
});

export const FILE_OBJECT = layout('_FILE_OBJECT', 0x70, {
  Type: [0x0, 'Int2B'],
  Size: [0x2, 'Int2B'],
  DeviceObject: [0x4, 'Ptr32 _DEVICE_OBJECT'],
  ReadAccess: [0x26, 'UChar'],
  WriteAccess: [0x27, 'UChar'],
  DeleteAccess: [0x28, 'UChar'],
  SharedRead: [0x29, 'UChar'],
  SharedWrite: [0x2a, 'UChar'],
  SharedDelete: [0x2b, 'UChar'],
  FileName: [0x30, UNICODE_STRING],
  CurrentByteOffset: [0x38, LARGE_INTEGER],
  Event: [0x5c, KEVENT],
});
