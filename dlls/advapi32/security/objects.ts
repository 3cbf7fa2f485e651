// The security descriptors of kernel objects, by handle, and of files, by name too.
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { withFile } from '../../../kernel/io/operations.js';
import { READ_CONTROL, WRITE_DAC, WRITE_OWNER } from '../../../kernel/ob/access.js';
import { KernelObject } from '../../../kernel/ob/object.js';
import * as se from '../../../kernel/rtl/descriptor.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import { ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { fileName } from '../../kernel32/files/text.js';
import { allocateCopy } from '../../ntdll/heap/index.js';
import { PROBES, writeSizedBytes } from '../../results.js';

const SACL_SECURITY_INFORMATION = 8;
const SE_FILE_OBJECT = 1;

/** A handle, or a file's name. */
type Target = number | string | null;

function withObject<Result>(call: Call, target: Target, access: number, use: (object: KernelObject) => Result): Result {
  if (typeof target === 'number') return use(call.handles.get(target, KernelObject, access));
  return withFile(call.thread, fileName(call, target), { access }, use);
}

/** A file's descriptor belongs to the file, not to one open of it. */
const descriptorOf = (object: KernelObject): se.SecurityDescriptor =>
  object instanceof DiskFile ? object.node.descriptor : (object.security ?? {});

const readSecurity = (call: Call, target: Target, parts: number): Uint8Array =>
  se.encodeDescriptor(se.selectParts(withObject(call, target, READ_CONTROL, descriptorOf), parts));

function writeSecurity(call: Call, target: Target, parts: number, given: se.SecurityDescriptor): void {
  if (parts & SACL_SECURITY_INFORMATION) throw unimplemented("an object's audit list");
  const access =
    (parts & se.DACL_SECURITY_INFORMATION ? WRITE_DAC : 0) |
    (parts & (se.OWNER_SECURITY_INFORMATION | se.GROUP_SECURITY_INFORMATION) ? WRITE_OWNER : 0);
  withObject(call, target, access, (object) => {
    const holder = object instanceof DiskFile ? object.node : object;
    holder.security = { ...descriptorOf(object), ...se.selectParts(given, parts) };
  });
}

function getWhole(call: Call, target: Target, parts: number, buffer: number, capacity: number, needed: number): true {
  return writeSizedBytes(call, readSecurity(call, target, parts), buffer, capacity, needed);
}

function setWhole(call: Call, target: Target, parts: number, descriptor: number): true {
  writeSecurity(call, target, parts, se.decodeDescriptor(call.memory, descriptor));
  return true;
}

function checkType(target: Target, type: number): void {
  if (typeof target !== 'number' && type !== SE_FILE_OBJECT) throw unimplemented('naming an object that is not a file');
}

function getParts(call: Call, target: Target, type: number, parts: number, ...results: number[]): number {
  checkType(target, type);
  const address = allocateCopy(call.process, readSecurity(call, target, parts));
  const pointers = (['Owner', 'Group', 'Dacl', 'Sacl'] as const).map((part) =>
    se.descriptorPart(call.memory, address, part),
  );
  for (const [index, value] of [...pointers, address].entries()) call.output(results[index], value);
  return ERROR_SUCCESS;
}

function setParts(
  call: Call,
  target: Target,
  type: number,
  parts: number,
  ...[ownerSid, groupSid, dacl]: number[]
): number {
  checkType(target, type);
  const [owner, group] = [ownerSid, groupSid].map((sid) => (sid ? decodeSid(call.memory, sid) : undefined));
  writeSecurity(call, target, parts, { owner, group, dacl: dacl ? se.decodeAcl(call.memory, dacl) : null });
  return ERROR_SUCCESS;
}

export const objectSecurity: Declaration[] = [
  stdcall(
    `BOOL GetKernelObjectSecurity(HANDLE Handle, SECURITY_INFORMATION RequestedInformation,
      PSECURITY_DESCRIPTOR pSecurityDescriptor, DWORD nLength, LPDWORD lpnLengthNeeded)`,
    getWhole,
    PROBES,
  ),
  stdcall(
    `BOOL GetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION RequestedInformation,
      PSECURITY_DESCRIPTOR pSecurityDescriptor, DWORD nLength, LPDWORD lpnLengthNeeded)`,
    getWhole,
    PROBES,
  ),
  stdcall(
    'BOOL SetKernelObjectSecurity(HANDLE Handle, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR SecurityDescriptor)',
    setWhole,
    PROBES,
  ),
  stdcall(
    'BOOL SetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR pSecurityDescriptor)',
    setWhole,
    PROBES,
  ),
  stdcall(
    `LSTATUS GetSecurityInfo(HANDLE handle, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo, PSID* ppsidOwner,
      PSID* ppsidGroup, PACL* ppDacl, PACL* ppSacl, PSECURITY_DESCRIPTOR* ppSecurityDescriptor)`,
    getParts,
  ),
  stdcall(
    `LSTATUS GetNamedSecurityInfo[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      PSID* ppsidOwner, PSID* ppsidGroup, PACL* ppDacl, PACL* ppSacl, PSECURITY_DESCRIPTOR* ppSecurityDescriptor)`,
    getParts,
  ),
  stdcall(
    `LSTATUS SetSecurityInfo(HANDLE handle, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo, PSID psidOwner,
      PSID psidGroup, PACL pDacl, PACL pSacl)`,
    setParts,
  ),
  stdcall(
    `LSTATUS SetNamedSecurityInfo[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      PSID psidOwner, PSID psidGroup, PACL pDacl, PACL pSacl)`,
    setParts,
  ),
];
