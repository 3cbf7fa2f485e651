// The functions that are only ntdll's under another name: a status becomes a BOOL and the last error, and a BOOLEAN a BOOL.
import { Cell } from '../../../kernel/rtl/cell.js';
import { isSuccess, NtError } from '../../../kernel/rtl/errors.js';
import { namesIn } from '../../../kernel/rtl/prototype.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { findService } from '../../../kernel/services/gate.js';
import { type Declaration, nt, ntdll, statusOf, stdcall } from '../../api/index.js';
import { ntdllSecurity } from '../../ntdll/security/index.js';

const ACE_KINDS = ['AccessAllowed', 'AccessDenied', 'AuditAccess'].flatMap((kind) =>
  ['Ace', 'AceEx', 'ObjectAce'].map((form) => `Add${kind}${form}`),
);
const PARTS = ['Owner', 'Group', 'Dacl', 'Sacl'].flatMap((part) =>
  ['Get', 'Set'].map((verb) => [`${verb}SecurityDescriptor${part}`, `Rtl${verb}${part}SecurityDescriptor`]),
);
const SAME_NAME = [
  ...ACE_KINDS,
  'AddAce',
  'AllocateAndInitializeSid',
  'AreAllAccessesGranted',
  'AreAnyAccessesGranted',
  'CopySid',
  'DeleteAce',
  'FreeSid',
  'GetAce',
  'ImpersonateSelf',
  'InitializeSid',
  'MapGenericMask',
];

const RENAMED = {
  AllocateLocallyUniqueId: 'NtAllocateLocallyUniqueId',
  ConvertToAutoInheritPrivateObjectSecurity: 'RtlConvertToAutoInheritSecurityObject',
  CreatePrivateObjectSecurityEx: 'RtlNewSecurityObjectEx',
  CreatePrivateObjectSecurityWithMultipleInheritance: 'RtlNewSecurityObjectWithMultipleInheritance',
  SetPrivateObjectSecurityEx: 'RtlSetSecurityObjectEx',
  CreatePrivateObjectSecurity: 'RtlNewSecurityObject',
  DestroyPrivateObjectSecurity: 'RtlDeleteSecurityObject',
  FindFirstFreeAce: 'RtlFirstFreeAce',
  GetAclInformation: 'RtlQueryInformationAcl',
  GetKernelObjectSecurity: 'NtQuerySecurityObject',
  GetLengthSid: 'RtlLengthSid',
  GetPrivateObjectSecurity: 'RtlQuerySecurityObject',
  GetSecurityDescriptorControl: 'RtlGetControlSecurityDescriptor',
  GetSecurityDescriptorLength: 'RtlLengthSecurityDescriptor',
  GetSidLengthRequired: 'RtlLengthRequiredSid',
  GetTokenInformation: 'NtQueryInformationToken',
  ImpersonateAnonymousToken: 'NtImpersonateAnonymousToken',
  InitializeAcl: 'RtlCreateAcl',
  InitializeSecurityDescriptor: 'RtlCreateSecurityDescriptor',
  IsValidAcl: 'RtlValidAcl',
  IsValidSecurityDescriptor: 'RtlValidSecurityDescriptor',
  IsValidSid: 'RtlValidSid',
  MakeAbsoluteSD: 'RtlSelfRelativeToAbsoluteSD',
  MakeSelfRelativeSD: 'RtlAbsoluteToSelfRelativeSD',
  OpenProcessToken: 'NtOpenProcessToken',
  OpenThreadToken: 'NtOpenThreadToken',
  PrivilegeCheck: 'NtPrivilegeCheck',
  SetAclInformation: 'RtlSetInformationAcl',
  SetKernelObjectSecurity: 'NtSetSecurityObject',
  SetPrivateObjectSecurity: 'RtlSetSecurityObject',
  SetSecurityDescriptorControl: 'RtlSetControlSecurityDescriptor',
  SetTokenInformation: 'NtSetInformationToken',
};

/** These set the last error also when they succeed. */
const ALWAYS_REPORTING = {
  AdjustTokenGroups: 'NtAdjustGroupsToken',
  AdjustTokenPrivileges: 'NtAdjustPrivilegesToken',
  EqualPrefixSid: 'RtlEqualPrefixSid',
  EqualSid: 'RtlEqualSid',
  GetSidIdentifierAuthority: 'RtlIdentifierAuthoritySid',
  GetSidSubAuthority: 'RtlSubAuthoritySid',
  GetSidSubAuthorityCount: 'RtlSubAuthorityCountSid',
};

function over(name: string, target: string, native: string): Declaration {
  const givesStatus = native.startsWith('NTSTATUS');
  const prototype = native
    .replace(target, name)
    .replace(/^NTSTATUS/, 'BOOL')
    .replaceAll('BOOLEAN', 'BOOL')
    .replaceAll('_Ignored_ ', '');
  const client = (target.startsWith('Nt') ? nt : ntdll) as typeof ntdll;
  return stdcall(prototype, function* (call, ...values) {
    const outcome = yield* statusOf(client[target](call, ...values));
    if (givesStatus && !isSuccess(outcome)) throw new NtError(outcome);
    if (name in ALWAYS_REPORTING) call.lastError = givesStatus ? rtlNtStatusToDosError(outcome) : 0;
    // The callee has written only the low byte of a BOOL.
    for (const value of values as unknown[])
      if (value instanceof Cell && value.kind === 'boolean') value.value = value.value & 0xff;
    return givesStatus || (native.startsWith('BOOLEAN') ? outcome & 0xff : outcome);
  });
}

export function thinFunctions(): Declaration[] {
  const prototypes = new Map(
    ntdllSecurity.flatMap((each) => (each.kind === 'api' ? [[namesIn(each.prototype)[0], each.prototype]] : [])),
  );
  const pairs = [
    ...PARTS,
    ...SAME_NAME.map((name) => [name, `Rtl${name}`]),
    ...Object.entries({ ...RENAMED, ...ALWAYS_REPORTING }),
  ];
  return pairs.map(([name, target]) =>
    over(name, target, prototypes.get(target) ?? findService(target)?.prototype ?? target),
  );
}
