// The descriptors that a server keeps for objects of its own, each in one block of the heap.
import { mapGenericRights } from '../../../kernel/ob/constants.js';
import { decodeAcl, GENERIC_MAPPING, withRights } from '../../../kernel/rtl/acl.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { readTokenGroups } from '../../../kernel/rtl/groups.js';
import { SE_GROUP_OWNER } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import { CURRENT_THREAD_EFFECTIVE_TOKEN, TokenClass } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { allocateCopy, processHeap } from '../heap/index.js';
import { queryToken, sidOfToken } from './tokens.js';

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
  handle: number,
  mapping: number,
): Routine<number> {
  const { memory } = call;
  const token = handle || CURRENT_THREAD_EFFECTIVE_TOKEN;
  const own = given(call, creator);
  own.owner ??= yield* sidOfToken(call, token, TokenClass.Owner);
  own.group ??= yield* sidOfToken(call, token, TokenClass.PrimaryGroup);
  const descriptor = sd.inheritDescriptor(given(call, parent), own, isContainer, own);
  if (descriptor.dacl === undefined)
    descriptor.dacl = yield* queryToken(call, token, TokenClass.DefaultDacl, (buffer) =>
      memory.pointer(buffer) ? decodeAcl(memory, memory.pointer(buffer)) : undefined,
    );
  return store(call, result, descriptor, mapping);
}

export const privateObjectFunctions: Declaration[] = [
  stdcall(
    `NTSTATUS RtlNewSecurityObject(PSECURITY_DESCRIPTOR ParentDescriptor, PSECURITY_DESCRIPTOR CreatorDescriptor,
      _Out_ PSECURITY_DESCRIPTOR* NewDescriptor, BOOLEAN IsDirectoryObject, HANDLE Token, PGENERIC_MAPPING GenericMapping)`,
    create,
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
    function* (call, parts, changes, variable, mapping, token) {
      const old = variable.value;
      const descriptor = sd.replaceParts(given(call, old), given(call, changes), parts);
      if (parts & sd.OWNER_SECURITY_INFORMATION && token) {
        const groups = yield* queryToken(call, token, TokenClass.Groups, (buffer) =>
          readTokenGroups(call.memory, buffer),
        );
        const isOwn = groups.some(({ sid, attributes }) => sid === descriptor.owner && attributes & SE_GROUP_OWNER);
        if (!isOwn && descriptor.owner !== (yield* sidOfToken(call, token, TokenClass.User)))
          return status.STATUS_INVALID_OWNER;
      }
      store(call, variable, descriptor, mapping);
      processHeap(call.process).free(old);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDeleteSecurityObject(_Inout_ PSECURITY_DESCRIPTOR* ObjectDescriptor)', (call, variable) => {
    processHeap(call.process).free(variable.value);
    return status.STATUS_SUCCESS;
  }),
];
