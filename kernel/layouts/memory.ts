// What the services for virtual memory and sections take and give.
import { struct } from '../rtl/struct.js';

export const MEMORY_BASIC_INFORMATION = struct('_MEMORY_BASIC_INFORMATION', {
  BaseAddress: 'Ptr Void',
  AllocationBase: 'Ptr Void',
  AllocationProtect: 'Uint4B',
  RegionSize: 'UintPtr',
  State: 'Uint4B',
  Protect: 'Uint4B',
  Type: 'Uint4B',
});

export const MEMORY_REGION_INFORMATION = struct('_MEMORY_REGION_INFORMATION', {
  AllocationBase: 'Ptr Void',
  AllocationProtect: 'Uint4B',
  RegionType: 'Uint4B',
  RegionSize: 'UintPtr',
});

export const SECTION_BASIC_INFORMATION = struct('_SECTION_BASIC_INFORMATION', {
  BaseAddress: 'Ptr Void',
  AllocationAttributes: 'Uint4B',
  MaximumSize: 'Int8B',
});

export const SECTION_IMAGE_INFORMATION = struct('_SECTION_IMAGE_INFORMATION', {
  TransferAddress: 'Ptr Void',
  ZeroBits: 'Uint4B',
  MaximumStackSize: 'UintPtr',
  CommittedStackSize: 'UintPtr',
  SubSystemType: 'Uint4B',
  SubSystemMinorVersion: 'Uint2B',
  SubSystemMajorVersion: 'Uint2B',
  GpValue: 'Uint4B',
  ImageCharacteristics: 'Uint2B',
  DllCharacteristics: 'Uint2B',
  Machine: 'Uint2B',
  ImageContainsCode: 'UChar',
  ImageFlags: 'UChar',
  LoaderFlags: 'Uint4B',
  ImageFileSize: 'Uint4B',
  CheckSum: 'Uint4B',
});

/** A new thread's stack. */
export const INITIAL_TEB = struct('_INITIAL_TEB', {
  OldStackBase: 'Ptr Void',
  OldStackLimit: 'Ptr Void',
  StackBase: 'Ptr Void',
  StackLimit: 'Ptr Void',
  StackAllocationBase: 'Ptr Void',
});
