// A token's variable part: its groups, privileges and defaults, in one block of pool.
import type { Memory } from '../../emulator/memory.js';
import { LUID_AND_ATTRIBUTES, SID_AND_ATTRIBUTES, type TOKEN } from '../layouts/index.js';
import type { Pool } from '../mm/pool.js';
import { type Ace, encodeAcl } from '../rtl/acl.js';
import { type Group, groupsSize, type HeldPrivilege, writeGroups, writePrivileges } from '../rtl/groups.js';
import { encodeSid, type Sid } from '../rtl/sid.js';
import type { ViewOf } from '../rtl/struct.js';

type TokenView = ViewOf<typeof TOKEN>;

const COUNTS = ['VariableLength', 'UserAndGroupCount', 'RestrictedSidCount', 'PrivilegeCount'] as const;
const POINTERS = ['UserAndGroups', 'RestrictedSids', 'Privileges', 'PrimaryGroup', 'DefaultDacl'] as const;

export interface TokenContents {
  /** The user comes first. */
  groups: Group[];
  /** If there are any, an access must also be granted to these alone. */
  restricting: Group[];
  privileges: HeldPrivilege[];
  primaryGroup: Sid;
  defaultDacl: Ace[] | null;
  logonId: number;
}

/** SepDuplicateToken: the variable part is copied whole, and the pointers into it are moved. */
export function copyContents(pool: Pool, view: TokenView, from: TokenView): void {
  const { memory } = view;
  view.DynamicPart = pool.allocate(from.VariableLength, 'SeTd');
  memory.copy(view.DynamicPart, from.DynamicPart, from.VariableLength);
  const distance = view.DynamicPart - from.DynamicPart;
  for (const field of COUNTS) view[field] = from[field];
  for (const field of POINTERS) view[field] = from[field] && from[field] + distance;
  view.AuthenticationId.LowPart = from.AuthenticationId.LowPart;
  moveSids(memory, view.UserAndGroups, view.UserAndGroupCount, distance);
  moveSids(memory, view.RestrictedSids, view.RestrictedSidCount, distance);
}

export function storeContents(
  pool: Pool,
  view: TokenView,
  { groups, restricting, privileges, primaryGroup, defaultDacl, logonId }: TokenContents,
): void {
  const { memory } = view;
  const [group, dacl] = [encodeSid(primaryGroup), defaultDacl && encodeAcl(defaultDacl)];
  const size =
    groupsSize(memory, groups) +
    groupsSize(memory, restricting) +
    privileges.length * LUID_AND_ATTRIBUTES.size +
    group.length +
    (dacl?.length ?? 0);
  const old = view.DynamicPart;
  view.DynamicPart = pool.allocate(size, 'SeTd');
  if (old) pool.free(old);
  view.VariableLength = size;
  view.UserAndGroups = view.DynamicPart;
  view.UserAndGroupCount = groups.length;
  view.RestrictedSids = writeGroups(memory, view.UserAndGroups, groups);
  view.RestrictedSidCount = restricting.length;
  view.Privileges = writeGroups(memory, view.RestrictedSids, restricting);
  writePrivileges(memory, view.Privileges, privileges);
  view.PrivilegeCount = privileges.length;
  view.PrimaryGroup = view.Privileges + privileges.length * LUID_AND_ATTRIBUTES.size;
  memory.write(view.PrimaryGroup, group);
  view.DefaultDacl = dacl ? view.PrimaryGroup + group.length : 0;
  if (dacl) memory.write(view.DefaultDacl, dacl);
  view.AuthenticationId.LowPart = logonId;
}

function moveSids(memory: Memory, address: number, count: number, distance: number): void {
  for (let index = 0; index < count; index++)
    SID_AND_ATTRIBUTES.at(memory, address + index * SID_AND_ATTRIBUTES.size).Sid += distance;
}
