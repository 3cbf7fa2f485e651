// Device contexts: what they say of the screen, and what is selected into them.
import { SCREEN } from '../../kernel/win32k/constants.js';
import { type Declaration, stdcall } from '../api/index.js';
import { BITS_PER_PIXEL } from './bitmaps.js';
import { contextOf, newContext, objectOf, objectsOf, Type } from './objects.js';

const DOTS_PER_INCH = 96;
const CLR_INVALID = 0xffffffff;

const CAPABILITIES = new Map(
  Object.values({
    TECHNOLOGY: [2, 1],
    HORZSIZE: [4, 320],
    VERTSIZE: [6, 240],
    HORZRES: [8, SCREEN.width],
    VERTRES: [10, SCREEN.height],
    BITSPIXEL: [12, BITS_PER_PIXEL],
    PLANES: [14, 1],
    NUMBRUSHES: [16, -1],
    NUMPENS: [18, -1],
    NUMCOLORS: [24, -1],
    ASPECTX: [40, 36],
    ASPECTY: [42, 36],
    ASPECTXY: [44, 51],
    LOGPIXELSX: [88, DOTS_PER_INCH],
    LOGPIXELSY: [90, DOTS_PER_INCH],
    NUMRESERVED: [106, 20],
    COLORRES: [108, 24],
    VREFRESH: [116, 60],
    DESKTOPVERTRES: [117, SCREEN.height],
    DESKTOPHORZRES: [118, SCREEN.width],
  } satisfies Record<string, [index: number, value: number]>),
);

/** Each has a Get and a Set function. */
const SETTINGS: [name: string, initial: number, failure: number][] = [
  ['TextColor', 0, CLR_INVALID],
  ['BkColor', 0xffffff, CLR_INVALID],
  ['DCPenColor', 0, CLR_INVALID],
  ['DCBrushColor', 0xffffff, CLR_INVALID],
  ['TextAlign', 0, CLR_INVALID],
  ['BkMode', 2, 0],
  ['ROP2', 13, 0],
  ['PolyFillMode', 1, 0],
  ['StretchBltMode', 1, 0],
];

export const contexts: Declaration[] = [
  stdcall(
    'int GetDeviceCaps(HDC hdc, int index)',
    (call, context, index) => contextOf(call, context) && (CAPABILITIES.get(index) ?? 0),
  ),
  // There are no printers.
  stdcall(
    'HDC CreateDC[AW](LPCTSTR pwszDriver, _Ignored_ LPCTSTR pwszDevice, _Ignored_ LPCTSTR pszPort, _Ignored_ DEVMODE* pdm)',
    (call, driver) => (driver?.toUpperCase() === 'DISPLAY' ? objectsOf(call).add(newContext(Type.Context)) : 0),
  ),
  stdcall('HDC CreateCompatibleDC(HDC hdc)', (call, model) => {
    if (model) contextOf(call, model);
    return objectsOf(call).add(newContext(Type.MemoryContext));
  }),
  stdcall('HGDIOBJ SelectObject(HDC hdc, HGDIOBJ h)', (call, context, handle) => {
    const { selected, type: kind } = contextOf(call, context);
    const { type } = objectOf(call, handle);
    const previous = selected[type];
    if (!previous || type === Type.Palette || (type === Type.Bitmap && kind !== Type.MemoryContext)) return 0;
    selected[type] = handle;
    return previous;
  }),
  stdcall(
    'HGDIOBJ GetCurrentObject(HDC hdc, UINT type)',
    (call, context, type) => contextOf(call, context).selected[type] ?? 0,
  ),
  // No drawing is ever held back.
  stdcall('BOOL GdiFlush()', () => true),
  ...SETTINGS.flatMap(([name, initial, failure]) => [
    stdcall(`DWORD Get${name}(HDC hdc)`, (call, context) => contextOf(call, context).settings.get(name) ?? initial, {
      failure,
    }),
    stdcall(
      `DWORD Set${name}(HDC hdc, DWORD value)`,
      (call, context, value) => {
        const { settings } = contextOf(call, context);
        const previous = settings.get(name) ?? initial;
        settings.set(name, value);
        return previous;
      },
      { failure },
    ),
  ]),
];
