// Building access control lists in a program's own memory.
import { AccessFault } from '../../../emulator/memory.js';
import { mapGenericRights } from '../../../kernel/ob/constants.js';
import * as acl from '../../../kernel/rtl/acl.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { GUID_SIZE } from '../../guid.js';
import { dwordBytes } from '../../results.js';

const { ACE, ACL, aceAddresses } = acl;
const ACL_REVISION_INFORMATION = 1;
const ACL_SIZE_INFORMATION = 2;
const VALID_INHERIT_FLAGS = acl.INHERITANCE_FLAGS | acl.INHERITED_ACE;

/** Whether `decode` accepts what it finds in memory. */
export function isReadable(decode: () => unknown): boolean {
  try {
    decode();
    return true;
  } catch (error) {
    if (error instanceof NtError || error instanceof AccessFault) return false;
    throw error;
  }
}

const isKnownRevision = (revision: number): boolean => revision >= acl.ACL_REVISION && revision <= acl.ACL_REVISION_DS;

/** Puts `count` entries in before the one at `index`, or at the end. */
function insert(
  { memory }: Call,
  address: number,
  revision: number,
  index: number,
  entries: Uint8Array,
  count: number,
): boolean {
  const header = ACL.at(memory, address);
  const addresses = aceAddresses(memory, address);
  const [place, end] = [addresses[Math.min(index, header.AceCount)], addresses[header.AceCount]];
  if (end + entries.length > address + header.AclSize) return false;
  memory.copy(place + entries.length, place, end - place);
  memory.write(place, entries);
  header.AceCount += count;
  header.AclRevision = Math.max(header.AclRevision, revision);
  return true;
}

function append(call: Call, list: number, revision: number, entry: Omit<acl.Ace, 'sid'>, sid: number): number {
  const bytes = acl.encodeAce({ ...entry, sid: decodeSid(call.memory, sid) });
  const audited = entry.type % acl.OBJECT_ACE_TYPES === acl.SYSTEM_AUDIT_ACE_TYPE ? auditFlags(true, true) : 0;
  if (revision > acl.ACL_REVISION_DS) return status.STATUS_REVISION_MISMATCH;
  if (entry.flags & ~(VALID_INHERIT_FLAGS | audited)) return status.STATUS_INVALID_PARAMETER;
  return insert(call, list, revision, Infinity, bytes, 1)
    ? status.STATUS_SUCCESS
    : status.STATUS_ALLOTTED_SPACE_EXCEEDED;
}

const auditFlags = (success = false, failure = false): number =>
  (success ? acl.SUCCESSFUL_ACCESS_ACE_FLAG : 0) | (failure ? acl.FAILED_ACCESS_ACE_FLAG : 0);

/** The three functions that add an entry of a type: plain, with flags, and for a part of an object. */
function adders(name: string, type: number): Declaration[] {
  const audit = type === acl.SYSTEM_AUDIT_ACE_TYPE ? ', BOOLEAN AuditSuccess, BOOLEAN AuditFailure' : '';
  const prototype = <Middle extends string>(suffix: string, middle: Middle) =>
    `NTSTATUS RtlAdd${name}${suffix}(PACL Acl, ULONG AceRevision, ${middle}, PSID Sid${audit})` as `NTSTATUS f(PACL a, ULONG b, ${Middle}, PSID c, BOOLEAN d, BOOLEAN e)`;
  return [
    stdcall(prototype('Ace', 'ACCESS_MASK AccessMask'), (call, list, revision, mask, sid, ...outcomes) =>
      append(call, list, revision, { type, flags: auditFlags(...outcomes), mask }, sid),
    ),
    stdcall(
      prototype('AceEx', 'ULONG AceFlags, ACCESS_MASK AccessMask'),
      (call, list, revision, flags, mask, sid, ...outcomes) =>
        append(call, list, revision, { type, flags: flags | auditFlags(...outcomes), mask }, sid),
    ),
    stdcall(
      prototype(
        'ObjectAce',
        'ULONG AceFlags, ACCESS_MASK AccessMask, GUID* ObjectTypeGuid, GUID* InheritedObjectTypeGuid',
      ),
      (call, list, revision, flags, mask, own, heir, sid, ...outcomes) => {
        const guids = [own, heir].map((guid) => (guid ? call.memory.read(guid, GUID_SIZE) : undefined));
        const kind = own || heir ? { type: type + acl.OBJECT_ACE_TYPES, object: acl.objectPart(...guids) } : { type };
        if (kind.object && revision !== acl.ACL_REVISION_DS) return status.STATUS_REVISION_MISMATCH;
        return append(call, list, revision, { ...kind, flags: flags | auditFlags(...outcomes), mask }, sid);
      },
    ),
  ];
}

/** The entry's address, the next one's, and the end of them all. */
function locate({ memory }: Call, list: number, index: number): number[] {
  const addresses = aceAddresses(memory, list);
  if (index >= addresses.length - 1) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return [addresses[index], addresses[index + 1], addresses[addresses.length - 1]];
}

export const aclFunctions: Declaration[] = [
  stdcall('NTSTATUS RtlCreateAcl(PACL Acl, ULONG AclLength, ULONG AclRevision)', (call, list, AclSize, AclRevision) => {
    if (AclSize < ACL.size) return status.STATUS_BUFFER_TOO_SMALL;
    if (AclSize > acl.LARGEST_ACL || !isKnownRevision(AclRevision)) return status.STATUS_INVALID_PARAMETER;
    ACL.initialize(call.memory, list, { AclRevision, AclSize });
    return status.STATUS_SUCCESS;
  }),
  stdcall('BOOLEAN RtlValidAcl(PACL Acl)', ({ memory }, list) => isReadable(() => aceAddresses(memory, list))),

  ...adders('AccessAllowed', acl.ACCESS_ALLOWED_ACE_TYPE),
  ...adders('AccessDenied', acl.ACCESS_DENIED_ACE_TYPE),
  ...adders('AuditAccess', acl.SYSTEM_AUDIT_ACE_TYPE),

  stdcall(
    'NTSTATUS RtlAddAce(PACL Acl, ULONG AceRevision, ULONG StartingAceIndex, PVOID AceList, ULONG AceListLength)',
    (call, list, revision, index, entries, length) => {
      if (length > acl.LARGEST_ACL || !isReadable(() => aceAddresses(call.memory, list)))
        return status.STATUS_INVALID_PARAMETER;
      let count = 0;
      for (let offset = 0; offset < length; count++) offset += ACE.at(call.memory, entries + offset).AceSize || length;
      return insert(call, list, revision, index, call.memory.read(entries, length), count)
        ? status.STATUS_SUCCESS
        : status.STATUS_BUFFER_TOO_SMALL;
    },
  ),

  stdcall('NTSTATUS RtlGetAce(PACL Acl, ULONG AceIndex, _Out_ PVOID* Ace)', (call, list, index, result) => {
    result.value = locate(call, list, index)[0];
    return status.STATUS_SUCCESS;
  }),

  stdcall('NTSTATUS RtlDeleteAce(PACL Acl, ULONG AceIndex)', (call, list, index) => {
    const [entry, next, end] = locate(call, list, index);
    call.memory.copy(entry, next, end - next);
    ACL.at(call.memory, list).AceCount--;
    return status.STATUS_SUCCESS;
  }),

  stdcall('BOOLEAN RtlFirstFreeAce(PACL Acl, _Out_ PVOID* FirstFree)', ({ memory }, list, result) => {
    result.value = 0;
    return isReadable(() => {
      result.value = aceAddresses(memory, list)[ACL.at(memory, list).AceCount];
    });
  }),

  stdcall(
    'NTSTATUS RtlQueryInformationAcl(PACL Acl, PVOID AclInformation, ULONG AclInformationLength, ACL_INFORMATION_CLASS AclInformationClass)',
    ({ memory }, list, buffer, length, kind) => {
      const { AclRevision, AceCount, AclSize } = ACL.at(memory, list);
      if (!isKnownRevision(AclRevision)) return status.STATUS_INVALID_PARAMETER;
      if (kind !== ACL_SIZE_INFORMATION && kind !== ACL_REVISION_INFORMATION) return status.STATUS_INVALID_INFO_CLASS;
      const used = aceAddresses(memory, list)[AceCount] - list;
      const answer =
        kind === ACL_SIZE_INFORMATION ? dwordBytes(AceCount, used, AclSize - used) : dwordBytes(AclRevision);
      if (length < answer.length) return status.STATUS_BUFFER_TOO_SMALL;
      memory.write(buffer, answer);
      return status.STATUS_SUCCESS;
    },
  ),

  stdcall(
    'NTSTATUS RtlSetInformationAcl(PACL Acl, _In_ PULONG AclInformation, ULONG AclInformationLength, ACL_INFORMATION_CLASS AclInformationClass)',
    ({ memory }, list, revision, length, kind) => {
      if (kind !== ACL_REVISION_INFORMATION) return status.STATUS_INVALID_INFO_CLASS;
      if (length < 4) return status.STATUS_BUFFER_TOO_SMALL;
      if (revision.value < ACL.at(memory, list).AclRevision) return status.STATUS_INVALID_PARAMETER;
      ACL.at(memory, list).AclRevision = revision.value;
      return status.STATUS_SUCCESS;
    },
  ),

  stdcall(
    'void RtlMapGenericMask(_Inout_ PACCESS_MASK AccessMask, PGENERIC_MAPPING GenericMapping)',
    ({ memory }, mask, mapping) => {
      mask.value = mapGenericRights(mask.value, acl.GENERIC_MAPPING.at(memory, mapping));
    },
  ),
  stdcall(
    'BOOLEAN RtlAreAllAccessesGranted(ACCESS_MASK GrantedAccess, ACCESS_MASK DesiredAccess)',
    (_, granted, desired) => (desired & ~granted) === 0,
  ),
  stdcall(
    'BOOLEAN RtlAreAnyAccessesGranted(ACCESS_MASK GrantedAccess, ACCESS_MASK DesiredAccess)',
    (_, granted, desired) => (desired & granted) !== 0,
  ),
];
