// The dialog manager: makes a dialog from its template, serves it, and runs the loop of a modal one.

import { type Message, MSG } from '../../../kernel/layouts/user.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { BS, Control, Fetch, UserState, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, orFail, type Routine, stdcall, type Whole } from '../../api/index.js';
import {
  charsetOf,
  exchangeExtra,
  findWindow,
  loadResource,
  makeLong,
  setFields,
  userState,
  windowOf,
} from '../client.js';
import { defaultMenu } from '../menus/templates.js';
import { dispatch, post, takeMessage, translate } from '../messages/index.js';
import { callProcedure } from '../messages/procedures.js';
import { send } from '../messages/send.js';
import { byDefault, windowProcedure } from '../windows/default.js';
import { enableWindow } from '../windows/focus.js';
import { frameOf } from '../windows/geometry.js';
import { createWindow, destroyWindow, showWindow } from '../windows/lifetime.js';
import {
  DC_HASDEFID,
  DM_GETDEFID,
  enterControl,
  IDCANCEL,
  isDialogMessage,
  nextTabStop,
  usableButton,
  WS_EX_CONTROLPARENT,
} from './keyboard.js';
import { Template } from './template.js';

const RT_DIALOG = 5;
const DM_SETDEFID = WM.USER + 1;
const DS_NOFAILCREATE = 0x10;
const DS_CONTROL = 0x400;
/** Among the dialog's extra bytes, in pointers. */
const DWLP_MSGRESULT = 0;
const DWLP_DLGPROC = 1;

type Opening = [owner: number, procedure: number, parameter: Whole];

const dialogLong = (call: Call, hwnd: number, index: number, value?: number): Routine<Whole> =>
  exchangeExtra(call, hwnd, false, index * call.memory.pointerSize, call.memory.pointerSize, value);

function* createControls(call: Call, template: Template, parent: number, instance: number): Routine {
  for (let left = template.count; left > 0; left--) {
    const part = template.nextControl();
    const style = ((part.style | WS.CHILD) & ~WS.POPUP) >>> 0;
    try {
      yield* orFail(
        call,
        call.scoped(() => createWindow(call, { ...part, style, parent, instance })),
      );
    } catch (error) {
      if (error instanceof Win32Error && template.dialog.style & DS_NOFAILCREATE) continue;
      if (error instanceof Win32Error) yield* destroyWindow(call, parent);
      throw error;
    }
    if (/^button$/i.test(`${part.className}`) && (style & BS.TYPEMASK) === BS.DEFPUSHBUTTON)
      yield* setFields(call, parent, { defaultId: part.id });
  }
}

/** 0 if the dialog has destroyed itself. */
function* createDialog(
  call: Call,
  instance: number,
  address: number,
  ...[parent, procedure, parameter]: Opening
): Routine<number> {
  const template = new Template(call.memory, address);
  const { dialog } = template;
  const { side, top } = frameOf(dialog);
  const outside = {
    width: dialog.width + 2 * side,
    height: dialog.height + side + top,
    style: (dialog.style & ~WS.VISIBLE) >>> 0,
  };
  const exStyle = dialog.exStyle | (dialog.style & DS_CONTROL && WS_EX_CONTROLPARENT);
  const id = yield* defaultMenu(call, instance, template.menu);
  const hwnd = yield* orFail(call, createWindow(call, { ...dialog, ...outside, id, exStyle, parent, instance }));
  yield* setFields(call, hwnd, { isDialogUnicode: Number(call.text === WIDE) });
  // A class of the program's own need not have room for a procedure, if it gives none.
  if (procedure) yield* dialogLong(call, hwnd, DWLP_DLGPROC, procedure);
  yield* createControls(call, template, hwnd, instance);
  const wantsFocus = yield* send(call, hwnd, WM.INITDIALOG, yield* nextTabStop(call, hwnd, 0, false), parameter);
  const made = yield* findWindow(call, hwnd);
  if (!made || made.isEnded) return made?.hwnd ?? 0;
  if (wantsFocus) yield* enterControl(call, yield* nextTabStop(call, hwnd, 0, false));
  if (dialog.style & WS.VISIBLE) yield* showWindow(call, hwnd, true);
  return hwnd;
}

/** WM_QUIT ends it too, and is posted again for the loop outside. */
function* pumpUntilEnded(call: Call, hwnd: number): Routine {
  const message = call.local(MSG);
  while ((yield* findWindow(call, hwnd))?.isEnded === 0) {
    yield* takeMessage(call, message.address, [0, 0, 0], Fetch.Remove | Fetch.Wait);
    if (message.message === WM.QUIT) return void (yield* userState(call, UserState.QuitCode, message.wParam));
    if (
      (message.hwnd && !(yield* findWindow(call, message.hwnd))) ||
      (yield* isDialogMessage(call, hwnd, message.address))
    )
      continue;
    yield* translate(call, message.address);
    yield* dispatch(call, message.address);
  }
}

function* runDialog(call: Call, instance: number, address: number, ...opening: Opening): Routine<Whole> {
  if (opening[0] && !(yield* findWindow(call, opening[0]))) return 0;
  const hwnd = yield* createDialog(call, instance, address, ...opening);
  if (!hwnd) return -1;
  const { owner, isEnded } = yield* windowOf(call, hwnd);
  const hasDisabled = owner && !(yield* enableWindow(call, owner, false));
  if (!isEnded) yield* showWindow(call, hwnd, true);
  yield* pumpUntilEnded(call, hwnd);
  if (hasDisabled && (yield* findWindow(call, owner))) yield* enableWindow(call, owner, true);
  const ended = yield* findWindow(call, hwnd);
  if (ended) yield* destroyWindow(call, hwnd);
  return ended?.result ?? 0;
}

const fromResource = (open: typeof runDialog) =>
  function* (call: Call, instance: number, name: number, ...opening: Opening): Routine<Whole> {
    return yield* open(call, instance, yield* loadResource(call, instance, name, RT_DIALOG), ...opening);
  };

function* unhandled(call: Call, message: Message): Routine<number> {
  const { hwnd, wParam, lParam } = message;
  switch (message.message) {
    case WM.CLOSE: {
      const button = yield* usableButton(call, hwnd, IDCANCEL);
      if (button !== undefined) yield* post(call, { hwnd, message: WM.COMMAND, wParam: IDCANCEL, lParam: button });
      return 0;
    }
    case WM.NEXTDLGCTL:
      yield* enterControl(
        call,
        lParam ? Number(wParam) : yield* nextTabStop(call, hwnd, yield* userState(call, UserState.Focus), wParam !== 0),
      );
      return 0;
    case DM_GETDEFID: {
      const { defaultId } = yield* windowOf(call, hwnd);
      return defaultId && makeLong(defaultId, DC_HASDEFID);
    }
    case DM_SETDEFID:
      return Number(yield* setFields(call, hwnd, { defaultId: Number(wParam) }));
    case WM.ACTIVATE:
      return 0;
    default:
      return yield* byDefault(call, message, Control.Dialog);
  }
}

/** A dialog procedure says whether it has handled the message, and leaves its answer among the extra bytes. */
function* defaultDialogProcedure(call: Call, message: Message): Routine<Whole> {
  const { hwnd } = message;
  const procedure = Number(yield* dialogLong(call, hwnd, DWLP_DLGPROC));
  yield* dialogLong(call, hwnd, DWLP_MSGRESULT, 0);
  const form = charsetOf((yield* windowOf(call, hwnd)).isDialogUnicode);
  const isHandled = procedure && (yield* callProcedure(call, procedure, form, message, call.text));
  if (!(yield* findWindow(call, hwnd)) || message.message === WM.INITDIALOG) return isHandled;
  return yield* isHandled ? dialogLong(call, hwnd, DWLP_MSGRESULT) : unhandled(call, message);
}

export const manager: Declaration[] = [
  stdcall(
    'HWND CreateDialogIndirectParam[AW](HINSTANCE hInstance, LPCDLGTEMPLATE lpTemplate, HWND hWndParent, DLGPROC lpDialogFunc, _Whole_ LPARAM dwInitParam)',
    createDialog,
  ),
  stdcall(
    'HWND CreateDialogParam[AW](HINSTANCE hInstance, PCTSTR lpTemplateName, HWND hWndParent, DLGPROC lpDialogFunc, _Whole_ LPARAM dwInitParam)',
    fromResource(createDialog),
  ),
  stdcall(
    'INT_PTR DialogBoxIndirectParam[AW](HINSTANCE hInstance, LPCDLGTEMPLATE hDialogTemplate, HWND hWndParent, DLGPROC lpDialogFunc, _Whole_ LPARAM dwInitParam)',
    runDialog,
    { failure: -1 },
  ),
  stdcall(
    'INT_PTR DialogBoxParam[AW](HINSTANCE hInstance, PCTSTR lpTemplateName, HWND hWndParent, DLGPROC lpDialogFunc, _Whole_ LPARAM dwInitParam)',
    fromResource(runDialog),
    { failure: -1 },
  ),
  stdcall('BOOL EndDialog(HWND hDlg, _Whole_ ULONG_PTR nResult)', function* (call, hwnd, result) {
    const { style } = yield* windowOf(call, hwnd);
    yield* setFields(call, hwnd, { result, isEnded: 1, style: (style & ~WS.VISIBLE) >>> 0 });
    yield* post(call, { hwnd, message: WM.NULL, wParam: 0, lParam: 0 });
    return true;
  }),
  windowProcedure('DefDlgProc', defaultDialogProcedure),
];
