// What the classes of NtQuerySystemInformation carry.
import { array, layout, struct } from '../rtl/struct.js';
import { UNICODE_STRING } from './basic.js';
import { GROUP_AFFINITY, VM_COUNTERS_EX } from './process-information.js';
import { IO_COUNTERS } from './security.js';

export const SYSTEM_BASIC_INFORMATION = struct('_SYSTEM_BASIC_INFORMATION', {
  Reserved: 'Uint4B',
  TimerResolution: 'Uint4B',
  PageSize: 'Uint4B',
  NumberOfPhysicalPages: 'Uint4B',
  LowestPhysicalPageNumber: 'Uint4B',
  HighestPhysicalPageNumber: 'Uint4B',
  AllocationGranularity: 'Uint4B',
  MinimumUserModeAddress: 'UintPtr',
  MaximumUserModeAddress: 'UintPtr',
  ActiveProcessorsAffinityMask: 'UintPtr',
  NumberOfProcessors: 'UChar',
});

export const SYSTEM_PROCESSOR_INFORMATION = struct('_SYSTEM_PROCESSOR_INFORMATION', {
  ProcessorArchitecture: 'Uint2B',
  ProcessorLevel: 'Uint2B',
  ProcessorRevision: 'Uint2B',
  Reserved: 'Uint2B',
  ProcessorFeatureBits: 'Uint4B',
});

export const SYSTEM_PERFORMANCE_INFORMATION = layout('_SYSTEM_PERFORMANCE_INFORMATION', 0x138, {
  IdleProcessTime: [0x0, 'Int8B'],
  AvailablePages: [0x2c, 'Uint4B'],
  CommittedPages: [0x30, 'Uint4B'],
  CommitLimit: [0x34, 'Uint4B'],
  ContextSwitches: [0x128, 'Uint4B'],
  SystemCalls: [0x134, 'Uint4B'],
});

export const SYSTEM_TIMEOFDAY_INFORMATION = layout('_SYSTEM_TIMEOFDAY_INFORMATION', 0x30, {
  BootTime: [0x0, 'Int8B'],
  CurrentTime: [0x8, 'Int8B'],
});

export const SYSTEM_PROCESSOR_PERFORMANCE_INFORMATION = layout('_SYSTEM_PROCESSOR_PERFORMANCE_INFORMATION', 0x30, {
  IdleTime: [0x0, 'Int8B'],
  KernelTime: [0x8, 'Int8B'],
  UserTime: [0x10, 'Int8B'],
});

export const SYSTEM_INTERRUPT_INFORMATION = layout('_SYSTEM_INTERRUPT_INFORMATION', 0x18, {
  ContextSwitches: [0x0, 'Uint4B'],
  TimeIncrement: [0xc, 'Uint4B'],
});

export const SYSTEM_FILECACHE_INFORMATION = struct('_SYSTEM_FILECACHE_INFORMATION', {
  CurrentSize: 'UintPtr',
  PeakSize: 'UintPtr',
  PageFaultCount: 'Uint4B',
  WorkingSetAndTransitionSizes: array('UintPtr', 4),
  TransitionRePurposeCount: 'Uint4B',
  Flags: 'Uint4B',
});

export const SYSTEM_QUERY_TIME_ADJUST_INFORMATION = struct('_SYSTEM_QUERY_TIME_ADJUST_INFORMATION', {
  TimeAdjustment: 'Uint4B',
  TimeIncrement: 'Uint4B',
  Disabled: 'UChar',
});

export const SYSTEM_KERNEL_DEBUGGER_INFORMATION = struct('_SYSTEM_KERNEL_DEBUGGER_INFORMATION', {
  KernelDebuggerEnabled: 'UChar',
  KernelDebuggerNotPresent: 'UChar',
});

export const SYSTEM_REGISTRY_QUOTA_INFORMATION = struct('_SYSTEM_REGISTRY_QUOTA_INFORMATION', {
  RegistryQuotaAllowed: 'Uint4B',
  RegistryQuotaUsed: 'Uint4B',
  PagedPoolSize: 'UintPtr',
});

/** Its threads follow it, and then its name. */
export const SYSTEM_PROCESS_INFORMATION = struct('_SYSTEM_PROCESS_INFORMATION', {
  NextEntryOffset: 'Uint4B',
  NumberOfThreads: 'Uint4B',
  Spare: array('Int8B', 3),
  CreateTime: 'Int8B',
  UserTime: 'Int8B',
  KernelTime: 'Int8B',
  ImageName: UNICODE_STRING,
  BasePriority: 'Int4B',
  UniqueProcessId: 'Handle',
  InheritedFromUniqueProcessId: 'Handle',
  HandleCount: 'Uint4B',
  SessionId: 'Uint4B',
  PageDirectoryBase: 'UintPtr',
  VmCounters: VM_COUNTERS_EX,
  IoCounters: IO_COUNTERS,
});

export const SYSTEM_THREAD_INFORMATION = struct('_SYSTEM_THREAD_INFORMATION', {
  KernelTime: 'Int8B',
  UserTime: 'Int8B',
  CreateTime: 'Int8B',
  WaitTime: 'Uint4B',
  StartAddress: 'Ptr Void',
  UniqueProcess: 'Handle',
  UniqueThread: 'Handle',
  Priority: 'Int4B',
  BasePriority: 'Int4B',
  ContextSwitches: 'Uint4B',
  ThreadState: 'Uint4B',
  WaitReason: 'Uint4B',
});

export const SYSTEM_EXTENDED_THREAD_INFORMATION = struct('_SYSTEM_EXTENDED_THREAD_INFORMATION', {
  ThreadInfo: SYSTEM_THREAD_INFORMATION,
  StackBase: 'Ptr Void',
  StackLimit: 'Ptr Void',
  Win32StartAddress: 'Ptr Void',
  TebBase: 'Ptr _TEB',
  Reserved: array('UintPtr', 3),
});

export const SYSTEM_HANDLE_TABLE_ENTRY_INFO = struct('_SYSTEM_HANDLE_TABLE_ENTRY_INFO', {
  UniqueProcessId: 'Uint2B',
  CreatorBackTraceIndex: 'Uint2B',
  ObjectTypeIndex: 'UChar',
  HandleAttributes: 'UChar',
  HandleValue: 'Uint2B',
  Object: 'Ptr Void',
  GrantedAccess: 'Uint4B',
});

export const SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX = struct('_SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX', {
  Object: 'Ptr Void',
  UniqueProcessId: 'UintPtr',
  HandleValue: 'UintPtr',
  GrantedAccess: 'Uint4B',
  CreatorBackTraceIndex: 'Uint2B',
  ObjectTypeIndex: 'Uint2B',
  HandleAttributes: 'Uint4B',
  Reserved: 'Uint4B',
});

export const SYSTEM_LOGICAL_PROCESSOR_INFORMATION = struct('_SYSTEM_LOGICAL_PROCESSOR_INFORMATION', {
  ProcessorMask: 'UintPtr',
  Relationship: 'Uint4B',
  Details: array('Uint8B', 2),
});

const RELATION = { Relationship: 'Uint4B', Size: 'Uint4B' } as const;

/** A SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX for a core, a package or a node. */
export const PROCESSOR_RELATIONSHIP = struct('_PROCESSOR_RELATIONSHIP', {
  ...RELATION,
  Details: array('UChar', 22),
  GroupCount: 'Uint2B',
  GroupMask: GROUP_AFFINITY,
});

export const GROUP_RELATIONSHIP = struct('_GROUP_RELATIONSHIP', {
  ...RELATION,
  MaximumGroupCount: 'Uint2B',
  ActiveGroupCount: 'Uint2B',
  Reserved: array('UChar', 20),
  MaximumProcessorCount: 'UChar',
  ActiveProcessorCount: 'UChar',
  GroupReserved: array('UChar', 38),
  ActiveProcessorMask: 'UintPtr',
});

export const SYSTEM_CPU_SET_INFORMATION = layout('_SYSTEM_CPU_SET_INFORMATION', 0x20, {
  Size: [0x0, 'Uint4B'],
  Id: [0x8, 'Uint4B'],
  LogicalProcessorIndex: [0xe, 'UChar'],
  CoreIndex: [0xf, 'UChar'],
});

export const SYSTEM_BATTERY_STATE = layout('_SYSTEM_BATTERY_STATE', 0x20, { AcOnLine: [0x0, 'UChar'] });
export const SYSTEM_POWER_CAPABILITIES = layout('_SYSTEM_POWER_CAPABILITIES', 0x4c, {});

export const PROCESSOR_POWER_INFORMATION = layout('_PROCESSOR_POWER_INFORMATION', 0x18, {
  Number: [0x0, 'Uint4B'],
  MaxMhz: [0x4, 'Uint4B'],
  CurrentMhz: [0x8, 'Uint4B'],
  MhzLimit: [0xc, 'Uint4B'],
});
