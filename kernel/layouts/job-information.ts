// What the information classes of jobs carry.
import { array, struct } from '../rtl/struct.js';
import { IO_COUNTERS } from './security.js';

export const JOBOBJECT_BASIC_ACCOUNTING_INFORMATION = struct('_JOBOBJECT_BASIC_ACCOUNTING_INFORMATION', {
  TotalUserTime: 'Int8B',
  TotalKernelTime: 'Int8B',
  ThisPeriodTotalUserTime: 'Int8B',
  ThisPeriodTotalKernelTime: 'Int8B',
  TotalPageFaultCount: 'Uint4B',
  TotalProcesses: 'Uint4B',
  ActiveProcesses: 'Uint4B',
  TotalTerminatedProcesses: 'Uint4B',
});

export const JOBOBJECT_BASIC_AND_IO_ACCOUNTING_INFORMATION = struct('_JOBOBJECT_BASIC_AND_IO_ACCOUNTING_INFORMATION', {
  BasicInfo: JOBOBJECT_BASIC_ACCOUNTING_INFORMATION,
  IoInfo: IO_COUNTERS,
});

export const JOBOBJECT_BASIC_LIMIT_INFORMATION = struct('_JOBOBJECT_BASIC_LIMIT_INFORMATION', {
  PerProcessUserTimeLimit: 'Int8B',
  PerJobUserTimeLimit: 'Int8B',
  LimitFlags: 'Uint4B',
  MinimumWorkingSetSize: 'UintPtr',
  MaximumWorkingSetSize: 'UintPtr',
  ActiveProcessLimit: 'Uint4B',
  Affinity: 'UintPtr',
  PriorityClass: 'Uint4B',
  SchedulingClass: 'Uint4B',
});

export const JOBOBJECT_EXTENDED_LIMIT_INFORMATION = struct('_JOBOBJECT_EXTENDED_LIMIT_INFORMATION', {
  Basic: JOBOBJECT_BASIC_LIMIT_INFORMATION,
  IoInfo: IO_COUNTERS,
  ProcessMemoryLimit: 'UintPtr',
  JobMemoryLimit: 'UintPtr',
  PeakProcessMemoryUsed: 'UintPtr',
  PeakJobMemoryUsed: 'UintPtr',
});

export const JOBOBJECT_BASIC_PROCESS_ID_LIST = struct('_JOBOBJECT_BASIC_PROCESS_ID_LIST', {
  NumberOfAssignedProcesses: 'Uint4B',
  NumberOfProcessIdsInList: 'Uint4B',
  ProcessIdList: array('UintPtr', 1),
});

export const JOBOBJECT_SECURITY_LIMIT_INFORMATION = struct('_JOBOBJECT_SECURITY_LIMIT_INFORMATION', {
  SecurityLimitFlags: 'Uint4B',
  JobToken: 'Handle',
  SidsToDisable: 'Ptr Void',
  PrivilegesToDelete: 'Ptr Void',
  RestrictedSids: 'Ptr Void',
});

export const JOBOBJECT_ASSOCIATE_COMPLETION_PORT = struct('_JOBOBJECT_ASSOCIATE_COMPLETION_PORT', {
  CompletionKey: 'Whole',
  CompletionPort: 'Handle',
});
