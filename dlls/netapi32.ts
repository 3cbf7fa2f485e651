// The machine is in no domain, and runs no workstation service.

import { WIDE } from '../kernel/rtl/strings.js';
import { ERROR_SUCCESS } from '../kernel/rtl/winerror.js';
import { absentFrom } from './absent.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { allocateCopy, processHeap } from './ntdll/heap/index.js';

const NERR_WKSTA_NOT_STARTED = 2138;
const NET_SETUP_WORKGROUP_NAME = 2;

const functions: Declaration[] = [
  stdcall(
    'NET_API_STATUS NetGetJoinInformation(_Ignored_ LPCWSTR lpServer, LPWSTR* lpNameBuffer, PNETSETUP_JOIN_STATUS BufferType)',
    (call, name, kind) => {
      call.memory.setPointer(name, allocateCopy(call.process, WIDE.encode('WORKGROUP\0')));
      call.memory.setU32(kind, NET_SETUP_WORKGROUP_NAME);
      return ERROR_SUCCESS;
    },
  ),
  stdcall(
    'NET_API_STATUS NetWkstaGetInfo|NetWkstaUserGetInfo(_Ignored_ LPWSTR servername, _Ignored_ DWORD level, _Ignored_ LPBYTE* bufptr)',
    () => NERR_WKSTA_NOT_STARTED,
  ),
  stdcall(
    'NET_API_STATUS NetGetDCName(_Ignored_ LPCWSTR ServerName, _Ignored_ LPCWSTR DomainName, _Ignored_ LPBYTE* Buffer)',
    () => NERR_WKSTA_NOT_STARTED,
  ),
  stdcall('NET_API_STATUS NetApiBufferFree(LPVOID Buffer)', (call, buffer) => {
    processHeap(call.process).free(buffer);
    return ERROR_SUCCESS;
  }),
];

export const netapi32: SystemDll = {
  name: 'netapi32.dll',
  base: 0x5b860000,
  dependencies: ['kernel32.dll'],
  declarations: () => [functions, absentFrom('netapi32')],
};
