// Tokens and jobs.
import { array, layout, opaque, struct } from '../rtl/struct.js';
import { KEVENT, LARGE_INTEGER, LIST_ENTRY } from './basic.js';

export const LUID = layout('_LUID', 0x8, {
  LowPart: [0x0, 'Uint4B'],
  HighPart: [0x4, 'Int4B'],
});

export const SID_AND_ATTRIBUTES = struct('_SID_AND_ATTRIBUTES', { Sid: 'Ptr Void', Attributes: 'Uint4B' });

export const LUID_AND_ATTRIBUTES = layout('_LUID_AND_ATTRIBUTES', 0xc, {
  Luid: [0x0, LUID],
  Attributes: [0x8, 'Uint4B'],
});

export const PRIVILEGE_SET = struct('_PRIVILEGE_SET', {
  PrivilegeCount: 'Uint4B',
  Control: 'Uint4B',
  Privilege: LUID_AND_ATTRIBUTES,
});

export const TOKEN_STATISTICS = struct('_TOKEN_STATISTICS', {
  TokenId: LUID,
  AuthenticationId: LUID,
  ExpirationTime: 'Int8B',
  TokenType: 'Int4B',
  ImpersonationLevel: 'Int4B',
  DynamicCharged: 'Uint4B',
  DynamicAvailable: 'Uint4B',
  GroupCount: 'Uint4B',
  PrivilegeCount: 'Uint4B',
  ModifiedId: LUID,
});

export const TOKEN_SOURCE = layout('_TOKEN_SOURCE', 0x10, {
  SourceName: [0x0, array('Char', 8)],
  SourceIdentifier: [0x8, LUID],
});

export const TOKEN = layout('_TOKEN', 0xa8, {
  TokenSource: [0x0, TOKEN_SOURCE],
  TokenId: [0x10, LUID],
  AuthenticationId: [0x18, LUID],
  ParentTokenId: [0x20, LUID],
  ExpirationTime: [0x28, LARGE_INTEGER],
  TokenLock: [0x30, 'Ptr32 _ERESOURCE'],
  AuditPolicy: [0x38, opaque('_SEP_AUDIT_POLICY', 0x8)],
  ModifiedId: [0x40, LUID],
  SessionId: [0x48, 'Uint4B'],
  UserAndGroupCount: [0x4c, 'Uint4B'],
  RestrictedSidCount: [0x50, 'Uint4B'],
  PrivilegeCount: [0x54, 'Uint4B'],
  VariableLength: [0x58, 'Uint4B'],
  DynamicCharged: [0x5c, 'Uint4B'],
  DynamicAvailable: [0x60, 'Uint4B'],
  DefaultOwnerIndex: [0x64, 'Uint4B'],
  UserAndGroups: [0x68, 'Ptr32 _SID_AND_ATTRIBUTES'],
  RestrictedSids: [0x6c, 'Ptr32 _SID_AND_ATTRIBUTES'],
  PrimaryGroup: [0x70, 'Ptr32 Void'],
  Privileges: [0x74, 'Ptr32 _LUID_AND_ATTRIBUTES'],
  DynamicPart: [0x78, 'Ptr32 Uint4B'],
  DefaultDacl: [0x7c, 'Ptr32 _ACL'],
  TokenType: [0x80, 'Int4B'],
  ImpersonationLevel: [0x84, 'Int4B'],
  TokenFlags: [0x88, 'Uint4B'],
  TokenInUse: [0x8c, 'UChar'],
  ProxyData: [0x90, 'Ptr32 _SECURITY_TOKEN_PROXY_DATA'],
  AuditData: [0x94, 'Ptr32 _SECURITY_TOKEN_AUDIT_DATA'],
  OriginatingLogonSession: [0x98, LUID],
  VariablePart: [0xa0, 'Uint4B'],
});

export const IO_COUNTERS = layout('_IO_COUNTERS', 0x30, {
  ReadOperationCount: [0x0, 'Uint8B'],
  WriteOperationCount: [0x8, 'Uint8B'],
  OtherOperationCount: [0x10, 'Uint8B'],
  ReadTransferCount: [0x18, 'Uint8B'],
  WriteTransferCount: [0x20, 'Uint8B'],
  OtherTransferCount: [0x28, 'Uint8B'],
});

export const EJOB = layout('_EJOB', 0x180, {
  Event: [0x0, KEVENT],
  JobLinks: [0x10, LIST_ENTRY],
  ProcessListHead: [0x18, LIST_ENTRY],
  JobLock: [0x20, opaque('_ERESOURCE', 0x38)],
  TotalUserTime: [0x58, LARGE_INTEGER],
  TotalKernelTime: [0x60, LARGE_INTEGER],
  ThisPeriodTotalUserTime: [0x68, LARGE_INTEGER],
  ThisPeriodTotalKernelTime: [0x70, LARGE_INTEGER],
  TotalPageFaultCount: [0x78, 'Uint4B'],
  TotalProcesses: [0x7c, 'Uint4B'],
  ActiveProcesses: [0x80, 'Uint4B'],
  TotalTerminatedProcesses: [0x84, 'Uint4B'],
  PerProcessUserTimeLimit: [0x88, LARGE_INTEGER],
  PerJobUserTimeLimit: [0x90, LARGE_INTEGER],
  LimitFlags: [0x98, 'Uint4B'],
  MinimumWorkingSetSize: [0x9c, 'Uint4B'],
  MaximumWorkingSetSize: [0xa0, 'Uint4B'],
  ActiveProcessLimit: [0xa4, 'Uint4B'],
  Affinity: [0xa8, 'Uint4B'],
  PriorityClass: [0xac, 'UChar'],
  UIRestrictionsClass: [0xb0, 'Uint4B'],
  SecurityLimitFlags: [0xb4, 'Uint4B'],
  Token: [0xb8, 'Ptr32 Void'],
  Filter: [0xbc, 'Ptr32 _PS_JOB_TOKEN_FILTER'],
  EndOfJobTimeAction: [0xc0, 'Uint4B'],
  CompletionPort: [0xc4, 'Ptr32 Void'],
  CompletionKey: [0xc8, 'Ptr32 Void'],
  SessionId: [0xcc, 'Uint4B'],
  SchedulingClass: [0xd0, 'Uint4B'],
  ReadOperationCount: [0xd8, 'Uint8B'],
  WriteOperationCount: [0xe0, 'Uint8B'],
  OtherOperationCount: [0xe8, 'Uint8B'],
  ReadTransferCount: [0xf0, 'Uint8B'],
  WriteTransferCount: [0xf8, 'Uint8B'],
  OtherTransferCount: [0x100, 'Uint8B'],
  IoInfo: [0x108, IO_COUNTERS],
  ProcessMemoryLimit: [0x138, 'Uint4B'],
  JobMemoryLimit: [0x13c, 'Uint4B'],
  PeakProcessMemoryUsed: [0x140, 'Uint4B'],
  PeakJobMemoryUsed: [0x144, 'Uint4B'],
  CurrentJobMemoryUsed: [0x148, 'Uint4B'],
  MemoryLimitsLock: [0x14c, opaque('_FAST_MUTEX', 0x20)],
  JobSetLinks: [0x16c, LIST_ENTRY],
  MemberLevel: [0x174, 'Uint4B'],
  JobFlags: [0x178, 'Uint4B'],
});
