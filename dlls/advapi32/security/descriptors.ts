// Security descriptors in a program's own memory.
import { mapGenericRights } from '../../../kernel/ob/access.js';
import {
  decodeDescriptor,
  descriptorPart,
  encodeDescriptor,
  SE_DACL_PRESENT,
  SE_SELF_RELATIVE,
  SECURITY_DESCRIPTOR,
  SECURITY_DESCRIPTOR_REVISION,
} from '../../../kernel/rtl/descriptor.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { checkAccess } from '../../../kernel/se/access-check.js';
import { TOKEN_IMPERSONATION, TOKEN_QUERY, Token } from '../../../kernel/se/token.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { writeSizedBytes } from '../../results.js';

const GENERIC_MAPPING = struct('_GENERIC_MAPPING', {
  read: 'Uint4B',
  write: 'Uint4B',
  execute: 'Uint4B',
  all: 'Uint4B',
});
const SE_SACL_PRESENT = 0x10;
/** By part: the control bits that say it is present, and that it was defaulted. */
const CONTROL = { Owner: [0, 0x1], Group: [0, 0x2], Dacl: [SE_DACL_PRESENT, 0x8], Sacl: [SE_SACL_PRESENT, 0x20] };
type Part = keyof typeof CONTROL;

function setPart(
  { memory }: Call,
  address: number,
  part: Part,
  present: boolean,
  value: number,
  defaulted: boolean,
): boolean {
  const view = SECURITY_DESCRIPTOR.at(memory, address);
  if (view.Revision !== SECURITY_DESCRIPTOR_REVISION) throw new Win32Error(error.ERROR_UNKNOWN_REVISION);
  if (view.Control & SE_SELF_RELATIVE) throw new Win32Error(error.ERROR_INVALID_SECURITY_DESCR);
  const [presentBit, defaultedBit] = CONTROL[part];
  view.Control =
    (view.Control & ~(presentBit | defaultedBit)) | (present ? presentBit : 0) | (defaulted ? defaultedBit : 0);
  view[part] = present ? value : 0;
  return true;
}

function getPart(call: Call, address: number, part: Part, present: number, value: number, defaulted: number): boolean {
  const { Control } = SECURITY_DESCRIPTOR.at(call.memory, address);
  const [presentBit, defaultedBit] = CONTROL[part];
  call.output(value, descriptorPart(call.memory, address, part));
  call.output(present, Number((Control & presentBit) !== 0));
  call.output(defaulted, Number((Control & defaultedBit) !== 0));
  return true;
}

function accessCheck(
  call: Call,
  descriptor: number,
  handle: number,
  desired: number,
  mapping: number,
  granted: number,
  verdict: number,
): boolean {
  const { memory } = call;
  const token = call.handles.get(handle, Token, TOKEN_QUERY);
  const security = decodeDescriptor(memory, descriptor);
  if (token.view.TokenType !== TOKEN_IMPERSONATION) throw new Win32Error(error.ERROR_NO_IMPERSONATION_TOKEN);
  if (!security.owner || !security.group) throw new Win32Error(error.ERROR_INVALID_SECURITY_DESCR);
  try {
    memory.setU32(granted, checkAccess(token, security, desired, GENERIC_MAPPING.at(memory, mapping)));
    memory.setU32(verdict, 1);
  } catch (refusal) {
    if (!(refusal instanceof NtError)) throw refusal;
    memory.setU32(granted, 0);
    memory.setU32(verdict, 0);
    call.lastError = error.ERROR_ACCESS_DENIED;
  }
  return true;
}

export const descriptors: Declaration[] = [
  stdcall(
    'BOOL InitializeSecurityDescriptor(PSECURITY_DESCRIPTOR pSecurityDescriptor, DWORD dwRevision)',
    (call, address, Revision) => {
      if (Revision !== SECURITY_DESCRIPTOR_REVISION) throw new Win32Error(error.ERROR_UNKNOWN_REVISION);
      SECURITY_DESCRIPTOR.initialize(call.memory, address, { Revision });
      return true;
    },
  ),

  stdcall(
    'BOOL SetSecurityDescriptorDacl(PSECURITY_DESCRIPTOR pSecurityDescriptor, BOOL bDaclPresent, PACL pDacl, BOOL bDaclDefaulted)',
    (call, address, ...rest) => setPart(call, address, 'Dacl', ...rest),
  ),
  stdcall(
    'BOOL SetSecurityDescriptorSacl(PSECURITY_DESCRIPTOR pSecurityDescriptor, BOOL bSaclPresent, PACL pSacl, BOOL bSaclDefaulted)',
    (call, address, ...rest) => setPart(call, address, 'Sacl', ...rest),
  ),
  stdcall(
    'BOOL SetSecurityDescriptorOwner(PSECURITY_DESCRIPTOR pSecurityDescriptor, PSID pOwner, BOOL bOwnerDefaulted)',
    (call, address, ...rest) => setPart(call, address, 'Owner', true, ...rest),
  ),
  stdcall(
    'BOOL SetSecurityDescriptorGroup(PSECURITY_DESCRIPTOR pSecurityDescriptor, PSID pGroup, BOOL bGroupDefaulted)',
    (call, address, ...rest) => setPart(call, address, 'Group', true, ...rest),
  ),
  stdcall(
    'BOOL GetSecurityDescriptorDacl(PSECURITY_DESCRIPTOR pSecurityDescriptor, LPBOOL lpbDaclPresent, PACL* pDacl, LPBOOL lpbDaclDefaulted)',
    (call, address, ...rest) => getPart(call, address, 'Dacl', ...rest),
  ),
  stdcall(
    'BOOL GetSecurityDescriptorSacl(PSECURITY_DESCRIPTOR pSecurityDescriptor, LPBOOL lpbSaclPresent, PACL* pSacl, LPBOOL lpbSaclDefaulted)',
    (call, address, ...rest) => getPart(call, address, 'Sacl', ...rest),
  ),
  stdcall(
    'BOOL GetSecurityDescriptorOwner(PSECURITY_DESCRIPTOR pSecurityDescriptor, PSID* pOwner, LPBOOL lpbOwnerDefaulted)',
    (call, address, ...rest) => getPart(call, address, 'Owner', 0, ...rest),
  ),
  stdcall(
    'BOOL GetSecurityDescriptorGroup(PSECURITY_DESCRIPTOR pSecurityDescriptor, PSID* pGroup, LPBOOL lpbGroupDefaulted)',
    (call, address, ...rest) => getPart(call, address, 'Group', 0, ...rest),
  ),

  stdcall(
    'BOOL GetSecurityDescriptorControl(PSECURITY_DESCRIPTOR pSecurityDescriptor, PWORD pControl, LPDWORD lpdwRevision)',
    ({ memory }, address, control, revision) => {
      const { Control, Revision } = SECURITY_DESCRIPTOR.at(memory, address);
      memory.setU16(control, Control);
      memory.setU32(revision, Revision);
      return true;
    },
  ),

  stdcall(
    'BOOL IsValidSecurityDescriptor(PSECURITY_DESCRIPTOR pSecurityDescriptor)',
    (call, address) => Boolean(decodeDescriptor(call.memory, address)),
    { probes: true },
  ),
  stdcall(
    'DWORD GetSecurityDescriptorLength(PSECURITY_DESCRIPTOR pSecurityDescriptor)',
    (call, address) => encodeDescriptor(decodeDescriptor(call.memory, address)).length,
  ),
  stdcall(
    'BOOL MakeSelfRelativeSD(PSECURITY_DESCRIPTOR pAbsolute, PSECURITY_DESCRIPTOR pSelfRelative, LPDWORD lpdwBufferLength)',
    (call, address, buffer, size) =>
      writeSizedBytes(
        call,
        encodeDescriptor(decodeDescriptor(call.memory, address)),
        buffer,
        call.memory.u32(size),
        size,
      ),
  ),

  stdcall('void MapGenericMask(PDWORD AccessMask, PGENERIC_MAPPING GenericMapping)', ({ memory }, mask, mapping) =>
    memory.setU32(mask, mapGenericRights(memory.u32(mask), GENERIC_MAPPING.at(memory, mapping))),
  ),

  stdcall(
    `BOOL AccessCheck(PSECURITY_DESCRIPTOR pSecurityDescriptor, HANDLE ClientToken, DWORD DesiredAccess,
      PGENERIC_MAPPING GenericMapping, PPRIVILEGE_SET PrivilegeSet, LPDWORD PrivilegeSetLength, LPDWORD GrantedAccess,
      LPBOOL AccessStatus)`,
    (call, descriptor, token, desired, mapping, used, _, granted, verdict) => {
      call.output(used, 0);
      return accessCheck(call, descriptor, token, desired, mapping, granted, verdict);
    },
    { probes: true },
  ),
];
