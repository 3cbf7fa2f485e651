// SeAccessCheck: the one place where a token meets a DACL.
import {
  ACCESS_SYSTEM_SECURITY,
  type GenericMapping,
  MAXIMUM_ALLOWED,
  mapGenericRights,
  READ_CONTROL,
  WRITE_DAC,
  WRITE_OWNER,
} from '../ob/constants.js';
import { ACCESS_ALLOWED_ACE_TYPE, ACCESS_DENIED_ACE_TYPE, type Ace, INHERIT_ONLY_ACE } from '../rtl/acl.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import type { Group } from '../rtl/groups.js';
import { SE_GROUP_ENABLED, SE_GROUP_USE_FOR_DENY_ONLY, type Sid } from '../rtl/sid.js';
import { STATUS_ACCESS_DENIED, STATUS_BAD_IMPERSONATION_LEVEL, STATUS_PRIVILEGE_NOT_HELD } from '../rtl/status.js';
import { Level } from './constants.js';
import type { Token } from './token.js';

/** Returns the rights granted, or throws. */
export function checkAccess(
  token: Token,
  descriptor: SecurityDescriptor | undefined,
  desired: number,
  mapping: GenericMapping,
): number {
  if (token.level < Level.Impersonation) throw new NtError(STATUS_BAD_IMPERSONATION_LEVEL);
  const wanted = mapGenericRights(desired, mapping) & ~MAXIMUM_ALLOWED;
  if (wanted & ACCESS_SYSTEM_SECURITY && !token.hasEnabled('SeSecurityPrivilege'))
    throw new NtError(STATUS_PRIVILEGE_NOT_HELD);
  const allowed = allowedRights(token, descriptor ?? {}, mapping);
  // Bits that mean nothing for the type, as later Windows versions' ALL_ACCESS masks have, are not held against it.
  if (wanted & mapping.all & ~allowed) throw new NtError(STATUS_ACCESS_DENIED);
  if (!(desired & MAXIMUM_ALLOWED)) return wanted;
  if (allowed === 0) throw new NtError(STATUS_ACCESS_DENIED);
  return wanted | (allowed & mapping.all);
}

export function allowedRights(token: Token, { dacl, owner }: SecurityDescriptor, mapping: GenericMapping): number {
  if (!dacl) return mapping.all;
  const { restricting } = token;
  let rights = rightsOf(subjectsOf(token), dacl, owner, mapping);
  if (restricting.length > 0) rights &= rightsOf(restricting, dacl, owner, mapping);
  return token.hasEnabled('SeTakeOwnershipPrivilege') ? rights | WRITE_OWNER : rights;
}

/** The first entry that speaks of a right decides it. An owner may always read and change the DACL. */
function rightsOf(groups: Group[], dacl: Ace[], owner: Sid | undefined, mapping: GenericMapping): number {
  let granted = owner && allowsAs(groups, owner) ? READ_CONTROL | WRITE_DAC : 0;
  let denied = 0;
  for (const { type, flags, mask, sid } of dacl) {
    if (flags & INHERIT_ONLY_ACE) continue;
    const rights = mapGenericRights(mask, mapping);
    if (type === ACCESS_ALLOWED_ACE_TYPE && allowsAs(groups, sid)) granted |= rights & ~denied;
    if (type === ACCESS_DENIED_ACE_TYPE && has(groups, sid, SE_GROUP_ENABLED | SE_GROUP_USE_FOR_DENY_ONLY))
      denied |= rights;
  }
  return granted;
}

/** The user's entry has no enabled bit of its own. */
function subjectsOf(token: Token): Group[] {
  const [user, ...groups] = token.groups;
  return [{ sid: user.sid, attributes: user.attributes || SE_GROUP_ENABLED }, ...groups];
}

const has = (groups: Group[], sid: Sid, attributes: number): boolean =>
  groups.some((group) => group.sid === sid && group.attributes & attributes);
const allowsAs = (groups: Group[], sid: Sid): boolean => has(groups, sid, SE_GROUP_ENABLED);
