// Trustees: an account, by name or by SID, as the functions that edit access lists take it.
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import { array, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { GUID_SIZE } from '../../guid.js';
import { allocateOrFail } from '../../ntdll/heap/index.js';
import { currentUser } from '../../ntdll/security/tokens.js';
import { accountNamed, accountOf } from './accounts.js';

export const TRUSTEE = struct('_TRUSTEE', {
  pMultipleTrustee: 'Ptr Void',
  MultipleTrusteeOperation: 'Uint4B',
  TrusteeForm: 'Uint4B',
  TrusteeType: 'Uint4B',
  ptstrName: 'Ptr Void',
});
const OBJECTS_AND_SID = struct('_OBJECTS_AND_SID', {
  ObjectsPresent: 'Uint4B',
  ObjectTypeGuid: array('UChar', GUID_SIZE),
  InheritedObjectTypeGuid: array('UChar', GUID_SIZE),
  pSid: 'Ptr Void',
});
const OBJECTS_AND_NAME = struct('_OBJECTS_AND_NAME', {
  ObjectsPresent: 'Uint4B',
  ObjectType: 'Uint4B',
  ObjectTypeName: 'Ptr Void',
  InheritedObjectTypeName: 'Ptr Void',
  ptstrName: 'Ptr Void',
});

export const enum Form {
  Sid,
  Name,
  ObjectsAndSid = 3,
  ObjectsAndName,
}
const TRUSTEE_IS_IMPERSONATE = 1;

export function* sidOfTrustee(
  call: Call,
  { TrusteeForm: form, ptstrName, MultipleTrusteeOperation }: ViewOf<typeof TRUSTEE>,
): Routine<Sid> {
  if (form === Form.ObjectsAndSid || form === Form.ObjectsAndName)
    throw unimplemented('a trustee for a part of an object');
  if (form > Form.Name || MultipleTrusteeOperation === TRUSTEE_IS_IMPERSONATE)
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (form === Form.Sid) return decodeSid(call.memory, ptstrName);
  const name = call.text.read(call.memory, ptstrName);
  return name === 'CURRENT_USER' ? yield* currentUser(call) : accountNamed(name).sid;
}

export function buildTrustee({ memory }: Call, address: number, TrusteeForm: Form, ptstrName: number): void {
  TRUSTEE.initialize(memory, address, { TrusteeForm, ptstrName });
}

/** In one block of the heap, with its name. */
export function namedTrustee(call: Call, sid: Sid): number {
  const [{ domain, name, use }, { size }] = [accountOf(sid), TRUSTEE.in(call.memory)];
  const text = call.text.encode(`${domain && `${domain}\\`}${name}\0`);
  const block = allocateOrFail(call.process, size + text.length);
  TRUSTEE.initialize(call.memory, block, { TrusteeForm: Form.Name, TrusteeType: use, ptstrName: block + size });
  call.memory.write(block + size, text);
  return block;
}

export function impersonate({ memory }: Call, address: number, pMultipleTrustee: number): void {
  Object.assign(TRUSTEE.at(memory, address), { pMultipleTrustee, MultipleTrusteeOperation: TRUSTEE_IS_IMPERSONATE });
}

const present = (own: number, heir: number): number => (own ? 1 : 0) | (heir ? 2 : 0);

export const trustees: Declaration[] = [
  stdcall('void BuildTrusteeWithSid[AW](PTRUSTEE pTrustee, PSID pSid)', (call, trustee, sid) =>
    buildTrustee(call, trustee, Form.Sid, sid),
  ),
  stdcall('void BuildTrusteeWithName[AW](PTRUSTEE pTrustee, LPTSTR pName)', (call, trustee, name) =>
    buildTrustee(call, trustee, Form.Name, name),
  ),
  stdcall(
    'void BuildTrusteeWithObjectsAndSid[AW](PTRUSTEE pTrustee, POBJECTS_AND_SID pObjSid, GUID* pObjectGuid, GUID* pInheritedObjectGuid, PSID pSid)',
    (call, trustee, address, own, heir, pSid) => {
      const objects = OBJECTS_AND_SID.initialize(call.memory, address, { ObjectsPresent: present(own, heir), pSid });
      if (own) call.memory.copy(objects.ObjectTypeGuid.address, own, GUID_SIZE);
      if (heir) call.memory.copy(objects.InheritedObjectTypeGuid.address, heir, GUID_SIZE);
      buildTrustee(call, trustee, Form.ObjectsAndSid, address);
    },
  ),
  stdcall(
    `void BuildTrusteeWithObjectsAndName[AW](PTRUSTEE pTrustee, POBJECTS_AND_NAME pObjName, SE_OBJECT_TYPE ObjectType,
      LPTSTR ObjectTypeName, LPTSTR InheritedObjectTypeName, LPTSTR Name)`,
    (call, trustee, address, ObjectType, ObjectTypeName, InheritedObjectTypeName, ptstrName) => {
      const ObjectsPresent = present(ObjectTypeName, InheritedObjectTypeName);
      OBJECTS_AND_NAME.initialize(call.memory, address, {
        ObjectsPresent,
        ObjectType,
        ObjectTypeName,
        InheritedObjectTypeName,
        ptstrName,
      });
      buildTrustee(call, trustee, Form.ObjectsAndName, address);
    },
  ),
  stdcall('void BuildImpersonateTrustee[AW](PTRUSTEE pTrustee, PTRUSTEE pImpersonateTrustee)', impersonate),
  stdcall(
    'PTRUSTEE GetMultipleTrustee[AW](PTRUSTEE pTrustee)',
    ({ memory }, trustee) => trustee && TRUSTEE.at(memory, trustee).pMultipleTrustee,
  ),
  stdcall(
    'DWORD GetMultipleTrusteeOperation[AW](PTRUSTEE pTrustee)',
    ({ memory }, trustee) => trustee && TRUSTEE.at(memory, trustee).MultipleTrusteeOperation,
  ),
  stdcall(
    'LPTSTR GetTrusteeName[AW](PTRUSTEE pTrustee)',
    ({ memory }, trustee) => trustee && TRUSTEE.at(memory, trustee).ptstrName,
  ),
  stdcall(
    'DWORD GetTrusteeForm[AW](PTRUSTEE pTrustee)',
    ({ memory }, trustee) => TRUSTEE.at(memory, trustee).TrusteeForm,
  ),
  stdcall(
    'DWORD GetTrusteeType[AW](PTRUSTEE pTrustee)',
    ({ memory }, trustee) => trustee && TRUSTEE.at(memory, trustee).TrusteeType,
  ),
];
