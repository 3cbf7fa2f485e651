// The standard controls' procedures: focus, clicks, and what they tell their parent. What they hold is the kernel's.
import type { Message } from '../../../kernel/layouts/user.js';
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { BM, BS, Control, EM, ES, VK, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, internal, type Routine } from '../../api/index.js';
import { childrenOf, makeLong, type Window, windowOf } from '../client.js';
import { send } from '../messages/send.js';
import { byDefault, type Procedure, windowProcedure } from '../windows/default.js';
import { setFocus } from '../windows/focus.js';

/** The answers to WM_GETDLGCODE. */
export const enum DLGC {
  WANTARROWS = 0x1,
  WANTTAB = 0x2,
  WANTALLKEYS = 0x4,
  HASSETSEL = 0x8,
  DEFPUSHBUTTON = 0x10,
  UNDEFPUSHBUTTON = 0x20,
  RADIOBUTTON = 0x40,
  WANTCHARS = 0x80,
  STATIC = 0x100,
  BUTTON = 0x2000,
}

const BN_CLICKED = 0;
const STN_CLICKED = 0;
const BST_PUSHED = 0x4;
const SS_NOTIFY = 0x100;
const LBS_NOTIFY = 0x1;
const LBN_SELCHANGE = 1;
const enum EN {
  SETFOCUS = 0x100,
  KILLFOCUS = 0x200,
  CHANGE = 0x300,
  UPDATE = 0x400,
}
const enum CBN {
  SELCHANGE = 1,
  EDITCHANGE = 5,
  EDITUPDATE = 6,
  SELENDOK = 9,
}

const BUTTON_CODES: Record<number, number | undefined> = {
  [BS.PUSHBUTTON]: DLGC.BUTTON | DLGC.UNDEFPUSHBUTTON,
  [BS.DEFPUSHBUTTON]: DLGC.BUTTON | DLGC.DEFPUSHBUTTON,
  [BS.RADIOBUTTON]: DLGC.BUTTON | DLGC.RADIOBUTTON,
  [BS.AUTORADIOBUTTON]: DLGC.BUTTON | DLGC.RADIOBUTTON,
  [BS.GROUPBOX]: DLGC.STATIC,
};

function* notify(call: Call, hwnd: number, ...codes: number[]): Routine<0> {
  const { parent, id } = yield* windowOf(call, hwnd);
  for (const code of codes) yield* send(call, parent, WM.COMMAND, makeLong(id, code), hwnd);
  return 0;
}

/** The siblings from one that has WS_GROUP to the next. */
export function* groupOf(call: Call, { hwnd, parent }: Window): Routine<Window[]> {
  const siblings = yield* childrenOf(call, parent);
  const place = siblings.findIndex((each) => each.hwnd === hwnd);
  const start = siblings.findLastIndex(({ style }, index) => index <= place && style & WS.GROUP);
  const end = siblings.findIndex(({ style }, index) => index > place && style & WS.GROUP);
  return siblings.slice(Math.max(start, 0), end < 0 ? undefined : end);
}

function* release(call: Call, window: Window): Routine<0> {
  const { hwnd } = window;
  const state = yield* send(call, hwnd, BM.GETSTATE);
  const type = window.style & BS.TYPEMASK;
  if (!(state & BST_PUSHED)) return 0;
  yield* send(call, hwnd, BM.SETSTATE, 0);
  if (type === BS.AUTOCHECKBOX || type === BS.AUTOTHREESTATE)
    yield* send(call, hwnd, BM.SETCHECK, ((state % BST_PUSHED) + 1) % (type === BS.AUTOCHECKBOX ? 2 : 3));
  for (const other of type === BS.AUTORADIOBUTTON ? yield* groupOf(call, window) : [])
    if ((yield* send(call, other.hwnd, WM.GETDLGCODE)) & DLGC.RADIOBUTTON)
      yield* send(call, other.hwnd, BM.SETCHECK, Number(other.hwnd === hwnd));
  return yield* notify(call, hwnd, BN_CLICKED);
}

function* button(call: Call, message: Message): Routine<number> {
  const { hwnd, message: code, wParam } = message;
  const window = yield* windowOf(call, hwnd);
  const type = window.style & BS.TYPEMASK;
  if (code === WM.GETDLGCODE) return BUTTON_CODES[type] ?? DLGC.BUTTON;
  if (code === WM.LBUTTONUP || (code === WM.KEYUP && wParam === VK.SPACE)) return yield* release(call, window);
  if (code === BM.CLICK) {
    yield* send(call, hwnd, WM.LBUTTONDOWN);
    return yield* send(call, hwnd, WM.LBUTTONUP);
  }
  const isPressed = code === WM.LBUTTONDOWN || (code === WM.KEYDOWN && wParam === VK.SPACE);
  if (isPressed && type !== BS.GROUPBOX && !(window.style & WS.DISABLED)) yield* send(call, hwnd, BM.SETSTATE, 1);
  return yield* byDefault(call, message, Control.Button);
}

function* edit(call: Call, message: Message): Routine<number> {
  const { hwnd, message: code, wParam } = message;
  const { style } = yield* windowOf(call, hwnd);
  if (code === WM.CUT || code === WM.COPY || code === WM.PASTE)
    throw unimplemented("an edit control's use of the clipboard");
  if (code === WM.SETFOCUS || code === WM.KILLFOCUS)
    return yield* notify(call, hwnd, code === WM.SETFOCUS ? EN.SETFOCUS : EN.KILLFOCUS);
  if (code === WM.GETDLGCODE) {
    const wantsKey = style & ES.MULTILINE && style & ES.WANTRETURN && wParam === VK.RETURN;
    return DLGC.WANTCHARS | DLGC.HASSETSEL | DLGC.WANTARROWS | (wantsKey ? DLGC.WANTALLKEYS : 0);
  }
  const result = yield* byDefault(call, message, Control.Edit);
  const mayChange =
    code === WM.CHAR || code === WM.CLEAR || code === EM.REPLACESEL || (code === WM.SETTEXT && !(style & ES.MULTILINE));
  if (mayChange && result) yield* notify(call, hwnd, EN.UPDATE, EN.CHANGE);
  return result;
}

function* label(call: Call, message: Message): Routine<number> {
  const { hwnd, message: code } = message;
  if (code === WM.GETDLGCODE) return DLGC.STATIC;
  if (code === WM.LBUTTONDOWN && (yield* windowOf(call, hwnd)).style & SS_NOTIFY)
    return yield* notify(call, hwnd, STN_CLICKED);
  return yield* byDefault(call, message, Control.Static);
}

function* listBox(call: Call, message: Message): Routine<number> {
  const { hwnd, message: code } = message;
  if (code === WM.GETDLGCODE) return DLGC.WANTARROWS | DLGC.WANTCHARS;
  const result = yield* byDefault(call, message, Control.ListBox);
  if (code === WM.LBTRACKPOINT && (yield* windowOf(call, hwnd)).style & LBS_NOTIFY)
    yield* notify(call, hwnd, LBN_SELCHANGE);
  return result;
}

function* comboBox(call: Call, message: Message): Routine<number> {
  const { hwnd, message: code } = message;
  if (code === WM.GETDLGCODE) return DLGC.WANTARROWS | DLGC.WANTCHARS;
  const result = yield* byDefault(call, message, Control.ComboBox);
  if (code === WM.LBTRACKPOINT) yield* notify(call, hwnd, CBN.SELENDOK, CBN.SELCHANGE);
  if ((code === WM.CHAR || code === WM.CLEAR) && result) yield* notify(call, hwnd, CBN.EDITUPDATE, CBN.EDITCHANGE);
  return result;
}

const takingFocus = (procedure: Procedure): Procedure =>
  function* (call, message) {
    if (message.message === WM.LBUTTONDOWN) yield* setFocus(call, message.hwnd);
    return yield* procedure(call, message);
  };

export const controls: Declaration[] = [
  windowProcedure('ButtonWndProc', takingFocus(button)),
  windowProcedure('EditWndProc', takingFocus(edit)),
  windowProcedure('StaticWndProc', label),
  windowProcedure('ListBoxWndProc', takingFocus(listBox)),
  windowProcedure('ComboBoxWndProc', takingFocus(comboBox)),
].map(internal);
