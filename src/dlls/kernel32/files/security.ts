// A file's security descriptor, by name. advapi32 exports these.
import { withFile } from '../../../kernel/io/operations.js';
import { READ_CONTROL, WRITE_DAC, WRITE_OWNER } from '../../../kernel/ob/access.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import * as se from '../../../kernel/se/descriptor.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { fileName } from './text.js';

export const advapi32Files: Declaration[] = [
  stdcall(
    `BOOL GetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION RequestedInformation,
      PSECURITY_DESCRIPTOR pSecurityDescriptor, DWORD nLength, LPDWORD lpnLengthNeeded)`,
    (call, name, parts, buffer, size, needed) => {
      const descriptor = withFile(
        call.thread,
        fileName(call, name),
        { access: READ_CONTROL },
        ({ node }) => node.descriptor,
      );
      const bytes = se.encodeDescriptor(se.selectParts(descriptor, parts));
      call.memory.setU32(needed, bytes.length);
      if (bytes.length > size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.memory.write(buffer, bytes);
      return true;
    },
    { probes: true },
  ),
  stdcall(
    `BOOL SetFileSecurity[AW](LPCTSTR lpFileName, SECURITY_INFORMATION SecurityInformation,
      PSECURITY_DESCRIPTOR pSecurityDescriptor)`,
    (call, name, parts, descriptor) => {
      const given = se.selectParts(se.decodeDescriptor(call.memory, descriptor), parts);
      const changesOwner = parts & (se.OWNER_SECURITY_INFORMATION | se.GROUP_SECURITY_INFORMATION);
      const access = (parts & se.DACL_SECURITY_INFORMATION ? WRITE_DAC : 0) | (changesOwner ? WRITE_OWNER : 0);
      withFile(call.thread, fileName(call, name), { access }, ({ node }) => {
        node.security = { ...node.descriptor, ...given };
      });
      return true;
    },
    { probes: true },
  ),
];
