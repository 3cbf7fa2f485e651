// The desktop as a console program sees it: a screen that nobody looks at, with no input and an empty clipboard.
import { Win32Error } from '../../kernel/rtl/errors.js';
import {
  ERROR_ACCESS_DENIED,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_HANDLE,
  ERROR_INVALID_PARAMETER,
} from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';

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

/** By SM_ index; any other is 0. The sizes are those of the classic theme. */
const METRICS: Record<number, number | undefined> = {
  ...[
    SCREEN.width,
    SCREEN.height,
    16,
    16,
    19,
    1,
    1,
    3,
    3,
    16,
    16,
    32,
    32,
    32,
    32,
    19,
    SCREEN.width,
    SCREEN.height - 19,
  ],
  49: 16,
  50: 16,
  78: SCREEN.width,
  79: SCREEN.height,
  80: 1,
  81: 1,
};

export class LastMessage {
  time = 0;
}

function objectInformation({ text }: Call, handle: number, index: number): Uint8Array {
  const names = OBJECTS[handle];
  if (!names) throw new Win32Error(ERROR_INVALID_HANDLE);
  if (index === UOI_FLAGS)
    return new Uint8Array(Uint32Array.of(0, 0, handle === WINDOW_STATION ? WSF_VISIBLE : 0).buffer);
  if (index !== UOI_NAME && index !== UOI_TYPE) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return text.encode(`${names[index - UOI_NAME]}\0`);
}

/** No window has the focus, the mouse or the clipboard, and no input has ever come. */
const NONE = `HWND GetActiveWindow,HWND GetForegroundWindow,HWND GetFocus,HWND GetCapture,HWND GetClipboardOwner
HWND GetClipboardViewer,HWND GetOpenClipboardWindow,HWND GetShellWindow,BOOL GetInputState,DWORD GetMessagePos
int CountClipboardFormats`;

export const desktop = (): Declaration[] => [
  ...NONE.split(/[,\n]/).map((head) => stdcall(`${head}()` as string, () => 0)),
  stdcall('SHORT GetKeyState|GetAsyncKeyState(int nVirtKey)', () => 0),
  stdcall('BOOL GetCursorPos|GetCaretPos(LPPOINT lpPoint)', (call, point) => {
    call.memory.fill(point, 8);
    return true;
  }),
  stdcall('LONG GetMessageTime()', (call) => call.thread.state(LastMessage).time),
  stdcall('int GetSystemMetrics(int nIndex)', (_call, index) => METRICS[index] ?? 0),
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
  stdcall('BOOL AllowSetForegroundWindow(DWORD dwProcessId)', () => {
    throw new Win32Error(ERROR_ACCESS_DENIED);
  }),
  stdcall('BOOL MessageBeep(UINT uType)', () => true),
];
