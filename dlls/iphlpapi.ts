// Network adapters, of which the machine has none.
import { ERROR_NO_DATA } from '../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';

const functions: Declaration[] = [
  stdcall('ULONG GetAdaptersInfo(PIP_ADAPTER_INFO AdapterInfo, PULONG SizePointer)', () => ERROR_NO_DATA),
  stdcall(
    'ULONG GetAdaptersAddresses(ULONG Family, ULONG Flags, PVOID Reserved, PIP_ADAPTER_ADDRESSES AdapterAddresses, PULONG SizePointer)',
    () => ERROR_NO_DATA,
  ),
  stdcall('DWORD GetNetworkParams(PFIXED_INFO pFixedInfo, PULONG pOutBufLen)', () => ERROR_NO_DATA),
];

export const iphlpapi: SystemDll = {
  name: 'iphlpapi.dll',
  base: 0x76d60000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
