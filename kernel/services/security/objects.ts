// The descriptors of kernel objects.
import { type GenericMapping, mapGenericRights } from '../../ob/constants.js';
import { KernelObject } from '../../ob/object.js';
import { withRights } from '../../rtl/acl.js';
import * as sd from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { rightsToQuery, rightsToSet } from '../../se/constants.js';
import { service } from '../declare.js';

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
];
