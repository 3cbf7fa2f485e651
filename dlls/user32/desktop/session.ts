// What belongs to the whole desktop: message boxes, cursors and icons, and shutting down.
import { pointOf } from '../../../kernel/layouts/console.js';
import { LAST_ATOM } from '../../../kernel/rtl/atom-table.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER, ERROR_RESOURCE_NAME_NOT_FOUND } from '../../../kernel/rtl/winerror.js';
import { UserState } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, kernel32, nt, type Routine, stdcall } from '../../api/index.js';
import { userState, windowOf, withString } from '../client.js';

const CURSORINFO = struct('_CURSORINFO', {
  cbSize: 'Uint4B',
  flags: 'Uint4B',
  hCursor: 'Handle',
  x: 'Int4B',
  y: 'Int4B',
});
/** Its first fields. */
const MSGBOXPARAMS = struct('_MSGBOXPARAMS', {
  cbSize: 'Uint4B',
  hwndOwner: 'Handle',
  hInstance: 'Ptr Void',
  lpszText: 'Ptr Void',
  lpszCaption: 'Ptr Void',
  dwStyle: 'Uint4B',
});
const CURSOR_SHOWING = 1;
const IDC_ARROW = 32512;
const IDC_APPSTARTING = 32650;
const LAST_STOCK_IMAGE = 32672;
const LR_LOADFROMFILE = 0x10;
const LONGEST_CAPTION = 256;

/** A stock image's handle is its id above `stock`, and a program's own is its resource's. */
const CURSOR = { stock: 0x1000000, resourceType: 12 };
const ICON = { stock: 0x2000000, resourceType: 14 };
/** By LoadImage's type. */
const IMAGES = [undefined, ICON, CURSOR];

function loadImage(
  call: Call,
  { stock, resourceType }: typeof ICON,
  module: number,
  id: number,
): number | Routine<number> {
  if (module) return kernel32.FindResource(call, module, id, resourceType);
  if (id < IDC_ARROW || id > LAST_STOCK_IMAGE) throw new Win32Error(ERROR_RESOURCE_NAME_NOT_FOUND);
  return stock + id;
}

function* currentCursor(call: Call): Routine<number> {
  if (yield* userState(call, UserState.IsStarting)) return CURSOR.stock + IDC_APPSTARTING;
  return (yield* userState(call, UserState.Cursor)) || CURSOR.stock + IDC_ARROW;
}

function* messageBox(
  call: Call,
  owner: number,
  text: string | null,
  caption: string | null,
  type: number,
): Routine<number> {
  if (owner) yield* windowOf(call, owner);
  const show = (pointer: number): Routine<number> =>
    nt.NtUserMessageBox(call, pointer, caption?.slice(0, LONGEST_CAPTION) ?? null, type);
  return yield* text === null ? show(0) : withString(call, WIDE, text, show);
}

export const session: Declaration[] = [
  stdcall('int MessageBox[AW](HWND hWnd, LPCTSTR lpText, LPCTSTR lpCaption, UINT uType)', messageBox),
  stdcall(
    'int MessageBoxEx[AW](HWND hWnd, LPCTSTR lpText, LPCTSTR lpCaption, UINT uType, _Ignored_ WORD wLanguageId)',
    messageBox,
  ),
  stdcall('int MessageBoxIndirect[AW](LPMSGBOXPARAMS lpmbp)', (call, address) => {
    const { hwndOwner, lpszText, lpszCaption, dwStyle } = MSGBOXPARAMS.at(call.memory, address);
    const [text, caption] = [lpszText, lpszCaption].map((pointer) => {
      if (pointer > 0 && pointer <= LAST_ATOM) throw unimplemented("a message box's text from a resource");
      return pointer ? call.text.read(call.memory, pointer) : null;
    });
    return messageBox(call, hwndOwner, text, caption, dwStyle);
  }),
  // There is no speaker.
  stdcall('BOOL MessageBeep(_Ignored_ UINT uType)', () => true),

  stdcall('HCURSOR LoadCursor[AW](HINSTANCE hInstance, PCTSTR lpCursorName)', (call, ...name) =>
    loadImage(call, CURSOR, ...name),
  ),
  stdcall('HICON LoadIcon[AW](HINSTANCE hInstance, PCTSTR lpIconName)', (call, ...name) =>
    loadImage(call, ICON, ...name),
  ),
  stdcall(
    'HANDLE LoadImage[AW](HINSTANCE hInst, PCTSTR name, UINT type, _Ignored_ int cx, _Ignored_ int cy, UINT fuLoad)',
    (call, module, name, type, flags) => {
      const kind = IMAGES[type];
      if (!kind || flags & LR_LOADFROMFILE) throw unimplemented('loading a bitmap, or an image from a file');
      return loadImage(call, kind, module, name);
    },
  ),
  // Each is shared, and stays.
  stdcall('BOOL DestroyIcon|DestroyCursor(HICON hIcon)', (_call, handle) => handle !== 0),
  stdcall('HCURSOR GetCursor()', currentCursor),
  stdcall('HCURSOR SetCursor(HCURSOR hCursor)', function* (call, cursor) {
    return (yield* userState(call, UserState.Cursor, cursor)) || CURSOR.stock + IDC_ARROW;
  }),
  stdcall('int ShowCursor(BOOL bShow)', function* (call, isShown) {
    const count = ((yield* userState(call, UserState.CursorCount)) | 0) + (isShown ? 1 : -1);
    yield* userState(call, UserState.CursorCount, count);
    return count;
  }),
  stdcall('BOOL GetCursorInfo(PCURSORINFO pci)', function* (call, address) {
    const { cbSize } = CURSORINFO.at(call.memory, address);
    if (cbSize !== CURSORINFO.in(call.memory).size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    const place = pointOf(yield* userState(call, UserState.CursorPosition));
    CURSORINFO.initialize(call.memory, address, {
      cbSize,
      flags: CURSOR_SHOWING,
      hCursor: yield* currentCursor(call),
      ...place,
    });
    return true;
  }),

  stdcall('BOOL ExitWindowsEx(UINT uFlags, _Ignored_ DWORD dwReason)', (call, flags) =>
    nt.NtUserExitWindows(call, flags),
  ),
];
