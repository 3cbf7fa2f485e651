// Security descriptors in a program's own memory.
import { ACL } from '../../../kernel/rtl/acl.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { isReadable } from './acls.js';
import { lengthOfSid } from './sids.js';

const { SECURITY_DESCRIPTOR, SECURITY_DESCRIPTOR_RELATIVE, SE_SELF_RELATIVE } = sd;
type Part = sd.DescriptorPart;
const PARTS = ['Dacl', 'Sacl', 'Owner', 'Group'] as const;
const DEFAULTED: Record<Part, number> = { Owner: 0x1, Group: 0x2, Dacl: 0x8, Sacl: 0x20 };
/** With SE_DACL_UNTRUSTED and SE_SERVER_SECURITY. */
const SETTABLE_CONTROL = sd.INHERITANCE_CONTROL | 0xc0;
const SE_RM_CONTROL_VALID = 0x4000;

function setPart(
  { memory }: Call,
  address: number,
  part: Part,
  present: boolean,
  value: number,
  defaulted: boolean,
): number {
  const control = sd.controlOf(memory, address);
  if (control & SE_SELF_RELATIVE) return status.STATUS_INVALID_SECURITY_DESCR;
  const view = SECURITY_DESCRIPTOR.at(memory, address);
  view.Control =
    (control & ~(sd.PRESENT[part] | DEFAULTED[part])) |
    (present ? sd.PRESENT[part] : 0) |
    (present && defaulted ? DEFAULTED[part] : 0);
  view[part] = present ? value : 0;
  return status.STATUS_SUCCESS;
}

function getPart({ memory }: Call, address: number, part: Part, value: Cell, defaulted: Cell): number {
  value.value = sd.descriptorPart(memory, address, part);
  defaulted.value = (sd.controlOf(memory, address) & DEFAULTED[part]) !== 0;
  return status.STATUS_SUCCESS;
}

const sidAccessors = (part: 'Owner' | 'Group'): Declaration[] => [
  stdcall(
    `NTSTATUS RtlSet${part}SecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, PSID Sid, BOOLEAN Defaulted)`,
    (call, address, ...rest) => setPart(call, address, part, true, ...rest),
  ),
  stdcall(
    `NTSTATUS RtlGet${part}SecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, _Out_opt_ PSID* Sid, _Out_opt_ PBOOLEAN Defaulted)`,
    (call, address, ...rest) => getPart(call, address, part, ...rest),
  ),
];

const listAccessors = (part: 'Dacl' | 'Sacl'): Declaration[] => [
  stdcall(
    `NTSTATUS RtlSet${part}SecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, BOOLEAN Present, PACL Acl, BOOLEAN Defaulted)`,
    (call, address, ...rest) => setPart(call, address, part, ...rest),
  ),
  stdcall(
    `NTSTATUS RtlGet${part}SecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, _Out_opt_ PBOOLEAN Present,
      _Out_opt_ PACL* Acl, _Out_opt_ PBOOLEAN Defaulted)`,
    (call, address, present, ...rest) => {
      present.value = (sd.controlOf(call.memory, address) & sd.PRESENT[part]) !== 0;
      return getPart(call, address, part, ...rest);
    },
  ),
];

/** As they are, with any room that a list has to spare. */
function partsOf(call: Call, address: number): Partial<Record<Part, Uint8Array>> {
  const parts: Partial<Record<Part, Uint8Array>> = {};
  for (const part of PARTS) {
    const at = sd.descriptorPart(call.memory, address, part);
    if (at)
      parts[part] = call.memory.read(
        at,
        sd.PRESENT[part] ? alignUp(ACL.at(call.memory, at).AclSize, 4) : lengthOfSid(call, at),
      );
  }
  return parts;
}

function makeSelfRelative(call: Call, address: number, buffer: number, size: Cell): number {
  const bytes = sd.packDescriptor(sd.controlOf(call.memory, address), partsOf(call, address));
  if (size.value >= bytes.length) {
    call.memory.write(buffer, bytes);
    return status.STATUS_SUCCESS;
  }
  size.value = bytes.length;
  return status.STATUS_BUFFER_TOO_SMALL;
}

function requireForm({ memory }: Call, address: number, form: number): void {
  if ((sd.controlOf(memory, address) & SE_SELF_RELATIVE) !== form)
    throw new NtError(status.STATUS_BAD_DESCRIPTOR_FORMAT);
}

export const descriptorFunctions: Declaration[] = [
  stdcall(
    'NTSTATUS RtlCreateSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, ULONG Revision)',
    (call, address, Revision) => {
      if (Revision !== sd.SECURITY_DESCRIPTOR_REVISION) return status.STATUS_UNKNOWN_REVISION;
      SECURITY_DESCRIPTOR.initialize(call.memory, address, { Revision });
      return status.STATUS_SUCCESS;
    },
  ),
  ...sidAccessors('Owner'),
  ...sidAccessors('Group'),
  ...listAccessors('Dacl'),
  ...listAccessors('Sacl'),

  stdcall(
    'NTSTATUS RtlGetControlSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, _Out_ PWORD Control, _Out_ PULONG Revision)',
    ({ memory }, address, control, revision) => {
      revision.value = SECURITY_DESCRIPTOR.at(memory, address).Revision;
      control.value = sd.controlOf(memory, address);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlSetControlSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, WORD BitsOfInterest, WORD BitsToSet)',
    ({ memory }, address, mask, bits) => {
      if (mask & ~SETTABLE_CONTROL || bits & ~mask) return status.STATUS_INVALID_PARAMETER;
      SECURITY_DESCRIPTOR.at(memory, address).Control = (sd.controlOf(memory, address) & ~mask) | bits;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    'BOOLEAN RtlGetSecurityDescriptorRMControl(PSECURITY_DESCRIPTOR SecurityDescriptor, _Out_ PUCHAR RMControl)',
    ({ memory }, address, result) => {
      const { Control, Sbz1 } = SECURITY_DESCRIPTOR.at(memory, address);
      result.value = Control & SE_RM_CONTROL_VALID ? Sbz1 : 0;
      return (Control & SE_RM_CONTROL_VALID) !== 0;
    },
  ),
  stdcall(
    'void RtlSetSecurityDescriptorRMControl(PSECURITY_DESCRIPTOR SecurityDescriptor, _In_opt_ PUCHAR RMControl)',
    ({ memory }, address, given) => {
      const view = SECURITY_DESCRIPTOR.at(memory, address);
      view.Control = (view.Control & ~SE_RM_CONTROL_VALID) | (given.isAbsent ? 0 : SE_RM_CONTROL_VALID);
      view.Sbz1 = given.value;
    },
  ),

  stdcall(
    'BOOLEAN RtlValidRelativeSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor, ULONG Length, SECURITY_INFORMATION RequiredInformation)',
    ({ memory }, address, length, required) => {
      if (length < sd.SECURITY_DESCRIPTOR_RELATIVE.size) return false;
      const view = sd.SECURITY_DESCRIPTOR_RELATIVE.at(memory, address);
      const fits = (offset: number, index: number): boolean => {
        if (offset === 0) return index >= 2 || !(required & (1 << index));
        if (offset % 4 || offset < sd.SECURITY_DESCRIPTOR_RELATIVE.size || offset + 8 > length) return false;
        return (
          offset + (index < 2 ? 8 + 4 * memory.u8(address + offset + 1) : memory.u16(address + offset + 2)) <= length
        );
      };
      const isWhole = view.Control & sd.SE_SELF_RELATIVE && [view.Owner, view.Group, view.Dacl, view.Sacl].every(fits);
      return Boolean(isWhole) && isReadable(() => sd.decodeDescriptor(memory, address));
    },
  ),
  stdcall('BOOLEAN RtlValidSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor)', ({ memory }, address) =>
    isReadable(() => sd.decodeDescriptor(memory, address)),
  ),
  stdcall('ULONG RtlLengthSecurityDescriptor(PSECURITY_DESCRIPTOR SecurityDescriptor)', (call, address) => {
    const header =
      sd.controlOf(call.memory, address) & SE_SELF_RELATIVE ? SECURITY_DESCRIPTOR_RELATIVE : SECURITY_DESCRIPTOR;
    return Object.values(partsOf(call, address)).reduce(
      (size, part) => size + part.length,
      header.in(call.memory).size,
    );
  }),

  stdcall(
    'NTSTATUS RtlMakeSelfRelativeSD(PSECURITY_DESCRIPTOR Descriptor, PSECURITY_DESCRIPTOR SelfRelative, _Inout_ PULONG BufferLength)',
    makeSelfRelative,
  ),
  stdcall(
    'NTSTATUS RtlAbsoluteToSelfRelativeSD(PSECURITY_DESCRIPTOR Absolute, PSECURITY_DESCRIPTOR SelfRelative, _Inout_ PULONG BufferLength)',
    (call, address, ...output) => {
      requireForm(call, address, 0);
      return makeSelfRelative(call, address, ...output);
    },
  ),
  stdcall(
    `NTSTATUS RtlSelfRelativeToAbsoluteSD(PSECURITY_DESCRIPTOR SelfRelative, PSECURITY_DESCRIPTOR Absolute,
      _Inout_ PULONG AbsoluteSize, PACL Dacl, _Inout_ PULONG DaclSize, PACL Sacl, _Inout_ PULONG SaclSize, PSID Owner,
      _Inout_ PULONG OwnerSize, PSID PrimaryGroup, _Inout_ PULONG PrimaryGroupSize)`,
    (call, address, absolute, size, dacl, daclSize, sacl, saclSize, owner, ownerSize, group, groupSize) => {
      const { memory } = call;
      requireForm(call, address, SE_SELF_RELATIVE);
      const parts = partsOf(call, address);
      const sizes = [size, daclSize, saclSize, ownerSize, groupSize];
      const needed = [SECURITY_DESCRIPTOR.in(memory).size, ...PARTS.map((part) => parts[part]?.length ?? 0)];
      if (!absolute || sizes.some(({ value }, index) => value < needed[index])) {
        for (const [index, cell] of sizes.entries()) cell.value = needed[index];
        return status.STATUS_BUFFER_TOO_SMALL;
      }
      const Control = sd.controlOf(memory, address) & ~SE_SELF_RELATIVE;
      const view = SECURITY_DESCRIPTOR.initialize(memory, absolute, {
        Revision: sd.SECURITY_DESCRIPTOR_REVISION,
        Control,
      });
      for (const [index, place] of [dacl, sacl, owner, group].entries()) {
        const bytes = parts[PARTS[index]];
        if (bytes) memory.write(place, bytes);
        view[PARTS[index]] = bytes ? place : 0;
      }
      return status.STATUS_SUCCESS;
    },
  ),
];
