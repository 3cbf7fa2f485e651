// Copying, restricting, impersonating and testing tokens.

import { FSCTL_PIPE_IMPERSONATE } from '../../../kernel/io/constants.js';
import { PRIVILEGE_SET } from '../../../kernel/layouts/index.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';

import { CURRENT_THREAD } from '../../../kernel/ob/constants.js';
import { allow } from '../../../kernel/rtl/acl.js';
import { encodeDescriptor } from '../../../kernel/rtl/descriptor.js';
import { isSuccess } from '../../../kernel/rtl/errors.js';
import * as lists from '../../../kernel/rtl/groups.js';
import { decodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import * as se from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import {
  duplicateToken,
  impersonateCopy,
  openEffectiveToken,
  queryToken,
  setThreadToken,
  sidOfToken,
} from '../../ntdll/security/tokens.js';
import { dwordBytes, PROBES } from '../../results.js';

/** The right that a made-up object gives to the SID that is being tested. */
const MEMBER = 1;

/** By an access check, so that deny-only groups and restricting SIDs count. No token means the thread's. */
export function* isMember(call: Call, token: number, sid: Sid): Routine<boolean> {
  if (!token)
    return yield* withHandle(call, openEffectiveToken(call, se.TOKEN_DUPLICATE), (own) =>
      withHandle(call, duplicateToken(call, own, se.TOKEN_QUERY, se.Level.Identification), (copy) =>
        isMember(call, copy, sid),
      ),
    );
  const descriptor = encodeDescriptor({ owner: sid, group: sid, dacl: [allow(sid, MEMBER)] });
  const [mapping, verdict] = [dwordBytes(MEMBER, MEMBER, MEMBER, MEMBER), call.cell('NTSTATUS')];
  yield* nt.NtAccessCheck(
    call,
    descriptor,
    token,
    MEMBER,
    mapping,
    call.local(PRIVILEGE_SET),
    call.cell('ULONG', PRIVILEGE_SET.size),
    call.cell('ACCESS_MASK'),
    verdict,
  );
  return isSuccess(verdict.value);
}

/** As `stdcall`, for a body that fails by throwing: it gives TRUE otherwise. */
export const boolean: typeof stdcall = (prototype, body) =>
  stdcall(
    prototype,
    function* (call, ...values) {
      const result = body(call, ...values);
      if (typeof result === 'object') yield* result;
      return true;
    },
    PROBES,
  );

export const tokens: Declaration[] = [
  boolean(
    'BOOL DuplicateToken(HANDLE ExistingTokenHandle, SECURITY_IMPERSONATION_LEVEL ImpersonationLevel, _Out_ PHANDLE DuplicateTokenHandle)',
    function* (call, token, level, result) {
      result.value = yield* duplicateToken(call, token, se.TOKEN_IMPERSONATE | se.TOKEN_QUERY, level);
    },
  ),
  boolean(
    `BOOL DuplicateTokenEx(HANDLE hExistingToken, DWORD dwDesiredAccess, LPSECURITY_ATTRIBUTES lpTokenAttributes,
      SECURITY_IMPERSONATION_LEVEL ImpersonationLevel, TOKEN_TYPE TokenType, _Out_ PHANDLE phNewToken)`,
    function* (call, token, access, attributes, level, type, result) {
      result.value = yield* duplicateToken(call, token, access, level, type, attributes);
    },
  ),

  boolean(
    `BOOL CreateRestrictedToken(HANDLE ExistingTokenHandle, DWORD Flags, DWORD DisableSidCount,
      PSID_AND_ATTRIBUTES SidsToDisable, DWORD DeletePrivilegeCount, PLUID_AND_ATTRIBUTES PrivilegesToDelete,
      DWORD RestrictedSidCount, PSID_AND_ATTRIBUTES SidsToRestrict, PHANDLE NewTokenHandle)`,
    (call, token, flags, denyCount, deny, dropCount, drop, restrictCount, restrict, result) => {
      const { memory } = call;
      const [denied, restricting] = [
        lists.readGroups(memory, deny, denyCount),
        lists.readGroups(memory, restrict, restrictCount),
      ];
      const dropped = lists.readPrivileges(memory, drop, flags & se.DISABLE_MAX_PRIVILEGE ? 0 : dropCount);
      const [first, second] = [denied, restricting].map((groups) => lists.tokenGroupsSize(memory, groups));
      return withBuffer(call, first + second + lists.tokenPrivilegesSize(dropped), (block) => {
        lists.writeTokenGroups(memory, block, denied);
        lists.writeTokenGroups(memory, block + first, restricting);
        lists.writeTokenPrivileges(memory, block + first + second, dropped);
        return nt.NtFilterToken(call, token, flags, block, block + first + second, block + first, result);
      });
    },
  ),
  stdcall('BOOL IsTokenRestricted(HANDLE TokenHandle)', (call, token) =>
    queryToken(call, token, se.TokenClass.RestrictedSids, (buffer) => call.memory.u32(buffer) > 0),
  ),

  boolean(
    'BOOL CheckTokenMembership(HANDLE TokenHandle, PSID SidToCheck, _Out_ PBOOL IsMember)',
    function* (call, token, sid, result) {
      result.value = false;
      result.value = yield* isMember(call, token, decodeSid(call.memory, sid));
    },
  ),
  stdcall('BOOL IsTokenUntrusted(HANDLE TokenHandle)', function* (call, token) {
    const read = (buffer: number): lists.Group[] => lists.readTokenGroups(call.memory, buffer);
    const restricting = yield* queryToken(call, token, se.TokenClass.RestrictedSids, read);
    const user = yield* sidOfToken(call, token, se.TokenClass.User);
    return restricting.length > 0 && !restricting.some(({ sid }) => sid === user);
  }),

  boolean('BOOL ImpersonateLoggedOnUser(HANDLE hToken)', function* (call, token) {
    const type = yield* queryToken(call, token, se.TokenClass.Type, (buffer) => call.memory.u32(buffer));
    yield* type === se.TOKEN_PRIMARY
      ? impersonateCopy(call, token, se.Level.Impersonation)
      : setThreadToken(call, token);
  }),
  boolean('BOOL ImpersonateNamedPipeClient(HANDLE hNamedPipe)', (call, pipe) =>
    nt.NtFsControlFile(call, pipe, 0, 0, 0, call.local(IO_STATUS_BLOCK), FSCTL_PIPE_IMPERSONATE, 0, 0, 0, 0),
  ),
  boolean('BOOL RevertToSelf()', (call) => setThreadToken(call, 0)),
  boolean('BOOL SetThreadToken(_In_opt_ PHANDLE Thread, HANDLE Token)', (call, thread, token) =>
    setThreadToken(call, token, thread.isAbsent ? CURRENT_THREAD : thread.value),
  ),
];
