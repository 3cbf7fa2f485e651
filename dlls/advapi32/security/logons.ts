// Logging on, on a machine whose accounts have no passwords.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { USER } from '../../../kernel/rtl/sid.js';
import { ERROR_ACCOUNT_RESTRICTION, ERROR_LOGON_FAILURE } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, viaWide } from '../../api/index.js';
import { accountOf } from './accounts.js';

const REQUEST = `LPCTSTR lpszUsername, _Ignored_ LPCTSTR lpszDomain, LPCTSTR lpszPassword, _Ignored_ DWORD dwLogonType,
  _Ignored_ DWORD dwLogonProvider, _Out_opt_ PHANDLE phToken`;

/** XP lets an account with no password log on only at the console. */
function logOn(_call: Call, name: string | null, password: string | null, token: Cell): never {
  token.value = 0;
  const isRight = name?.toUpperCase() === accountOf(USER).name.toUpperCase() && !password;
  throw new Win32Error(isRight ? ERROR_ACCOUNT_RESTRICTION : ERROR_LOGON_FAILURE);
}

export const logons: Declaration[] = [
  viaWide(`BOOL LogonUser[AW](${REQUEST})`, logOn),
  viaWide(
    `BOOL LogonUserEx[AW](${REQUEST}, _Ignored_ PSID* ppLogonSid, _Ignored_ PVOID* ppProfileBuffer,
      _Ignored_ LPDWORD pdwProfileLength, _Ignored_ PQUOTA_LIMITS pQuotaLimits)`,
    logOn,
  ),
];
