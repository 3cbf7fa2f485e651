// The part of each standard window procedure that calls nobody. user32 has the rest: focus, clicks and notifications.
import { BM, BS, Control, STM, WM } from '../constants.js';
import type { Window } from '../window.js';
import { EDIT, select } from './edit.js';
import { COMBO_BOX, LIST_BOX } from './list.js';
import { getter, type Handlers, type Request, setter, stringOf } from './request.js';

const BST_PUSHED = 0x4;
const BST_FOCUS = 0x8;

const ANY_WINDOW: Handlers = {
  [WM.SETTEXT]: (request) => {
    request.window.text = stringOf(request);
    return select(request.window, 0, 0);
  },
  [WM.GETTEXT]: ({ window, memory, text, wParam, lParam }) =>
    wParam && text.writeIfFits(memory, lParam, wParam, window.text.slice(0, wParam - 1)),
  [WM.GETTEXTLENGTH]: ({ window }) => window.text.length,
  [WM.SETICON]: setter('image', 'lParam'),
  [WM.GETICON]: getter('image'),
};

const ANY_CONTROL: Handlers = { ...ANY_WINDOW, [WM.SETFONT]: setter('font'), [WM.GETFONT]: getter('font') };

/** How far each type of button can be checked: 2 is "indeterminate". */
const MOST_CHECKED: Record<number, number | undefined> = {
  [BS.CHECKBOX]: 1,
  [BS.AUTOCHECKBOX]: 1,
  [BS.RADIOBUTTON]: 1,
  [BS.AUTORADIOBUTTON]: 1,
  [BS.THREESTATE]: 2,
  [BS.AUTOTHREESTATE]: 2,
};

export const mostChecked = ({ fields }: Window): number => MOST_CHECKED[fields.style & BS.TYPEMASK] ?? 0;

const BUTTON: Handlers = {
  [BM.GETCHECK]: getter('check'),
  [BM.SETCHECK]: ({ window, wParam }) => {
    window.state.check = Math.min(wParam, mostChecked(window));
    return 0;
  },
  [BM.GETSTATE]: ({ window: { state, queue, handle } }) =>
    state.check | (state.isPushed && BST_PUSHED) | (queue?.focus === handle ? BST_FOCUS : 0),
  [BM.SETSTATE]: setter('isPushed'),
  [BM.SETSTYLE]: ({ window: { fields }, wParam }) => {
    fields.style = ((fields.style & ~BS.TYPEMASK) | (wParam & BS.TYPEMASK)) >>> 0;
    return 0;
  },
  [BM.GETIMAGE]: getter('image'),
  [BM.SETIMAGE]: setter('image', 'lParam'),
};

const STATIC: Handlers = {
  [STM.SETICON]: setter('image'),
  [STM.GETICON]: getter('image'),
  [STM.SETIMAGE]: setter('image', 'lParam'),
  [STM.GETIMAGE]: getter('image'),
};

const BY_KIND: Record<Control, Handlers> = {
  [Control.None]: ANY_WINDOW,
  [Control.Button]: { ...ANY_CONTROL, ...BUTTON },
  [Control.Edit]: { ...ANY_CONTROL, ...EDIT },
  [Control.Static]: { ...ANY_CONTROL, ...STATIC },
  [Control.ListBox]: { ...ANY_CONTROL, ...LIST_BOX },
  [Control.ComboBox]: { ...ANY_CONTROL, ...COMBO_BOX },
  [Control.Dialog]: ANY_CONTROL,
};

export function handleMessage(kind: Control, message: number, request: Request): number {
  if (!BY_KIND[kind]) return 0;
  request.window.kind ||= kind;
  // As an index, -1 is the same in 32 bits and in 64.
  const wParam = request.wParam < 0 ? request.wParam >>> 0 : request.wParam;
  return request.memory.wrap(Number(BY_KIND[kind][message]?.({ ...request, wParam }) ?? 0));
}
