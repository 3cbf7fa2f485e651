// Security descriptors and ACLs, between their form in memory and plain values. Audit lists are not kept.
import type { Memory } from '../../emulator/memory.js';
import { NtError } from './errors.js';
import { decodeSid, encodeSid, type Sid } from './sid.js';
import { STATUS_INVALID_ACL, STATUS_UNKNOWN_REVISION } from './status.js';
import { struct } from './struct.js';

export const ACCESS_ALLOWED_ACE_TYPE = 0;
export const ACCESS_DENIED_ACE_TYPE = 1;
export const INHERIT_ONLY_ACE = 8;
export const ACL_REVISION = 2;
export const SECURITY_DESCRIPTOR_REVISION = 1;
export const SE_DACL_PRESENT = 0x4;
export const SE_SELF_RELATIVE = 0x8000;

export const OWNER_SECURITY_INFORMATION = 1;
export const GROUP_SECURITY_INFORMATION = 2;
export const DACL_SECURITY_INFORMATION = 4;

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
/** The last four are offsets in a self-relative descriptor. */
export const SECURITY_DESCRIPTOR = struct('_SECURITY_DESCRIPTOR', {
  Revision: 'UChar',
  Sbz1: 'UChar',
  Control: 'Uint2B',
  Owner: 'Ptr32 Void',
  Group: 'Ptr32 Void',
  Sacl: 'Ptr32 _ACL',
  Dacl: 'Ptr32 _ACL',
});

export interface Ace {
  type: number;
  flags: number;
  mask: number;
  sid: Sid;
}

export interface SecurityDescriptor {
  owner?: Sid;
  group?: Sid;
  /** Null is present and grants everything; an empty list grants nothing. */
  dacl?: Ace[] | null;
}

export const allow = (sid: Sid, mask: number): Ace => ({ type: ACCESS_ALLOWED_ACE_TYPE, flags: 0, mask, sid });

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
function put(bytes: Uint8Array, offset: number, size: number, value: number): void {
  for (let i = 0; i < size; i++) bytes[offset + i] = value >>> (8 * i);
}

export function encodeAce({ type, flags, mask, sid }: Ace): Uint8Array {
  const bytes = concatenate([new Uint8Array(ACE.size), encodeSid(sid)]);
  bytes.set([type, flags, bytes.length]);
  put(bytes, ACE.offsetOf('Mask'), 4, mask);
  return bytes;
}

export function encodeAcl(aces: Ace[]): Uint8Array {
  const bytes = concatenate([new Uint8Array(ACL.size), ...aces.map(encodeAce)]);
  bytes[0] = ACL_REVISION;
  put(bytes, ACL.offsetOf('AclSize'), 2, bytes.length);
  put(bytes, ACL.offsetOf('AceCount'), 2, aces.length);
  return bytes;
}

/** The address of each entry, and last the address after them. */
export function aceAddresses(memory: Memory, address: number): number[] {
  const acl = ACL.at(memory, address);
  const addresses = [address + ACL.size];
  for (let i = 0; i < acl.AceCount; i++) {
    const size = ACE.at(memory, addresses[i]).AceSize;
    if (size < ACE.size || addresses[i] + size > address + acl.AclSize) throw new NtError(STATUS_INVALID_ACL);
    addresses.push(addresses[i] + size);
  }
  return addresses;
}

export function decodeAcl(memory: Memory, address: number): Ace[] {
  return aceAddresses(memory, address)
    .slice(0, -1)
    .map((entry) => {
      const { AceType: type, AceFlags: flags, Mask: mask } = ACE.at(memory, entry);
      return { type, flags, mask, sid: decodeSid(memory, entry + ACE.size) };
    });
}

/** In the self-relative form. */
export function encodeDescriptor({ owner, group, dacl }: SecurityDescriptor): Uint8Array {
  const parts = [
    ['Dacl', dacl && encodeAcl(dacl)],
    ['Owner', owner && encodeSid(owner)],
    ['Group', group && encodeSid(group)],
  ] as const;
  const header = new Uint8Array(SECURITY_DESCRIPTOR.size);
  header[0] = SECURITY_DESCRIPTOR_REVISION;
  put(
    header,
    SECURITY_DESCRIPTOR.offsetOf('Control'),
    2,
    SE_SELF_RELATIVE | (dacl === undefined ? 0 : SE_DACL_PRESENT),
  );
  const present: Uint8Array[] = [header];
  let end = header.length;
  for (const [field, part] of parts) {
    if (!part) continue;
    put(header, SECURITY_DESCRIPTOR.offsetOf(field), 4, end);
    present.push(part);
    end += part.length;
  }
  return concatenate(present);
}

/** The address of a part in either form of descriptor, or 0. */
export function descriptorPart(memory: Memory, address: number, part: 'Owner' | 'Group' | 'Dacl' | 'Sacl'): number {
  const view = SECURITY_DESCRIPTOR.at(memory, address);
  if (view.Revision !== SECURITY_DESCRIPTOR_REVISION) throw new NtError(STATUS_UNKNOWN_REVISION);
  return view[part] && view.Control & SE_SELF_RELATIVE ? address + view[part] : view[part];
}

export function decodeDescriptor(memory: Memory, address: number): SecurityDescriptor {
  const [owner, group, dacl] = (['Owner', 'Group', 'Dacl'] as const).map((part) =>
    descriptorPart(memory, address, part),
  );
  const descriptor: SecurityDescriptor = {};
  if (owner) descriptor.owner = decodeSid(memory, owner);
  if (group) descriptor.group = decodeSid(memory, group);
  if (SECURITY_DESCRIPTOR.at(memory, address).Control & SE_DACL_PRESENT)
    descriptor.dacl = dacl ? decodeAcl(memory, dacl) : null;
  return descriptor;
}

/** The parts that a SECURITY_INFORMATION mask names. */
export function selectParts({ owner, group, dacl }: SecurityDescriptor, information: number): SecurityDescriptor {
  return {
    ...(information & OWNER_SECURITY_INFORMATION && { owner }),
    ...(information & GROUP_SECURITY_INFORMATION && { group }),
    ...(information & DACL_SECURITY_INFORMATION && { dacl }),
  };
}
