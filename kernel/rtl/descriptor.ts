// Security descriptors, between their two forms in memory and plain values.
import type { Memory } from '../../emulator/memory.js';
import { type Ace, concatenate, decodeAcl, encodeAcl, INHERITED_ACE, inheritAcl, put } from './acl.js';
import { NtError } from './errors.js';
import { decodeSid, encodeSid, type Sid } from './sid.js';
import { STATUS_UNKNOWN_REVISION } from './status.js';
import { struct } from './struct.js';

export { type Ace, allow, concatenate, INHERIT_ONLY_ACE } from './acl.js';

export const SECURITY_DESCRIPTOR_REVISION = 1;
export const SE_DACL_PRESENT = 0x4;
export const SE_SACL_PRESENT = 0x10;
/** Each of these three is doubled for the SACL. */
export const SE_DACL_AUTO_INHERIT_REQ = 0x100;
export const SE_DACL_AUTO_INHERITED = 0x400;
export const SE_DACL_PROTECTED = 0x1000;
export const SE_SELF_RELATIVE = 0x8000;
const DACL_CONTROL = SE_DACL_AUTO_INHERIT_REQ | SE_DACL_AUTO_INHERITED | SE_DACL_PROTECTED;
const SACL_CONTROL = 2 * DACL_CONTROL;
export const INHERITANCE_CONTROL = DACL_CONTROL | SACL_CONTROL;

export const OWNER_SECURITY_INFORMATION = 1;
export const GROUP_SECURITY_INFORMATION = 2;
export const DACL_SECURITY_INFORMATION = 4;
export const SACL_SECURITY_INFORMATION = 8;

const HEADER = { Revision: 'UChar', Sbz1: 'UChar', Control: 'Uint2B' } as const;
export const SECURITY_DESCRIPTOR = struct('_SECURITY_DESCRIPTOR', {
  ...HEADER,
  Owner: 'Ptr Void',
  Group: 'Ptr Void',
  Sacl: 'Ptr _ACL',
  Dacl: 'Ptr _ACL',
});
/** Its parts follow it, at these offsets. */
export const SECURITY_DESCRIPTOR_RELATIVE = struct('_SECURITY_DESCRIPTOR_RELATIVE', {
  ...HEADER,
  Owner: 'Uint4B',
  Group: 'Uint4B',
  Sacl: 'Uint4B',
  Dacl: 'Uint4B',
});

export type DescriptorPart = 'Owner' | 'Group' | 'Dacl' | 'Sacl';
/** The control bit without which a list is absent, whatever its pointer. */
export const PRESENT: Record<DescriptorPart, number> = {
  Owner: 0,
  Group: 0,
  Dacl: SE_DACL_PRESENT,
  Sacl: SE_SACL_PRESENT,
};

export interface SecurityDescriptor {
  owner?: Sid;
  group?: Sid;
  /** Null is present and grants everything; an empty list grants nothing. */
  dacl?: Ace[] | null;
  /** It is kept, but no access is audited. */
  sacl?: Ace[] | null;
  /** The bits of INHERITANCE_CONTROL. */
  control?: number;
}

/** Lays the parts out after a self-relative header. */
export function packDescriptor(control: number, parts: Partial<Record<DescriptorPart, Uint8Array>>): Uint8Array {
  const header = new Uint8Array(SECURITY_DESCRIPTOR_RELATIVE.size);
  header[0] = SECURITY_DESCRIPTOR_REVISION;
  put(header, SECURITY_DESCRIPTOR_RELATIVE.offsetOf('Control'), 2, control | SE_SELF_RELATIVE);
  const present: Uint8Array[] = [header];
  let end = header.length;
  for (const field of ['Sacl', 'Dacl', 'Owner', 'Group'] as const) {
    const part = parts[field];
    if (!part) continue;
    put(header, SECURITY_DESCRIPTOR_RELATIVE.offsetOf(field), 4, end);
    present.push(part);
    end += part.length;
  }
  return concatenate(present);
}

export function encodeDescriptor({ owner, group, dacl, sacl, control = 0 }: SecurityDescriptor): Uint8Array {
  return packDescriptor(
    control | (dacl === undefined ? 0 : SE_DACL_PRESENT) | (sacl === undefined ? 0 : SE_SACL_PRESENT),
    {
      Owner: owner ? encodeSid(owner) : undefined,
      Group: group ? encodeSid(group) : undefined,
      Dacl: dacl ? encodeAcl(dacl) : undefined,
      Sacl: sacl ? encodeAcl(sacl) : undefined,
    },
  );
}

export function controlOf(memory: Memory, address: number): number {
  const { Revision, Control } = SECURITY_DESCRIPTOR_RELATIVE.at(memory, address);
  if (Revision !== SECURITY_DESCRIPTOR_REVISION) throw new NtError(STATUS_UNKNOWN_REVISION);
  return Control;
}

/** The address of a part in either form of descriptor, or 0. */
export function descriptorPart(memory: Memory, address: number, part: DescriptorPart): number {
  const control = controlOf(memory, address);
  if (PRESENT[part] & ~control) return 0;
  if (!(control & SE_SELF_RELATIVE)) return SECURITY_DESCRIPTOR.at(memory, address)[part];
  const offset = SECURITY_DESCRIPTOR_RELATIVE.at(memory, address)[part];
  return offset && address + offset;
}

export function decodeDescriptor(memory: Memory, address: number): SecurityDescriptor {
  const control = controlOf(memory, address);
  const [owner, group, dacl, sacl] = (['Owner', 'Group', 'Dacl', 'Sacl'] as const).map((part) =>
    descriptorPart(memory, address, part),
  );
  const descriptor: SecurityDescriptor = {};
  if (owner) descriptor.owner = decodeSid(memory, owner);
  if (group) descriptor.group = decodeSid(memory, group);
  if (control & SE_DACL_PRESENT) descriptor.dacl = dacl ? decodeAcl(memory, dacl) : null;
  if (control & SE_SACL_PRESENT) descriptor.sacl = sacl ? decodeAcl(memory, sacl) : null;
  if (control & INHERITANCE_CONTROL) descriptor.control = control & INHERITANCE_CONTROL;
  return descriptor;
}

/** `base`, but with the parts that a SECURITY_INFORMATION mask names taken from `from`. */
export function replaceParts(
  base: SecurityDescriptor,
  from: SecurityDescriptor,
  information: number,
): SecurityDescriptor {
  const source = (part: number): SecurityDescriptor => (information & part ? from : base);
  const [{ dacl, control: daclControl = 0 }, { sacl, control: saclControl = 0 }] = [
    source(DACL_SECURITY_INFORMATION),
    source(SACL_SECURITY_INFORMATION),
  ];
  const control = (daclControl & DACL_CONTROL) | (saclControl & SACL_CONTROL);
  return {
    owner: source(OWNER_SECURITY_INFORMATION).owner,
    group: source(GROUP_SECURITY_INFORMATION).group,
    dacl,
    sacl,
    control,
  };
}

/** A list that the creator does not give comes from the container, if that has entries to hand down. */
export function inheritDescriptor(
  parent: SecurityDescriptor,
  given: SecurityDescriptor | undefined,
  isContainer: boolean,
  creator: SecurityDescriptor,
): SecurityDescriptor {
  const descriptor = { ...given };
  for (const list of ['dacl', 'sacl'] as const) {
    const inherited = descriptor[list] === undefined ? inheritAcl(parent[list] ?? [], isContainer, creator) : [];
    if (inherited.length > 0) descriptor[list] = inherited;
  }
  return descriptor;
}

/** Each list that is not protected has its inherited entries replaced by what the container hands down now. */
export function autoInherit(
  parent: SecurityDescriptor,
  own: SecurityDescriptor,
  isContainer: boolean,
): SecurityDescriptor {
  const descriptor = { ...own, control: own.control ?? 0 };
  for (const [list, shift] of [
    ['dacl', 0],
    ['sacl', 1],
  ] as const) {
    const isProtected = descriptor.control & (SE_DACL_PROTECTED << shift);
    const inherited = isProtected ? [] : inheritAcl(parent[list] ?? [], isContainer, own);
    if (own[list] === null || (!own[list] && inherited.length === 0)) continue;
    const explicit = (own[list] ?? []).filter(({ flags }) => isProtected || !(flags & INHERITED_ACE));
    descriptor[list] = [...explicit.map((ace) => ({ ...ace, flags: ace.flags & ~INHERITED_ACE })), ...inherited];
    descriptor.control |= SE_DACL_AUTO_INHERITED << shift;
  }
  return descriptor;
}
