// Network adapters, of which the machine has none.
import { ERROR_NO_DATA } from '../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';

const functions: Declaration[] = [
  stdcall(
    'ULONG GetAdaptersInfo(_Ignored_ PIP_ADAPTER_INFO AdapterInfo, _Ignored_ PULONG SizePointer)',
    () => ERROR_NO_DATA,
  ),
  stdcall(
    'ULONG GetAdaptersAddresses(_Ignored_ ULONG Family, _Ignored_ ULONG Flags, _Ignored_ PVOID Reserved, _Ignored_ PIP_ADAPTER_ADDRESSES AdapterAddresses, _Ignored_ PULONG SizePointer)',
    () => ERROR_NO_DATA,
  ),
  stdcall('DWORD GetNetworkParams(_Ignored_ PFIXED_INFO pFixedInfo, _Ignored_ PULONG pOutBufLen)', () => ERROR_NO_DATA),
];

export const iphlpapi: SystemDll = {
  name: 'iphlpapi.dll',
  base: 0x76d60000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
