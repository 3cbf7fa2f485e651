// The one window station, and its one desktop.

import { Win32Error } from '../../../kernel/rtl/errors.js';
import {
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { dwordBytes } from '../../results.js';

/** Fixed values, which are no multiples of 4 and so never a kernel handle. */
const WINDOW_STATION = 0x10021;
const DESKTOP = 0x10025;
const OBJECTS: Record<number, [name: string, type: string] | undefined> = {
  [WINDOW_STATION]: ['WinSta0', 'WindowStation'],
  [DESKTOP]: ['Default', 'Desktop'],
};
const UOI_FLAGS = 1;
const UOI_NAME = 2;
const UOI_TYPE = 3;
const WSF_VISIBLE = 1;

function objectInformation({ text }: Call, handle: number, index: number): Uint8Array {
  const names = OBJECTS[handle];
  if (!names) throw new Win32Error(ERROR_INVALID_HANDLE);
  if (index === UOI_FLAGS) return dwordBytes(0, 0, handle === WINDOW_STATION ? WSF_VISIBLE : 0);
  if (index !== UOI_NAME && index !== UOI_TYPE) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return text.encode(`${names[index - UOI_NAME]}\0`);
}

export const station: Declaration[] = [
  // No shell runs, and nobody watches the clipboard.
  stdcall('HWND GetClipboardViewer|GetShellWindow()', () => 0),
  stdcall('HWINSTA GetProcessWindowStation()', () => WINDOW_STATION),
  stdcall('HDESK GetThreadDesktop(_Ignored_ DWORD dwThreadId)', () => DESKTOP),
  stdcall(
    'BOOL GetUserObjectInformation[AW](HANDLE hObj, int nIndex, PVOID pvInfo, DWORD nLength, _Out_opt_ LPDWORD lpnLengthNeeded)',
    (call, handle, index, buffer, capacity, needed) => {
      const bytes = objectInformation(call, handle, index);
      needed.value = bytes.length;
      if (capacity < bytes.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.memory.write(buffer, bytes);
      return true;
    },
  ),
];
