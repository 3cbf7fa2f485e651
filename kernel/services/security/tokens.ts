// Opening, copying, restricting, comparing and impersonating tokens.
import type { Memory } from '../../../emulator/memory.js';
import { OBJECT_ATTRIBUTES } from '../../layouts/index.js';
import { SECURITY_QUALITY_OF_SERVICE } from '../../layouts/io.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import { MAXIMUM_ALLOWED, mapGenericRights, OBJ_INHERIT } from '../../ob/constants.js';
import { handleAttributes } from '../../ob/open.js';
import {
  PROCESS_QUERY_INFORMATION,
  THREAD_DIRECT_IMPERSONATION,
  THREAD_IMPERSONATE,
  THREAD_QUERY_INFORMATION,
} from '../../ps/constants.js';
import { Process } from '../../ps/process.js';
import { Thread } from '../../ps/thread.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import { readTokenGroups, readTokenPrivileges } from '../../rtl/groups.js';
import * as status from '../../rtl/status.js';
import * as se from '../../se/constants.js';
import { Token } from '../../se/token.js';
import { type ServiceCall, service } from '../declare.js';

/** Later versions of Windows have these pseudo-handles, which are for queries only; Rust's library uses them. */
export function queriedToken(
  { handles, thread, process }: ServiceCall,
  handle: number,
  access = se.TOKEN_QUERY,
): Token {
  if (handle === se.CURRENT_PROCESS_TOKEN) return process.token;
  if (handle === se.CURRENT_THREAD_EFFECTIVE_TOKEN) return thread.token;
  if (handle !== se.CURRENT_THREAD_TOKEN) return handles.get(handle, Token, access);
  if (!thread.impersonation) throw new NtError(status.STATUS_NO_TOKEN);
  return thread.impersonation;
}

function openProcessToken(
  { handles, thread }: ServiceCall,
  handle: number,
  access: number,
  attributes: number,
  result: Cell,
): void {
  result.value = 0;
  const { token } = handles.get(handle, Process, PROCESS_QUERY_INFORMATION);
  result.value = handles.insert(token, token.grant(thread.token, access), attributes & OBJ_INHERIT);
}

function openThreadToken(
  call: ServiceCall,
  handle: number,
  access: number,
  asSelf: boolean,
  attributes: number,
  result: Cell,
): void {
  result.value = 0;
  const token = call.handles.get(handle, Thread, THREAD_QUERY_INFORMATION).impersonation;
  if (!token) throw new NtError(status.STATUS_NO_TOKEN);
  if (token.level === se.Level.Anonymous) throw new NtError(status.STATUS_CANT_OPEN_ANONYMOUS);
  result.value = call.handles.insert(
    token,
    token.grant((asSelf ? call.process : call.thread).token, access),
    attributes & OBJ_INHERIT,
  );
}

function impersonateNew(thread: Thread, token: Token): void {
  thread.impersonate(token);
  token.dereference();
}

function levelIn(memory: Memory, quality: number): se.Level {
  const level = SECURITY_QUALITY_OF_SERVICE.at(memory, quality).ImpersonationLevel;
  if (level > se.Level.Delegation) throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
  return level;
}

/** What decides an access check. */
function identityOf({ groups, restricting, privileges }: Token): string {
  return [groups, restricting, privileges]
    .map((list) => list.map((entry) => Object.values(entry).join(':')).sort())
    .join(';');
}

export const tokenServices = [
  service(
    'NTSTATUS NtOpenProcessToken(HANDLE ProcessHandle, ACCESS_MASK DesiredAccess, _Out_ PHANDLE TokenHandle)',
    (call, process, access, result) => openProcessToken(call, process, access, 0, result),
  ),
  service(
    'NTSTATUS NtOpenProcessTokenEx(HANDLE ProcessHandle, ACCESS_MASK DesiredAccess, ULONG HandleAttributes, _Out_ PHANDLE TokenHandle)',
    openProcessToken,
  ),
  service(
    'NTSTATUS NtOpenThreadToken(HANDLE ThreadHandle, ACCESS_MASK DesiredAccess, BOOLEAN OpenAsSelf, _Out_ PHANDLE TokenHandle)',
    (call, thread, access, asSelf, result) => openThreadToken(call, thread, access, asSelf, 0, result),
  ),
  service(
    `NTSTATUS NtOpenThreadTokenEx(HANDLE ThreadHandle, ACCESS_MASK DesiredAccess, BOOLEAN OpenAsSelf, ULONG HandleAttributes,
      _Out_ PHANDLE TokenHandle)`,
    openThreadToken,
  ),

  service(
    `NTSTATUS NtDuplicateToken(HANDLE ExistingTokenHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      BOOLEAN EffectiveOnly, TOKEN_TYPE TokenType, _Out_ PHANDLE NewTokenHandle)`,
    ({ memory, handles, thread }, handle, access, pointer, effectiveOnly, type, result) => {
      if (type !== se.TOKEN_PRIMARY && type !== se.TOKEN_IMPERSONATION)
        throw new NtError(status.STATUS_INVALID_PARAMETER);
      const attributes = captureObjectAttributes(memory, pointer);
      const old = handles.get(handle, Token, se.TOKEN_DUPLICATE);
      const quality = pointer && OBJECT_ATTRIBUTES.at(memory, pointer).SecurityQualityOfService;
      const level = quality ? levelIn(memory, quality) : old.view.ImpersonationLevel;
      if (old.level < (type === se.TOKEN_PRIMARY ? se.Level.Impersonation : level))
        throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
      const { mapping } = Token.type;
      const granted =
        access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping) || handles.open(handle).access;
      const security = attributes.security && thread.token.newDescriptor(attributes.security);
      result.value = handles.adopt(
        old.duplicate(type, { level, effectiveOnly, security }),
        granted,
        handleAttributes(attributes),
      );
    },
  ),

  service(
    `NTSTATUS NtFilterToken(HANDLE ExistingTokenHandle, ULONG Flags, PTOKEN_GROUPS SidsToDisable,
      PTOKEN_PRIVILEGES PrivilegesToDelete, PTOKEN_GROUPS RestrictedSids, _Out_ PHANDLE NewTokenHandle)`,
    ({ memory, handles }, handle, flags, deny, drop, restrict, result) => {
      const dropped = readTokenPrivileges(memory, drop).map(({ luid }) => luid);
      const restricting = readTokenGroups(memory, restrict);
      if (restricting.some(({ attributes }) => attributes)) throw new NtError(status.STATUS_INVALID_PARAMETER);
      const token = handles.get(handle, Token, se.TOKEN_DUPLICATE).restrict({
        denyOnly: readTokenGroups(memory, deny).map(({ sid }) => sid),
        keepsPrivilege: (luid) =>
          flags & se.DISABLE_MAX_PRIVILEGE
            ? luid === se.privilegeLuid('SeChangeNotifyPrivilege')
            : !dropped.includes(luid),
        restricting: restricting.map(({ sid }) => sid),
      });
      if (flags & se.SANDBOX_INERT) token.view.TokenFlags |= se.TOKEN_SANDBOX_INERT;
      result.value = handles.adopt(token, handles.open(handle).access);
    },
  ),

  service(
    'NTSTATUS NtCompareTokens(HANDLE FirstTokenHandle, HANDLE SecondTokenHandle, _Out_ PBOOLEAN Equal)',
    (call, first, second, equal) => {
      equal.value = identityOf(queriedToken(call, first)) === identityOf(queriedToken(call, second));
    },
  ),

  service(
    'NTSTATUS NtImpersonateThread(HANDLE ServerThreadHandle, HANDLE ClientThreadHandle, PSECURITY_QUALITY_OF_SERVICE SecurityQos)',
    ({ memory, handles }, serverHandle, clientHandle, quality) => {
      const server = handles.get(serverHandle, Thread, THREAD_IMPERSONATE);
      const { token } = handles.get(clientHandle, Thread, THREAD_DIRECT_IMPERSONATION);
      const level = levelIn(memory, quality);
      if (token.level < Math.max(level, se.Level.Impersonation))
        throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
      const effectiveOnly = SECURITY_QUALITY_OF_SERVICE.at(memory, quality).EffectiveOnly !== 0;
      impersonateNew(server, token.duplicate(se.TOKEN_IMPERSONATION, { level, effectiveOnly }));
    },
  ),

  service('NTSTATUS NtImpersonateAnonymousToken(HANDLE ThreadHandle)', ({ kernel, handles, process }, handle) => {
    const thread = handles.get(handle, Thread, THREAD_IMPERSONATE);
    if (process.token.restricting.length > 0) throw new NtError(status.STATUS_ACCESS_DENIED);
    impersonateNew(thread, kernel.security.createAnonymousToken());
  }),
];
