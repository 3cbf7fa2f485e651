// The desktop's sizes, colours and settings: those of XP's classic theme, on one screen with no task bar.

import { RECT } from '../../../kernel/layouts/user.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_MONITOR_HANDLE, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { SCREEN, SYSTEM_BRUSHES, SYSTEM_COLORS } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { coordinatesOf } from '../rectangles.js';

const { width, height } = SCREEN;
const SCROLL_BAR = 16;
const CAPTION = 19;
const ICON = 32;
const FRAME = 4;

/** Any other is 0 on this machine: it says that something is absent or off. */
export const METRICS = {
  SM_CXSCREEN: [0, width],
  SM_CYSCREEN: [1, height],
  SM_CXVSCROLL: [2, SCROLL_BAR],
  SM_CYHSCROLL: [3, SCROLL_BAR],
  SM_CYCAPTION: [4, CAPTION],
  SM_CXBORDER: [5, 1],
  SM_CYBORDER: [6, 1],
  SM_CXDLGFRAME: [7, 3],
  SM_CYDLGFRAME: [8, 3],
  SM_CYVTHUMB: [9, SCROLL_BAR],
  SM_CXHTHUMB: [10, SCROLL_BAR],
  SM_CXICON: [11, ICON],
  SM_CYICON: [12, ICON],
  SM_CXCURSOR: [13, ICON],
  SM_CYCURSOR: [14, ICON],
  SM_CYMENU: [15, CAPTION],
  SM_CXFULLSCREEN: [16, width],
  SM_CYFULLSCREEN: [17, height - CAPTION],
  SM_MOUSEPRESENT: [19, 1],
  SM_CYVSCROLL: [20, SCROLL_BAR],
  SM_CXHSCROLL: [21, SCROLL_BAR],
  SM_CXMIN: [28, 112],
  SM_CYMIN: [29, CAPTION + 2 * FRAME],
  SM_CXSIZE: [30, CAPTION - 1],
  SM_CYSIZE: [31, CAPTION - 1],
  SM_CXFRAME: [32, FRAME],
  SM_CYFRAME: [33, FRAME],
  SM_CXMINTRACK: [34, 112],
  SM_CYMINTRACK: [35, CAPTION + 2 * FRAME],
  SM_CXDOUBLECLK: [36, 4],
  SM_CYDOUBLECLK: [37, 4],
  SM_CXICONSPACING: [38, 75],
  SM_CYICONSPACING: [39, 75],
  SM_CMOUSEBUTTONS: [43, 3],
  SM_CXEDGE: [45, 2],
  SM_CYEDGE: [46, 2],
  SM_CXMINSPACING: [47, 160],
  SM_CYMINSPACING: [48, 24],
  SM_CXSMICON: [49, ICON / 2],
  SM_CYSMICON: [50, ICON / 2],
  SM_CYSMCAPTION: [51, 16],
  SM_CXSMSIZE: [52, 15],
  SM_CYSMSIZE: [53, 15],
  SM_CXMENUSIZE: [54, CAPTION - 1],
  SM_CYMENUSIZE: [55, CAPTION - 1],
  SM_ARRANGE: [56, 8],
  SM_CXMINIMIZED: [57, 160],
  SM_CYMINIMIZED: [58, 24],
  SM_CXMAXTRACK: [59, width + 3 * FRAME],
  SM_CYMAXTRACK: [60, height + 3 * FRAME],
  SM_CXMAXIMIZED: [61, width + 2 * FRAME],
  SM_CYMAXIMIZED: [62, height + 2 * FRAME],
  SM_NETWORK: [63, 2],
  SM_CXDRAG: [68, 4],
  SM_CYDRAG: [69, 4],
  SM_CXMENUCHECK: [71, 13],
  SM_CYMENUCHECK: [72, 13],
  SM_MOUSEWHEELPRESENT: [75, 1],
  SM_CXVIRTUALSCREEN: [78, width],
  SM_CYVIRTUALSCREEN: [79, height],
  SM_CMONITORS: [80, 1],
  SM_SAMEDISPLAYFORMAT: [81, 1],
  SM_CXFOCUSBORDER: [83, 1],
  SM_CYFOCUSBORDER: [84, 1],
} satisfies Record<string, [index: number, value: number]>;

/** What SystemParametersInfo gives as one number. */
const PARAMETERS = {
  SPI_GETBEEP: [0x1, 1],
  SPI_GETBORDER: [0x5, 1],
  SPI_GETKEYBOARDSPEED: [0xa, 31],
  SPI_GETSCREENSAVETIMEOUT: [0xe, 600],
  SPI_GETSCREENSAVEACTIVE: [0x10, 0],
  SPI_GETKEYBOARDDELAY: [0x16, 1],
  SPI_GETICONTITLEWRAP: [0x19, 1],
  SPI_GETMENUDROPALIGNMENT: [0x1b, 0],
  SPI_GETDRAGFULLWINDOWS: [0x26, 0],
  SPI_GETKEYBOARDPREF: [0x44, 0],
  SPI_GETSCREENREADER: [0x46, 0],
  SPI_GETFONTSMOOTHING: [0x4a, 0],
  SPI_GETSNAPTODEFBUTTON: [0x5f, 0],
  SPI_GETMOUSEHOVERWIDTH: [0x62, 4],
  SPI_GETMOUSEHOVERHEIGHT: [0x64, 4],
  SPI_GETMOUSEHOVERTIME: [0x66, 400],
  SPI_GETWHEELSCROLLLINES: [0x68, 3],
  SPI_GETMENUSHOWDELAY: [0x6a, 400],
  SPI_GETMOUSESPEED: [0x70, 10],
  SPI_GETSCREENSAVERRUNNING: [0x72, 0],
  SPI_GETKEYBOARDCUES: [0x100a, 0],
  SPI_GETFLATMENU: [0x1022, 0],
  SPI_GETUIEFFECTS: [0x103e, 0],
  SPI_GETCARETWIDTH: [0x2006, 1],
} satisfies Record<string, [action: number, value: number]>;

const SPI_GETWORKAREA = 0x30;
const MONITOR = 0x10001;
const MONITORINFOF_PRIMARY = 1;
const DEVICE_NAME_LENGTH = 32;
const MONITORINFO = struct('_MONITORINFO', { cbSize: 'Uint4B', rcMonitor: RECT, rcWork: RECT, dwFlags: 'Uint4B' });
const WHOLE_SCREEN = { left: 0, top: 0, right: width, bottom: height };

const metrics = new Map(Object.values(METRICS));
const parameters = new Map(Object.values(PARAMETERS));

function getParameter({ memory }: Call, action: number, result: number): true {
  const value = parameters.get(action);
  if (action === SPI_GETWORKAREA) RECT.initialize(memory, result, WHOLE_SCREEN);
  else if (value !== undefined) memory.setU32(result, value);
  else throw unimplemented(`the system parameter 0x${action.toString(16)}`);
  return true;
}

function describeMonitor({ memory, text }: Call, monitor: number, address: number): true {
  const info = MONITORINFO.at(memory, address);
  const hasName = info.cbSize === MONITORINFO.size + DEVICE_NAME_LENGTH * text.unit;
  if (monitor !== MONITOR) throw new Win32Error(ERROR_INVALID_MONITOR_HANDLE);
  if (info.cbSize !== MONITORINFO.size && !hasName) throw new Win32Error(ERROR_INVALID_PARAMETER);
  for (const rect of [info.rcMonitor, info.rcWork]) assign(rect, WHOLE_SCREEN);
  info.dwFlags = MONITORINFOF_PRIMARY;
  if (hasName) text.write(memory, address + MONITORINFO.size, '\\\\.\\DISPLAY1');
  return true;
}

export const metricQueries: Declaration[] = [
  stdcall('int GetSystemMetrics(int nIndex)', (_call, index) => metrics.get(index) ?? 0),
  stdcall(
    'BOOL SystemParametersInfo[AW](UINT uiAction, _Ignored_ UINT uiParam, PVOID pvParam, _Ignored_ UINT fWinIni)',
    getParameter,
    { probes: true },
  ),
  stdcall('DWORD GetSysColor(int nIndex)', (_call, index) => SYSTEM_COLORS[index] ?? 0),
  stdcall('HBRUSH GetSysColorBrush(int nIndex)', (_call, index) =>
    index in SYSTEM_COLORS ? SYSTEM_BRUSHES + index : 0,
  ),
  stdcall('UINT GetDoubleClickTime()', () => 500),
  stdcall('UINT GetCaretBlinkTime()', () => 530),
  stdcall('HMONITOR MonitorFromWindow(_Ignored_ HWND hwnd, _Ignored_ DWORD dwFlags)', () => MONITOR),
  stdcall('HMONITOR MonitorFromPoint(POINT pt, DWORD dwFlags)', (_call, point, orNearest) => {
    const [x, y] = coordinatesOf(point);
    return orNearest || (x >= 0 && x < width && y >= 0 && y < height) ? MONITOR : 0;
  }),
  stdcall('HMONITOR MonitorFromRect(LPCRECT lprc, DWORD dwFlags)', ({ memory }, address, orNearest) => {
    const { left, top, right, bottom } = RECT.at(memory, address);
    return orNearest || (right > 0 && left < width && bottom > 0 && top < height) ? MONITOR : 0;
  }),
  stdcall('BOOL GetMonitorInfo[AW](HMONITOR hMonitor, LPMONITORINFO lpmi)', describeMonitor),
  stdcall(
    'BOOL EnumDisplayMonitors(HDC hdc, LPCRECT lprcClip, MONITORENUMPROC lpfnEnum, _Whole_ LPARAM dwData)',
    (call, context, clip, callback, data) => {
      if (clip) throw unimplemented('listing the monitors in a rectangle');
      return call.guest(callback, [MONITOR, context, call.local(RECT, WHOLE_SCREEN).address, data]);
    },
  ),
];
