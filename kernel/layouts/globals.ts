// The kernel's global variables: the .data section of ntoskrnl.exe. Each field's name is a symbol.

import { array, struct, type ViewOf } from '../rtl/struct.js';
import * as layouts from './index.js';
import { FIRST_SERVICES, SECOND_SERVICES } from './routines.js';

const { LIST_ENTRY, KSERVICE_TABLE_DESCRIPTOR, MMPFNLIST } = layouts;

export const TIMER_TABLE_SIZE = 256;

export const GLOBALS = struct('.data', {
  KdVersionBlock: layouts.DBGKD_GET_VERSION64,
  KdDebuggerDataBlock: layouts.KDDEBUGGER_DATA64,
  KdpDebuggerDataListHead: LIST_ENTRY,
  KiBugCheckData: array('Uint4B', 5),
  NtBuildNumber: 'Uint4B',
  NtBuildLab: array('UChar', 32),
  CmNtCSDVersion: 'Uint4B',
  KeNumberProcessors: 'Uint4B',
  KeTimeIncrement: 'Uint4B',
  KiProcessorBlock: array('Ptr32 _KPRCB', 32),
  KiDispatcherReadyListHead: array(LIST_ENTRY, 32),
  KiTimerTableListHead: array(LIST_ENTRY, TIMER_TABLE_SIZE),
  KeServiceDescriptorTable: array(KSERVICE_TABLE_DESCRIPTOR, 4),
  KeServiceDescriptorTableShadow: array(KSERVICE_TABLE_DESCRIPTOR, 4),
  KiServiceTable: array('Ptr32 Void', FIRST_SERVICES),
  KiArgumentTable: array('UChar', FIRST_SERVICES),
  W32pServiceTable: array('Ptr32 Void', SECOND_SERVICES),
  PsLoadedModuleList: LIST_ENTRY,
  PsActiveProcessHead: LIST_ENTRY,
  PspCidTable: 'Ptr32 _HANDLE_TABLE',
  PsIdleProcess: 'Ptr32 _EPROCESS',
  PsInitialSystemProcess: 'Ptr32 _EPROCESS',
  ObpRootDirectoryObject: 'Ptr32 _OBJECT_DIRECTORY',
  ObpTypeObjectType: 'Ptr32 _OBJECT_TYPE',
  MiSessionSpace: layouts.MM_SESSION_SPACE,
  MmPfnDatabase: 'Ptr32 _MMPFN',
  // In the order of PageLocation.
  MmZeroedPageListHead: MMPFNLIST,
  MmFreePageListHead: MMPFNLIST,
  MmStandbyPageListHead: MMPFNLIST,
  MmModifiedPageListHead: MMPFNLIST,
  MmAvailablePages: 'Uint4B',
  MmTotalCommittedPages: 'Uint4B',
  MmTotalCommitLimit: 'Uint4B',
  MmLowestPhysicalPage: 'Uint4B',
  MmHighestPhysicalPage: 'Uint4B',
  MmNumberOfPhysicalPages: 'Uint4B',
  MmNonPagedPoolStart: 'Ptr32 Void',
  MmNonPagedPoolEnd: 'Ptr32 Void',
  MmHighestUserAddress: 'Ptr32 Void',
  MmSystemRangeStart: 'Ptr32 Void',
  MmUserProbeAddress: 'Ptr32 Void',
});

export type Globals = ViewOf<typeof GLOBALS>;
export type GlobalName = keyof typeof GLOBALS.fields;
