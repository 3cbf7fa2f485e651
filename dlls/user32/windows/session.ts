// What belongs to the whole desktop: message boxes, the cursor, and shutting down.

import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import {
  ERROR_INVALID_MSGBOX_STYLE,
  ERROR_INVALID_PARAMETER,
  ERROR_PRIVILEGE_NOT_HELD,
  ERROR_RESOURCE_NAME_NOT_FOUND,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

const CURSORINFO = struct('_CURSORINFO', {
  cbSize: 'Uint4B',
  flags: 'Uint4B',
  hCursor: 'Ptr Void',
  x: 'Int4B',
  y: 'Int4B',
});
const CURSOR_SHOWING = 1;
const IDC_ARROW = 32512;
const IDC_APPSTARTING = 32650;
const LAST_STOCK_IMAGE = 32672;
/** A stock image's handle is its id above one of these. */
const STOCK_CURSORS = 0x1000000;
const STOCK_ICONS = 0x2000000;

const EWX_SHUTDOWN_REBOOT_OR_POWEROFF = 0xb;

const BUTTON_IDS = { OK: 1, Cancel: 2, Abort: 3, Retry: 4, Ignore: 5, Yes: 6, No: 7, 'Try Again': 10, Continue: 11 };
/** By the low four bits of the type. */
const BUTTON_SETS: (keyof typeof BUTTON_IDS)[][] = [
  ['OK'],
  ['OK', 'Cancel'],
  ['Abort', 'Retry', 'Ignore'],
  ['Yes', 'No', 'Cancel'],
  ['Yes', 'No'],
  ['Retry', 'Cancel'],
  ['Cancel', 'Try Again', 'Continue'],
];

/** The box is a line for the user, and is answered at once with its default button. */
function messageBox(
  { kernel, process, thread }: Call,
  _owner: number,
  text: string | null,
  caption: string | null,
  type: number,
): number {
  const buttons = BUTTON_SETS[type & 0xf];
  if (!buttons) throw new Win32Error(ERROR_INVALID_MSGBOX_STYLE);
  const answer = buttons[(type >>> 8) & 0xf] ?? buttons[0];
  kernel.subsystem.cursor.end(process, 'window');
  kernel.events.emit('user.message-box', thread.ids, { caption, text, answer });
  kernel.io.host.notice(`message box "${caption ?? 'Error'}": ${text ?? ''} [${answer}]`);
  return BUTTON_IDS[answer];
}

function stockImage(base: number): (call: Call, module: number, id: number) => number {
  return (_, module, id) => {
    if (module) throw unimplemented("loading a program's own cursor or icon");
    if (id < IDC_ARROW || id > LAST_STOCK_IMAGE) throw new Win32Error(ERROR_RESOURCE_NAME_NOT_FOUND);
    return base + id;
  };
}

const currentCursor = ({ kernel }: Call): number =>
  STOCK_CURSORS + (kernel.subsystem.cursor.isShowing ? IDC_APPSTARTING : IDC_ARROW);

export const session: Declaration[] = [
  stdcall('int MessageBox[AW](HWND hWnd, LPCTSTR lpText, LPCTSTR lpCaption, UINT uType)', messageBox),
  stdcall(
    'int MessageBoxEx[AW](HWND hWnd, LPCTSTR lpText, LPCTSTR lpCaption, UINT uType, WORD wLanguageId)',
    messageBox,
  ),
  stdcall('HCURSOR LoadCursor[AW](HINSTANCE hInstance, LPTSTR lpCursorName)', stockImage(STOCK_CURSORS)),
  stdcall('HICON LoadIcon[AW](HINSTANCE hInstance, LPTSTR lpIconName)', stockImage(STOCK_ICONS)),
  stdcall('HCURSOR GetCursor()', currentCursor),

  stdcall('BOOL GetCursorInfo(PCURSORINFO pci)', (call, address) => {
    if (CURSORINFO.at(call.memory, address).cbSize !== CURSORINFO.size) throw new Win32Error(ERROR_INVALID_PARAMETER);
    CURSORINFO.initialize(call.memory, address, {
      cbSize: CURSORINFO.size,
      flags: CURSOR_SHOWING,
      hCursor: currentCursor(call),
    });
    return true;
  }),

  // There is one session, so logging off ends the same processes as shutting down does.
  stdcall('BOOL ExitWindowsEx(UINT uFlags, DWORD dwReason)', ({ kernel, thread }, flags) => {
    if (flags & EWX_SHUTDOWN_REBOOT_OR_POWEROFF && !thread.token.hasEnabled('SeShutdownPrivilege'))
      throw new Win32Error(ERROR_PRIVILEGE_NOT_HELD);
    kernel.subsystem.shutdown();
    return true;
  }),
];
