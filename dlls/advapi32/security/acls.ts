// Building access control lists in a program's own memory.

import {
  ACCESS_ALLOWED_ACE_TYPE,
  ACCESS_DENIED_ACE_TYPE,
  ACE,
  ACL,
  ACL_REVISION,
  aceAddresses,
  encodeAce,
} from '../../../kernel/rtl/descriptor.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import {
  ERROR_ALLOTTED_SPACE_EXCEEDED,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const ACL_REVISION_DS = 4;
export const LARGEST_ACL = 0xffff;
const ACL_SIZE_INFORMATION = 2;

/** Puts `count` entries in before the one at `index`, or at the end. */
function insert({ memory }: Call, address: number, index: number, entries: Uint8Array, count: number): boolean {
  const acl = ACL.at(memory, address);
  const addresses = aceAddresses(memory, address);
  const [place, end] = [addresses[Math.min(index, acl.AceCount)], addresses[acl.AceCount]];
  if (end + entries.length > address + acl.AclSize) throw new Win32Error(ERROR_ALLOTTED_SPACE_EXCEEDED);
  memory.copy(place + entries.length, place, end - place);
  memory.write(place, entries);
  acl.AceCount += count;
  return true;
}

function append(call: Call, acl: number, type: number, flags: number, mask: number, sid: number): boolean {
  return insert(call, acl, Infinity, encodeAce({ type, flags, mask, sid: decodeSid(call.memory, sid) }), 1);
}

/** The entry's address, the next one's, and the end of them all. */
function locate({ memory }: Call, acl: number, index: number): number[] {
  const addresses = aceAddresses(memory, acl);
  if (index >= addresses.length - 1) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return [addresses[index], addresses[index + 1], addresses[addresses.length - 1]];
}

const isKnownRevision = (revision: number): boolean => revision >= ACL_REVISION && revision <= ACL_REVISION_DS;

export const accessLists: Declaration[] = [
  stdcall('BOOL InitializeAcl(PACL pAcl, DWORD nAclLength, DWORD dwAclRevision)', (call, acl, AclSize, AclRevision) => {
    if (AclSize < ACL.size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
    if (AclSize > LARGEST_ACL || !isKnownRevision(AclRevision)) throw new Win32Error(ERROR_INVALID_PARAMETER);
    ACL.initialize(call.memory, acl, { AclRevision, AclSize });
    return true;
  }),

  stdcall(
    'BOOL IsValidAcl(PACL pAcl)',
    ({ memory }, acl) => {
      try {
        return aceAddresses(memory, acl).length > 0 && isKnownRevision(ACL.at(memory, acl).AclRevision);
      } catch (error) {
        if (error instanceof NtError) return false;
        throw error;
      }
    },
    { probes: true },
  ),

  stdcall(
    'BOOL AddAccessAllowedAce(PACL pAcl, DWORD dwAceRevision, DWORD AccessMask, PSID pSid)',
    (call, acl, _, ...ace) => append(call, acl, ACCESS_ALLOWED_ACE_TYPE, 0, ...ace),
  ),
  stdcall(
    'BOOL AddAccessDeniedAce(PACL pAcl, DWORD dwAceRevision, DWORD AccessMask, PSID pSid)',
    (call, acl, _, ...ace) => append(call, acl, ACCESS_DENIED_ACE_TYPE, 0, ...ace),
  ),
  stdcall(
    'BOOL AddAccessAllowedAceEx(PACL pAcl, DWORD dwAceRevision, DWORD AceFlags, DWORD AccessMask, PSID pSid)',
    (call, acl, _, ...ace) => append(call, acl, ACCESS_ALLOWED_ACE_TYPE, ...ace),
  ),
  stdcall(
    'BOOL AddAccessDeniedAceEx(PACL pAcl, DWORD dwAceRevision, DWORD AceFlags, DWORD AccessMask, PSID pSid)',
    (call, acl, _, ...ace) => append(call, acl, ACCESS_DENIED_ACE_TYPE, ...ace),
  ),

  stdcall(
    'BOOL AddAce(PACL pAcl, DWORD dwAceRevision, DWORD dwStartingAceIndex, LPVOID pAceList, DWORD nAceListLength)',
    (call, acl, _, index, list, length) => {
      if (length > LARGEST_ACL) throw new Win32Error(ERROR_INVALID_PARAMETER);
      let count = 0;
      for (let offset = 0; offset < length; count++) offset += ACE.at(call.memory, list + offset).AceSize || length;
      return insert(call, acl, index, call.memory.read(list, length), count);
    },
  ),

  stdcall('BOOL GetAce(PACL pAcl, DWORD dwAceIndex, LPVOID* pAce)', (call, acl, index, result) => {
    call.memory.setU32(result, locate(call, acl, index)[0]);
    return true;
  }),

  stdcall('BOOL DeleteAce(PACL pAcl, DWORD dwAceIndex)', (call, acl, index) => {
    const [entry, next, end] = locate(call, acl, index);
    call.memory.copy(entry, next, end - next);
    ACL.at(call.memory, acl).AceCount--;
    return true;
  }),

  stdcall(
    'BOOL GetAclInformation(PACL pAcl, LPVOID pAclInformation, DWORD nAclInformationLength, ACL_INFORMATION_CLASS dwAclInformationClass)',
    ({ memory }, address, buffer, length, kind) => {
      const { AclRevision, AceCount, AclSize } = ACL.at(memory, address);
      const used = aceAddresses(memory, address)[AceCount] - address;
      const words = kind === ACL_SIZE_INFORMATION ? [AceCount, used, AclSize - used] : [AclRevision];
      if (length < 4 * words.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      for (const [index, word] of words.entries()) memory.setU32(buffer + 4 * index, word);
      return true;
    },
  ),
];
