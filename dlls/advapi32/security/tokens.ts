// Opening, copying, restricting and impersonating tokens.

import type { Routine } from '../../../kernel/ke/routine.js';
import { MAXIMUM_ALLOWED, mapGenericRights } from '../../../kernel/ob/access.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { openObject } from '../../../kernel/ob/open.js';
import { THREAD_SET_THREAD_TOKEN, Thread } from '../../../kernel/ps/thread.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import {
  ERROR_BAD_TOKEN_TYPE,
  ERROR_INVALID_PARAMETER,
  ERROR_NO_IMPERSONATION_TOKEN,
  ERROR_NO_TOKEN,
} from '../../../kernel/rtl/winerror.js';
import { isMember } from '../../../kernel/se/access-check.js';
import { privilegeLuid } from '../../../kernel/se/constants.js';
import {
  readGroups,
  readPrivileges,
  TOKEN_ASSIGN_PRIMARY,
  TOKEN_DUPLICATE,
  TOKEN_IMPERSONATE,
  TOKEN_IMPERSONATION,
  TOKEN_PRIMARY,
  TOKEN_QUERY,
  Token,
} from '../../../kernel/se/token.js';
import { type Call, type Declaration, objectAttributes, stdcall } from '../../api/index.js';
import { createProcessAs } from '../../kernel32/process/create-process.js';
import { queried } from '../../kernel32/process/processes.js';
import { queriedThread } from '../../kernel32/process/threads.js';

const DISABLE_MAX_PRIVILEGE = 1;
export const MOST_ENTRIES = 1024;

/** Takes over a reference to the token. */
function impersonate(thread: Thread, token: Token | undefined): boolean {
  if (thread.hasExited) token?.dereference();
  else {
    thread.impersonation?.dereference();
    thread.impersonation = token;
    thread.ethread.ActiveImpersonationInfo = Number(token !== undefined);
  }
  return true;
}

function duplicate(
  call: Call,
  handle: number,
  access: number,
  security: number,
  level: number,
  type: number,
  result: number,
): boolean {
  if (type !== TOKEN_PRIMARY && type !== TOKEN_IMPERSONATION) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const { inherit } = objectAttributes(call.memory, security);
  const { mapping } = Token.type;
  const granted =
    access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping) || call.handles.open(handle).access;
  const token = call.handles.get(handle, Token, TOKEN_DUPLICATE).duplicate(type);
  token.view.ImpersonationLevel = level;
  call.memory.setU32(result, call.handles.adopt(token, granted, inherit ? OBJ_INHERIT : 0));
  return true;
}

export const tokens: Declaration[] = [
  stdcall(
    'BOOL OpenProcessToken(HANDLE ProcessHandle, DWORD DesiredAccess, PHANDLE TokenHandle)',
    (call, process, access, result) => {
      call.memory.setU32(result, openObject(call.thread, queried(call, process).token, { access }));
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL OpenThreadToken(HANDLE ThreadHandle, DWORD DesiredAccess, BOOL OpenAsSelf, PHANDLE TokenHandle)',
    (call, thread, access, asSelf, result) => {
      const token = queriedThread(call, thread).impersonation;
      if (!token) throw new Win32Error(ERROR_NO_TOKEN);
      call.memory.setU32(
        result,
        call.handles.insert(token, token.grant((asSelf ? call.process : call.thread).token, access)),
      );
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL DuplicateToken(HANDLE ExistingTokenHandle, SECURITY_IMPERSONATION_LEVEL ImpersonationLevel, PHANDLE DuplicateTokenHandle)',
    (call, handle, level, result) =>
      duplicate(call, handle, TOKEN_IMPERSONATE | TOKEN_QUERY, 0, level, TOKEN_IMPERSONATION, result),
  ),
  stdcall(
    `BOOL DuplicateTokenEx(HANDLE hExistingToken, DWORD dwDesiredAccess, LPSECURITY_ATTRIBUTES lpTokenAttributes,
      SECURITY_IMPERSONATION_LEVEL ImpersonationLevel, TOKEN_TYPE TokenType, PHANDLE phNewToken)`,
    duplicate,
  ),

  stdcall(
    `BOOL CreateRestrictedToken(HANDLE ExistingTokenHandle, DWORD Flags, DWORD DisableSidCount,
      PSID_AND_ATTRIBUTES SidsToDisable, DWORD DeletePrivilegeCount, PLUID_AND_ATTRIBUTES PrivilegesToDelete,
      DWORD RestrictedSidCount, PSID_AND_ATTRIBUTES SidsToRestrict, PHANDLE NewTokenHandle)`,
    ({ memory, handles }, handle, flags, denyCount, deny, dropCount, drop, restrictCount, restrict, result) => {
      if (Math.max(denyCount, dropCount, restrictCount) > MOST_ENTRIES) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const dropped = readPrivileges(memory, drop, dropCount).map(({ luid }) => luid);
      const token = handles.get(handle, Token, TOKEN_DUPLICATE).restrict({
        denyOnly: readGroups(memory, deny, denyCount).map(({ sid }) => sid),
        keepsPrivilege: (luid) =>
          flags & DISABLE_MAX_PRIVILEGE ? luid === privilegeLuid('SeChangeNotifyPrivilege') : !dropped.includes(luid),
        restricting: readGroups(memory, restrict, restrictCount).map(({ sid }) => sid),
      });
      memory.setU32(result, handles.adopt(token, handles.open(handle).access));
      return true;
    },
    { probes: true },
  ),

  stdcall(
    'BOOL IsTokenRestricted(HANDLE TokenHandle)',
    (call, handle) => call.handles.get(handle, Token, TOKEN_QUERY).restricting.length > 0,
  ),

  stdcall(
    'BOOL CheckTokenMembership(HANDLE TokenHandle, PSID SidToCheck, PBOOL IsMember)',
    ({ memory, handles, thread }, handle, sid, result) => {
      const token = handle ? handles.get(handle, Token, TOKEN_QUERY) : thread.token;
      if (handle && token.view.TokenType !== TOKEN_IMPERSONATION) throw new Win32Error(ERROR_NO_IMPERSONATION_TOKEN);
      memory.setU32(result, Number(isMember(token, decodeSid(memory, sid))));
      return true;
    },
  ),

  stdcall('BOOL ImpersonateSelf(SECURITY_IMPERSONATION_LEVEL ImpersonationLevel)', ({ thread, process }) =>
    impersonate(thread, process.token.duplicate(TOKEN_IMPERSONATION)),
  ),
  stdcall('BOOL ImpersonateLoggedOnUser(HANDLE hToken)', (call, handle) =>
    impersonate(call.thread, call.handles.get(handle, Token, TOKEN_QUERY).duplicate(TOKEN_IMPERSONATION)),
  ),
  stdcall('BOOL RevertToSelf()', (call) => impersonate(call.thread, undefined)),

  stdcall('BOOL SetThreadToken(PHANDLE Thread, HANDLE Token)', (call, pointer, handle) => {
    const thread = pointer ? call.handles.get(call.memory.u32(pointer), Thread, THREAD_SET_THREAD_TOKEN) : call.thread;
    const token = handle ? call.handles.get(handle, Token, TOKEN_IMPERSONATE) : undefined;
    if (token && token.view.TokenType !== TOKEN_IMPERSONATION) throw new Win32Error(ERROR_BAD_TOKEN_TYPE);
    return impersonate(thread, token?.reference());
  }),

  stdcall(
    `BOOL CreateProcessAsUser[AW](HANDLE hToken, LPCTSTR lpApplicationName, LPCTSTR lpCommandLine,
      LPSECURITY_ATTRIBUTES lpProcessAttributes, LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles,
      DWORD dwCreationFlags, LPVOID lpEnvironment, LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo,
      LPPROCESS_INFORMATION lpProcessInformation)`,
    (call, handle, ...values): Routine<boolean> => {
      const token = call.handles.get(handle, Token, TOKEN_ASSIGN_PRIMARY | TOKEN_DUPLICATE | TOKEN_QUERY);
      if (token.view.TokenType !== TOKEN_PRIMARY) throw new Win32Error(ERROR_BAD_TOKEN_TYPE);
      return createProcessAs(call, token, ...values);
    },
  ),
];
