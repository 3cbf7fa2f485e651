// The descriptors of kernel objects, and access checks for a server's own objects.

import { Access } from '../../../emulator/memory.js';
import { PRIVILEGE_SET } from '../../layouts/index.js';
import { ACCESS_SYSTEM_SECURITY, type GenericMapping, MAXIMUM_ALLOWED, mapGenericRights } from '../../ob/constants.js';
import { KernelObject } from '../../ob/object.js';
import { GENERIC_MAPPING, withRights } from '../../rtl/acl.js';
import * as sd from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import { writePrivileges } from '../../rtl/groups.js';
import * as status from '../../rtl/status.js';
import { allowedRights } from '../../se/access-check.js';
import {
  Level,
  privilegeLuid,
  rightsToQuery,
  rightsToSet,
  SE_PRIVILEGE_USED_FOR_ACCESS,
  TOKEN_IMPERSONATION,
} from '../../se/constants.js';
import { service } from '../declare.js';
import { queriedToken } from './tokens.js';

const GENERIC_RIGHTS = 0xf0000000;

/** Generic rights are kept as they were given, and shown as what they mean for the object. */
function withSpecificRights(descriptor: sd.SecurityDescriptor, mapping: GenericMapping): sd.SecurityDescriptor {
  const [dacl, sacl] = [descriptor.dacl, descriptor.sacl].map((aces) =>
    withRights(aces, (mask) => mapGenericRights(mask, mapping)),
  );
  return { ...descriptor, dacl, sacl };
}

export const objectSecurityServices = [
  service(
    `NTSTATUS NtQuerySecurityObject(HANDLE Handle, SECURITY_INFORMATION SecurityInformation,
      PSECURITY_DESCRIPTOR SecurityDescriptor, ULONG Length, _Out_ PULONG LengthNeeded)`,
    ({ memory, handles }, handle, parts, buffer, capacity, needed) => {
      const object = handles.get(handle, KernelObject, rightsToQuery(parts));
      const bytes = sd.encodeDescriptor(
        withSpecificRights(sd.replaceParts({}, object.security ?? {}, parts), object.type.mapping),
      );
      needed.value = bytes.length;
      if (capacity < bytes.length) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
      memory.write(buffer, bytes);
    },
  ),

  service(
    'NTSTATUS NtSetSecurityObject(HANDLE Handle, SECURITY_INFORMATION SecurityInformation, PSECURITY_DESCRIPTOR SecurityDescriptor)',
    ({ memory, handles, thread: { token } }, handle, parts, address) => {
      const given = sd.decodeDescriptor(memory, address);
      const object = handles.get(handle, KernelObject, rightsToSet(parts));
      const owner = parts & sd.OWNER_SECURITY_INFORMATION ? given.owner : null;
      if (owner === undefined || (parts & sd.GROUP_SECURITY_INFORMATION && !given.group))
        throw new NtError(status.STATUS_INVALID_SECURITY_DESCR);
      if (owner && !token.mayOwnAs(owner) && !token.hasEnabled('SeRestorePrivilege'))
        throw new NtError(status.STATUS_INVALID_OWNER);
      object.security = sd.replaceParts(object.security ?? {}, given, parts);
    },
  ),

  service(
    `NTSTATUS NtAccessCheck(PSECURITY_DESCRIPTOR SecurityDescriptor, HANDLE ClientToken, ACCESS_MASK DesiredAccess,
      PGENERIC_MAPPING GenericMapping, PPRIVILEGE_SET PrivilegeSet, _Inout_ PULONG PrivilegeSetLength,
      _Out_ PACCESS_MASK GrantedAccess, _Out_ PNTSTATUS AccessStatus)`,
    (call, address, handle, desired, mappingAddress, set, setLength, granted, verdict) => {
      const { memory } = call;
      memory.probe(set, setLength.value, Access.Write);
      if (desired & GENERIC_RIGHTS) throw new NtError(status.STATUS_GENERIC_NOT_MAPPED);
      const token = queriedToken(call, handle);
      if (token.view.TokenType !== TOKEN_IMPERSONATION) throw new NtError(status.STATUS_NO_IMPERSONATION_TOKEN);
      if (token.level < Level.Identification) throw new NtError(status.STATUS_BAD_IMPERSONATION_LEVEL);
      const descriptor = address ? sd.decodeDescriptor(memory, address) : {};
      if (!descriptor.owner || !descriptor.group) throw new NtError(status.STATUS_INVALID_SECURITY_DESCR);
      if (setLength.value < PRIVILEGE_SET.size) {
        setLength.value = PRIVILEGE_SET.size;
        throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
      }
      const audits = token.hasEnabled('SeSecurityPrivilege') ? desired & ACCESS_SYSTEM_SECURITY : 0;
      const used = audits
        ? [{ luid: privilegeLuid('SeSecurityPrivilege'), attributes: SE_PRIVILEGE_USED_FOR_ACCESS }]
        : [];
      writePrivileges(
        memory,
        PRIVILEGE_SET.initialize(memory, set, { PrivilegeCount: used.length }).Privilege.address,
        used,
      );

      const mapping = GENERIC_MAPPING.at(memory, mappingAddress);
      const wanted = desired & ~MAXIMUM_ALLOWED;
      const allowed =
        ((descriptor.dacl ? allowedRights(token, descriptor, mapping) : mapping.all | wanted) &
          ~ACCESS_SYSTEM_SECURITY) |
        audits;
      const rights = wanted & ~allowed ? 0 : desired & MAXIMUM_ALLOWED ? allowed : wanted;
      const refusal =
        wanted & ~allowed & ACCESS_SYSTEM_SECURITY ? status.STATUS_PRIVILEGE_NOT_HELD : status.STATUS_ACCESS_DENIED;
      granted.value = rights;
      verdict.value = rights ? status.STATUS_SUCCESS : refusal;
    },
  ),
];
