// Network drives, of which the machine has none.
import { ERROR_NO_NETWORK } from '../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';

const functions: Declaration[] = [
  stdcall(
    'DWORD WNetGetConnection[AW](_Ignored_ LPCTSTR lpLocalName, _Ignored_ LPTSTR lpRemoteName, _Ignored_ LPDWORD lpnLength)',
    () => ERROR_NO_NETWORK,
  ),
  stdcall(
    'DWORD WNetGetUniversalName[AW](_Ignored_ LPCTSTR lpLocalPath, _Ignored_ DWORD dwInfoLevel, _Ignored_ LPVOID lpBuffer, _Ignored_ LPDWORD lpBufferSize)',
    () => ERROR_NO_NETWORK,
  ),
  stdcall(
    'DWORD WNetOpenEnum[AW](_Ignored_ DWORD dwScope, _Ignored_ DWORD dwType, _Ignored_ DWORD dwUsage, _Ignored_ LPNETRESOURCE lpNetResource, _Ignored_ LPHANDLE lphEnum)',
    () => ERROR_NO_NETWORK,
  ),
];

export const mpr: SystemDll = {
  name: 'mpr.dll',
  base: 0x71b20000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
