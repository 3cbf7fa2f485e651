// GetTokenInformation.
import type { Memory } from '../../../emulator/memory.js';
import { LUID_AND_ATTRIBUTES } from '../../../kernel/layouts/index.js';
import { encodeAcl } from '../../../kernel/rtl/descriptor.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { encodeSid } from '../../../kernel/rtl/sid.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Group, groupsSize, TOKEN_QUERY, Token, writeGroups, writePrivileges } from '../../../kernel/se/token.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { requireRoom } from '../../results.js';

/** TOKEN_INFORMATION_CLASS, as far as XP's goes. */
const enum TokenClass {
  User = 1,
  Groups = 2,
  Privileges = 3,
  Owner = 4,
  PrimaryGroup = 5,
  DefaultDacl = 6,
  Type = 8,
  ImpersonationLevel = 9,
  Statistics = 10,
  RestrictedSids = 11,
  SessionId = 12,
  End = 18,
}

const NEVER_EXPIRES = [0xffffffff, 0x7fffffff];

interface Answer {
  size: number;
  write(memory: Memory, address: number): void;
}

const words = (...values: number[]): Answer => ({
  size: 4 * values.length,
  write(memory, address) {
    for (const [index, value] of values.entries()) memory.setU32(address + 4 * index, value);
  },
});

/** A DWORD that depends on where the rest is, and the rest. */
const headed = (head: (rest: number) => number, rest: Answer): Answer => ({
  size: 4 + rest.size,
  write(memory, address) {
    memory.setU32(address, head(address + 4));
    rest.write(memory, address + 4);
  },
});

const pointerTo = (bytes: Uint8Array): Answer =>
  headed((rest) => rest, { size: bytes.length, write: (memory, address) => memory.write(address, bytes) });
const sids = (groups: Group[]): Answer => ({
  size: groupsSize(groups),
  write: (memory, address) => void writeGroups(memory, address, groups),
});
const countedSids = (groups: Group[]): Answer => headed(() => groups.length, sids(groups));

function describe({ contents, view }: Token, kind: number): Answer {
  const {
    privileges,
    groups: [user, ...groups],
  } = contents;
  switch (kind) {
    case TokenClass.User:
      return sids([user]);
    case TokenClass.Groups:
      return countedSids(groups);
    case TokenClass.RestrictedSids:
      return countedSids(contents.restricting);
    case TokenClass.Privileges:
      return headed(() => privileges.length, {
        size: privileges.length * LUID_AND_ATTRIBUTES.size,
        write: (memory, address) => writePrivileges(memory, address, privileges),
      });
    case TokenClass.Owner:
      return pointerTo(encodeSid(user.sid));
    case TokenClass.PrimaryGroup:
      return pointerTo(encodeSid(contents.primaryGroup));
    case TokenClass.DefaultDacl:
      return pointerTo(encodeAcl(contents.defaultDacl));
    case TokenClass.Type:
      return words(view.TokenType);
    case TokenClass.ImpersonationLevel:
      return words(view.ImpersonationLevel);
    case TokenClass.SessionId:
      return words(view.SessionId);
    case TokenClass.Statistics: {
      const ids = [view.TokenId.LowPart, 0, contents.logonId, 0];
      const counts = [view.DynamicCharged, view.DynamicAvailable, groups.length, privileges.length];
      return words(
        ...ids,
        ...NEVER_EXPIRES,
        view.TokenType,
        view.ImpersonationLevel,
        ...counts,
        view.ModifiedId.LowPart,
        0,
      );
    }
    default:
      throw kind > 0 && kind < TokenClass.End
        ? unimplemented(`token information class ${kind}`)
        : new Win32Error(ERROR_INVALID_PARAMETER);
  }
}

export const tokenInformation: Declaration[] = [
  stdcall(
    `BOOL GetTokenInformation(HANDLE TokenHandle, TOKEN_INFORMATION_CLASS TokenInformationClass, LPVOID TokenInformation,
      DWORD TokenInformationLength, PDWORD ReturnLength)`,
    (call, handle, kind, buffer, capacity, needed) => {
      const { size, write } = describe(call.handles.get(handle, Token, TOKEN_QUERY), kind);
      requireRoom(call, size, capacity, needed);
      write(call.memory, buffer);
      return true;
    },
    { probes: true },
  ),
];
