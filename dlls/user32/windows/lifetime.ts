// Making, showing and destroying windows, with the messages that these send.

import { WND } from '../../../kernel/layouts/user.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import type { Charset } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_ACCESS_DENIED, ERROR_TLW_WITH_WSCHILD } from '../../../kernel/rtl/winerror.js';
import { DESKTOP_WINDOW, GW, HWND_MESSAGE, SCREEN, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, nt, orFail, type Routine, stdcall, type Whole } from '../../api/index.js';
import { charsetOf, descendantsOf, findWindow, rootOf, setFields, setStyle, windowOf, withString } from '../client.js';
import { defaultMenu } from '../menus/templates.js';
import { send } from '../messages/send.js';
import { classMenu, moduleOr, type Name, nameAt } from './classes.js';

export const CREATESTRUCT = struct('_CREATESTRUCT', {
  lpCreateParams: 'Whole',
  hInstance: 'Ptr Void',
  hMenu: 'UintPtr',
  hwndParent: 'Handle',
  cy: 'Int4B',
  cx: 'Int4B',
  y: 'Int4B',
  x: 'Int4B',
  style: 'Uint4B',
  lpszName: 'Ptr Void',
  lpszClass: 'Ptr Void',
  dwExStyle: 'Uint4B',
});

const CW_USEDEFAULT = -0x80000000;
/** Of the screen, for a window that leaves its size to the system. */
const DEFAULT_SHARE = 3 / 4;
const SW_HIDE = 0;
/** What each of ShowWindow's commands makes of a window's size. The others leave it. */
const SIZE_BY_COMMAND: Record<number, number | undefined> = {
  1: 0,
  2: WS.MINIMIZE,
  3: WS.MAXIMIZE,
  4: 0,
  6: WS.MINIMIZE,
  7: WS.MINIMIZE,
  9: 0,
  11: WS.MINIMIZE,
};

export interface Creation
  extends Record<'exStyle' | 'style' | 'x' | 'y' | 'width' | 'height' | 'parent' | 'id' | 'instance', number> {
  parameter: Whole;
  className: Name;
  title: Name;
}

function* placeOf(call: Call, { parent, style }: Creation): Routine<{ parent: number; owner: number }> {
  const isChild = (style & WS.CHILD) !== 0 && !(style & WS.POPUP);
  if (isChild && !parent) throw new Win32Error(ERROR_TLW_WITH_WSCHILD);
  if (isChild || parent === HWND_MESSAGE) return { parent, owner: 0 };
  return {
    parent: DESKTOP_WINDOW,
    owner: parent && parent !== DESKTOP_WINDOW ? (yield* rootOf(call, parent)).hwnd : 0,
  };
}

const withName = <Result>(
  call: Call,
  text: Charset,
  name: Name,
  use: (pointer: number) => Routine<Result>,
): Routine<Result> => (typeof name === 'number' ? use(name) : withString(call, text, name, use));

export function* createWindow(call: Call, creation: Creation): Routine<number> {
  const { className, title, exStyle, style, id, instance, parent, parameter } = creation;
  const [x, y] = creation.x === CW_USEDEFAULT ? [0, 0] : [creation.x, creation.y];
  const size =
    creation.width === CW_USEDEFAULT
      ? [SCREEN.width, SCREEN.height].map((side) => side * DEFAULT_SHARE)
      : [creation.width, creation.height];
  const [width, height] = size.map((side) => Math.max(side, 0));
  const frame = style & (WS.CHILD | WS.POPUP) ? 0 : WS.CAPTION;
  const fields = {
    ...(yield* placeOf(call, creation)),
    exStyle,
    style: ((style | frame) & ~WS.VISIBLE) >>> 0,
    id,
    instance,
    x,
    y,
    width,
    height,
  };
  const hwnd = yield* orFail(
    call,
    nt.NtUserCreateWindow(call, className, moduleOr(call, instance), call.local(WND, fields)),
  );
  const menu = id || style & WS.CHILD ? id : yield* defaultMenu(call, ...(yield* classMenu(call, hwnd)));
  if (menu !== id) yield* setFields(call, hwnd, { id: menu });
  const text = charsetOf((yield* windowOf(call, hwnd)).isUnicode);
  const given = {
    lpCreateParams: parameter,
    hInstance: instance,
    hMenu: menu,
    hwndParent: parent,
    cy: height,
    cx: width,
    y,
    x,
    style,
    dwExStyle: exStyle,
  };
  const isAccepted = yield* withName(call, text, title, (lpszName) =>
    withName(call, text, className, function* (lpszClass) {
      const { address } = call.local(CREATESTRUCT, { ...given, lpszName, lpszClass });
      return (
        (yield* send(call, hwnd, WM.NCCREATE, 0, address, text)) !== 0 &&
        ((yield* send(call, hwnd, WM.CREATE, 0, address, text)) | 0) !== -1
      );
    }),
  );
  if (!isAccepted) yield* destroyWindow(call, hwnd);
  else if (style & WS.VISIBLE) yield* showWindow(call, hwnd, true);
  return (yield* findWindow(call, hwnd))?.hwnd ?? 0;
}

/** Returns whether it was visible. */
export function* showWindow(call: Call, hwnd: number, isShown: boolean): Routine<boolean> {
  const { style, threadId } = yield* windowOf(call, hwnd);
  const wasVisible = (style & WS.VISIBLE) !== 0;
  if (isShown === wasVisible) return wasVisible;
  if (threadId === call.thread.id) yield* send(call, hwnd, WM.SHOWWINDOW, Number(isShown));
  yield* setStyle(call, hwnd, WS.VISIBLE, isShown);
  return wasVisible;
}

/** A parent hears WM_DESTROY before its children, and WM_NCDESTROY after them. */
function* destroyFamily(call: Call, hwnd: number): Routine {
  yield* send(call, hwnd, WM.DESTROY);
  const children = (yield* descendantsOf(call, hwnd)).filter(({ isDying }) => !isDying);
  for (const child of children) yield* send(call, child.hwnd, WM.DESTROY);
  for (const child of children.reverse()) yield* send(call, child.hwnd, WM.NCDESTROY);
  yield* send(call, hwnd, WM.NCDESTROY);
  yield* nt.NtUserDestroyWindow(call, hwnd);
}

/** The windows that it owns go first. */
export function* destroyWindow(call: Call, hwnd: number): Routine<true> {
  const { threadId, isDying } = yield* windowOf(call, hwnd);
  if (threadId !== call.thread.id) throw new Win32Error(ERROR_ACCESS_DENIED);
  for (const doomed = isDying ? [] : [hwnd]; doomed.length > 0; ) {
    const last = doomed[doomed.length - 1];
    yield* setFields(call, last, { isDying: 1 });
    const owned = yield* nt.NtUserGetWindow(call, last, GW.OWNED);
    if (owned) doomed.push(owned);
    else yield* destroyFamily(call, doomed.pop() as number);
  }
  return true;
}

export const lifetime: Declaration[] = [
  stdcall(
    `HWND CreateWindowEx[AW](DWORD dwExStyle, PCTSTR lpClassName, PCTSTR lpWindowName, DWORD dwStyle, int X, int Y,
      int nWidth, int nHeight, HWND hWndParent, HMENU hMenu, HINSTANCE hInstance, _Whole_ LPVOID lpParam)`,
    (call, exStyle, name, text, style, x, y, width, height, parent, id, instance, parameter) => {
      const names = { className: nameAt(call, name), title: nameAt(call, text, Infinity) };
      return createWindow(call, { ...names, exStyle, style, x, y, width, height, parent, id, instance, parameter });
    },
  ),
  stdcall('BOOL DestroyWindow(HWND hWnd)', destroyWindow),
  stdcall('BOOL ShowWindow|ShowWindowAsync(HWND hWnd, int nCmdShow)', function* (call, hwnd, command) {
    const { style } = yield* windowOf(call, hwnd);
    const size = SIZE_BY_COMMAND[command];
    if (size !== undefined)
      yield* setFields(call, hwnd, { style: ((style & ~(WS.MINIMIZE | WS.MAXIMIZE)) | size) >>> 0 });
    return yield* showWindow(call, hwnd, command !== SW_HIDE);
  }),
];
