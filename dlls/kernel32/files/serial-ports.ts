// The machine has no serial ports. Programs call these to learn whether a handle is one.
import { File } from '../../../kernel/io/file.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_FUNCTION } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

function refuse(call: Call, handle: number): never {
  call.handles.get(handle, File);
  throw new Win32Error(ERROR_INVALID_FUNCTION);
}

export const serialPorts: Declaration[] = [
  stdcall('BOOL GetCommState|SetCommState(HANDLE hFile, LPDCB lpDCB)', refuse),
  stdcall('BOOL GetCommTimeouts|SetCommTimeouts(HANDLE hFile, LPCOMMTIMEOUTS lpCommTimeouts)', refuse),
  stdcall('BOOL GetCommModemStatus(HANDLE hFile, LPDWORD lpModemStat)', refuse),
  stdcall('BOOL GetCommProperties(HANDLE hFile, LPCOMMPROP lpCommProp)', refuse),
  stdcall('BOOL ClearCommError(HANDLE hFile, LPDWORD lpErrors, LPCOMSTAT lpStat)', refuse),
  stdcall('BOOL PurgeComm(HANDLE hFile, DWORD dwFlags)', refuse),
  stdcall('BOOL SetupComm(HANDLE hFile, DWORD dwInQueue, DWORD dwOutQueue)', refuse),
];
