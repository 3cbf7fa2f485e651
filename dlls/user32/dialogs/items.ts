// A dialog's controls, by their ids.

import { RECT } from '../../../kernel/layouts/user.js';
import { assign } from '../../../kernel/rtl/struct.js';
import { BM, WM } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, nt, orFail, type Routine, stdcall, type Whole } from '../../api/index.js';
import { childrenOf, makeLong, windowOf } from '../client.js';
import { send } from '../messages/send.js';
import { getText } from '../windows/properties.js';
import { acrossInPixels, downInPixels } from './template.js';

const LONGEST_NUMBER = 48;
/** The system font's average character. */
const BASE_UNITS = makeLong(8, 16);

function* sendToItem(
  call: Call,
  dialog: number,
  id: number,
  message: number,
  wParam: Whole = 0,
  lParam: Whole = 0,
): Routine<number> {
  return yield* send(call, yield* orFail(call, nt.NtUserGetDlgItem(call, dialog, id)), message, wParam, lParam);
}

function parseNumber(text: string, isSigned: boolean): number | undefined {
  const number = Number((isSigned ? /^ *-?\d+/ : /^ *\d+/).exec(text)?.[0]);
  return number === (isSigned ? number | 0 : number >>> 0) ? number : undefined;
}

export const items: Declaration[] = [
  stdcall('HWND GetDlgItem(HWND hDlg, int nIDDlgItem)', (call, dialog, id) => nt.NtUserGetDlgItem(call, dialog, id)),
  stdcall('int GetDlgCtrlID(HWND hWnd)', function* (call, hwnd) {
    return (yield* windowOf(call, hwnd)).id;
  }),
  stdcall(
    'LRESULT SendDlgItemMessage[AW](HWND hDlg, int nIDDlgItem, UINT Msg, _Whole_ WPARAM wParam, _Whole_ LPARAM lParam)',
    sendToItem,
  ),
  stdcall('BOOL SetDlgItemText[AW](HWND hDlg, int nIDDlgItem, PCTSTR lpString)', (call, dialog, id, text) =>
    sendToItem(call, dialog, id, WM.SETTEXT, 0, text),
  ),
  stdcall(
    'UINT GetDlgItemText[AW](HWND hDlg, int nIDDlgItem, LPTSTR lpString, int cchMax)',
    function* (call, dialog, id, buffer, capacity) {
      if (buffer && capacity > 0) call.text.write(call.memory, buffer, '');
      return yield* getText(call, yield* orFail(call, nt.NtUserGetDlgItem(call, dialog, id)), buffer, capacity);
    },
  ),
  stdcall(
    'BOOL SetDlgItemInt(HWND hDlg, int nIDDlgItem, UINT uValue, BOOL bSigned)',
    (call, dialog, id, value, isSigned) =>
      sendToItem(call, dialog, id, WM.SETTEXT, 0, call.string(String(isSigned ? value | 0 : value))),
  ),
  stdcall(
    'UINT GetDlgItemInt(HWND hDlg, int nIDDlgItem, _Out_opt_ BOOL* lpTranslated, BOOL bSigned)',
    function* (call, dialog, id, isValid, isSigned) {
      const buffer = call.bytes(new Uint8Array(LONGEST_NUMBER * call.text.unit));
      isValid.value = false;
      yield* sendToItem(call, dialog, id, WM.GETTEXT, LONGEST_NUMBER, buffer);
      const number = parseNumber(call.text.read(call.memory, buffer, LONGEST_NUMBER), isSigned);
      isValid.value = number !== undefined;
      return number ?? 0;
    },
  ),
  stdcall('UINT IsDlgButtonChecked(HWND hDlg, int nIDButton)', (call, dialog, id) =>
    sendToItem(call, dialog, id, BM.GETCHECK),
  ),
  stdcall('BOOL CheckDlgButton(HWND hDlg, int nIDButton, UINT uCheck)', function* (call, dialog, id, check) {
    yield* sendToItem(call, dialog, id, BM.SETCHECK, check);
    return true;
  }),
  stdcall(
    'BOOL CheckRadioButton(HWND hDlg, int nIDFirstButton, int nIDLastButton, int nIDCheckButton)',
    function* (call, dialog, first, last, chosen) {
      yield* windowOf(call, dialog);
      for (const { hwnd, id } of yield* childrenOf(call, dialog))
        if (id >= first && id <= last) yield* send(call, hwnd, BM.SETCHECK, Number(id === chosen));
      return true;
    },
  ),
  stdcall('LONG GetDialogBaseUnits()', () => BASE_UNITS),
  stdcall('BOOL MapDialogRect(HWND hDlg, LPRECT lpRect)', function* (call, dialog, address) {
    yield* windowOf(call, dialog);
    const rect = RECT.at(call.memory, address);
    const { left, top, right, bottom } = rect;
    assign(rect, {
      left: acrossInPixels(left),
      top: downInPixels(top),
      right: acrossInPixels(right),
      bottom: downInPixels(bottom),
    });
    return true;
  }),
];
