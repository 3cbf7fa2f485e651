// Bitmaps, and enough to copy the screen, as OpenSSL does for its seed. Nothing draws, so the screen is black.
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { alignUp, struct, type ViewOf } from '../../kernel/rtl/struct.js';
import { ERROR_INVALID_HANDLE, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { type Bitmap, contextOf, objectOf, objectsOf, Type } from './objects.js';

export const BITMAP = struct('tagBITMAP', {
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
export const BITS_PER_PIXEL = 32;
const MOST_PIXELS = 1 << 26;
const DEPTHS = [1, 4, 8, 16, 24, BITS_PER_PIXEL];

/** A bitmap's rows are whole words, and a device-independent one's whole double words. */
const rowSize = (width: number, depth: number, unit: 16 | 32): number => alignUp(width * depth, unit) / 8;
const sizeOf = ({ width, height, depth }: Bitmap): number => rowSize(width, depth, 16) * height;

export const shapeOf = ({ width, height, depth }: Bitmap): Partial<ViewOf<typeof BITMAP>> => ({
  bmWidth: width,
  bmHeight: height,
  bmWidthBytes: rowSize(width, depth, 16),
  bmPlanes: 1,
  bmBitsPixel: depth,
});

function bitmapOf(call: Call, handle: number): Bitmap {
  const object = objectOf(call, handle);
  if (object.type !== Type.Bitmap) throw new Win32Error(ERROR_INVALID_HANDLE);
  return object;
}

function blackBitmap(call: Call, handle: number): Bitmap {
  if (bitmapOf(call, handle).bits) throw unimplemented('converting or copying the pixels of a bitmap');
  return bitmapOf(call, handle);
}

const shownIn = (call: Call, context: number): number => contextOf(call, context).selected[Type.Bitmap] ?? 0;

function setBits({ memory, process }: Call, bitmap: Bitmap, most: number, source: number): number {
  const size = sizeOf(bitmap);
  if (!bitmap.bits) {
    bitmap.bits = allocateOrFail(process, size);
    memory.fill(bitmap.bits, size);
  }
  memory.write(bitmap.bits, memory.read(source, Math.min(most, size)));
  return Math.min(most, size);
}

function createBitmap(call: Call, width: number, height: number, planes: number, bitCount: number, bits = 0): number {
  const depth = DEPTHS.find((each) => each >= planes * bitCount);
  if (!depth || width < 0 || height < 0 || width * height > MOST_PIXELS) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const bitmap: Bitmap = { type: Type.Bitmap, width, height, depth, bits: 0 };
  if (bits) setBits(call, bitmap, Infinity, bits);
  return objectsOf(call).add(bitmap);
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
  const size = rowSize(header.biWidth, header.biBitCount, 32);
  header.biPlanes = 1;
  header.biSizeImage = size * Math.abs(header.biHeight);
  if (bits === 0) return 1;
  const rows = Math.max(Math.min(most, height - first), 0);
  call.memory.fill(bits, rows * size);
  return rows;
}

export const bitmaps: Declaration[] = [
  stdcall('HBITMAP CreateBitmap(int nWidth, int nHeight, UINT nPlanes, UINT nBitCount, LPCVOID lpBits)', createBitmap),
  stdcall('HBITMAP CreateCompatibleBitmap(HDC hdc, int cx, int cy)', (call, context, width, height) => {
    const isScreen = contextOf(call, context).type === Type.Context;
    return createBitmap(
      call,
      width,
      height,
      1,
      isScreen ? BITS_PER_PIXEL : bitmapOf(call, shownIn(call, context)).depth,
    );
  }),
  // From black to black, the places make no difference.
  stdcall(
    `BOOL BitBlt(HDC hdc, _Ignored_ int x, _Ignored_ int y, _Ignored_ int cx, _Ignored_ int cy, HDC hdcSrc, _Ignored_ int x1,
      _Ignored_ int y1, DWORD rop)`,
    (call, target, source, operation) => {
      if (operation !== SRCCOPY) throw unimplemented('a raster operation other than SRCCOPY');
      return [target, source].every((context) => blackBitmap(call, shownIn(call, context)));
    },
  ),
  stdcall('LONG SetBitmapBits(HBITMAP hbm, DWORD cb, LPCVOID pvBits)', (call, handle, size, bits) =>
    setBits(call, bitmapOf(call, handle), size, bits),
  ),
  stdcall('LONG GetBitmapBits(HBITMAP hbit, DWORD cb, LPVOID lpvBits)', (call, handle, capacity, target) => {
    const bitmap = bitmapOf(call, handle);
    const size = Math.min(sizeOf(bitmap), target ? capacity : Infinity);
    if (target && bitmap.bits) call.memory.write(target, call.memory.read(bitmap.bits, size));
    else if (target) call.memory.fill(target, size);
    return size;
  }),
  stdcall(
    `int GetDIBits(_Ignored_ HDC hdc, HBITMAP hbm, UINT start, UINT cLines, LPVOID lpvBits, LPBITMAPINFO lpbmi,
      _Ignored_ UINT usage)`,
    (call, handle, ...request) => getDiBits(call, blackBitmap(call, handle), ...request),
  ),
];
