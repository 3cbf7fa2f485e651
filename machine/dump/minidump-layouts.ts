// The records of a minidump, as minidumpapiset.h has them. An RVA is an offset in the file.
import { layout, struct } from '../../kernel/rtl/struct.js';

export const enum StreamType {
  ThreadList = 3,
  ModuleList = 4,
  SystemInfo = 7,
  Memory64List = 9,
  MiscInfo = 15,
  MemoryInfoList = 16,
}

export const HEADER = struct('MINIDUMP_HEADER', {
  Signature: 'Uint4B',
  Version: 'Uint4B',
  NumberOfStreams: 'Uint4B',
  StreamDirectoryRva: 'Uint4B',
  CheckSum: 'Uint4B',
  TimeDateStamp: 'Uint4B',
  Flags: 'Uint8B',
});

export const DIRECTORY = struct('MINIDUMP_DIRECTORY', { StreamType: 'Uint4B', DataSize: 'Uint4B', Rva: 'Uint4B' });

export const SYSTEM_INFO = layout('MINIDUMP_SYSTEM_INFO', 56, {
  ProcessorArchitecture: [0, 'Uint2B'],
  ProcessorLevel: [2, 'Uint2B'],
  NumberOfProcessors: [6, 'UChar'],
  ProductType: [7, 'UChar'],
  MajorVersion: [8, 'Uint4B'],
  MinorVersion: [12, 'Uint4B'],
  BuildNumber: [16, 'Uint4B'],
  PlatformId: [20, 'Uint4B'],
  CSDVersionRva: [24, 'Uint4B'],
});

export const MISC_INFO = layout('MINIDUMP_MISC_INFO', 24, {
  SizeOfInfo: [0, 'Uint4B'],
  Flags1: [4, 'Uint4B'],
  ProcessId: [8, 'Uint4B'],
});

export const THREAD = struct('MINIDUMP_THREAD', {
  ThreadId: 'Uint4B',
  SuspendCount: 'Uint4B',
  PriorityClass: 'Uint4B',
  Priority: 'Uint4B',
  Teb: 'Uint8B',
  StackStart: 'Uint8B',
  StackSize: 'Uint4B',
  StackRva: 'Uint4B',
  ContextSize: 'Uint4B',
  ContextRva: 'Uint4B',
});

export const MODULE = layout('MINIDUMP_MODULE', 108, {
  BaseOfImage: [0, 'Uint8B'],
  SizeOfImage: [8, 'Uint4B'],
  CheckSum: [12, 'Uint4B'],
  TimeDateStamp: [16, 'Uint4B'],
  ModuleNameRva: [20, 'Uint4B'],
});

export const MEMORY64_LIST = struct('MINIDUMP_MEMORY64_LIST', { NumberOfMemoryRanges: 'Uint8B', BaseRva: 'Uint8B' });
export const MEMORY_DESCRIPTOR64 = struct('MINIDUMP_MEMORY_DESCRIPTOR64', { Start: 'Uint8B', DataSize: 'Uint8B' });

export const MEMORY_INFO_LIST = struct('MINIDUMP_MEMORY_INFO_LIST', {
  SizeOfHeader: 'Uint4B',
  SizeOfEntry: 'Uint4B',
  NumberOfEntries: 'Uint8B',
});

export const MEMORY_INFO = layout('MINIDUMP_MEMORY_INFO', 48, {
  BaseAddress: [0, 'Ptr64 Void'],
  AllocationBase: [8, 'Ptr64 Void'],
  AllocationProtect: [16, 'Uint4B'],
  RegionSize: [24, 'Ptr64 Void'],
  State: [32, 'Uint4B'],
  Protect: [36, 'Uint4B'],
  Type: [40, 'Uint4B'],
});
