// Access control lists, between their form in memory and plain values.
import type { Memory } from '../../emulator/memory.js';
import { NtError } from './errors.js';
import { CREATOR_GROUP, CREATOR_OWNER, decodeSid, encodeSid, type Sid } from './sid.js';
import { STATUS_INVALID_ACL } from './status.js';
import { struct } from './struct.js';

export const ACL_REVISION = 2;
export const ACL_REVISION_DS = 4;
export const LARGEST_ACL = 0xfffc;

export const ACCESS_ALLOWED_ACE_TYPE = 0;
export const ACCESS_DENIED_ACE_TYPE = 1;
export const SYSTEM_AUDIT_ACE_TYPE = 2;
/** Added to one of those, it gives the type that also names a part of an object. */
export const OBJECT_ACE_TYPES = 5;
export const SYSTEM_MANDATORY_LABEL_ACE_TYPE = 0x11;

export const OBJECT_INHERIT_ACE = 0x1;
export const CONTAINER_INHERIT_ACE = 0x2;
export const NO_PROPAGATE_INHERIT_ACE = 0x4;
export const INHERIT_ONLY_ACE = 0x8;
export const INHERITANCE_FLAGS = 0xf;
export const INHERITED_ACE = 0x10;
export const SUCCESSFUL_ACCESS_ACE_FLAG = 0x40;
export const FAILED_ACCESS_ACE_FLAG = 0x80;

const GUID_SIZE = 16;

export const ACL = struct('_ACL', {
  AclRevision: 'UChar',
  Sbz1: 'UChar',
  AclSize: 'Uint2B',
  AceCount: 'Uint2B',
  Sbz2: 'Uint2B',
});
/** The SID follows. */
export const ACE = struct('_ACCESS_ALLOWED_ACE', {
  AceType: 'UChar',
  AceFlags: 'UChar',
  AceSize: 'Uint2B',
  Mask: 'Uint4B',
});

export interface Ace {
  type: number;
  flags: number;
  mask: number;
  sid: Sid;
  /** Of an object ACE: the flags and GUIDs that stand before its SID. */
  object?: Uint8Array;
}

export const allow = (sid: Sid, mask: number, flags = 0): Ace => ({ type: ACCESS_ALLOWED_ACE_TYPE, flags, mask, sid });
export const isObjectAce = (type: number): boolean => type >= OBJECT_ACE_TYPES && type <= OBJECT_ACE_TYPES + 3;

export function concatenate(parts: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

/** Cheaper, for a few bytes, than a DataView. */
export function put(bytes: Uint8Array, offset: number, size: number, value: number): void {
  for (let i = 0; i < size; i++) bytes[offset + i] = value >>> (8 * i);
}

/** The part of an object ACE that names the type of object, and the type that inherits it. */
export const objectPart = (type?: Uint8Array, heir?: Uint8Array): Uint8Array =>
  concatenate([
    Uint8Array.of((type ? 1 : 0) | (heir ? 2 : 0), 0, 0, 0),
    ...[type, heir].filter((guid) => guid !== undefined),
  ]);

export function encodeAce({ type, flags, mask, sid, object }: Ace): Uint8Array {
  const bytes = concatenate([new Uint8Array(ACE.size), ...(object ? [object] : []), encodeSid(sid)]);
  bytes.set([type, flags, bytes.length]);
  put(bytes, ACE.offsetOf('Mask'), 4, mask);
  return bytes;
}

export function encodeAcl(aces: Ace[]): Uint8Array {
  const bytes = concatenate([new Uint8Array(ACL.size), ...aces.map(encodeAce)]);
  if (bytes.length > LARGEST_ACL) throw new NtError(STATUS_INVALID_ACL);
  bytes[0] = aces.some(({ object }) => object) ? ACL_REVISION_DS : ACL_REVISION;
  put(bytes, ACL.offsetOf('AclSize'), 2, bytes.length);
  put(bytes, ACL.offsetOf('AceCount'), 2, aces.length);
  return bytes;
}

/** The address of each entry, and last the address after them. */
export function aceAddresses(memory: Memory, address: number): number[] {
  const { AclRevision, AceCount, AclSize } = ACL.at(memory, address);
  if (AclRevision < ACL_REVISION || AclRevision > ACL_REVISION_DS || AclSize < ACL.size)
    throw new NtError(STATUS_INVALID_ACL);
  const addresses = [address + ACL.size];
  for (let i = 0; i < AceCount; i++) {
    const size = ACE.at(memory, addresses[i]).AceSize;
    if (size < ACE.size || addresses[i] + size > address + AclSize) throw new NtError(STATUS_INVALID_ACL);
    addresses.push(addresses[i] + size);
  }
  return addresses;
}

function decodeAce(memory: Memory, address: number): Ace {
  const { AceType: type, AceFlags: flags, Mask: mask } = ACE.at(memory, address);
  const rest = address + ACE.size;
  if (!isObjectAce(type)) return { type, flags, mask, sid: decodeSid(memory, rest) };
  const present = memory.u32(rest);
  const object = memory.read(rest, 4 + GUID_SIZE * ((present & 1) + ((present >> 1) & 1)));
  return { type, flags, mask, sid: decodeSid(memory, rest + object.length), object };
}

export const decodeAcl = (memory: Memory, address: number): Ace[] =>
  aceAddresses(memory, address)
    .slice(0, -1)
    .map((entry) => decodeAce(memory, entry));

/** What a new object gets from its container's list. `creator` says whom CREATOR OWNER and CREATOR GROUP stand for. */
export function inheritAcl(aces: Ace[], isContainer: boolean, creator: { owner?: Sid; group?: Sid }): Ace[] {
  return aces.flatMap((ace) => {
    const heritable = ace.flags & (OBJECT_INHERIT_ACE | CONTAINER_INHERIT_ACE);
    const applies = ace.flags & (isContainer ? CONTAINER_INHERIT_ACE : OBJECT_INHERIT_ACE);
    const passedOn = isContainer && !(ace.flags & NO_PROPAGATE_INHERIT_ACE) ? heritable : 0;
    const flags = (ace.flags & ~INHERITANCE_FLAGS) | INHERITED_ACE;
    const sid =
      (ace.sid === CREATOR_OWNER ? creator.owner : ace.sid === CREATOR_GROUP ? creator.group : undefined) ?? ace.sid;
    if (applies && sid === ace.sid) return { ...ace, flags: flags | passedOn };
    return [
      ...(applies ? [{ ...ace, flags, sid }] : []),
      ...(passedOn ? [{ ...ace, flags: flags | passedOn | INHERIT_ONLY_ACE }] : []),
    ];
  });
}

export const GENERIC_MAPPING = struct('_GENERIC_MAPPING', {
  read: 'Uint4B',
  write: 'Uint4B',
  execute: 'Uint4B',
  all: 'Uint4B',
});

/** Changes the rights of the entries that apply to the object itself. */
export const withRights = (
  aces: Ace[] | null | undefined,
  change: (mask: number) => number,
): Ace[] | null | undefined =>
  aces ? aces.map((ace) => (ace.flags & INHERIT_ONLY_ACE ? ace : { ...ace, mask: change(ace.mask) })) : aces;
