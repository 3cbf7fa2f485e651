// Access control lists as lists of trustees and their rights.

import * as se from '../../../kernel/rtl/descriptor.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_ACL, ERROR_INVALID_PARAMETER, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { LARGEST_ACL } from './acls.js';
import { accountNamed } from './sids.js';

const TRUSTEE = struct('_TRUSTEE', {
  pMultipleTrustee: 'Ptr Void',
  MultipleTrusteeOperation: 'Uint4B',
  TrusteeForm: 'Uint4B',
  TrusteeType: 'Uint4B',
  ptstrName: 'Ptr Void',
});
const EXPLICIT_ACCESS = struct('_EXPLICIT_ACCESS', {
  grfAccessPermissions: 'Uint4B',
  grfAccessMode: 'Uint4B',
  grfInheritance: 'Uint4B',
  Trustee: TRUSTEE,
});

const TRUSTEE_IS_SID = 0;
const TRUSTEE_IS_NAME = 1;
const INHERITANCE_FLAGS = 0xf;
const enum Mode {
  NotUsed,
  Grant,
  Set,
  Deny,
  Revoke,
}

function sidOf({ memory, text, thread }: Call, { TrusteeForm, ptstrName }: ViewOf<typeof TRUSTEE>): Sid {
  if (TrusteeForm === TRUSTEE_IS_SID) return decodeSid(memory, ptstrName);
  if (TrusteeForm !== TRUSTEE_IS_NAME) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const name = text.read(memory, ptstrName);
  return name === 'CURRENT_USER' ? thread.token.user : accountNamed(name).sid;
}

/** Denials go first, as the access check needs them to. */
function applyEntry(call: Call, aces: se.Ace[], address: number): se.Ace[] {
  const {
    grfAccessPermissions: mask,
    grfAccessMode: mode,
    grfInheritance,
    Trustee,
  } = EXPLICIT_ACCESS.at(call.memory, address);
  if (mode === Mode.NotUsed) return aces;
  if (mode > Mode.Revoke) throw unimplemented("an object's audit list");
  const ace = { ...se.allow(sidOf(call, Trustee), mask), flags: grfInheritance & INHERITANCE_FLAGS };
  if (mode === Mode.Deny) return [{ ...ace, type: se.ACCESS_DENIED_ACE_TYPE }, ...aces];
  if (mode === Mode.Revoke) return aces.filter(({ sid, type }) => sid !== ace.sid || type !== ace.type);
  return [...aces.filter(({ sid }) => mode === Mode.Grant || sid !== ace.sid), ace];
}

export const explicitAccess: Declaration[] = [
  stdcall(
    `void BuildExplicitAccessWithName[AW](PEXPLICIT_ACCESS pExplicitAccess, LPTSTR pTrusteeName, DWORD AccessPermissions,
      ACCESS_MODE AccessMode, DWORD Inheritance)`,
    ({ memory }, address, ptstrName, grfAccessPermissions, grfAccessMode, grfInheritance) => {
      const entry = EXPLICIT_ACCESS.initialize(memory, address, {
        grfAccessPermissions,
        grfAccessMode,
        grfInheritance,
      });
      Object.assign(entry.Trustee, { TrusteeForm: TRUSTEE_IS_NAME, ptstrName });
    },
  ),
  stdcall('void BuildTrusteeWithSid[AW](PTRUSTEE pTrustee, PSID pSid)', ({ memory }, address, ptstrName) => {
    TRUSTEE.initialize(memory, address, { TrusteeForm: TRUSTEE_IS_SID, ptstrName });
  }),
  stdcall('void BuildTrusteeWithName[AW](PTRUSTEE pTrustee, LPTSTR pName)', ({ memory }, address, ptstrName) => {
    TRUSTEE.initialize(memory, address, { TrusteeForm: TRUSTEE_IS_NAME, ptstrName });
  }),
  stdcall(
    'LSTATUS SetEntriesInAcl[AW](ULONG cCountOfExplicitEntries, PEXPLICIT_ACCESS pListOfExplicitEntries, PACL OldAcl, PACL* NewAcl)',
    (call, count, entries, old, result) => {
      if (count > LARGEST_ACL / se.ACE.size) throw new Win32Error(ERROR_INVALID_PARAMETER);
      let aces = old ? se.decodeAcl(call.memory, old) : [];
      for (let index = 0; index < count; index++) aces = applyEntry(call, aces, entries + index * EXPLICIT_ACCESS.size);
      const bytes = se.encodeAcl(aces);
      if (bytes.length > LARGEST_ACL) throw new Win32Error(ERROR_INVALID_ACL);
      call.memory.setU32(result, old || count ? allocateCopy(call.process, bytes) : 0);
      return ERROR_SUCCESS;
    },
  ),
];
