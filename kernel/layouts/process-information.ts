// What the information classes of processes and threads carry.
import { array, struct } from '../rtl/struct.js';
import { KGDTENTRY } from './processor.js';

export const PROCESS_BASIC_INFORMATION = struct('_PROCESS_BASIC_INFORMATION', {
  ExitStatus: 'Uint4B',
  PebBaseAddress: 'Ptr _PEB',
  AffinityMask: 'UintPtr',
  BasePriority: 'Int4B',
  UniqueProcessId: 'Handle',
  InheritedFromUniqueProcessId: 'Handle',
});

export const QUOTA_LIMITS = struct('_QUOTA_LIMITS', {
  PagedPoolLimit: 'UintPtr',
  NonPagedPoolLimit: 'UintPtr',
  MinimumWorkingSetSize: 'IntPtr',
  MaximumWorkingSetSize: 'IntPtr',
  PagefileLimit: 'IntPtr',
  TimeLimit: 'Int8B',
});

export const VM_COUNTER_FIELDS = {
  PeakVirtualSize: 'UintPtr',
  VirtualSize: 'UintPtr',
  PageFaultCount: 'Uint4B',
  PeakWorkingSetSize: 'UintPtr',
  WorkingSetSize: 'UintPtr',
  QuotaPeakPagedPoolUsage: 'UintPtr',
  QuotaPagedPoolUsage: 'UintPtr',
  QuotaPeakNonPagedPoolUsage: 'UintPtr',
  QuotaNonPagedPoolUsage: 'UintPtr',
  PagefileUsage: 'UintPtr',
  PeakPagefileUsage: 'UintPtr',
} as const;
export const VM_COUNTERS = struct('_VM_COUNTERS', VM_COUNTER_FIELDS);
export const VM_COUNTERS_EX = struct('_VM_COUNTERS_EX', { ...VM_COUNTER_FIELDS, PrivateUsage: 'UintPtr' });

export const KERNEL_USER_TIMES = struct('_KERNEL_USER_TIMES', {
  CreateTime: 'Int8B',
  ExitTime: 'Int8B',
  KernelTime: 'Int8B',
  UserTime: 'Int8B',
});

export const PROCESS_PRIORITY_CLASS = struct('_PROCESS_PRIORITY_CLASS', {
  Foreground: 'UChar',
  PriorityClass: 'UChar',
});

export const THREAD_BASIC_INFORMATION = struct('_THREAD_BASIC_INFORMATION', {
  ExitStatus: 'Uint4B',
  TebBaseAddress: 'Ptr _TEB',
  UniqueProcess: 'Handle',
  UniqueThread: 'Handle',
  AffinityMask: 'UintPtr',
  Priority: 'Int4B',
  BasePriority: 'Int4B',
});

export const DESCRIPTOR_TABLE_ENTRY = struct('_DESCRIPTOR_TABLE_ENTRY', { Selector: 'Uint4B', Descriptor: KGDTENTRY });

export const GROUP_AFFINITY = struct('_GROUP_AFFINITY', {
  Mask: 'UintPtr',
  Group: 'Uint2B',
  Reserved: array('Uint2B', 3),
});

export const PROCESSOR_NUMBER = struct('_PROCESSOR_NUMBER', { Group: 'Uint2B', Number: 'UChar', Reserved: 'UChar' });
