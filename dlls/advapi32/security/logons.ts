// Logging on and auditing, on a machine whose accounts have no passwords and that audits no access to objects.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { readTokenPrivileges } from '../../../kernel/rtl/groups.js';
import { USER } from '../../../kernel/rtl/sid.js';
import {
  ERROR_ACCOUNT_RESTRICTION,
  ERROR_LOGON_FAILURE,
  ERROR_PRIVILEGE_NOT_HELD,
} from '../../../kernel/rtl/winerror.js';
import {
  CURRENT_PROCESS_TOKEN,
  privilegeLuid,
  SE_PRIVILEGE_ENABLED,
  TokenClass,
} from '../../../kernel/se/constants.js';
import { type Call, type Declaration, type Routine, viaWide } from '../../api/index.js';
import { queryToken } from '../../ntdll/security/tokens.js';
import { accountOf } from './accounts.js';
import { boolean } from './tokens.js';

function* audit(call: Call): Routine {
  const held = yield* queryToken(call, CURRENT_PROCESS_TOKEN, TokenClass.Privileges, (buffer) =>
    readTokenPrivileges(call.memory, buffer),
  );
  if (
    !held.some(
      ({ luid, attributes }) => luid === privilegeLuid('SeAuditPrivilege') && attributes & SE_PRIVILEGE_ENABLED,
    )
  )
    throw new Win32Error(ERROR_PRIVILEGE_NOT_HELD);
}

export const logons: Declaration[] = [
  // XP lets an account with no password log on only at the console.
  viaWide(
    `BOOL LogonUser[AW](LPCTSTR lpszUsername, _Ignored_ LPCTSTR lpszDomain, LPCTSTR lpszPassword, _Ignored_ DWORD dwLogonType,
      _Ignored_ DWORD dwLogonProvider, _Out_ PHANDLE phToken)`,
    (_, name, password, token) => {
      token.value = 0;
      const isRight = name?.toUpperCase() === accountOf(USER).name.toUpperCase() && !password;
      throw new Win32Error(isRight ? ERROR_ACCOUNT_RESTRICTION : ERROR_LOGON_FAILURE);
    },
  ),
  ...['Close', 'Delete'].map((event) =>
    boolean(
      `BOOL Object${event}AuditAlarm[AW](_Ignored_ LPCTSTR SubsystemName, _Ignored_ LPVOID HandleId, _Ignored_ BOOL GenerateOnClose)`,
      audit,
    ),
  ),
  boolean(
    `BOOL ObjectPrivilegeAuditAlarm[AW](_Ignored_ LPCTSTR SubsystemName, _Ignored_ LPVOID HandleId, _Ignored_ HANDLE ClientToken,
      _Ignored_ DWORD DesiredAccess, _Ignored_ PPRIVILEGE_SET Privileges, _Ignored_ BOOL AccessGranted)`,
    audit,
  ),
  boolean(
    `BOOL PrivilegedServiceAuditAlarm[AW](_Ignored_ LPCTSTR SubsystemName, _Ignored_ LPCTSTR ServiceName,
      _Ignored_ HANDLE ClientToken, _Ignored_ PPRIVILEGE_SET Privileges, _Ignored_ BOOL AccessGranted)`,
    audit,
  ),
];
