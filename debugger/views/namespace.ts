// Objects by name and their descriptors, as `!object` and `!sd` show them.
import { ACCOUNTS } from '../../dlls/advapi32/security/well-known.js';
import type { Memory } from '../../emulator/memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Directory } from '../../kernel/ob/directory.js';
import type { KernelObject } from '../../kernel/ob/object.js';
import { SymbolicLink } from '../../kernel/ob/symbolic-link.js';
import type { Ace } from '../../kernel/rtl/acl.js';
import { controlOf, decodeDescriptor } from '../../kernel/rtl/descriptor.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Sid } from '../../kernel/rtl/sid.js';
import { MinintError } from '../../machine/error.js';

const ACE_TYPES = ['ACCESS_ALLOWED_ACE_TYPE', 'ACCESS_DENIED_ACE_TYPE', 'SYSTEM_AUDIT_ACE_TYPE'];

/** Links are not followed. */
export function objectNamed({ objects }: Kernel, path: string): KernelObject {
  let object: KernelObject | undefined = objects.root;
  for (const name of path
    .replace(/^\\\?\?/, '\\GLOBAL??')
    .split('\\')
    .filter(Boolean))
    object = object instanceof Directory ? object.find(name, true) : undefined;
  if (!object) throw new MinintError(`there is no object ${path}`);
  return object;
}

export function formatObject(object: KernelObject): string[] {
  const { address, header, type, directoryEntry: entry, fullName } = object;
  const name = printable(entry?.name ?? fullName);
  const members = object instanceof Directory ? object.listing : [];
  return [
    `Object: ${hex(address)}  Type: (${hex(header.Type)}) ${type.name}`,
    `    ObjectHeader: ${hex(header.address)}  SecurityDescriptor: ${hex(header.SecurityDescriptor)}`,
    `    HandleCount: ${header.HandleCount}  PointerCount: ${header.PointerCount}`,
    ...(name ? [`    Directory Object: ${hex(entry?.directory.address ?? 0)}  Name: ${name}`] : []),
    ...(object instanceof SymbolicLink ? [`    Target String is '${printable(object.target)}'`] : []),
    ...(members.length > 0 ? ['', '    Hash Address  Type          Name'] : []),
    ...members.map(({ link, object: member, name: leaf }) => {
      const bucket =
        link >= address && link < address + type.bodySize ? String((link - address) / 4).padStart(2, '0') : '  ';
      return `     ${bucket}  ${hex(member.address)} ${member.type.name.padEnd(13)} ${printable(leaf)}`;
    }),
  ];
}

export function withAccountName(sid: Sid): string {
  const account = ACCOUNTS.find((each) => each.sid === sid);
  return account ? `${sid} (${account.domain ? `${account.domain}\\` : ''}${account.name})` : sid;
}

export function formatDescriptor(memory: Memory, address: number, show: (sid: Sid) => string): string[] {
  const { owner, group, dacl, sacl } = decodeDescriptor(memory, address);
  const list = (label: string, aces: Ace[] | null | undefined): string[] =>
    aces
      ? [
          `->${label}    : ->AceCount: ${aces.length}`,
          ...aces.map(
            ({ type, flags, mask, sid }, index) =>
              `->${label}    : ->Ace[${index}]: ${ACE_TYPES[type] ?? `type ${type}`} Flags: 0x${hex(flags, 1)} Mask: 0x${hex(mask)} ${show(sid)}`,
          ),
        ]
      : [`->${label}    : is NULL`];
  return [
    `->Control : 0x${hex(controlOf(memory, address), 4)}`,
    `->Owner   : ${owner ? show(owner) : 'is NULL'}`,
    `->Group   : ${group ? show(group) : 'is NULL'}`,
    ...list('Dacl', dacl),
    ...list('Sacl', sacl),
  ];
}
