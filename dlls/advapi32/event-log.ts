// Writing to the event log and to trace sessions, neither of which this machine keeps.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { ERROR_INVALID_HANDLE, ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, stdcall } from '../api/index.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';
import { withBytes } from '../ntdll/rtl/answers.js';
import { RPC_S_SERVER_UNAVAILABLE } from './security/accounts.js';

const LONGEST_REPORT = 31839;

class EventSources extends GuestObjects<string> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

function register(call: Call, handle: number): number {
  call.memory.setU64(handle, BigInt(call.process.state(EventSources).add('')));
  return ERROR_SUCCESS;
}

export const eventLog: Declaration[] = [
  stdcall('HANDLE RegisterEventSource[AW](LPCTSTR lpUNCServerName, LPCTSTR lpSourceName)', (call, server, name) => {
    if (server) throw new Win32Error(RPC_S_SERVER_UNAVAILABLE);
    return call.process.state(EventSources).add((name ?? '').slice(0, 256));
  }),
  stdcall('BOOL DeregisterEventSource(HANDLE hEventLog)', (call, handle) =>
    call.process.state(EventSources).delete(handle),
  ),
  // There is no application log to read back, so a report goes where debug output does.
  stdcall(
    `BOOL ReportEvent[AW](HANDLE hEventLog, _Ignored_ WORD wType, _Ignored_ WORD wCategory, DWORD dwEventID,
      _Ignored_ PSID lpUserSid, WORD wNumStrings, _Ignored_ DWORD dwDataSize, LPCTSTR* lpStrings, _Ignored_ LPVOID lpRawData)`,
    function* (call, handle, id, count, strings) {
      const { process, memory, text } = call;
      let report = `${process.state(EventSources).get(handle)}: event ${id}:`;
      for (let i = 0; i < count && report.length < LONGEST_REPORT; i++)
        report += ` ${text.read(memory, memory.pointer(strings + i * memory.pointerSize), LONGEST_REPORT)}`;
      yield* withBytes(call, ANSI.encode(`${report}\0`), (address) => kernel32.OutputDebugStringA(call, address));
      return true;
    },
    { probes: true },
  ),

  // No trace session is ever running, so a provider's events have nowhere to go, as is usual on Windows.
  stdcall(
    'ULONG EventRegister(_Ignored_ LPCGUID ProviderId, _Ignored_ PENABLECALLBACK EnableCallback, _Ignored_ PVOID CallbackContext, PREGHANDLE RegHandle)',
    register,
  ),
  stdcall('LSTATUS EventUnregister|UnregisterTraceGuids(ULONGLONG RegHandle)', (call, handle) => {
    if (handle) call.process.state(EventSources).delete(Number(handle));
    return ERROR_SUCCESS;
  }),
  stdcall(
    'BOOLEAN EventEnabled(_Ignored_ ULONGLONG RegHandle, _Ignored_ PCEVENT_DESCRIPTOR EventDescriptor)',
    () => false,
  ),
  stdcall(
    'ULONG EventWrite(_Ignored_ ULONGLONG RegHandle, _Ignored_ PCEVENT_DESCRIPTOR EventDescriptor, _Ignored_ ULONG UserDataCount, _Ignored_ PEVENT_DATA_DESCRIPTOR UserData)',
    () => ERROR_SUCCESS,
  ),
  stdcall(
    `ULONG EventWriteTransfer(_Ignored_ ULONGLONG RegHandle, _Ignored_ PCEVENT_DESCRIPTOR EventDescriptor, _Ignored_ LPCGUID ActivityId,
      _Ignored_ LPCGUID RelatedActivityId, _Ignored_ ULONG UserDataCount, _Ignored_ PEVENT_DATA_DESCRIPTOR UserData)`,
    () => ERROR_SUCCESS,
  ),
  stdcall(
    `ULONG RegisterTraceGuids[AW](_Ignored_ PVOID RequestAddress, _Ignored_ PVOID RequestContext, _Ignored_ LPCGUID ControlGuid,
      _Ignored_ ULONG GuidCount, _Ignored_ PVOID TraceGuidReg, _Ignored_ LPCTSTR MofImagePath, _Ignored_ LPCTSTR MofResourceName,
      PREGHANDLE RegistrationHandle)`,
    register,
  ),
];
