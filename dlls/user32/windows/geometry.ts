// Where windows are. Since each is as one that others cover, no part of any is ever out of date.
import { type Point, pointOf } from '../../../kernel/layouts/console.js';
import { POINT, RECT } from '../../../kernel/layouts/user.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import { DESKTOP_WINDOW, SCREEN_DC, WM, WS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, nt, orFail, type Routine, stdcall } from '../../api/index.js';
import { lineageOf, makeLong, setFields, type Window, windowOf } from '../client.js';
import { METRICS } from '../desktop/metrics.js';
import { send } from '../messages/send.js';
import { showWindow } from './lifetime.js';

const PAINTSTRUCT = struct('_PAINTSTRUCT', { hdc: 'Handle', fErase: 'Int4B', rcPaint: RECT });
const WS_EX_DLGMODALFRAME = 0x1;
const WS_EX_CLIENTEDGE = 0x200;

const enum SWP {
  NOSIZE = 0x1,
  NOMOVE = 0x2,
  NOZORDER = 0x4,
  SHOWWINDOW = 0x40,
  HIDEWINDOW = 0x80,
}

function borderOf(style: number, exStyle: number): number {
  if (style & WS.THICKFRAME) return METRICS.SM_CXFRAME[1];
  if (style & WS.DLGFRAME || exStyle & WS_EX_DLGMODALFRAME) return METRICS.SM_CXDLGFRAME[1];
  return style & WS.BORDER ? METRICS.SM_CXBORDER[1] : 0;
}

/** How far the client area is from the top, and from each other side. */
export function frameOf({ style, exStyle }: Pick<Window, 'style' | 'exStyle'>): { side: number; top: number } {
  const side = borderOf(style, exStyle) + (exStyle & WS_EX_CLIENTEDGE ? METRICS.SM_CXEDGE[1] : 0);
  return { side, top: side + ((style & WS.CAPTION) === WS.CAPTION ? METRICS.SM_CYCAPTION[1] : 0) };
}

function clientSize(window: Window): Point {
  const { side, top } = frameOf(window);
  return { x: Math.max(window.width - 2 * side, 0), y: Math.max(window.height - side - top, 0) };
}

/** Of the client area, on the screen. */
function* originOf(call: Call, hwnd: number): Routine<Point> {
  return (yield* lineageOf(call, hwnd || DESKTOP_WINDOW)).reduce(
    ({ x, y }, window) => ({ x: x + window.x + frameOf(window).side, y: y + window.y + frameOf(window).top }),
    { x: 0, y: 0 },
  );
}

function* mapPoints(call: Call, from: number, to: number, points: number, count: number): Routine<number> {
  const [source, target] = [yield* originOf(call, from), yield* originOf(call, to)];
  const [x, y] = [source.x - target.x, source.y - target.y];
  for (let index = 0; index < count; index++) {
    const point = POINT.atIndex(call.memory, points, index);
    assign(point, { x: point.x + x, y: point.y + y });
  }
  return makeLong(x, y);
}

function* setPosition(
  call: Call,
  hwnd: number,
  after: number,
  x: number,
  y: number,
  cx: number,
  cy: number,
  flags: number,
): Routine<true> {
  const before = yield* windowOf(call, hwnd);
  if (!(flags & SWP.NOMOVE)) yield* setFields(call, hwnd, pointOf(makeLong(x, y)));
  if (!(flags & SWP.NOSIZE)) yield* setFields(call, hwnd, { width: Math.max(cx, 0), height: Math.max(cy, 0) });
  if (!(flags & SWP.NOZORDER)) yield* orFail(call, nt.NtUserPlaceWindow(call, hwnd, before.parent, after));
  if (flags & (SWP.SHOWWINDOW | SWP.HIDEWINDOW)) yield* showWindow(call, hwnd, !(flags & SWP.HIDEWINDOW));
  const now = yield* windowOf(call, hwnd);
  const [frame, size] = [frameOf(now), clientSize(now)];
  if (now.x !== before.x || now.y !== before.y)
    yield* send(call, hwnd, WM.MOVE, 0, makeLong(now.x + frame.side, now.y + frame.top));
  if (now.width !== before.width || now.height !== before.height)
    yield* send(call, hwnd, WM.SIZE, 0, makeLong(size.x, size.y));
  return true;
}

function adjust({ memory }: Call, address: number, style: number, hasMenu: boolean, exStyle = 0): true {
  const { side, top } = frameOf({ style, exStyle });
  const rect = RECT.at(memory, address);
  const menu = hasMenu ? METRICS.SM_CYMENU[1] : 0;
  assign(rect, {
    left: rect.left - side,
    top: rect.top - top - menu,
    right: rect.right + side,
    bottom: rect.bottom + side,
  });
  return true;
}

function* exists(call: Call, hwnd: number): Routine<true> {
  yield* windowOf(call, hwnd || DESKTOP_WINDOW);
  return true;
}

export const geometry: Declaration[] = [
  stdcall('BOOL GetWindowRect(HWND hWnd, LPRECT lpRect)', function* (call, hwnd, address) {
    const { parent, x, y, width, height } = yield* windowOf(call, hwnd);
    const origin = yield* originOf(call, parent);
    const [left, top] = [origin.x + x, origin.y + y];
    return Boolean(RECT.initialize(call.memory, address, { left, top, right: left + width, bottom: top + height }));
  }),
  stdcall('BOOL GetClientRect(HWND hWnd, LPRECT lpRect)', function* (call, hwnd, address) {
    const { x, y } = clientSize(yield* windowOf(call, hwnd));
    return Boolean(RECT.initialize(call.memory, address, { right: x, bottom: y }));
  }),
  stdcall('int MapWindowPoints(HWND hWndFrom, HWND hWndTo, LPPOINT lpPoints, UINT cPoints)', mapPoints),
  stdcall('BOOL ClientToScreen(HWND hWnd, LPPOINT lpPoint)', function* (call, hwnd, point) {
    yield* mapPoints(call, hwnd, 0, point, 1);
    return true;
  }),
  stdcall('BOOL ScreenToClient(HWND hWnd, LPPOINT lpPoint)', function* (call, hwnd, point) {
    yield* mapPoints(call, 0, hwnd, point, 1);
    return true;
  }),
  stdcall('BOOL SetWindowPos(HWND hWnd, HWND hWndInsertAfter, int X, int Y, int cx, int cy, UINT uFlags)', setPosition),
  stdcall(
    'BOOL MoveWindow(HWND hWnd, int X, int Y, int nWidth, int nHeight, _Ignored_ BOOL bRepaint)',
    (call, hwnd, ...box) => setPosition(call, hwnd, 0, ...box, SWP.NOZORDER),
  ),
  stdcall('BOOL AdjustWindowRect(LPRECT lpRect, DWORD dwStyle, BOOL bMenu)', adjust),
  stdcall('BOOL AdjustWindowRectEx(LPRECT lpRect, DWORD dwStyle, BOOL bMenu, DWORD dwExStyle)', adjust),

  stdcall('BOOL UpdateWindow(HWND hWnd)', function* (call, hwnd) {
    return Boolean(yield* windowOf(call, hwnd));
  }),
  stdcall('BOOL InvalidateRect(HWND hWnd, _Ignored_ LPRECT lpRect, _Ignored_ BOOL bErase)', exists),
  stdcall('BOOL ValidateRect(HWND hWnd, _Ignored_ LPRECT lpRect)', exists),
  stdcall(
    'BOOL RedrawWindow(HWND hWnd, _Ignored_ LPRECT lprcUpdate, _Ignored_ HRGN hrgnUpdate, _Ignored_ UINT flags)',
    exists,
  ),
  stdcall('BOOL GetUpdateRect(HWND hWnd, LPRECT lpRect, _Ignored_ BOOL bErase)', function* (call, hwnd, address) {
    if ((yield* exists(call, hwnd)) && address) RECT.initialize(call.memory, address);
    return false;
  }),
  stdcall('HDC BeginPaint(HWND hWnd, LPPAINTSTRUCT lpPaint)', function* (call, hwnd, address) {
    yield* windowOf(call, hwnd);
    return PAINTSTRUCT.initialize(call.memory, address, { hdc: SCREEN_DC }).hdc;
  }),
  stdcall('BOOL EndPaint(HWND hWnd, _Ignored_ LPPAINTSTRUCT lpPaint)', exists),
  stdcall('HDC GetDC|GetWindowDC(HWND hWnd)', function* (call, hwnd) {
    return (yield* exists(call, hwnd)) && SCREEN_DC;
  }),
  stdcall('int ReleaseDC(_Ignored_ HWND hWnd, HDC hDC)', (_call, context) => context === SCREEN_DC),
];
