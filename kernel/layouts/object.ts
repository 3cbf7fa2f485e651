// Objects, handles and pool.

import { array, bits, layout, opaque } from '../rtl/struct.js';
import { LARGE_INTEGER, LIST_ENTRY, UNICODE_STRING } from './basic.js';
import * as x64 from './x64.js';

export const OBJECT_HEADER = layout('_OBJECT_HEADER', 0x20, {
  PointerCount: [0x0, 'Int4B'],
  HandleCount: [0x4, 'Int4B'],
  NextToFree: [0x4, 'Ptr32 Void'],
  Type: [0x8, 'Ptr32 _OBJECT_TYPE'],
  NameInfoOffset: [0xc, 'UChar'],
  HandleInfoOffset: [0xd, 'UChar'],
  QuotaInfoOffset: [0xe, 'UChar'],
  Flags: [0xf, 'UChar'],
  ObjectCreateInfo: [0x10, 'Ptr32 _OBJECT_CREATE_INFORMATION'],
  QuotaBlockCharged: [0x10, 'Ptr32 Void'],
  SecurityDescriptor: [0x14, 'Ptr32 Void'],
  Body: [0x18, opaque('_QUAD', 0x8)],
});

export const OBJECT_HEADER_NAME_INFO = layout('_OBJECT_HEADER_NAME_INFO', 0x10, {
  Directory: [0x0, 'Ptr32 _OBJECT_DIRECTORY'],
  Name: [0x4, UNICODE_STRING],
  QueryReferences: [0xc, 'Uint4B'],
});

export const OBJECT_DIRECTORY = layout('_OBJECT_DIRECTORY', 0xa4, {
  HashBuckets: [0x0, array('Ptr32 _OBJECT_DIRECTORY_ENTRY', 37)],
  Lock: [0x94, opaque('_EX_PUSH_LOCK', 0x4)],
  DeviceMap: [0x98, 'Ptr32 _DEVICE_MAP'],
  SessionId: [0x9c, 'Uint4B'],
  Reserved: [0xa0, 'Uint2B'],
  SymbolicLinkUsageCount: [0xa2, 'Uint2B'],
});

export const OBJECT_DIRECTORY_ENTRY = layout('_OBJECT_DIRECTORY_ENTRY', 0x8, {
  ChainLink: [0x0, 'Ptr32 _OBJECT_DIRECTORY_ENTRY'],
  Object: [0x4, 'Ptr32 Void'],
});

export const OBJECT_SYMBOLIC_LINK = layout('_OBJECT_SYMBOLIC_LINK', 0x20, {
  CreationTime: [0x0, LARGE_INTEGER],
  LinkTarget: [0x8, UNICODE_STRING],
  LinkTargetRemaining: [0x10, UNICODE_STRING],
  LinkTargetObject: [0x18, 'Ptr32 Void'],
  DosDeviceDriveIndex: [0x1c, 'Uint4B'],
});

export const DEVICE_OBJECT = layout('_DEVICE_OBJECT', 0xb8, {
  Type: [0x0, 'Int2B'],
  Size: [0x2, 'Uint2B'],
  ReferenceCount: [0x4, 'Int4B'],
  DriverObject: [0x8, 'Ptr32 _DRIVER_OBJECT'],
  NextDevice: [0xc, 'Ptr32 _DEVICE_OBJECT'],
  AttachedDevice: [0x10, 'Ptr32 _DEVICE_OBJECT'],
  CurrentIrp: [0x14, 'Ptr32 _IRP'],
  Timer: [0x18, 'Ptr32 _IO_TIMER'],
  Flags: [0x1c, 'Uint4B'],
  Characteristics: [0x20, 'Uint4B'],
  Vpb: [0x24, 'Ptr32 _VPB'],
  DeviceExtension: [0x28, 'Ptr32 Void'],
  DeviceType: [0x2c, 'Uint4B'],
  StackSize: [0x30, 'UChar'],
  AlignmentRequirement: [0x5c, 'Uint4B'],
  SectorSize: [0xac, 'Uint2B'],
});

const GENERIC_MAPPING = layout('_GENERIC_MAPPING', 0x10, {
  GenericRead: [0x0, 'Uint4B'],
  GenericWrite: [0x4, 'Uint4B'],
  GenericExecute: [0x8, 'Uint4B'],
  GenericAll: [0xc, 'Uint4B'],
});

const OBJECT_TYPE_INITIALIZER = layout('_OBJECT_TYPE_INITIALIZER', 0x4c, {
  Length: [0x0, 'Uint2B'],
  UseDefaultObject: [0x2, 'UChar'],
  CaseInsensitive: [0x3, 'UChar'],
  InvalidAttributes: [0x4, 'Uint4B'],
  GenericMapping: [0x8, GENERIC_MAPPING],
  ValidAccessMask: [0x18, 'Uint4B'],
  SecurityRequired: [0x1c, 'UChar'],
  MaintainHandleCount: [0x1d, 'UChar'],
  MaintainTypeList: [0x1e, 'UChar'],
  PoolType: [0x20, 'Int4B'],
  DefaultPagedPoolCharge: [0x24, 'Uint4B'],
  DefaultNonPagedPoolCharge: [0x28, 'Uint4B'],
  DumpProcedure: [0x2c, 'Ptr32 Void'],
  OpenProcedure: [0x30, 'Ptr32 Void'],
  CloseProcedure: [0x34, 'Ptr32 Void'],
  DeleteProcedure: [0x38, 'Ptr32 Void'],
  ParseProcedure: [0x3c, 'Ptr32 Void'],
  SecurityProcedure: [0x40, 'Ptr32 Void'],
  QueryNameProcedure: [0x44, 'Ptr32 Void'],
  OkayToCloseProcedure: [0x48, 'Ptr32 Void'],
});

export const OBJECT_TYPE = layout('_OBJECT_TYPE', 0x190, {
  Mutex: [0x0, opaque('_ERESOURCE', 0x38)],
  TypeList: [0x38, LIST_ENTRY],
  Name: [0x40, UNICODE_STRING],
  DefaultObject: [0x48, 'Ptr32 Void'],
  Index: [0x4c, 'Uint4B'],
  TotalNumberOfObjects: [0x50, 'Uint4B'],
  TotalNumberOfHandles: [0x54, 'Uint4B'],
  HighWaterNumberOfObjects: [0x58, 'Uint4B'],
  HighWaterNumberOfHandles: [0x5c, 'Uint4B'],
  TypeInfo: [0x60, OBJECT_TYPE_INITIALIZER],
  Key: [0xac, 'Uint4B'],
  ObjectLocks: [0xb0, array(opaque('_ERESOURCE', 0x38), 4)],
});

export const OBJECT_ATTRIBUTES = layout(
  '_OBJECT_ATTRIBUTES',
  0x18,
  {
    Length: [0x0, 'Uint4B'],
    RootDirectory: [0x4, 'Ptr32 Void'],
    ObjectName: [0x8, 'Ptr32 _UNICODE_STRING'],
    Attributes: [0xc, 'Uint4B'],
    SecurityDescriptor: [0x10, 'Ptr32 Void'],
    SecurityQualityOfService: [0x14, 'Ptr32 Void'],
  },
  x64.OBJECT_ATTRIBUTES,
);

export const HANDLE_TABLE = layout('_HANDLE_TABLE', 0x44, {
  TableCode: [0x0, 'Uint4B'],
  QuotaProcess: [0x4, 'Ptr32 _EPROCESS'],
  UniqueProcessId: [0x8, 'Ptr32 Void'],
  HandleTableLock: [0xc, array(opaque('_EX_PUSH_LOCK', 0x4), 4)],
  HandleTableList: [0x1c, LIST_ENTRY],
  HandleContentionEvent: [0x24, opaque('_EX_PUSH_LOCK', 0x4)],
  DebugInfo: [0x28, 'Ptr32 _HANDLE_TRACE_DEBUG_INFO'],
  ExtraInfoPages: [0x2c, 'Int4B'],
  FirstFree: [0x30, 'Uint4B'],
  LastFree: [0x34, 'Uint4B'],
  NextHandleNeedingPool: [0x38, 'Uint4B'],
  HandleCount: [0x3c, 'Int4B'],
  Flags: [0x40, 'Uint4B'],
  StrictFIFO: [0x40, bits(0, 1)],
});

export const HANDLE_TABLE_ENTRY = layout('_HANDLE_TABLE_ENTRY', 0x8, {
  Object: [0x0, 'Ptr32 Void'],
  ObAttributes: [0x0, 'Uint4B'],
  InfoTable: [0x0, 'Ptr32 _HANDLE_TABLE_ENTRY_INFO'],
  Value: [0x0, 'Uint4B'],
  GrantedAccess: [0x4, 'Uint4B'],
  GrantedAccessIndex: [0x4, 'Uint2B'],
  NextFreeTableEntry: [0x4, 'Int4B'],
  CreatorBackTraceIndex: [0x6, 'Uint2B'],
});

export const POOL_HEADER = layout('_POOL_HEADER', 0x8, {
  PreviousSize: [0x0, bits(0, 9)],
  PoolIndex: [0x0, bits(9, 7)],
  Ulong1: [0x0, 'Uint4B'],
  BlockSize: [0x2, bits(0, 9)],
  PoolType: [0x2, bits(9, 7)],
  ProcessBilled: [0x4, 'Ptr32 _EPROCESS'],
  PoolTag: [0x4, 'Uint4B'],
  AllocatorBackTraceIndex: [0x4, 'Uint2B'],
  PoolTagHash: [0x6, 'Uint2B'],
});
