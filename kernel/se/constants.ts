// Privileges, by name. A privilege's LUID is its place in this list, counted from 2.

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
