// Arrays of SIDs and of privileges, each with its attributes, as tokens hold them and as services take and give them.
import type { Memory } from '../../emulator/memory.js';
import { LUID_AND_ATTRIBUTES, SID_AND_ATTRIBUTES } from '../layouts/index.js';
import { NtError } from './errors.js';
import { decodeSid, encodeSid, type Sid } from './sid.js';
import { STATUS_INVALID_PARAMETER } from './status.js';

const MOST_ENTRIES = 1024;

export interface Group {
  sid: Sid;
  attributes: number;
}

export interface HeldPrivilege {
  luid: number;
  attributes: number;
}

function readArray<Entry>(count: number, read: (index: number) => Entry): Entry[] {
  if (count > MOST_ENTRIES) throw new NtError(STATUS_INVALID_PARAMETER);
  const entries: Entry[] = [];
  for (let index = 0; index < count; index++) entries.push(read(index));
  return entries;
}

export const groupsSize = (memory: Memory, groups: Group[]): number =>
  groups.reduce((size, { sid }) => size + SID_AND_ATTRIBUTES.in(memory).size + encodeSid(sid).length, 0);

export const readGroups = (memory: Memory, address: number, count: number): Group[] =>
  readArray(count, (index) => {
    const entry = SID_AND_ATTRIBUTES.atIndex(memory, address, index);
    return { sid: decodeSid(memory, entry.Sid), attributes: entry.Attributes };
  });

/** Writes the array and then the SIDs, and returns the address after them. */
export function writeGroups(memory: Memory, address: number, groups: Group[]): number {
  const { size } = SID_AND_ATTRIBUTES.in(memory);
  let next = address + groups.length * size;
  for (const [index, { sid, attributes }] of groups.entries()) {
    const bytes = encodeSid(sid);
    SID_AND_ATTRIBUTES.initialize(memory, address + index * size, { Sid: next, Attributes: attributes });
    memory.write(next, bytes);
    next += bytes.length;
  }
  return next;
}

export const readPrivileges = (memory: Memory, address: number, count: number): HeldPrivilege[] =>
  readArray(count, (index) => {
    const { Luid, Attributes } = LUID_AND_ATTRIBUTES.atIndex(memory, address, index);
    return { luid: Luid.LowPart + Luid.HighPart * 2 ** 32, attributes: Attributes };
  });

export function writePrivileges(memory: Memory, address: number, privileges: HeldPrivilege[]): void {
  for (const [index, { luid, attributes }] of privileges.entries())
    LUID_AND_ATTRIBUTES.initialize(memory, address + index * LUID_AND_ATTRIBUTES.size, {
      Attributes: attributes,
    }).Luid.LowPart = luid;
}

/** TOKEN_GROUPS: a count, and the array where a pointer would be aligned. NULL is an empty list. */
export const readTokenGroups = (memory: Memory, address: number): Group[] =>
  address ? readGroups(memory, address + memory.pointerSize, memory.u32(address)) : [];

export const tokenGroupsSize = (memory: Memory, groups: Group[]): number =>
  memory.pointerSize + groupsSize(memory, groups);

export function writeTokenGroups(memory: Memory, address: number, groups: Group[]): void {
  memory.setU32(address, groups.length);
  writeGroups(memory, address + memory.pointerSize, groups);
}

/** TOKEN_PRIVILEGES: a count and the array. */
export const readTokenPrivileges = (memory: Memory, address: number): HeldPrivilege[] =>
  address ? readPrivileges(memory, address + 4, memory.u32(address)) : [];

export const tokenPrivilegesSize = (privileges: HeldPrivilege[]): number =>
  4 + privileges.length * LUID_AND_ATTRIBUTES.size;

export function writeTokenPrivileges(memory: Memory, address: number, privileges: HeldPrivilege[]): void {
  memory.setU32(address, privileges.length);
  writePrivileges(memory, address + 4, privileges);
}
