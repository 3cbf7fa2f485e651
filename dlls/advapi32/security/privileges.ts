// The names of privileges.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_NO_SUCH_PRIVILEGE } from '../../../kernel/rtl/winerror.js';
import { findPrivilege, privilegeLuid, privilegeName } from '../../../kernel/se/constants.js';
import { type Declaration, stdcall } from '../../api/index.js';
import { writeSizedText } from '../../results.js';
import { requireThisComputer } from './accounts.js';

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
];
