// The security descriptors of objects, by handle or by name.
import type { Cell } from '../../../kernel/rtl/cell.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { rightsToQuery, rightsToSet } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, ntdll, type Routine, stdcall, viaWide } from '../../api/index.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { answerOf } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';
import { registryViaWide } from '../registry/keys.js';
import * as roots from '../registry/roots.js';
import { setParts } from './inheritance.js';
import { SE_FILE_OBJECT, type Target, withObject } from './named-objects.js';

const ERROR_INVALID_DATA = 13;

function* getParts(call: Call, target: Target, type: number, parts: number, ...results: Cell[]): Routine {
  const { memory } = call;
  if (results.every(({ isAbsent }) => isAbsent)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (results[4].isAbsent && results.some(({ isAbsent }, index) => isAbsent && parts & (1 << index)))
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  const address = yield* withObject(call, target, type, rightsToQuery(parts), (handle) =>
    answerOf(
      call,
      (...answer) => nt.NtQuerySecurityObject(call, handle, parts, ...answer),
      (buffer, size) => allocateCopy(call.process, memory.read(buffer, size)),
    ),
  );
  const pointers = (['Owner', 'Group', 'Dacl', 'Sacl'] as const).map((part) =>
    sd.descriptorPart(memory, address, part),
  );
  for (const [index, value] of [...pointers, address].entries()) results[index].value = value;
}

export const objectSecurity: Declaration[] = [
  viaWide(
    `BOOL GetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION RequestedInformation,
      PSECURITY_DESCRIPTOR pSecurityDescriptor, DWORD nLength, LPDWORD lpnLengthNeeded)`,
    function* (call, name, parts, ...output) {
      yield* withObject(call, name, SE_FILE_OBJECT, rightsToQuery(parts), (file) =>
        nt.NtQuerySecurityObject(call, file, parts, ...output),
      );
      return true;
    },
    PROBES,
  ),
  viaWide(
    'BOOL SetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR pSecurityDescriptor)',
    function* (call, name, parts, descriptor) {
      yield* withObject(call, name, SE_FILE_OBJECT, rightsToSet(parts), (file) =>
        nt.NtSetSecurityObject(call, file, parts, descriptor),
      );
      return true;
    },
    PROBES,
  ),
  roots.registry(
    `LSTATUS GetSecurityInfo(HANDLE handle, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo, _Out_opt_ PSID* ppsidOwner,
      _Out_opt_ PSID* ppsidGroup, _Out_opt_ PACL* ppDacl, _Out_opt_ PACL* ppSacl, _Out_opt_ PSECURITY_DESCRIPTOR* ppSecurityDescriptor)`,
    getParts,
  ),
  registryViaWide(
    `LSTATUS GetNamedSecurityInfo[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      _Out_opt_ PSID* ppsidOwner, _Out_opt_ PSID* ppsidGroup, _Out_opt_ PACL* ppDacl, _Out_opt_ PACL* ppSacl,
      _Out_opt_ PSECURITY_DESCRIPTOR* ppSecurityDescriptor)`,
    getParts,
  ),
  roots.registry(
    `LSTATUS SetSecurityInfo(HANDLE handle, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo, PSID psidOwner,
      PSID psidGroup, PACL pDacl, PACL pSacl)`,
    setParts,
  ),
  registryViaWide(
    `LSTATUS SetNamedSecurityInfo[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      PSID psidOwner, PSID psidGroup, PACL pDacl, PACL pSacl)`,
    setParts,
  ),
  stdcall(
    'DWORD GetSecurityDescriptorRMControl(PSECURITY_DESCRIPTOR SecurityDescriptor, PUCHAR RMControl)',
    function* (call, ...values) {
      return (yield* ntdll.RtlGetSecurityDescriptorRMControl(call, ...values)) & 0xff ? 0 : ERROR_INVALID_DATA;
    },
  ),
  roots.registry(
    'LSTATUS SetSecurityDescriptorRMControl(PSECURITY_DESCRIPTOR SecurityDescriptor, PUCHAR RMControl)',
    (call, ...values) => ntdll.RtlSetSecurityDescriptorRMControl(call, ...values),
  ),
];
