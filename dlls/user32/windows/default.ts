// DefWindowProc, on which the other standard procedures fall back.

import type { Message } from '../../../kernel/layouts/user.js';
import { LAST_ATOM } from '../../../kernel/rtl/atom-table.js';
import { Control, SC_CLOSE, WM } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, type Routine, stdcall, type Whole } from '../../api/index.js';
import { lowWord, messageCall } from '../client.js';
import { send } from '../messages/send.js';
import { setFocus } from './focus.js';
import { CREATESTRUCT, destroyWindow } from './lifetime.js';

/** The low bits of a system command are the system's own. */
const SC_MASK = 0xfff0;

export type Procedure = (call: Call, message: Message) => Routine<Whole>;

export const windowProcedure = (name: string, procedure: Procedure): Declaration =>
  stdcall(
    `LRESULT ${name}[AW](HWND hWnd, UINT Msg, WPARAM wParam, LPARAM lParam)` as 'LRESULT _(HWND a, UINT b, WPARAM c, LPARAM d)',
    (call, hwnd, message, wParam, lParam) => procedure(call, { hwnd, message, wParam, lParam }),
  );

export function* byDefault(call: Call, message: Message, kind = Control.None): Routine<number> {
  const { hwnd, wParam, lParam } = message;
  switch (message.message) {
    case WM.NCCREATE: {
      const title = lParam && CREATESTRUCT.at(call.memory, Number(lParam)).lpszName;
      return yield* messageCall(call, kind, { ...message, message: WM.SETTEXT, lParam: title > LAST_ATOM ? title : 0 });
    }
    case WM.CLOSE:
      yield* destroyWindow(call, hwnd);
      return 0;
    case WM.SYSCOMMAND:
      if ((Number(wParam) & SC_MASK) === SC_CLOSE) yield* send(call, hwnd, WM.CLOSE);
      return 0;
    case WM.ACTIVATE:
      if (lowWord(Number(wParam))) yield* setFocus(call, hwnd);
      return 0;
    case WM.QUERYENDSESSION:
    case WM.QUERYOPEN:
    case WM.NCACTIVATE:
      return 1;
    default:
      return yield* messageCall(call, kind, message);
  }
}

export const defaultProcedure = windowProcedure('DefWindowProc', byDefault);
