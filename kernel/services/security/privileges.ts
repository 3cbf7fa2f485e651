// Enabling and testing a token's privileges and groups.
import { LUID_AND_ATTRIBUTES, PRIVILEGE_SET } from '../../layouts/index.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as lists from '../../rtl/groups.js';
import {
  SE_GROUP_ENABLED,
  SE_GROUP_ENABLED_BY_DEFAULT,
  SE_GROUP_MANDATORY,
  SE_GROUP_USE_FOR_DENY_ONLY,
} from '../../rtl/sid.js';
import * as status from '../../rtl/status.js';
import * as se from '../../se/constants.js';
import { Token } from '../../se/token.js';
import { service } from '../declare.js';
import { queriedToken } from './tokens.js';

const PRIVILEGE_SET_ALL_NECESSARY = 1;

function requireRoom(size: number, capacity: number, needed: Cell): void {
  needed.value = size;
  if (capacity < size) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
}

const toggled = <Entry extends { attributes: number }>(all: Entry[], changed: Entry[], bit: number): Entry[] =>
  all.map((entry) => (changed.includes(entry) ? { ...entry, attributes: entry.attributes ^ bit } : entry));

export const privilegeServices = [
  service(
    `NTSTATUS NtAdjustPrivilegesToken(HANDLE TokenHandle, BOOLEAN DisableAllPrivileges, PTOKEN_PRIVILEGES NewState,
      ULONG BufferLength, PTOKEN_PRIVILEGES PreviousState, _Out_opt_ PULONG ReturnLength)`,
    ({ memory, handles }, handle, disableAll, state, capacity, previous, needed) => {
      if (!disableAll && !state) return status.STATUS_INVALID_PARAMETER;
      const token = handles.get(handle, Token, se.TOKEN_ADJUST_PRIVILEGES | (previous ? se.TOKEN_QUERY : 0));
      const held = token.privileges;
      const wanted = disableAll
        ? held.map(({ luid }) => ({ luid, attributes: 0 }))
        : lists.readTokenPrivileges(memory, state);
      const wish = ({ luid, attributes }: lists.HeldPrivilege): number =>
        wanted.findLast((each) => each.luid === luid)?.attributes ?? attributes;
      const kept = held.filter((privilege) => !(wish(privilege) & se.SE_PRIVILEGE_REMOVED));
      const changed = kept.filter((privilege) => (wish(privilege) ^ privilege.attributes) & se.SE_PRIVILEGE_ENABLED);
      if (previous) {
        requireRoom(lists.tokenPrivilegesSize(changed), capacity, needed);
        lists.writeTokenPrivileges(memory, previous, changed);
      }
      token.change({ privileges: toggled(kept, changed, se.SE_PRIVILEGE_ENABLED) });
      return wanted.every(({ luid }) => held.some((each) => each.luid === luid))
        ? status.STATUS_SUCCESS
        : status.STATUS_NOT_ALL_ASSIGNED;
    },
  ),

  service(
    `NTSTATUS NtAdjustGroupsToken(HANDLE TokenHandle, BOOLEAN ResetToDefault, PTOKEN_GROUPS NewState, ULONG BufferLength,
      PTOKEN_GROUPS PreviousState, _Out_opt_ PULONG ReturnLength)`,
    ({ memory, handles }, handle, resets, state, capacity, previous, needed) => {
      if (!resets && !state) return status.STATUS_INVALID_PARAMETER;
      const token = handles.get(handle, Token, se.TOKEN_ADJUST_GROUPS | (previous ? se.TOKEN_QUERY : 0));
      const [user, ...held] = token.groups;
      const wanted = resets
        ? held.map(({ sid, attributes }) => ({
            sid,
            attributes: attributes & SE_GROUP_ENABLED_BY_DEFAULT ? SE_GROUP_ENABLED : 0,
          }))
        : lists.readTokenGroups(memory, state);
      const changed = held.filter(({ sid, attributes }) =>
        wanted.some((each) => each.sid === sid && (each.attributes ^ attributes) & SE_GROUP_ENABLED),
      );
      if (changed.some(({ attributes }) => attributes & SE_GROUP_MANDATORY))
        return status.STATUS_CANT_DISABLE_MANDATORY;
      if (changed.some(({ attributes }) => attributes & SE_GROUP_USE_FOR_DENY_ONLY))
        return status.STATUS_CANT_ENABLE_DENY_ONLY;
      if (previous) {
        requireRoom(lists.tokenGroupsSize(memory, changed), capacity, needed);
        lists.writeTokenGroups(memory, previous, changed);
      }
      token.change({ groups: [user, ...toggled(held, changed, SE_GROUP_ENABLED)] });
      return wanted.every(({ sid }) => held.some((each) => each.sid === sid))
        ? status.STATUS_SUCCESS
        : status.STATUS_NOT_ALL_ASSIGNED;
    },
  ),

  service(
    'NTSTATUS NtPrivilegeCheck(HANDLE ClientToken, PPRIVILEGE_SET RequiredPrivileges, _Out_ PBOOLEAN Result)',
    (call, handle, address, result) => {
      const token = queriedToken(call, handle);
      if (token.level < se.Level.Identification) throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
      const { PrivilegeCount, Control, Privilege } = PRIVILEGE_SET.at(call.memory, address);
      const enabled = token.privileges.filter(({ attributes }) => attributes & se.SE_PRIVILEGE_ENABLED);
      const verdicts = lists
        .readPrivileges(call.memory, Privilege.address, PrivilegeCount)
        .map(({ luid }) => enabled.some((each) => each.luid === luid));
      for (const [index, isUsed] of verdicts.entries())
        if (isUsed)
          LUID_AND_ATTRIBUTES.atIndex(call.memory, Privilege.address, index).Attributes |=
            se.SE_PRIVILEGE_USED_FOR_ACCESS;
      result.value = Control & PRIVILEGE_SET_ALL_NECESSARY ? !verdicts.includes(false) : verdicts.includes(true);
    },
  ),

  service('NTSTATUS NtAllocateLocallyUniqueId(PLUID Luid)', ({ kernel, memory }, luid) => {
    if (luid % 4) throw new NtError(status.STATUS_DATATYPE_MISALIGNMENT);
    memory.setU64(luid, BigInt(kernel.security.allocateLuid()));
  }),
];
