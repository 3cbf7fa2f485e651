// Enough of GDI to copy the screen, as OpenSSL does for its seed. Nothing draws, so every pixel anywhere is black.
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { alignUp, struct } from '../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';
import { SCREEN, SCREEN_DC } from '../user32/desktop.js';

const BITMAP = struct('tagBITMAP', {
  bmType: 'Int4B',
  bmWidth: 'Int4B',
  bmHeight: 'Int4B',
  bmWidthBytes: 'Int4B',
  bmPlanes: 'Uint2B',
  bmBitsPixel: 'Uint2B',
  bmBits: 'Ptr Void',
});
/** Its first fields. */
const BITMAPINFOHEADER = struct('tagBITMAPINFOHEADER', {
  biSize: 'Uint4B',
  biWidth: 'Int4B',
  biHeight: 'Int4B',
  biPlanes: 'Uint2B',
  biBitCount: 'Uint2B',
  biCompression: 'Uint4B',
  biSizeImage: 'Uint4B',
});

const SRCCOPY = 0xcc0020;
const BITS_PER_PIXEL = 32;
const MOST_PIXELS = 1 << 26;
const DOTS_PER_INCH = 96;
/** What a new memory context has selected: one monochrome pixel. */
const DEFAULT_BITMAP = 0x0185000f;

const enum Capability {
  HORZSIZE = 4,
  VERTSIZE = 6,
  HORZRES = 8,
  VERTRES = 10,
  BITSPIXEL = 12,
  PLANES = 14,
  NUMCOLORS = 24,
  LOGPIXELSX = 88,
  LOGPIXELSY = 90,
}
const CAPABILITIES: Record<number, number | undefined> = {
  [Capability.HORZSIZE]: 320,
  [Capability.VERTSIZE]: 240,
  [Capability.HORZRES]: SCREEN.width,
  [Capability.VERTRES]: SCREEN.height,
  [Capability.BITSPIXEL]: BITS_PER_PIXEL,
  [Capability.PLANES]: 1,
  [Capability.NUMCOLORS]: -1,
  [Capability.LOGPIXELSX]: DOTS_PER_INCH,
  [Capability.LOGPIXELSY]: DOTS_PER_INCH,
};

interface Bitmap {
  width: number;
  height: number;
}

class Bitmaps extends GuestObjects<Bitmap> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

class Contexts extends GuestObjects<{ bitmap: number }> {
  protected readonly error = ERROR_INVALID_HANDLE;
}

const bitmaps = (call: Call): Bitmaps => call.process.state(Bitmaps);
const contexts = (call: Call): Contexts => call.process.state(Contexts);
const rowSize = (width: number, bits = BITS_PER_PIXEL): number => alignUp(width * bits, 32) / 8;

function checkContext(call: Call, handle: number): true {
  if (handle !== SCREEN_DC) contexts(call).get(handle);
  return true;
}

function getDiBits(
  call: Call,
  { width, height }: Bitmap,
  first: number,
  most: number,
  bits: number,
  info: number,
): number {
  const header = BITMAPINFOHEADER.at(call.memory, info);
  if (header.biBitCount === 0) Object.assign(header, { biWidth: width, biHeight: height, biBitCount: BITS_PER_PIXEL });
  if (header.biBitCount < 16) throw unimplemented('a bitmap with a colour table');
  if (header.biBitCount > BITS_PER_PIXEL || header.biWidth <= 0 || header.biWidth > MOST_PIXELS)
    throw new Win32Error(ERROR_INVALID_PARAMETER);
  const size = rowSize(header.biWidth, header.biBitCount);
  header.biPlanes = 1;
  header.biSizeImage = size * Math.abs(header.biHeight);
  if (bits === 0) return 1;
  const rows = Math.max(Math.min(most, height - first), 0);
  call.memory.fill(bits, rows * size);
  return rows;
}

export const gdi32: Declaration[] = [
  stdcall(
    'int GetDeviceCaps(HDC hdc, int index)',
    (call, context, index) => checkContext(call, context) && (CAPABILITIES[index] ?? 0),
  ),
  // There are no printers.
  stdcall('HDC CreateDC[AW](LPCTSTR pwszDriver, LPCTSTR pwszDevice, LPCTSTR pszPort, DEVMODE* pdm)', (_call, driver) =>
    driver?.toUpperCase() === 'DISPLAY' ? SCREEN_DC : 0,
  ),
  stdcall('HDC CreateCompatibleDC(HDC hdc)', (call) => contexts(call).add({ bitmap: DEFAULT_BITMAP })),
  stdcall('BOOL DeleteDC(HDC hdc)', (call, context) => context === SCREEN_DC || contexts(call).delete(context)),
  stdcall('HBITMAP CreateCompatibleBitmap(HDC hdc, int cx, int cy)', (call, context, width, height) => {
    checkContext(call, context);
    if (width < 0 || height < 0 || width * height > MOST_PIXELS) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return bitmaps(call).add({ width, height });
  }),
  stdcall('BOOL DeleteObject(HGDIOBJ ho)', (call, handle) => handle === DEFAULT_BITMAP || bitmaps(call).delete(handle)),
  stdcall('HGDIOBJ SelectObject(HDC hdc, HGDIOBJ h)', (call, handle, bitmap) => {
    const context = contexts(call).get(handle);
    const previous = context.bitmap;
    if (bitmap !== DEFAULT_BITMAP) bitmaps(call).get(bitmap);
    context.bitmap = bitmap;
    return previous;
  }),
  stdcall('int GetObject[AW](HANDLE h, int c, LPVOID pv)', (call, handle, capacity, result) => {
    const { width, height } = bitmaps(call).get(handle);
    if (result && capacity < BITMAP.size) return 0;
    const shape = { bmWidth: width, bmHeight: height, bmWidthBytes: rowSize(width) };
    if (result) BITMAP.initialize(call.memory, result, { ...shape, bmPlanes: 1, bmBitsPixel: BITS_PER_PIXEL });
    return BITMAP.size;
  }),
  stdcall(
    'BOOL BitBlt(HDC hdc, int x, int y, int cx, int cy, HDC hdcSrc, int x1, int y1, DWORD rop)',
    (call, target, _x, _y, _width, _height, source, _fromX, _fromY, operation) => {
      if (operation !== SRCCOPY) throw unimplemented('a raster operation other than SRCCOPY');
      return checkContext(call, target) && checkContext(call, source);
    },
  ),
  stdcall('LONG GetBitmapBits(HBITMAP hbit, DWORD cb, LPVOID lpvBits)', (call, handle, capacity, bits) => {
    const { width, height } = bitmaps(call).get(handle);
    const size = Math.min(rowSize(width) * height, bits ? capacity : Infinity);
    if (bits) call.memory.fill(bits, size);
    return size;
  }),
  stdcall(
    'int GetDIBits(HDC hdc, HBITMAP hbm, UINT start, UINT cLines, LPVOID lpvBits, LPBITMAPINFO lpbmi, UINT usage)',
    (call, _context, handle, first, most, bits, info) =>
      getDiBits(call, bitmaps(call).get(handle), first, most, bits, info),
  ),
];
