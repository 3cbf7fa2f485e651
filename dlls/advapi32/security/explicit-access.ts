// Access control lists as lists of trustees and their rights.
import * as acl from '../../../kernel/rtl/acl.js';
import { controlOf, decodeDescriptor, encodeDescriptor, SE_SELF_RELATIVE } from '../../../kernel/rtl/descriptor.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { encodeSid } from '../../../kernel/rtl/sid.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_INVALID_SECURITY_DESCR } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { allocateCopy, allocateOrFail } from '../../ntdll/heap/index.js';
import { registry as checked } from '../registry/roots.js';
import { buildTrustee, Form, impersonate, namedTrustee, sidOfTrustee, TRUSTEE } from './trustees.js';

const EXPLICIT_ACCESS = struct('_EXPLICIT_ACCESS', {
  grfAccessPermissions: 'Uint4B',
  grfAccessMode: 'Uint4B',
  grfInheritance: 'Uint4B',
  Trustee: TRUSTEE,
});

const enum Mode {
  NotUsed,
  Grant,
  Set,
  Deny,
  Revoke,
  AuditSuccess,
  AuditFailure,
}

/** Denials go first, as the access check needs them to. */
function applied(aces: acl.Ace[], mode: Mode, ace: acl.Ace): acl.Ace[] {
  const isOwn = ({ sid, flags }: acl.Ace): boolean => sid === ace.sid && !(flags & acl.INHERITED_ACE);
  if (mode === Mode.Deny) return [{ ...ace, type: acl.ACCESS_DENIED_ACE_TYPE }, ...aces];
  if (mode === Mode.Revoke) return aces.filter((each) => !isOwn(each) || each.type === acl.ACCESS_DENIED_ACE_TYPE);
  if (mode > Mode.Revoke) {
    const outcome = mode === Mode.AuditSuccess ? acl.SUCCESSFUL_ACCESS_ACE_FLAG : acl.FAILED_ACCESS_ACE_FLAG;
    return [{ ...ace, type: acl.SYSTEM_AUDIT_ACE_TYPE, flags: ace.flags | outcome }, ...aces];
  }
  const kept = aces.filter((each) => mode === Mode.Grant || !isOwn(each));
  const same = kept.find((each) => isOwn(each) && each.type === ace.type && each.flags === ace.flags);
  if (same) return kept.map((each) => (each === same ? { ...same, mask: same.mask | ace.mask } : each));
  const place =
    kept.findLastIndex(({ type, flags }) => type === acl.ACCESS_DENIED_ACE_TYPE && !(flags & acl.INHERITED_ACE)) + 1;
  return [...kept.slice(0, place), ace, ...kept.slice(place)];
}

function* withEntries(
  call: Call,
  old: acl.Ace[] | null | undefined,
  count: number,
  entries: number,
): Routine<typeof old> {
  if (count > acl.LARGEST_ACL / acl.ACE.size) throw new Win32Error(ERROR_INVALID_PARAMETER);
  let aces = old;
  for (let index = 0; index < count; index++) {
    const {
      grfAccessPermissions,
      grfAccessMode: mode,
      grfInheritance,
      Trustee,
    } = EXPLICIT_ACCESS.atIndex(call.memory, entries, index);
    if (mode > Mode.AuditFailure) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const ace = acl.allow(
      yield* sidOfTrustee(call, Trustee),
      grfAccessPermissions,
      grfInheritance & acl.INHERITANCE_FLAGS,
    );
    aces = mode === Mode.NotUsed ? (aces ?? []) : applied(aces ?? [], mode, ace);
  }
  return aces;
}

function modeOf({ type, flags }: acl.Ace): Mode {
  if (type % acl.OBJECT_ACE_TYPES === acl.SYSTEM_AUDIT_ACE_TYPE)
    return flags & acl.SUCCESSFUL_ACCESS_ACE_FLAG ? Mode.AuditSuccess : Mode.AuditFailure;
  return type % acl.OBJECT_ACE_TYPES === acl.ACCESS_DENIED_ACE_TYPE ? Mode.Deny : Mode.Grant;
}

/** One block: the entries, and then their SIDs. */
function listEntries(call: Call, aces: acl.Ace[]): number {
  const { size } = EXPLICIT_ACCESS.in(call.memory);
  const block = allocateOrFail(
    call.process,
    aces.reduce((sum, { sid }) => sum + size + encodeSid(sid).length, 0),
  );
  let next = block + size * aces.length;
  for (const [index, ace] of aces.entries()) {
    const values = {
      grfAccessPermissions: ace.mask,
      grfAccessMode: modeOf(ace),
      grfInheritance: ace.flags & (acl.INHERITANCE_FLAGS | acl.INHERITED_ACE),
    };
    buildTrustee(
      call,
      EXPLICIT_ACCESS.initialize(call.memory, block + index * size, values).Trustee.address,
      Form.Sid,
      next,
    );
    call.memory.write(next, encodeSid(ace.sid));
    next += encodeSid(ace.sid).length;
  }
  return block;
}

/** Returns the address of its trustee. */
function buildEntry(
  call: Call,
  address: number,
  name: number,
  ...[grfAccessPermissions, grfAccessMode, grfInheritance]: number[]
): number {
  const { Trustee } = EXPLICIT_ACCESS.initialize(call.memory, address, {
    grfAccessPermissions,
    grfAccessMode,
    grfInheritance,
  });
  buildTrustee(call, Trustee.address, Form.Name, name);
  return Trustee.address;
}

export const explicitAccess: Declaration[] = [
  stdcall(
    `void BuildExplicitAccessWithName[AW](PEXPLICIT_ACCESS pExplicitAccess, LPTSTR pTrusteeName, DWORD AccessPermissions,
      ACCESS_MODE AccessMode, DWORD Inheritance)`,
    (call, ...values) => void buildEntry(call, ...values),
  ),
  stdcall(
    `void BuildImpersonateExplicitAccessWithName[AW](PEXPLICIT_ACCESS pExplicitAccess, LPTSTR pTrusteeName, PTRUSTEE pTrustee,
      DWORD AccessPermissions, ACCESS_MODE AccessMode, DWORD Inheritance)`,
    (call, address, name, other, ...rest) => impersonate(call, buildEntry(call, address, name, ...rest), other),
  ),
  checked(
    'LSTATUS SetEntriesInAcl[AW](ULONG cCountOfExplicitEntries, PEXPLICIT_ACCESS pListOfExplicitEntries, PACL OldAcl, _Out_ PACL* NewAcl)',
    function* (call, count, entries, old, result) {
      result.value = 0;
      const aces = yield* withEntries(call, old ? acl.decodeAcl(call.memory, old) : null, count, entries);
      if (aces) result.value = allocateCopy(call.process, acl.encodeAcl(aces));
    },
  ),
  checked(
    'LSTATUS GetExplicitEntriesFromAcl[AW](PACL pacl, _Out_opt_ PULONG pcCountOfExplicitEntries, _Out_opt_ PEXPLICIT_ACCESS* pListOfExplicitEntries)',
    (call, list, count, result) => {
      if (count.isAbsent || result.isAbsent) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const aces = list ? acl.decodeAcl(call.memory, list) : [];
      result.value = aces.length && listEntries(call, aces);
      count.value = aces.length;
    },
  ),
  checked(
    `LSTATUS LookupSecurityDescriptorParts[AW](_Out_opt_ PTRUSTEE* ppOwner, _Out_opt_ PTRUSTEE* ppGroup,
      _Out_opt_ PULONG pcCountOfAccessEntries, _Out_opt_ PEXPLICIT_ACCESS* ppListOfAccessEntries,
      _Out_opt_ PULONG pcCountOfAuditEntries, _Out_opt_ PEXPLICIT_ACCESS* ppListOfAuditEntries, PSECURITY_DESCRIPTOR pSD)`,
    (call, ownerResult, groupResult, accessCount, accesses, auditCount, audits, address) => {
      const { owner, group, dacl, sacl } = decodeDescriptor(call.memory, address);
      if (!ownerResult.isAbsent) ownerResult.value = owner ? namedTrustee(call, owner) : 0;
      if (!groupResult.isAbsent) groupResult.value = group ? namedTrustee(call, group) : 0;
      if (!accesses.isAbsent) accesses.value = dacl?.length ? listEntries(call, dacl) : 0;
      if (!audits.isAbsent) audits.value = sacl?.length ? listEntries(call, sacl) : 0;
      [accessCount.value, auditCount.value] = [dacl?.length ?? 0, sacl?.length ?? 0];
    },
  ),
  checked(
    `LSTATUS BuildSecurityDescriptor[AW](PTRUSTEE pOwner, PTRUSTEE pGroup, ULONG cCountOfAccessEntries,
      PEXPLICIT_ACCESS pListOfAccessEntries, ULONG cCountOfAuditEntries, PEXPLICIT_ACCESS pListOfAuditEntries,
      PSECURITY_DESCRIPTOR pOldSD, _Out_ PULONG pSizeNewSD, _Out_ PSECURITY_DESCRIPTOR* pNewSD)`,
    function* (call, owner, group, accessCount, accesses, auditCount, audits, old, size, result) {
      const { memory } = call;
      if (old && !(controlOf(memory, old) & SE_SELF_RELATIVE)) throw new Win32Error(ERROR_INVALID_SECURITY_DESCR);
      const descriptor = old ? decodeDescriptor(memory, old) : {};
      if (owner) descriptor.owner = yield* sidOfTrustee(call, TRUSTEE.at(memory, owner));
      if (group) descriptor.group = yield* sidOfTrustee(call, TRUSTEE.at(memory, group));
      descriptor.dacl = yield* withEntries(call, descriptor.dacl, accessCount, accesses);
      descriptor.sacl = yield* withEntries(call, descriptor.sacl, auditCount, audits);
      const bytes = encodeDescriptor(descriptor);
      result.value = allocateCopy(call.process, bytes);
      size.value = bytes.length;
    },
  ),
];
