// The desktop as a console program sees it: a screen that nobody looks at, and no input.

import { Win32Error } from '../../kernel/rtl/errors.js';
import {
  ERROR_ACCESS_DENIED,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
} from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { alwaysFails, dwordBytes } from '../results.js';

export const SCREEN = { width: 1024, height: 768 };
/** Fixed values, which are no multiples of 4 and so never a kernel handle. */
export const SCREEN_DC = 0x01010051;
const DESKTOP_WINDOW = 0x10015;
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
const ENGLISH_KEYBOARD = 0x04090409;
const ENHANCED_KEYBOARD = [4, 0, 12];

const SCROLL_BAR = 16;
const CAPTION = 19;
const ICON = 32;

/** Any other is 0. The sizes are those of the classic theme. */
const METRICS = new Map(
  Object.values({
    SM_CXSCREEN: [0, SCREEN.width],
    SM_CYSCREEN: [1, SCREEN.height],
    SM_CXVSCROLL: [2, SCROLL_BAR],
    SM_CYHSCROLL: [3, SCROLL_BAR],
    SM_CYCAPTION: [4, CAPTION],
    SM_CXBORDER: [5, 1],
    SM_CYBORDER: [6, 1],
    SM_CXDLGFRAME: [7, 3],
    SM_CYDLGFRAME: [8, 3],
    SM_CYVTHUMB: [9, SCROLL_BAR],
    SM_CXHTHUMB: [10, SCROLL_BAR],
    SM_CXICON: [11, ICON],
    SM_CYICON: [12, ICON],
    SM_CXCURSOR: [13, ICON],
    SM_CYCURSOR: [14, ICON],
    SM_CYMENU: [15, CAPTION],
    SM_CXFULLSCREEN: [16, SCREEN.width],
    SM_CYFULLSCREEN: [17, SCREEN.height - CAPTION],
    SM_CXSMICON: [49, ICON / 2],
    SM_CYSMICON: [50, ICON / 2],
    SM_CXVIRTUALSCREEN: [78, SCREEN.width],
    SM_CYVIRTUALSCREEN: [79, SCREEN.height],
    SM_CMONITORS: [80, 1],
    SM_SAMEDISPLAYFORMAT: [81, 1],
  } satisfies Record<string, [index: number, value: number]>),
);

function objectInformation({ text }: Call, handle: number, index: number): Uint8Array {
  const names = OBJECTS[handle];
  if (!names) throw new Win32Error(ERROR_INVALID_HANDLE);
  if (index === UOI_FLAGS) return dwordBytes(0, 0, handle === WINDOW_STATION ? WSF_VISIBLE : 0);
  if (index !== UOI_NAME && index !== UOI_TYPE) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return text.encode(`${names[index - UOI_NAME]}\0`);
}

export const desktop: Declaration[] = [
  // No window has the focus or the mouse, and no input has ever come.
  stdcall('HWND GetActiveWindow|GetForegroundWindow()', () => 0),
  stdcall('HWND GetFocus|GetCapture()', () => 0),
  stdcall('HWND GetClipboardViewer|GetShellWindow()', () => 0),
  stdcall('BOOL GetInputState()', () => false),
  stdcall('DWORD GetMessagePos()', () => 0),
  stdcall('SHORT GetKeyState|GetAsyncKeyState(int nVirtKey)', () => 0),
  stdcall('BOOL GetCursorPos|GetCaretPos(LPPOINT lpPoint)', (call, point) => {
    call.memory.fill(point, 8);
    return true;
  }),
  stdcall('int GetSystemMetrics(int nIndex)', (_call, index) => METRICS.get(index) ?? 0),
  stdcall('HWND GetDesktopWindow()', () => DESKTOP_WINDOW),
  stdcall('HWINSTA GetProcessWindowStation()', () => WINDOW_STATION),
  stdcall('HDESK GetThreadDesktop(DWORD dwThreadId)', () => DESKTOP),
  stdcall(
    'BOOL GetUserObjectInformation[AW](HANDLE hObj, int nIndex, PVOID pvInfo, DWORD nLength, LPDWORD lpnLengthNeeded)',
    (call, handle, index, buffer, capacity, needed) => {
      const bytes = objectInformation(call, handle, index);
      call.output(needed, bytes.length);
      if (capacity < bytes.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      call.memory.write(buffer, bytes);
      return true;
    },
  ),
  stdcall('HKL GetKeyboardLayout(DWORD idThread)', () => ENGLISH_KEYBOARD),
  stdcall('int GetKeyboardType(int nTypeFlag)', (_call, which) => ENHANCED_KEYBOARD[which] ?? 0),
  stdcall('HDC GetDC|GetWindowDC(HWND hWnd)', () => SCREEN_DC),
  stdcall('int ReleaseDC(HWND hWnd, HDC hDC)', (_call, _window, context) => context === SCREEN_DC),
  // Only the foreground process may give the foreground away, and there is none.
  stdcall('BOOL AllowSetForegroundWindow(DWORD dwProcessId)', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('BOOL MessageBeep(UINT uType)', () => true),
];
