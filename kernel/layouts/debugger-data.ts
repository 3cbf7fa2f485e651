// How a kernel debugger, or a reader of dumps, finds its way into the kernel. Pointers here have 64 bits.
import { layout } from '../rtl/struct.js';
import { LIST_ENTRY } from './basic.js';

export const DBGKD_GET_VERSION64 = layout('_DBGKD_GET_VERSION64', 0x28, {
  MajorVersion: [0x0, 'Uint2B'],
  MinorVersion: [0x2, 'Uint2B'],
  ProtocolVersion: [0x4, 'Uint2B'],
  Flags: [0x6, 'Uint2B'],
  MachineType: [0x8, 'Uint2B'],
  KernBase: [0x10, 'Uint8B'],
  PsLoadedModuleList: [0x18, 'Uint8B'],
  DebuggerDataList: [0x20, 'Uint8B'],
});

export const KDDEBUGGER_DATA64 = layout('_KDDEBUGGER_DATA64', 0x290, {
  List: [0x0, LIST_ENTRY],
  OwnerTag: [0x10, 'Uint4B'],
  Size: [0x14, 'Uint4B'],
  KernBase: [0x18, 'Uint8B'],
  PsLoadedModuleList: [0x48, 'Uint8B'],
  PsActiveProcessHead: [0x50, 'Uint8B'],
  PspCidTable: [0x58, 'Uint8B'],
  KeTimeIncrement: [0x78, 'Uint8B'],
  KiBugcheckData: [0x88, 'Uint8B'],
  ObpRootDirectoryObject: [0x98, 'Uint8B'],
  ObpTypeObjectType: [0xa0, 'Uint8B'],
  MmPfnDatabase: [0xc0, 'Uint8B'],
  MmLowestPhysicalPage: [0xe8, 'Uint8B'],
  MmHighestPhysicalPage: [0xf0, 'Uint8B'],
  MmNumberOfPhysicalPages: [0xf8, 'Uint8B'],
  MmNonPagedPoolStart: [0x110, 'Uint8B'],
  MmNonPagedPoolEnd: [0x118, 'Uint8B'],
  MmPageSize: [0x138, 'Uint8B'],
  MmTotalCommitLimit: [0x148, 'Uint8B'],
  MmTotalCommittedPages: [0x150, 'Uint8B'],
  MmZeroedPageListHead: [0x180, 'Uint8B'],
  MmFreePageListHead: [0x188, 'Uint8B'],
  MmStandbyPageListHead: [0x190, 'Uint8B'],
  MmModifiedPageListHead: [0x198, 'Uint8B'],
  MmAvailablePages: [0x1a8, 'Uint8B'],
  MmHighestUserAddress: [0x1c8, 'Uint8B'],
  MmSystemRangeStart: [0x1d0, 'Uint8B'],
  MmUserProbeAddress: [0x1d8, 'Uint8B'],
  NtBuildLab: [0x208, 'Uint8B'],
  KiProcessorBlock: [0x218, 'Uint8B'],
  CmNtCSDVersion: [0x268, 'Uint8B'],
});

export const KSERVICE_TABLE_DESCRIPTOR = layout('_KSERVICE_TABLE_DESCRIPTOR', 0x10, {
  Base: [0x0, 'Ptr32 Uint4B'],
  Count: [0x4, 'Ptr32 Uint4B'],
  Limit: [0x8, 'Uint4B'],
  Number: [0xc, 'Ptr32 UChar'],
});
