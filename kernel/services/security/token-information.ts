// What a token says of itself, and what may be changed in it.
import type { Memory } from '../../../emulator/memory.js';
import { TOKEN_SOURCE, TOKEN_STATISTICS } from '../../layouts/index.js';
import { decodeAcl, encodeAcl } from '../../rtl/acl.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as lists from '../../rtl/groups.js';
import { ADMINISTRATORS, decodeSid, encodeSid, SE_GROUP_ENABLED, SE_GROUP_LOGON_ID } from '../../rtl/sid.js';
import * as status from '../../rtl/status.js';
import {
  TOKEN_ADJUST_DEFAULT,
  TOKEN_ADJUST_SESSIONID,
  TOKEN_IMPERSONATION,
  TOKEN_QUERY,
  TOKEN_QUERY_SOURCE,
  TOKEN_SANDBOX_INERT,
  TokenClass,
} from '../../se/constants.js';
import { Token } from '../../se/token.js';
import { type ServiceCall, service } from '../declare.js';
import { queriedToken } from './tokens.js';

const TOKEN_ELEVATION_TYPE_DEFAULT = 1;
const NEVER_EXPIRES = 2n ** 63n - 1n;

type Answer = [size: number, write: (address: number) => unknown];

const dword = (memory: Memory, value: number): Answer => [4, (address) => memory.setU32(address, value)];
const groupList = (memory: Memory, groups: lists.Group[]): Answer => [
  lists.tokenGroupsSize(memory, groups),
  (address) => lists.writeTokenGroups(memory, address, groups),
];

/** A pointer, and after it what it points to. */
const pointerTo = (memory: Memory, bytes: Uint8Array | null): Answer => [
  memory.pointerSize + (bytes?.length ?? 0),
  (address) => {
    memory.setPointer(address, bytes ? address + memory.pointerSize : 0);
    if (bytes) memory.write(address + memory.pointerSize, bytes);
  },
];

function writeStatistics(memory: Memory, address: number, { view }: Token): void {
  const { TokenType, ImpersonationLevel, DynamicCharged, DynamicAvailable, PrivilegeCount } = view;
  const values = { TokenType, ImpersonationLevel, DynamicCharged, DynamicAvailable, PrivilegeCount };
  const statistics = TOKEN_STATISTICS.initialize(memory, address, {
    ...values,
    ExpirationTime: NEVER_EXPIRES,
    GroupCount: view.UserAndGroupCount - 1,
  });
  for (const id of ['TokenId', 'AuthenticationId', 'ModifiedId'] as const) statistics[id].LowPart = view[id].LowPart;
}

const QUERIES: Partial<Record<number, (memory: Memory, token: Token) => Answer>> = {
  [TokenClass.User]: (memory, { groups: [user] }) => [
    lists.groupsSize(memory, [user]),
    (address) => lists.writeGroups(memory, address, [user]),
  ],
  [TokenClass.Groups]: (memory, { groups }) => groupList(memory, groups.slice(1)),
  [TokenClass.Privileges]: (memory, { privileges }) => [
    lists.tokenPrivilegesSize(privileges),
    (address) => lists.writeTokenPrivileges(memory, address, privileges),
  ],
  [TokenClass.Owner]: (memory, { owner }) => pointerTo(memory, encodeSid(owner)),
  [TokenClass.PrimaryGroup]: (memory, { contents }) => pointerTo(memory, encodeSid(contents.primaryGroup)),
  [TokenClass.DefaultDacl]: (memory, { defaultDacl }) => pointerTo(memory, defaultDacl && encodeAcl(defaultDacl)),
  [TokenClass.Source]: (memory, { view }) => [
    TOKEN_SOURCE.size,
    (address) => memory.write(address, view.memory.read(view.TokenSource.address, TOKEN_SOURCE.size)),
  ],
  [TokenClass.Type]: (memory, { view }) => dword(memory, view.TokenType),
  [TokenClass.ImpersonationLevel]: (memory, { view }) => {
    if (view.TokenType !== TOKEN_IMPERSONATION) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
    return dword(memory, view.ImpersonationLevel);
  },
  [TokenClass.Statistics]: (memory, token) => [
    TOKEN_STATISTICS.size,
    (address) => writeStatistics(memory, address, token),
  ],
  [TokenClass.RestrictedSids]: (memory, { restricting }) => groupList(memory, restricting),
  [TokenClass.SessionId]: (memory, { view }) => dword(memory, view.SessionId),
  [TokenClass.GroupsAndPrivileges]: () => {
    throw unimplemented('TokenGroupsAndPrivileges');
  },
  [TokenClass.SandBoxInert]: (memory, { view }) => dword(memory, Number((view.TokenFlags & TOKEN_SANDBOX_INERT) !== 0)),
  // As where User Account Control is off: no token has a twin, and an administrator's is elevated.
  [TokenClass.ElevationType]: (memory) => dword(memory, TOKEN_ELEVATION_TYPE_DEFAULT),
  [TokenClass.LinkedToken]: () => {
    throw new NtError(status.STATUS_NO_SUCH_LOGON_SESSION);
  },
  [TokenClass.Elevation]: (memory, { groups }) =>
    dword(
      memory,
      Number(groups.some(({ sid, attributes }) => sid === ADMINISTRATORS && attributes & SE_GROUP_ENABLED)),
    ),
  [TokenClass.LogonSid]: (memory, { groups }) =>
    groupList(
      memory,
      groups.filter(({ attributes }) => attributes & SE_GROUP_LOGON_ID),
    ),
  [TokenClass.IsAppContainer]: (memory) => dword(memory, 0),
};

/** Each is given the pointer that is the whole of its structure. */
const DEFAULTS: Partial<Record<number, (memory: Memory, token: Token, pointer: number) => void>> = {
  [TokenClass.Owner]: (memory, token, pointer) => {
    token.owner = decodeSid(memory, pointer);
  },
  [TokenClass.PrimaryGroup]: (memory, token, pointer) => {
    const primaryGroup = decodeSid(memory, pointer);
    if (!token.groups.some(({ sid }) => sid === primaryGroup)) throw new NtError(status.STATUS_INVALID_PRIMARY_GROUP);
    token.change({ primaryGroup });
  },
  [TokenClass.DefaultDacl]: (memory, token, pointer) =>
    token.change({ defaultDacl: pointer ? decodeAcl(memory, pointer) : null }),
};

function setSession({ handles, thread, memory }: ServiceCall, handle: number, buffer: number, length: number): void {
  if (length !== 4) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  const token = handles.get(handle, Token, TOKEN_ADJUST_DEFAULT | TOKEN_ADJUST_SESSIONID);
  if (!thread.token.hasEnabled('SeTcbPrivilege')) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
  token.view.SessionId = memory.u32(buffer);
}

export const tokenInformationServices = [
  service(
    `NTSTATUS NtQueryInformationToken(HANDLE TokenHandle, TOKEN_INFORMATION_CLASS TokenInformationClass, PVOID TokenInformation,
      ULONG TokenInformationLength, _Out_ PULONG ReturnLength)`,
    (call, handle, kind, buffer, capacity, needed) => {
      const query = QUERIES[kind];
      if (!query) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      const [size, write] = query(
        call.memory,
        queriedToken(call, handle, kind === TokenClass.Source ? TOKEN_QUERY_SOURCE : TOKEN_QUERY),
      );
      needed.value = size;
      if (capacity < size) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
      write(buffer);
    },
  ),

  service(
    `NTSTATUS NtSetInformationToken(HANDLE TokenHandle, TOKEN_INFORMATION_CLASS TokenInformationClass, PVOID TokenInformation,
      ULONG TokenInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const { memory, handles } = call;
      if (kind === TokenClass.SessionId) return setSession(call, handle, buffer, length);
      const set = DEFAULTS[kind];
      if (!set) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      if (length < memory.pointerSize) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
      set(memory, handles.get(handle, Token, TOKEN_ADJUST_DEFAULT), memory.pointer(buffer));
    },
  ),
];
