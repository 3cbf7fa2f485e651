// The names of privileges.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_NO_SUCH_PRIVILEGE } from '../../../kernel/rtl/winerror.js';
import { findPrivilege, PRIVILEGES, privilegeLuid, privilegeName } from '../../../kernel/se/constants.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { writeSizedText } from '../../results.js';
import { requireThisComputer } from './accounts.js';

/** In the order of their LUIDs. */
const DISPLAY_NAMES = `Create a token object|Replace a process level token|Lock pages in memory|
Adjust memory quotas for a process|Add workstations to domain|Act as part of the operating system|
Manage auditing and security log|Take ownership of files or other objects|Load and unload device drivers|
Profile system performance|Change the system time|Profile single process|Increase scheduling priority|Create a pagefile|
Create permanent shared objects|Back up files and directories|Restore files and directories|Shut down the system|
Debug programs|Generate security audits|Modify firmware environment values|Bypass traverse checking|
Force shutdown from a remote system|Remove computer from docking station|Synchronize directory service data|
Enable computer and user accounts to be trusted for delegation|Perform volume maintenance tasks|
Impersonate a client after authentication|Create global objects`;
const ENGLISH = 0x409;

export const privileges: Declaration[] = [
  stdcall(
    'BOOL LookupPrivilegeValue[AW](LPCTSTR lpSystemName, LPCTSTR lpName, _Out_ PULONGLONG lpLuid)',
    (_, system, name, luid) => {
      requireThisComputer(system);
      const privilege = findPrivilege(name ?? '');
      if (!privilege) throw new Win32Error(ERROR_NO_SUCH_PRIVILEGE);
      luid.value = privilegeLuid(privilege);
      return true;
    },
  ),

  stdcall(
    'BOOL LookupPrivilegeName[AW](LPCTSTR lpSystemName, _In_ PULONGLONG lpLuid, LPTSTR lpName, LPDWORD cchName)',
    (call, system, luid, buffer, size) => {
      requireThisComputer(system);
      const name = privilegeName(Number(luid.value));
      if (!name) throw new Win32Error(ERROR_NO_SUCH_PRIVILEGE);
      return writeSizedText(call, buffer, size, name);
    },
  ),

  stdcall(
    'BOOL LookupPrivilegeDisplayName[AW](LPCTSTR lpSystemName, LPCTSTR lpName, LPTSTR lpDisplayName, LPDWORD cchDisplayName, _Out_ LPDWORD lpLanguageId)',
    (call, system, name, buffer, size, language) => {
      requireThisComputer(system);
      const privilege = findPrivilege(name ?? '');
      if (!privilege) throw new Win32Error(ERROR_NO_SUCH_PRIVILEGE);
      language.value = ENGLISH;
      return writeSizedText(call, buffer, size, DISPLAY_NAMES.split(/\|\n?/)[PRIVILEGES.indexOf(privilege)]);
    },
  ),
];
