// Which window takes input.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_ACCESS_DENIED } from '../../../kernel/rtl/winerror.js';
import { UserState, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { alwaysFails } from '../../results.js';
import { lineageOf, setStyle, userState, windowOf } from '../client.js';
import { send } from '../messages/send.js';

const WA_INACTIVE = 0;
const WA_ACTIVE = 1;

/** Returns the window that had it. */
export function* setFocus(call: Call, hwnd: number): Routine<number> {
  const lineage = hwnd ? yield* lineageOf(call, hwnd) : [];
  if (hwnd && lineage[0].threadId !== call.thread.id) throw new Win32Error(ERROR_ACCESS_DENIED);
  if (lineage.some(({ style }) => style & WS.DISABLED)) return 0;
  const previous = yield* userState(call, UserState.Focus, hwnd);
  if (previous === hwnd) return previous;
  if (hwnd) yield* userState(call, UserState.Active, lineage[lineage.length - 1].hwnd);
  yield* send(call, previous, WM.KILLFOCUS, hwnd);
  yield* send(call, hwnd, WM.SETFOCUS, previous);
  return previous;
}

function* activate(call: Call, hwnd: number): Routine<number> {
  if (hwnd && (yield* windowOf(call, hwnd)).threadId !== call.thread.id) return 0;
  const previous = yield* userState(call, UserState.Active, hwnd);
  if (previous === hwnd) return previous;
  yield* send(call, previous, WM.ACTIVATE, WA_INACTIVE, hwnd);
  yield* send(call, hwnd, WM.ACTIVATE, WA_ACTIVE, previous);
  return previous;
}

/** Returns whether it was disabled. */
export function* enableWindow(call: Call, hwnd: number, isEnabled: boolean): Routine<boolean> {
  const wasDisabled = ((yield* windowOf(call, hwnd)).style & WS.DISABLED) !== 0;
  if (wasDisabled !== isEnabled) return wasDisabled;
  if (!isEnabled && (yield* userState(call, UserState.Focus)) === hwnd) yield* setFocus(call, 0);
  yield* setStyle(call, hwnd, WS.DISABLED, !isEnabled);
  yield* send(call, hwnd, WM.ENABLE, Number(isEnabled));
  return wasDisabled;
}

export const focus: Declaration[] = [
  stdcall('HWND GetFocus()', (call) => userState(call, UserState.Focus)),
  stdcall('HWND SetFocus(HWND hWnd)', setFocus),
  stdcall('HWND GetActiveWindow()', (call) => userState(call, UserState.Active)),
  stdcall('HWND SetActiveWindow(HWND hWnd)', activate),
  stdcall('HWND GetForegroundWindow()', (call) => userState(call, UserState.Foreground)),
  stdcall('BOOL SetForegroundWindow|BringWindowToTop(HWND hWnd)', function* (call, hwnd) {
    const { parent, style } = yield* windowOf(call, hwnd);
    if (!(style & WS.CHILD)) {
      yield* userState(call, UserState.Foreground, hwnd);
      yield* activate(call, hwnd);
    }
    return yield* nt.NtUserPlaceWindow(call, hwnd, parent, 0);
  }),
  // Only the foreground process may give the foreground away, and the scheduler knows none.
  stdcall('BOOL AllowSetForegroundWindow(_Ignored_ DWORD dwProcessId)', alwaysFails(ERROR_ACCESS_DENIED)),
  stdcall('HWND GetCapture()', (call) => userState(call, UserState.Capture)),
  stdcall('HWND SetCapture(HWND hWnd)', (call, hwnd) => userState(call, UserState.Capture, hwnd)),
  stdcall('BOOL ReleaseCapture()', function* (call) {
    yield* userState(call, UserState.Capture, 0);
    return true;
  }),
  stdcall('BOOL EnableWindow(HWND hWnd, BOOL bEnable)', enableWindow),
];
