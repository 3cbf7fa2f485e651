// What a machine says of a network that it does not have: no adapters, no domain, and no workstation service.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import {
  ERROR_MORE_DATA,
  ERROR_NO_DATA,
  ERROR_NO_NETWORK,
  ERROR_NONE_MAPPED,
  ERROR_SUCCESS,
} from '../../kernel/rtl/winerror.js';
import { COMPUTER_NAME } from '../../kernel/se/sid.js';
import { userName } from '../advapi32/services/accounts.js';
import { type Declaration, stdcall } from '../api/index.js';
import { allocateCopy, processHeap } from '../ntdll/heap/index.js';
import { writeSizedText } from '../results.js';

const NERR_WKSTA_NOT_STARTED = 2138;
const NAME_SAM_COMPATIBLE = 2;
const NET_SETUP_WORKGROUP_NAME = 2;

export const iphlpapi: Declaration[] = [
  stdcall('ULONG GetAdaptersInfo(PIP_ADAPTER_INFO AdapterInfo, PULONG SizePointer)', () => ERROR_NO_DATA),
  stdcall(
    'ULONG GetAdaptersAddresses(ULONG Family, ULONG Flags, PVOID Reserved, PIP_ADAPTER_ADDRESSES AdapterAddresses, PULONG SizePointer)',
    () => ERROR_NO_DATA,
  ),
  stdcall('DWORD GetNetworkParams(PFIXED_INFO pFixedInfo, PULONG pOutBufLen)', () => ERROR_NO_DATA),
];

export const mpr: Declaration[] = [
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

export const netapi32: Declaration[] = [
  stdcall(
    'NET_API_STATUS NetGetJoinInformation(LPCWSTR lpServer, LPWSTR* lpNameBuffer, PNETSETUP_JOIN_STATUS BufferType)',
    (call, _server, name, kind) => {
      call.memory.setU32(name, allocateCopy(call.process, WIDE.encode('WORKGROUP\0')));
      call.memory.setU32(kind, NET_SETUP_WORKGROUP_NAME);
      return ERROR_SUCCESS;
    },
  ),
  stdcall(
    'NET_API_STATUS NetWkstaGetInfo|NetWkstaUserGetInfo(LPWSTR servername, DWORD level, LPBYTE* bufptr)',
    () => NERR_WKSTA_NOT_STARTED,
  ),
  stdcall(
    'NET_API_STATUS NetGetDCName(LPCWSTR ServerName, LPCWSTR DomainName, LPBYTE* Buffer)',
    () => NERR_WKSTA_NOT_STARTED,
  ),
  stdcall('NET_API_STATUS NetApiBufferFree(LPVOID Buffer)', (call, buffer) => {
    processHeap(call.process).free(buffer);
    return ERROR_SUCCESS;
  }),
];

export const secur32: Declaration[] = [
  // The other formats need a domain.
  stdcall(
    'BOOLEAN GetUserNameEx[AW](EXTENDED_NAME_FORMAT NameFormat, LPTSTR lpNameBuffer, PULONG nSize)',
    (call, format, buffer, size) => {
      if (format !== NAME_SAM_COMPATIBLE) throw new Win32Error(ERROR_NONE_MAPPED);
      return writeSizedText(call, buffer, size, `${COMPUTER_NAME}\\${userName(call)}`, ERROR_MORE_DATA);
    },
  ),
];
