// The security descriptors of objects, by handle or by name.
import { FILE_SHARE_ALL } from '../../../kernel/io/constants.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { decodeAcl } from '../../../kernel/rtl/acl.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { rightsToQuery, rightsToSet } from '../../../kernel/se/constants.js';
import { type Call, type Declaration, nt, type Routine, viaWide } from '../../api/index.js';
import { pathAttributes } from '../../ntdll/files/paths.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { answerOf, handleFrom, withBytes, withHandle } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';
import { registryViaWide } from '../registry/keys.js';
import * as roots from '../registry/roots.js';

const SE_FILE_OBJECT = 1;
const SE_REGISTRY_KEY = 4;
const PROTECTED_DACL_SECURITY_INFORMATION = 0x80000000;
const PROTECTED_SACL_SECURITY_INFORMATION = 0x40000000;
const NAMED_ROOTS = new Map([
  ['CLASSES_ROOT', roots.HKEY_CLASSES_ROOT],
  ['CURRENT_USER', roots.HKEY_CURRENT_USER],
  ['MACHINE', roots.HKEY_LOCAL_MACHINE],
  ['USERS', roots.HKEY_USERS],
]);

/** A handle, or a name. */
type Target = number | string | null;

function* withObject<Result>(
  call: Call,
  target: Target,
  type: number,
  access: number,
  use: (handle: number) => Routine<Result>,
): Routine<Result> {
  if (typeof target === 'number')
    return yield* use(type === SE_REGISTRY_KEY ? yield* roots.handleOf(call, target) : target);
  if (target === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (type === SE_FILE_OBJECT) return yield* withHandle(call, openForSecurity(call, target, access), use);
  if (type !== SE_REGISTRY_KEY) throw unimplemented('naming an object that is neither a file nor a key');
  const [first, ...rest] = target.split('\\');
  const root = NAMED_ROOTS.get(first.toUpperCase());
  if (!root) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return yield* withHandle(call, roots.openSubkey(call, root, rest.join('\\'), access), use);
}

/** Not for synchronous use, since the DACL that is to be mended may deny even SYNCHRONIZE. */
const openForSecurity = (call: Call, name: string, access: number): Routine<number> =>
  handleFrom(call, function* (result) {
    return yield* nt.NtOpenFile(
      call,
      result,
      access,
      yield* pathAttributes(call, name),
      call.local(IO_STATUS_BLOCK),
      FILE_SHARE_ALL,
      0,
    );
  });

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

function setParts(call: Call, target: Target, type: number, parts: number, ...pointers: number[]): Routine<number> {
  const { memory } = call;
  const given = pointers.map((pointer, index) => (parts & (1 << index) ? pointer : 0));
  const [owner, group] = given.slice(0, 2).map((sid) => (sid ? decodeSid(memory, sid) : undefined));
  const [dacl, sacl] = given.slice(2).map((list) => (list ? decodeAcl(memory, list) : null));
  const control =
    (parts & PROTECTED_DACL_SECURITY_INFORMATION ? sd.SE_DACL_PROTECTED : 0) |
    (parts & PROTECTED_SACL_SECURITY_INFORMATION ? 2 * sd.SE_DACL_PROTECTED : 0);
  return withObject(call, target, type, rightsToSet(parts), (handle) =>
    withBytes(call, sd.encodeDescriptor({ owner, group, dacl, sacl, control }), (descriptor) =>
      nt.NtSetSecurityObject(call, handle, parts, descriptor),
    ),
  );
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
];
