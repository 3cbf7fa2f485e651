// Tokens' rights, types and information classes, and the privileges.
import { ACCESS_SYSTEM_SECURITY, READ_CONTROL, WRITE_DAC, WRITE_OWNER } from '../ob/constants.js';
import * as sd from '../rtl/descriptor.js';

export const TOKEN_ASSIGN_PRIMARY = 0x1;
export const TOKEN_DUPLICATE = 0x2;
export const TOKEN_IMPERSONATE = 0x4;
export const TOKEN_QUERY = 0x8;
export const TOKEN_QUERY_SOURCE = 0x10;
export const TOKEN_ADJUST_PRIVILEGES = 0x20;
export const TOKEN_ADJUST_GROUPS = 0x40;
export const TOKEN_ADJUST_DEFAULT = 0x80;
export const TOKEN_ADJUST_SESSIONID = 0x100;

export const CURRENT_PROCESS_TOKEN = 0xfffffffc;
export const CURRENT_THREAD_TOKEN = 0xfffffffb;
export const CURRENT_THREAD_EFFECTIVE_TOKEN = 0xfffffffa;

export const TOKEN_PRIMARY = 1;
export const TOKEN_IMPERSONATION = 2;

/** NtFilterToken's flags, and the one that the second leaves in TokenFlags. */
export const TOKEN_ALL_ACCESS = 0xf01ff;
export const DISABLE_MAX_PRIVILEGE = 1;
export const SANDBOX_INERT = 2;
export const TOKEN_SANDBOX_INERT = 0x40;

/** SECURITY_IMPERSONATION_LEVEL. */
export const enum Level {
  Anonymous,
  Identification,
  Impersonation,
  Delegation,
}

export const enum TokenClass {
  User = 1,
  Groups,
  Privileges,
  Owner,
  PrimaryGroup,
  DefaultDacl,
  Source,
  Type,
  ImpersonationLevel,
  Statistics,
  RestrictedSids,
  SessionId,
  GroupsAndPrivileges,
  SandBoxInert = 15,
  // From later versions of Windows.
  ElevationType = 18,
  LinkedToken,
  Elevation,
  LogonSid = 28,
  IsAppContainer,
}

const IDENTITY = sd.OWNER_SECURITY_INFORMATION | sd.GROUP_SECURITY_INFORMATION;
const rightsToAudit = (parts: number): number => (parts & sd.SACL_SECURITY_INFORMATION ? ACCESS_SYSTEM_SECURITY : 0);

/** What a handle needs for the parts of a descriptor that a SECURITY_INFORMATION names. */
export const rightsToQuery = (parts: number): number =>
  rightsToAudit(parts) | (parts & (IDENTITY | sd.DACL_SECURITY_INFORMATION) ? READ_CONTROL : 0);
export const rightsToSet = (parts: number): number =>
  rightsToAudit(parts) | (parts & IDENTITY ? WRITE_OWNER : 0) | (parts & sd.DACL_SECURITY_INFORMATION ? WRITE_DAC : 0);

/** A privilege's LUID is its place in the list, counted from this. */
const FIRST_LUID = 2;

export const PRIVILEGES = [
  'SeCreateTokenPrivilege',
  'SeAssignPrimaryTokenPrivilege',
  'SeLockMemoryPrivilege',
  'SeIncreaseQuotaPrivilege',
  'SeMachineAccountPrivilege',
  'SeTcbPrivilege',
  'SeSecurityPrivilege',
  'SeTakeOwnershipPrivilege',
  'SeLoadDriverPrivilege',
  'SeSystemProfilePrivilege',
  'SeSystemtimePrivilege',
  'SeProfileSingleProcessPrivilege',
  'SeIncreaseBasePriorityPrivilege',
  'SeCreatePagefilePrivilege',
  'SeCreatePermanentPrivilege',
  'SeBackupPrivilege',
  'SeRestorePrivilege',
  'SeShutdownPrivilege',
  'SeDebugPrivilege',
  'SeAuditPrivilege',
  'SeSystemEnvironmentPrivilege',
  'SeChangeNotifyPrivilege',
  'SeRemoteShutdownPrivilege',
  'SeUndockPrivilege',
  'SeSyncAgentPrivilege',
  'SeEnableDelegationPrivilege',
  'SeManageVolumePrivilege',
  'SeImpersonatePrivilege',
  'SeCreateGlobalPrivilege',
] as const;

export type Privilege = (typeof PRIVILEGES)[number];

export const SE_PRIVILEGE_ENABLED_BY_DEFAULT = 1;
export const SE_PRIVILEGE_ENABLED = 2;
export const SE_PRIVILEGE_REMOVED = 4;
export const SE_PRIVILEGE_USED_FOR_ACCESS = 0x80000000;

export const privilegeLuid = (name: Privilege): number => PRIVILEGES.indexOf(name) + FIRST_LUID;
export const privilegeName = (luid: number): Privilege | undefined => PRIVILEGES[luid - FIRST_LUID];
export const findPrivilege = (name: string): Privilege | undefined =>
  PRIVILEGES.find((each) => each.toLowerCase() === name.toLowerCase());

/** What an XP administrator's token lacks, and what it has enabled from the start. */
export const SYSTEM_ONLY_PRIVILEGES: readonly Privilege[] = [
  'SeCreateTokenPrivilege',
  'SeAssignPrimaryTokenPrivilege',
  'SeLockMemoryPrivilege',
  'SeMachineAccountPrivilege',
  'SeTcbPrivilege',
  'SeCreatePermanentPrivilege',
  'SeAuditPrivilege',
  'SeSyncAgentPrivilege',
  'SeEnableDelegationPrivilege',
];
export const ENABLED_PRIVILEGES: readonly Privilege[] = [
  'SeChangeNotifyPrivilege',
  'SeImpersonatePrivilege',
  'SeCreateGlobalPrivilege',
];
