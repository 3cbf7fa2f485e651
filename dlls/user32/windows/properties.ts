// What a window has: its longs, its text and its properties.

import type { WindowFields } from '../../../kernel/layouts/user.js';
import { LAST_ATOM, LONGEST_ATOM_NAME, MAXINTATOM } from '../../../kernel/rtl/atom-table.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_INDEX } from '../../../kernel/rtl/winerror.js';
import { Control, WM, WS } from '../../../kernel/win32k/constants.js';
import {
  type Call,
  type Declaration,
  kernel32,
  nt,
  orFail,
  type Routine,
  stdcall,
  type Whole,
} from '../../api/index.js';
import { charsetOf, exchangeExtra, findWindow, lineageOf, messageCall, setFields, windowOf } from '../client.js';
import { formOf, handOut } from '../messages/procedures.js';
import { send } from '../messages/send.js';
import { longsOf } from './longs.js';

/** By GetWindowLong's index. */
const LONGS: Record<number, keyof WindowFields | undefined> = {
  [-4]: 'procedure',
  [-6]: 'instance',
  [-8]: 'owner',
  [-12]: 'id',
  [-16]: 'style',
  [-20]: 'exStyle',
  [-21]: 'userData',
};

function* exchangeLong(call: Call, hwnd: number, index: number, value?: Whole, size = 4): Routine<Whole> {
  if (index >= 0) return yield* exchangeExtra(call, hwnd, false, index, size, value);
  const window = yield* windowOf(call, hwnd);
  const name = LONGS[index];
  if (!name) throw new Win32Error(ERROR_INVALID_INDEX);
  if (name !== 'procedure') {
    if (value !== undefined) yield* setFields(call, hwnd, { [name]: value });
    return name === 'owner' && window.style & WS.CHILD ? window.parent : window[name];
  }
  const procedure = Number(value ?? 0);
  if (procedure) yield* setFields(call, hwnd, { procedure, isUnicode: Number(formOf(call, procedure) === WIDE) });
  return handOut(call, window.procedure, charsetOf(window.isUnicode));
}

/** Another process's window is not asked, so that a hung one hangs nobody. */
function* aboutText(call: Call, hwnd: number, message: WM, wParam = 0, lParam = 0): Routine<number> {
  const isOwn = (yield* windowOf(call, hwnd)).processId === call.process.id;
  return yield* isOwn
    ? send(call, hwnd, message, wParam, lParam)
    : messageCall(call, Control.None, { hwnd, message, wParam, lParam });
}

export function* getText(call: Call, hwnd: number, buffer: number, capacity: number): Routine<number> {
  if (capacity <= 0 || buffer === 0) return 0;
  call.text.write(call.memory, buffer, '');
  return yield* aboutText(call, hwnd, WM.GETTEXT, capacity, buffer);
}

/** A property is named by a string or by a global atom. */
function* exchangeProperty(call: Call, hwnd: number, pointer: number, value?: Whole): Routine<Whole> {
  const isAtom = pointer >= MAXINTATOM && pointer <= LAST_ATOM;
  const buffer = isAtom ? call.alloca(WIDE.unit * (LONGEST_ATOM_NAME + 1)) : 0;
  if (isAtom) yield* orFail(call, kernel32.GlobalGetAtomNameW(call, pointer, buffer, LONGEST_ATOM_NAME + 1));
  const name =
    buffer || (pointer < MAXINTATOM ? `#${pointer}` : call.text.read(call.memory, pointer, LONGEST_ATOM_NAME));
  const cell = call.cell('ULONG_PTR', value);
  return (yield* nt.NtUserExchangeProp(call, hwnd, name, value !== undefined, cell)) && cell.whole;
}

const hasStyle = (bits: number) =>
  function* (call: Call, hwnd: number): Routine<boolean> {
    return ((yield* windowOf(call, hwnd)).style & bits) !== 0;
  };

export const properties: Declaration[] = [
  ...longsOf('Window', 'LONG', exchangeLong),

  stdcall('int GetWindowText[AW](HWND hWnd, LPTSTR lpString, int nMaxCount)', getText),
  stdcall('int GetWindowTextLength[AW](HWND hWnd)', (call, hwnd) => aboutText(call, hwnd, WM.GETTEXTLENGTH)),
  stdcall('BOOL SetWindowText[AW](HWND hWnd, PCTSTR lpString)', (call, hwnd, text) =>
    aboutText(call, hwnd, WM.SETTEXT, 0, text),
  ),

  stdcall('PVOID GetProp[AW](HWND hWnd, PCTSTR lpString)', (call, hwnd, name) => exchangeProperty(call, hwnd, name)),
  stdcall('PVOID RemoveProp[AW](HWND hWnd, PCTSTR lpString)', (call, hwnd, name) =>
    exchangeProperty(call, hwnd, name, 0),
  ),
  stdcall('BOOL SetProp[AW](HWND hWnd, PCTSTR lpString, _Whole_ ULONG_PTR hData)', function* (call, hwnd, name, value) {
    yield* windowOf(call, hwnd);
    yield* exchangeProperty(call, hwnd, name, value);
    return (yield* exchangeProperty(call, hwnd, name)) === value;
  }),

  stdcall('BOOL IsWindow(HWND hWnd)', function* (call, hwnd) {
    return (yield* findWindow(call, hwnd)) !== undefined;
  }),
  stdcall('BOOL IsWindowVisible(HWND hWnd)', function* (call, hwnd) {
    return (yield* lineageOf(call, hwnd)).every(({ style }) => style & WS.VISIBLE);
  }),
  stdcall('BOOL IsWindowEnabled(HWND hWnd)', function* (call, hwnd) {
    return !(yield* hasStyle(WS.DISABLED)(call, hwnd));
  }),
  stdcall('BOOL IsIconic(HWND hWnd)', hasStyle(WS.MINIMIZE)),
  stdcall('BOOL IsZoomed(HWND hWnd)', hasStyle(WS.MAXIMIZE)),
  stdcall('BOOL IsWindowUnicode(HWND hWnd)', function* (call, hwnd) {
    return (yield* windowOf(call, hwnd)).isUnicode;
  }),
  stdcall(
    'DWORD GetWindowThreadProcessId(HWND hWnd, _Out_opt_ LPDWORD lpdwProcessId)',
    function* (call, hwnd, process) {
      const { processId, threadId } = yield* windowOf(call, hwnd);
      process.value = processId;
      return threadId;
    },
  ),
];
