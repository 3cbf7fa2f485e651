// Network drives, of which the machine has none.
import { ERROR_NO_NETWORK } from '../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';

const functions: Declaration[] = [
  stdcall(
    'DWORD WNetGetConnection[AW](LPCTSTR lpLocalName, LPTSTR lpRemoteName, LPDWORD lpnLength)',
    () => ERROR_NO_NETWORK,
  ),
  stdcall(
    'DWORD WNetGetUniversalName[AW](LPCTSTR lpLocalPath, DWORD dwInfoLevel, LPVOID lpBuffer, LPDWORD lpBufferSize)',
    () => ERROR_NO_NETWORK,
  ),
  stdcall(
    'DWORD WNetOpenEnum[AW](DWORD dwScope, DWORD dwType, DWORD dwUsage, LPNETRESOURCE lpNetResource, LPHANDLE lphEnum)',
    () => ERROR_NO_NETWORK,
  ),
];

export const mpr: SystemDll = {
  name: 'mpr.dll',
  base: 0x71b20000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
