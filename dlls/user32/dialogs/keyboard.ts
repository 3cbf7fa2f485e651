// The keys that every dialog knows: Tab, Enter and Escape.
import { EM, UserState, VK, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { childrenOf, descendantsOf, lowWord, userState, type Window, windowOf } from '../client.js';
import { dispatch, messageAt, translate } from '../messages/index.js';
import { send } from '../messages/send.js';
import { setFocus } from '../windows/focus.js';
import { isChild } from '../windows/tree.js';
import { DLGC, groupOf } from './controls.js';

const IDOK = 1;
export const IDCANCEL = 2;
export const DM_GETDEFID = WM.USER;
export const DC_HASDEFID = 0x534b;
export const WS_EX_CONTROLPARENT = 0x10000;

const isUsable = ({ style }: Window): boolean => (style & (WS.VISIBLE | WS.DISABLED)) === WS.VISIBLE;
const isContainer = (window: Window): boolean => isUsable(window) && (window.exStyle & WS_EX_CONTROLPARENT) !== 0;

/** The first that fits after `from`, going round. */
function nextAmong(windows: Window[], from: number, isBackward: boolean, fits: (window: Window) => boolean): number {
  const order = isBackward ? windows.toReversed() : windows;
  const start = order.findIndex(({ hwnd }) => hwnd === from) + 1;
  return [...order.slice(start), ...order.slice(0, start)].find(fits)?.hwnd ?? from;
}

export function* nextTabStop(call: Call, dialog: number, from: number, isBackward: boolean): Routine<number> {
  const isStop = (window: Window): boolean =>
    isUsable(window) && !isContainer(window) && (window.style & WS.TABSTOP) !== 0;
  return nextAmong(yield* descendantsOf(call, dialog, isContainer), from, isBackward, isStop);
}

/** An edit control that is entered so has all its text selected. */
export function* enterControl(call: Call, hwnd: number): Routine {
  if ((yield* send(call, hwnd, WM.GETDLGCODE)) & DLGC.HASSETSEL) yield* send(call, hwnd, EM.SETSEL, 0, -1);
  if (hwnd) yield* setFocus(call, hwnd);
}

/** The button with that id, or 0 if there is none; undefined if it is disabled. */
export function* usableButton(call: Call, dialog: number, id: number): Routine<number | undefined> {
  const button = (yield* childrenOf(call, dialog)).find((child) => child.id === id);
  return button && button.style & WS.DISABLED ? undefined : (button?.hwnd ?? 0);
}

function* command(call: Call, dialog: number, id: number): Routine {
  const button = yield* usableButton(call, dialog, id);
  if (button !== undefined) yield* send(call, dialog, WM.COMMAND, lowWord(id), button);
}

/** A push button that has the focus takes the place of the default one. */
function* defaultId(call: Call, dialog: number, focus: number, code: number): Routine<number> {
  if (code & (DLGC.DEFPUSHBUTTON | DLGC.UNDEFPUSHBUTTON)) return (yield* windowOf(call, focus)).id;
  const answer = yield* send(call, dialog, DM_GETDEFID);
  return answer >>> 16 === DC_HASDEFID ? lowWord(answer) : IDOK;
}

function* handleKey(call: Call, dialog: number, hwnd: number, key: number, address: number): Routine<boolean> {
  const code = yield* send(call, hwnd, WM.GETDLGCODE, key, address);
  if (code & DLGC.WANTALLKEYS) return false;
  if (key === VK.ESCAPE) yield* command(call, dialog, IDCANCEL);
  else if (key === VK.RETURN) yield* command(call, dialog, yield* defaultId(call, dialog, hwnd, code));
  else if (key !== VK.TAB || code & DLGC.WANTTAB) return false;
  else yield* enterControl(call, yield* nextTabStop(call, dialog, yield* userState(call, UserState.Focus), false));
  return true;
}

export function* isDialogMessage(call: Call, dialog: number, address: number): Routine<boolean> {
  const { hwnd, message, wParam } = messageAt(call, address);
  if (!hwnd || (hwnd !== dialog && !(yield* isChild(call, dialog, hwnd)))) return false;
  if (message === WM.KEYDOWN && (yield* handleKey(call, dialog, hwnd, Number(wParam), address))) return true;
  yield* translate(call, address);
  yield* dispatch(call, address);
  return true;
}

export const keyboard: Declaration[] = [
  stdcall('BOOL IsDialogMessage[AW](HWND hDlg, LPMSG lpMsg)', isDialogMessage),
  stdcall('HWND GetNextDlgTabItem(HWND hDlg, HWND hCtl, BOOL bPrevious)', nextTabStop),
  stdcall('HWND GetNextDlgGroupItem(HWND hDlg, HWND hCtl, BOOL bPrevious)', function* (call, dialog, from, isBackward) {
    const [first] = from ? [yield* windowOf(call, from)] : yield* childrenOf(call, dialog);
    return first ? nextAmong(yield* groupOf(call, first), from, isBackward, isUsable) : 0;
  }),
];
