// Access checks for a server's own objects. No access to objects is audited here, so an alarm only needs its privilege.
import { Access } from '../../../emulator/memory.js';
import { PRIVILEGE_SET } from '../../layouts/index.js';
import { ACCESS_SYSTEM_SECURITY, MAXIMUM_ALLOWED } from '../../ob/constants.js';
import { GENERIC_MAPPING } from '../../rtl/acl.js';
import type { Cell } from '../../rtl/cell.js';
import { decodeDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import { writePrivileges } from '../../rtl/groups.js';
import { decodeSid } from '../../rtl/sid.js';
import * as status from '../../rtl/status.js';
import { allowedRights } from '../../se/access-check.js';
import { Level, privilegeLuid, SE_PRIVILEGE_USED_FOR_ACCESS, TOKEN_IMPERSONATION } from '../../se/constants.js';
import { type ServiceCall, service } from '../declare.js';
import { entriesFor, readObjectTypes, rightsOfParts } from './object-types.js';
import { queriedToken } from './tokens.js';

const GENERIC_RIGHTS = 0xf0000000;
const PRINCIPAL_SELF = 'S-1-5-10';
const AUDIT_ALLOW_NO_PRIVILEGE = 1;
/** In place of a handle: the token that the thread impersonates. */
const THE_CLIENT = -1;

type Question = [
  descriptor: number,
  self: number,
  token: number,
  desired: number,
  types: number,
  count: number,
  mapping: number,
];
/** The rights that are granted and the status, for the object and then for each of its parts. */
type Verdicts = [granted: number, status: number][];

function judge(
  call: ServiceCall,
  ...[address, self, handle, desired, types, count, mappingAddress]: Question
): Verdicts {
  const { memory } = call;
  if (desired & GENERIC_RIGHTS) throw new NtError(status.STATUS_GENERIC_NOT_MAPPED);
  const token = handle === THE_CLIENT ? call.thread.impersonation : queriedToken(call, handle);
  if (token?.view.TokenType !== TOKEN_IMPERSONATION) throw new NtError(status.STATUS_NO_IMPERSONATION_TOKEN);
  if (token.level < Level.Identification) throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
  const { owner, group, dacl } = address ? decodeDescriptor(memory, address) : {};
  if (!owner || !group) throw new NtError(status.STATUS_INVALID_SECURITY_DESCR);

  const [mapping, wanted] = [GENERIC_MAPPING.at(memory, mappingAddress), desired & ~MAXIMUM_ALLOWED];
  const audits = token.hasEnabled('SeSecurityPrivilege') ? desired & ACCESS_SYSTEM_SECURITY : 0;
  const entries = dacl?.map((ace) =>
    self && ace.sid === PRINCIPAL_SELF ? { ...ace, sid: decodeSid(memory, self) } : ace,
  );
  return rightsOfParts(count ? readObjectTypes(memory, types, count) : [[]], (path) =>
    entries ? allowedRights(token, { owner, dacl: entriesFor(path, entries) }, mapping) : mapping.all | wanted,
  ).map((listed) => {
    const allowed = (listed & ~ACCESS_SYSTEM_SECURITY) | audits;
    if (wanted & ~allowed & ACCESS_SYSTEM_SECURITY) return [0, status.STATUS_PRIVILEGE_NOT_HELD];
    const granted = desired & MAXIMUM_ALLOWED ? allowed : wanted;
    return wanted & ~allowed || !granted ? [0, status.STATUS_ACCESS_DENIED] : [granted, status.STATUS_SUCCESS];
  });
}

function give({ memory }: ServiceCall, verdicts: Verdicts, granted: Cell, outcome: Cell): void {
  for (const [index, [rights, verdict]] of verdicts.entries()) {
    memory.setU32(granted.address + 4 * index, rights);
    memory.setU32(outcome.address + 4 * index, verdict);
  }
}

/** A list has a result for each part. */
function chosen(verdicts: Verdicts, count: number, isList: boolean): Verdicts {
  if (isList && count === 0) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return isList ? verdicts : verdicts.slice(0, 1);
}

const checking =
  (isList: boolean) =>
  (call: ServiceCall, ...values: [...Question, set: number, setLength: Cell, granted: Cell, outcome: Cell]): void => {
    const [descriptor, self, token, desired, types, count, mapping, set, setLength, granted, outcome] = values;
    const { memory } = call;
    memory.probe(set, setLength.value, Access.Write);
    const verdicts = chosen(judge(call, descriptor, self, token, desired, types, count, mapping), count, isList);
    if (setLength.value < PRIVILEGE_SET.size) {
      setLength.value = PRIVILEGE_SET.size;
      throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
    }
    const isUsed = desired & ACCESS_SYSTEM_SECURITY && verdicts[0][1] !== status.STATUS_PRIVILEGE_NOT_HELD;
    const used = isUsed
      ? [{ luid: privilegeLuid('SeSecurityPrivilege'), attributes: SE_PRIVILEGE_USED_FOR_ACCESS }]
      : [];
    writePrivileges(
      memory,
      PRIVILEGE_SET.initialize(memory, set, { PrivilegeCount: used.length }).Privilege.address,
      used,
    );
    give(call, verdicts, granted, outcome);
  };

function alarm({ process }: ServiceCall, generateOnClose?: Cell): void {
  if (!process.token.hasEnabled('SeAuditPrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
  if (generateOnClose) generateOnClose.value = false;
}

type Audited = [
  descriptor: number,
  self: number,
  desired: number,
  flags: number,
  types: number,
  count: number,
  mapping: number,
  granted: Cell,
  outcome: Cell,
  generateOnClose: Cell,
];

function audit(call: ServiceCall, isList: boolean, token: number, ...values: Audited): void {
  const [descriptor, self, desired, flags, types, count, mapping, granted, outcome, generateOnClose] = values;
  const verdicts = chosen(judge(call, descriptor, self, token, desired, types, count, mapping), count, isList);
  if (!(flags & AUDIT_ALLOW_NO_PRIVILEGE)) alarm(call);
  generateOnClose.value = false;
  give(call, verdicts, granted, outcome);
}

const TYPES = 'POBJECT_TYPE_LIST ObjectTypeList, ULONG ObjectTypeListLength, PGENERIC_MAPPING GenericMapping';
const RESULTS = '_Out_ PACCESS_MASK GrantedAccess, _Out_ PNTSTATUS AccessStatus';
const BY_TYPE =
  `PSECURITY_DESCRIPTOR SecurityDescriptor, PSID PrincipalSelfSid, HANDLE ClientToken, ACCESS_MASK DesiredAccess, ${TYPES},
  PPRIVILEGE_SET PrivilegeSet, _Inout_ PULONG PrivilegeSetLength, ${RESULTS}` as const;
const SOURCE = '_Ignored_ PUNICODE_STRING SubsystemName, _Ignored_ PVOID HandleId';
const OBJECT = '_Ignored_ PUNICODE_STRING ObjectTypeName, _Ignored_ PUNICODE_STRING ObjectName';
const AUDIT_RESULTS = `_Ignored_ BOOLEAN ObjectCreation, ${RESULTS}, _Out_ PBOOLEAN GenerateOnClose` as const;
const AUDITED = `${OBJECT}, PSECURITY_DESCRIPTOR SecurityDescriptor, PSID PrincipalSelfSid, ACCESS_MASK DesiredAccess,
  _Ignored_ AUDIT_EVENT_TYPE AuditType, ULONG Flags, ${TYPES}, ${AUDIT_RESULTS}` as const;
const USE = '_Ignored_ PPRIVILEGE_SET Privileges, _Ignored_ BOOLEAN AccessGranted';

export const accessCheckServices = [
  service(
    `NTSTATUS NtAccessCheck(PSECURITY_DESCRIPTOR SecurityDescriptor, HANDLE ClientToken, ACCESS_MASK DesiredAccess,
      PGENERIC_MAPPING GenericMapping, PPRIVILEGE_SET PrivilegeSet, _Inout_ PULONG PrivilegeSetLength, ${RESULTS})`,
    (call, descriptor, token, desired, ...rest) => checking(false)(call, descriptor, 0, token, desired, 0, 0, ...rest),
  ),
  service(`NTSTATUS NtAccessCheckByType(${BY_TYPE})`, checking(false)),
  service(`NTSTATUS NtAccessCheckByTypeResultList(${BY_TYPE})`, checking(true)),
  service(
    `NTSTATUS NtAccessCheckAndAuditAlarm(${SOURCE}, ${OBJECT}, PSECURITY_DESCRIPTOR SecurityDescriptor,
      ACCESS_MASK DesiredAccess, PGENERIC_MAPPING GenericMapping, ${AUDIT_RESULTS})`,
    (call, descriptor, desired, ...rest) => audit(call, false, THE_CLIENT, descriptor, 0, desired, 0, 0, 0, ...rest),
  ),
  service(`NTSTATUS NtAccessCheckByTypeAndAuditAlarm(${SOURCE}, ${AUDITED})`, (call, ...values) =>
    audit(call, false, THE_CLIENT, ...values),
  ),
  service(`NTSTATUS NtAccessCheckByTypeResultListAndAuditAlarm(${SOURCE}, ${AUDITED})`, (call, ...values) =>
    audit(call, true, THE_CLIENT, ...values),
  ),
  service(
    `NTSTATUS NtAccessCheckByTypeResultListAndAuditAlarmByHandle(${SOURCE}, HANDLE ClientToken, ${AUDITED})`,
    (call, ...values) => audit(call, true, ...values),
  ),
  service(
    `NTSTATUS NtOpenObjectAuditAlarm(${SOURCE}, ${OBJECT}, _Ignored_ PSECURITY_DESCRIPTOR SecurityDescriptor,
      _Ignored_ HANDLE ClientToken, _Ignored_ ACCESS_MASK DesiredAccess, _Ignored_ ACCESS_MASK GrantedAccess,
      _Ignored_ PPRIVILEGE_SET Privileges, _Ignored_ BOOLEAN ObjectCreation, _Ignored_ BOOLEAN AccessGranted,
      _Out_ PBOOLEAN GenerateOnClose)`,
    alarm,
  ),
  service(`NTSTATUS NtCloseObjectAuditAlarm(${SOURCE}, _Ignored_ BOOLEAN GenerateOnClose)`, alarm),
  service(`NTSTATUS NtDeleteObjectAuditAlarm(${SOURCE}, _Ignored_ BOOLEAN GenerateOnClose)`, alarm),
  service(
    `NTSTATUS NtPrivilegeObjectAuditAlarm(${SOURCE}, _Ignored_ HANDLE ClientToken, _Ignored_ ACCESS_MASK DesiredAccess, ${USE})`,
    alarm,
  ),
  service(
    `NTSTATUS NtPrivilegedServiceAuditAlarm(_Ignored_ PUNICODE_STRING SubsystemName, _Ignored_ PUNICODE_STRING ServiceName,
      _Ignored_ HANDLE ClientToken, ${USE})`,
    alarm,
  ),
];
