// The descriptors that a server keeps for objects of its own, each in one block of the heap.
import { mapGenericRights } from '../../../kernel/ob/constants.js';
import { decodeAcl, GENERIC_MAPPING, INHERITED_ACE, inheritAcl, withRights } from '../../../kernel/rtl/acl.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { readTokenGroups } from '../../../kernel/rtl/groups.js';
import { SE_GROUP_OWNER } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { CURRENT_THREAD_EFFECTIVE_TOKEN, TokenClass } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { allocateCopy, processHeap } from '../heap/index.js';
import { queryToken, sidOfToken } from './tokens.js';

const SEF_DEFAULT_OWNER_FROM_PARENT = 0x20;
const SEF_DEFAULT_GROUP_FROM_PARENT = 0x40;

/** The lists that SEF_DACL_AUTO_INHERIT and SEF_SACL_AUTO_INHERIT name, as SECURITY_INFORMATION. */
const automatic = (flags: number): number => (flags & 3) * sd.DACL_SECURITY_INFORMATION;

const given = ({ memory }: Call, address: number): sd.SecurityDescriptor =>
  address ? sd.decodeDescriptor(memory, address) : {};

function store(call: Call, result: Cell, descriptor: sd.SecurityDescriptor, mapping: number): number {
  const specific = (mask: number): number => mapGenericRights(mask, GENERIC_MAPPING.at(call.memory, mapping));
  const [dacl, sacl] = [descriptor.dacl, descriptor.sacl].map((list) => withRights(list, specific));
  result.value = allocateCopy(call.process, sd.encodeDescriptor({ ...descriptor, dacl, sacl }));
  return status.STATUS_SUCCESS;
}

function* create(
  call: Call,
  parent: number,
  creator: number,
  result: Cell,
  isContainer: boolean,
  flags: number,
  handle: number,
  mapping: number,
): Routine<number> {
  const { memory } = call;
  const token = handle || CURRENT_THREAD_EFFECTIVE_TOKEN;
  const [own, above] = [given(call, creator), given(call, parent)];
  if (flags & SEF_DEFAULT_OWNER_FROM_PARENT) own.owner ??= above.owner;
  if (flags & SEF_DEFAULT_GROUP_FROM_PARENT) own.group ??= above.group;
  own.owner ??= yield* sidOfToken(call, token, TokenClass.Owner);
  own.group ??= yield* sidOfToken(call, token, TokenClass.PrimaryGroup);
  const descriptor = sd.replaceParts(
    sd.inheritDescriptor(above, own, isContainer, own),
    sd.autoInherit(above, own, isContainer),
    automatic(flags),
  );
  if (descriptor.dacl === undefined)
    descriptor.dacl = yield* queryToken(call, token, TokenClass.DefaultDacl, (buffer) =>
      memory.pointer(buffer) ? decodeAcl(memory, memory.pointer(buffer)) : undefined,
    );
  return store(call, result, descriptor, mapping);
}

function untyped(hasType: number, result: Cell): Cell {
  if (hasType) throw unimplemented("inheritance by an object's type");
  return result;
}

function* modify(
  call: Call,
  parts: number,
  changes: number,
  variable: Cell,
  flags: number,
  mapping: number,
  token: number,
): Routine<number> {
  const old = given(call, variable.value);
  const descriptor = sd.replaceParts(old, given(call, changes), parts);
  for (const [shift, list] of (['dacl', 'sacl'] as const).entries()) {
    const isMerged = automatic(flags) & parts & (sd.DACL_SECURITY_INFORMATION << shift);
    if (!isMerged || (descriptor.control ?? 0) & (sd.SE_DACL_PROTECTED << shift)) continue;
    const explicit = descriptor[list]?.filter((ace) => !(ace.flags & INHERITED_ACE)) ?? [];
    descriptor[list] = [...explicit, ...(old[list]?.filter((ace) => ace.flags & INHERITED_ACE) ?? [])];
    descriptor.control = (descriptor.control ?? 0) | (sd.SE_DACL_AUTO_INHERITED << shift);
  }
  if (parts & sd.OWNER_SECURITY_INFORMATION && token) {
    const groups = yield* queryToken(call, token, TokenClass.Groups, (buffer) => readTokenGroups(call.memory, buffer));
    const isOwn = groups.some(({ sid, attributes }) => sid === descriptor.owner && attributes & SE_GROUP_OWNER);
    if (!isOwn && descriptor.owner !== (yield* sidOfToken(call, token, TokenClass.User)))
      return status.STATUS_INVALID_OWNER;
  }
  const block = variable.value;
  store(call, variable, descriptor, mapping);
  processHeap(call.process).free(block);
  return status.STATUS_SUCCESS;
}

const NEW_OBJECT =
  'PSECURITY_DESCRIPTOR ParentDescriptor, PSECURITY_DESCRIPTOR CreatorDescriptor, _Out_ PSECURITY_DESCRIPTOR* NewDescriptor';
const NEW_OPTIONS = 'BOOLEAN IsDirectoryObject, ULONG AutoInheritFlags, HANDLE Token, PGENERIC_MAPPING GenericMapping';

export const privateObjectFunctions: Declaration[] = [
  stdcall(
    `NTSTATUS RtlNewSecurityObject(PSECURITY_DESCRIPTOR ParentDescriptor, PSECURITY_DESCRIPTOR CreatorDescriptor,
      _Out_ PSECURITY_DESCRIPTOR* NewDescriptor, BOOLEAN IsDirectoryObject, HANDLE Token, PGENERIC_MAPPING GenericMapping)`,
    (call, parent, creator, result, isContainer, ...rest) =>
      create(call, parent, creator, result, isContainer, 0, ...rest),
  ),
  stdcall(
    `NTSTATUS RtlNewSecurityObjectEx(${NEW_OBJECT}, GUID* ObjectType, ${NEW_OPTIONS})`,
    (call, parent, creator, result, type, ...rest) => create(call, parent, creator, untyped(type, result), ...rest),
  ),
  stdcall(
    `NTSTATUS RtlNewSecurityObjectWithMultipleInheritance(${NEW_OBJECT}, _Ignored_ GUID** ObjectTypes, ULONG GuidCount, ${NEW_OPTIONS})`,
    (call, parent, creator, result, count, ...rest) => create(call, parent, creator, untyped(count, result), ...rest),
  ),
  // Entries that the container would hand down are marked as inherited. A list with none of those is protected.
  stdcall(
    `NTSTATUS RtlConvertToAutoInheritSecurityObject(${NEW_OBJECT}, GUID* ObjectType, BOOLEAN IsDirectoryObject, PGENERIC_MAPPING GenericMapping)`,
    (call, parent, current, result, type, isContainer, mapping) => {
      const [above, own] = [given(call, parent), given(call, current)];
      const keyOf = ({ type, sid, mask, flags }: sd.Ace): string =>
        [type, sid, mapGenericRights(mask, GENERIC_MAPPING.at(call.memory, mapping)), flags & ~INHERITED_ACE].join();
      for (const [shift, list] of (['dacl', 'sacl'] as const).entries()) {
        const [handed, held] = [inheritAcl(above[list] ?? [], isContainer, own).map(keyOf), own[list]];
        if (held && handed.length > 0 && handed.every((key) => held.map(keyOf).includes(key)))
          own[list] = held.filter((ace) => !handed.includes(keyOf(ace)));
        else own.control = (own.control ?? 0) | (sd.SE_DACL_PROTECTED << shift);
      }
      return store(call, untyped(type, result), sd.autoInherit(above, own, isContainer), mapping);
    },
  ),
  stdcall(
    `NTSTATUS RtlQuerySecurityObject(PSECURITY_DESCRIPTOR ObjectDescriptor, SECURITY_INFORMATION SecurityInformation,
      PSECURITY_DESCRIPTOR ResultantDescriptor, ULONG DescriptorLength, _Out_ PULONG ReturnLength)`,
    ({ memory }, address, parts, buffer, capacity, needed) => {
      const bytes = sd.encodeDescriptor(sd.replaceParts({}, sd.decodeDescriptor(memory, address), parts));
      needed.value = bytes.length;
      if (capacity < bytes.length) return status.STATUS_BUFFER_TOO_SMALL;
      memory.write(buffer, bytes);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlSetSecurityObject(SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR ModificationDescriptor,
      _Inout_ PSECURITY_DESCRIPTOR* ObjectsSecurityDescriptor, PGENERIC_MAPPING GenericMapping, HANDLE Token)`,
    (call, parts, changes, variable, ...rest) => modify(call, parts, changes, variable, 0, ...rest),
  ),
  stdcall(
    `NTSTATUS RtlSetSecurityObjectEx(SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR ModificationDescriptor,
      _Inout_ PSECURITY_DESCRIPTOR* ObjectsSecurityDescriptor, ULONG AutoInheritFlags, PGENERIC_MAPPING GenericMapping, HANDLE Token)`,
    modify,
  ),
  stdcall('NTSTATUS RtlDeleteSecurityObject(_Inout_ PSECURITY_DESCRIPTOR* ObjectDescriptor)', (call, variable) => {
    processHeap(call.process).free(variable.value);
    return status.STATUS_SUCCESS;
  }),
];
