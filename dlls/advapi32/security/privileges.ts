// Naming, testing and enabling privileges.
import { LUID_AND_ATTRIBUTES } from '../../../kernel/layouts/index.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  findPrivilege,
  privilegeLuid,
  privilegeName,
  SE_PRIVILEGE_ENABLED,
  SE_PRIVILEGE_REMOVED,
} from '../../../kernel/se/constants.js';
import {
  type HeldPrivilege,
  readPrivileges,
  TOKEN_ADJUST_PRIVILEGES,
  TOKEN_QUERY,
  Token,
  writePrivileges,
} from '../../../kernel/se/token.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { requireRoom, writeSizedText } from '../../results.js';
import { MOST_ENTRIES } from './tokens.js';

const PRIVILEGE_SET_ALL_NECESSARY = 1;

/** A count, and the entries at `offset`. */
function readList({ memory }: Call, address: number, offset: number): HeldPrivilege[] {
  if (memory.u32(address) > MOST_ENTRIES) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  return readPrivileges(memory, address + offset, memory.u32(address));
}

/** It succeeds even if the token lacks some of them; the last error says so. */
function adjust(
  call: Call,
  handle: number,
  disableAll: boolean,
  state: number,
  capacity: number,
  previous: number,
  needed: number,
): boolean {
  const token = call.handles.get(handle, Token, TOKEN_ADJUST_PRIVILEGES | (previous ? TOKEN_QUERY : 0));
  const held = token.privileges;
  const wanted = disableAll ? held.map(({ luid }) => ({ luid, attributes: 0 })) : readList(call, state, 4);
  const wish = ({ luid, attributes }: HeldPrivilege): number =>
    wanted.findLast((each) => each.luid === luid)?.attributes ?? attributes;
  const kept = held.filter((privilege) => !(wish(privilege) & SE_PRIVILEGE_REMOVED));
  const changed = kept.filter((privilege) => (wish(privilege) ^ privilege.attributes) & SE_PRIVILEGE_ENABLED);
  if (previous) {
    requireRoom(call, 4 + changed.length * LUID_AND_ATTRIBUTES.size, capacity, needed);
    call.memory.setU32(previous, changed.length);
    writePrivileges(call.memory, previous + 4, changed);
  }
  token.privileges = kept.map((each) =>
    changed.includes(each) ? { ...each, attributes: each.attributes ^ SE_PRIVILEGE_ENABLED } : each,
  );
  call.lastError = wanted.every(({ luid }) => held.some((each) => each.luid === luid))
    ? error.ERROR_SUCCESS
    : error.ERROR_NOT_ALL_ASSIGNED;
  return true;
}

export const privileges: Declaration[] = [
  stdcall(
    `BOOL AdjustTokenPrivileges(HANDLE TokenHandle, BOOL DisableAllPrivileges, PTOKEN_PRIVILEGES NewState,
      DWORD BufferLength, PTOKEN_PRIVILEGES PreviousState, PDWORD ReturnLength)`,
    adjust,
    { probes: true },
  ),

  stdcall(
    'BOOL LookupPrivilegeValue[AW](LPCTSTR lpSystemName, LPCTSTR lpName, PLUID lpLuid)',
    (call, _, name, luid) => {
      const privilege = findPrivilege(name ?? '');
      if (!privilege) throw new Win32Error(error.ERROR_NO_SUCH_PRIVILEGE);
      call.memory.setU64(luid, BigInt(privilegeLuid(privilege)));
      return true;
    },
  ),

  stdcall(
    'BOOL LookupPrivilegeName[AW](LPCTSTR lpSystemName, PLUID lpLuid, LPTSTR lpName, LPDWORD cchName)',
    (call, _, luid, buffer, size) => {
      const name = privilegeName(Number(call.memory.u64(luid)));
      if (!name) throw new Win32Error(error.ERROR_NO_SUCH_PRIVILEGE);
      writeSizedText(call, buffer, size, name);
      return true;
    },
  ),

  stdcall(
    'BOOL PrivilegeCheck(HANDLE ClientToken, PPRIVILEGE_SET RequiredPrivileges, LPBOOL pfResult)',
    (call, handle, set, result) => {
      const enabled = call.handles
        .get(handle, Token, TOKEN_QUERY)
        .privileges.filter(({ attributes }) => attributes & SE_PRIVILEGE_ENABLED);
      const verdicts = readList(call, set, 8).map(({ luid }) => enabled.some((each) => each.luid === luid));
      const needsAll = call.memory.u32(set + 4) & PRIVILEGE_SET_ALL_NECESSARY;
      call.memory.setU32(result, Number(needsAll ? !verdicts.includes(false) : verdicts.includes(true)));
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL AllocateLocallyUniqueId(PLUID Luid)',
    (call, luid) => {
      call.memory.setU64(luid, BigInt(call.kernel.security.allocateLuid()));
      return true;
    },
    { probes: true },
  ),
];
