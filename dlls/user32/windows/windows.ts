// Window classes and windows, with the messages that their lives send.
import type { Routine } from '../../../kernel/ke/routine.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { Desktop, MessageQueue, USER_QUOTA, type Window } from './queue.js';

const WM_CREATE = 0x1;
const WM_DESTROY = 0x2;
const WM_CLOSE = 0x10;
const WM_SHOWWINDOW = 0x18;
const WM_NCCREATE = 0x81;
const WM_NCDESTROY = 0x82;
const WS_VISIBLE = 0x10000000;
const SW_HIDE = 0;

const GWL_WNDPROC = -4;
const GWL_HINSTANCE = -6;
const GWL_HWNDPARENT = -8;
const GWL_ID = -12;
const GWL_STYLE = -16;
const GWL_EXSTYLE = -20;
const GWL_USERDATA = -21;

const FIRST_CLASS_ATOM = 0xc100;
const LARGEST_ATOM = 0xffff;
const SYSTEM_CLASSES = ['STATIC', 'BUTTON', 'EDIT', 'LISTBOX', 'COMBOBOX', 'SCROLLBAR', 'MDICLIENT', '#32770'];

/** A WNDCLASSEX has its size before these, and one more icon after. */
const WNDCLASS = struct('_WNDCLASS', {
  style: 'Uint4B',
  lpfnWndProc: 'Ptr Void',
  cbClsExtra: 'Int4B',
  cbWndExtra: 'Int4B',
  hInstance: 'Ptr Void',
  hIcon: 'Ptr Void',
  hCursor: 'Ptr Void',
  hbrBackground: 'Ptr Void',
  lpszMenuName: 'Ptr Void',
  lpszClassName: 'Ptr Void',
});

interface WindowClass {
  name: string;
  procedure: number;
  extraBytes: number;
}

class Classes {
  readonly byAtom = new Map<number, WindowClass>();
  nextAtom = FIRST_CLASS_ATOM;
}

const nameAt = ({ memory, text }: Call, pointer: number): string =>
  pointer <= LARGEST_ATOM ? `#${pointer}` : text.read(memory, pointer).toUpperCase();

/** By name, or by atom. */
function findClass(call: Call, pointer: number): [atom: number, WindowClass] | undefined {
  const name = nameAt(call, pointer);
  return [...call.process.state(Classes).byAtom].find(([atom, each]) => atom === pointer || each.name === name);
}

function registerClass(call: Call, address: number): number {
  const { lpszClassName, lpfnWndProc, cbWndExtra } = WNDCLASS.at(call.memory, address);
  const classes = call.process.state(Classes);
  if (findClass(call, lpszClassName)) throw new Win32Error(error.ERROR_CLASS_ALREADY_EXISTS);
  if (classes.nextAtom > LARGEST_ATOM) throw new Win32Error(error.ERROR_NOT_ENOUGH_MEMORY);
  classes.byAtom.set(classes.nextAtom, {
    name: nameAt(call, lpszClassName),
    procedure: lpfnWndProc,
    extraBytes: cbWndExtra,
  });
  return classes.nextAtom++;
}

const windowOf = (call: Call, handle: number): Window => call.kernel.state(Desktop).window(handle);
const styleOf = ({ longs }: Window): number => longs.get(GWL_STYLE) ?? 0;

export function send(call: Call, handle: number, message: number, wParam: number, lParam: number): Routine<number> {
  const window = windowOf(call, handle);
  if (window.queue.thread !== call.thread) throw unimplemented("sending a message to another thread's window");
  return call.guest(window.longs.get(GWL_WNDPROC) ?? 0, [handle, message, wParam, lParam]);
}

function* createWindow(
  call: Call,
  exStyle: number,
  className: number,
  title: number,
  style: number,
  ...rest: number[]
): Routine<number> {
  const [x, y, width, height, parent, menu, instance, parameter] = rest;
  const desktop = call.kernel.state(Desktop);
  const windowClass = findClass(call, className)?.[1];
  if (!windowClass && SYSTEM_CLASSES.includes(nameAt(call, className)))
    throw unimplemented(`the window class ${nameAt(call, className)}`);
  if (!windowClass) throw new Win32Error(error.ERROR_CANNOT_FIND_WND_CLASS);
  if (desktop.windows.size >= USER_QUOTA) throw new Win32Error(error.ERROR_NOT_ENOUGH_QUOTA);
  const longs = new Map([
    [GWL_WNDPROC, windowClass.procedure],
    [GWL_HINSTANCE, instance],
    [GWL_HWNDPARENT, parent],
    [GWL_ID, menu],
    [GWL_STYLE, style & ~WS_VISIBLE],
    [GWL_EXSTYLE, exStyle],
    [GWL_USERDATA, 0],
  ]);
  const text = title ? call.text.read(call.memory, title) : '';
  const handle = desktop.allocateHandle();
  const window = {
    handle,
    queue: call.thread.state(MessageQueue),
    windowClass,
    longs,
    extraBytes: windowClass.extraBytes,
    text,
    isDying: false,
  };
  desktop.windows.set(handle, window);

  const createStruct = [parameter, instance, menu, parent, height, width, y, x, style, title, className, exStyle];
  const accepted = yield* call.withStack(4 * createStruct.length, function* (address) {
    for (const [index, word] of createStruct.entries()) call.memory.setU32(address + 4 * index, word);
    return (
      (yield* send(call, handle, WM_NCCREATE, 0, address)) !== 0 &&
      ((yield* send(call, handle, WM_CREATE, 0, address)) | 0) !== -1
    );
  });
  if (!accepted) yield* destroyWindow(call, handle);
  else if (style & WS_VISIBLE) yield* showWindow(call, handle, true);
  return accepted ? handle : 0;
}

/** Returns whether it was visible. */
function* showWindow(call: Call, handle: number, show: boolean): Routine<boolean> {
  const window = windowOf(call, handle);
  const { thread } = window.queue;
  const wasVisible = (styleOf(window) & WS_VISIBLE) !== 0;
  if (show === wasVisible) return wasVisible;
  if (thread === call.thread) yield* send(call, handle, WM_SHOWWINDOW, Number(show), 0);
  window.longs.set(GWL_STYLE, styleOf(window) ^ WS_VISIBLE);
  if (show) call.kernel.subsystem.cursor.end(thread.process, 'window');
  return wasVisible;
}

function* destroyWindow(call: Call, handle: number): Routine<boolean> {
  const window = windowOf(call, handle);
  if (window.queue.thread !== call.thread) throw new Win32Error(error.ERROR_ACCESS_DENIED);
  if (window.isDying) return true;
  window.isDying = true;
  yield* send(call, handle, WM_DESTROY, 0, 0);
  yield* send(call, handle, WM_NCDESTROY, 0, 0);
  window.queue.removeWindow(window);
  return true;
}

function getLong(call: Call, handle: number, index: number): number {
  const { longs, extraBytes } = windowOf(call, handle);
  if (index < 0 ? !longs.has(index) : index + 4 > extraBytes) throw new Win32Error(error.ERROR_INVALID_INDEX);
  return longs.get(index) ?? 0;
}

export const windows: Declaration[] = [
  stdcall('ATOM RegisterClass[AW](LPWNDCLASS lpWndClass)', registerClass),
  stdcall('ATOM RegisterClassEx[AW](LPWNDCLASSEX lpWndClass)', (call, address) => registerClass(call, address + 4)),

  stdcall('BOOL UnregisterClass[AW](LPTSTR lpClassName, HINSTANCE hInstance)', (call, name) => {
    const found = findClass(call, name);
    if (!found) throw new Win32Error(error.ERROR_CLASS_DOES_NOT_EXIST);
    const inUse = [...call.kernel.state(Desktop).windows.values()].some(({ windowClass }) => windowClass === found[1]);
    if (inUse) throw new Win32Error(error.ERROR_CLASS_HAS_WINDOWS);
    return call.process.state(Classes).byAtom.delete(found[0]);
  }),

  stdcall(
    `HWND CreateWindowEx[AW](DWORD dwExStyle, LPTSTR lpClassName, LPTSTR lpWindowName, DWORD dwStyle, int X, int Y,
      int nWidth, int nHeight, HWND hWndParent, HMENU hMenu, HINSTANCE hInstance, LPVOID lpParam)`,
    createWindow,
  ),
  stdcall('BOOL DestroyWindow(HWND hWnd)', destroyWindow),
  stdcall('BOOL ShowWindow(HWND hWnd, int nCmdShow)', (call, handle, command) =>
    showWindow(call, handle, command !== SW_HIDE),
  ),
  // With nothing drawn, no part of a window is ever out of date.
  stdcall('BOOL UpdateWindow(HWND hWnd)', (call, handle) => Boolean(windowOf(call, handle))),
  stdcall('BOOL IsWindow(HWND hWnd)', (call, handle) => call.kernel.state(Desktop).windows.has(handle)),
  stdcall('BOOL IsWindowVisible(HWND hWnd)', (call, handle) => (styleOf(windowOf(call, handle)) & WS_VISIBLE) !== 0),
  stdcall('LONG GetWindowLong[AW](HWND hWnd, int nIndex)', getLong),

  stdcall('LONG SetWindowLong[AW](HWND hWnd, int nIndex, DWORD dwNewLong)', (call, handle, index, value) => {
    const previous = getLong(call, handle, index);
    windowOf(call, handle).longs.set(index, value);
    return previous;
  }),

  stdcall('DWORD GetWindowThreadProcessId(HWND hWnd, LPDWORD lpdwProcessId)', (call, handle, process) => {
    const { pid, tid } = windowOf(call, handle).queue.thread.ids;
    call.output(process, pid);
    return tid;
  }),

  stdcall('int GetWindowText[AW](HWND hWnd, LPTSTR lpString, int nMaxCount)', (call, handle, buffer, capacity) =>
    capacity > 0
      ? call.text.writeIfFits(call.memory, buffer, capacity, windowOf(call, handle).text.slice(0, capacity - 1))
      : 0,
  ),

  stdcall('BOOL SetWindowText[AW](HWND hWnd, LPCTSTR lpString)', (call, handle, text) => {
    windowOf(call, handle).text = text ?? '';
    return true;
  }),

  stdcall('HWND FindWindow[AW](LPTSTR lpClassName, LPCTSTR lpWindowName)', (call, className, title) => {
    const matches = ({ windowClass, text }: Window): boolean =>
      (!className || windowClass.name === nameAt(call, className)) &&
      (title === null || text.toUpperCase() === title.toUpperCase());
    return [...call.kernel.state(Desktop).windows.values()].findLast(matches)?.handle ?? 0;
  }),

  stdcall(
    'LRESULT DefWindowProc[AW](HWND hWnd, UINT Msg, WPARAM wParam, LPARAM lParam)',
    function* (call, handle, message) {
      if (message === WM_CLOSE) yield* destroyWindow(call, handle);
      return message === WM_NCCREATE;
    },
  ),

  stdcall(
    'LRESULT CallWindowProc[AW](WNDPROC lpPrevWndFunc, HWND hWnd, UINT Msg, WPARAM wParam, LPARAM lParam)',
    (call, procedure, ...message) => call.guest(procedure, message),
  ),
  stdcall('BOOL EnumWindows(WNDENUMPROC lpEnumFunc, LPARAM lParam)', function* (call, callback, parameter) {
    for (const { handle, longs } of [...call.kernel.state(Desktop).windows.values()].reverse())
      if (!longs.get(GWL_HWNDPARENT) && !(yield* call.guest(callback, [handle, parameter]))) return false;
    return true;
  }),
];
