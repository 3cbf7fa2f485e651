// Making, describing and deleting objects.
import { struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { processHeap } from '../ntdll/heap/index.js';
import { BITMAP, shapeOf } from './bitmaps.js';
import { brush, FONT_NUMBERS_SIZE, objectOf, objectsOf, pen, stockHandle, Type } from './objects.js';

const LOGPEN = struct('tagLOGPEN', { style: 'Uint4B', width: 'Int4B', unused: 'Int4B', color: 'Uint4B' });
const LOGBRUSH = struct('tagLOGBRUSH', { style: 'Uint4B', color: 'Uint4B', hatch: 'UintPtr' });
const LF_FACESIZE = 32;
const BS_HATCHED = 2;

const addFont = (call: Call, numbers: Uint8Array, face: string): number =>
  objectsOf(call).add({ type: Type.Font, numbers, face: face.slice(0, LF_FACESIZE - 1) });

/** The structure for an object, as bytes. */
function describe(call: Call, handle: number): Uint8Array {
  const { memory, text } = call;
  const object = objectOf(call, handle);
  switch (object.type) {
    case Type.Pen:
      return memory.read(
        call.local(LOGPEN, { style: object.style, width: object.width, color: object.color }).address,
        LOGPEN.size,
      );
    case Type.Brush:
      return memory.read(
        call.local(LOGBRUSH, { style: object.style, color: object.color, hatch: object.hatch }).address,
        LOGBRUSH.in(memory).size,
      );
    case Type.Bitmap:
      return memory.read(call.local(BITMAP, shapeOf(object)).address, BITMAP.in(memory).size);
    case Type.Font:
      return Uint8Array.of(...object.numbers, ...text.encode(object.face.padEnd(LF_FACESIZE, '\0')));
    default:
      return new Uint8Array();
  }
}

function deleteObject(call: Call, handle: number): true {
  const object = objectOf(call, handle);
  if (objectsOf(call).permanent.has(handle)) return true;
  if (object.type === Type.Bitmap && object.bits) processHeap(call.process).free(object.bits);
  return objectsOf(call).delete(handle);
}

export const tools: Declaration[] = [
  stdcall('HGDIOBJ GetStockObject(int i)', (_call, index) => stockHandle(index)),
  stdcall('HPEN CreatePen(int iStyle, int cWidth, COLORREF color)', (call, style, width, color) =>
    objectsOf(call).add(pen(color, style, Math.abs(width))),
  ),
  stdcall('HPEN CreatePenIndirect(LPLOGPEN plpen)', (call, address) => {
    const { style, width, color } = LOGPEN.at(call.memory, address);
    return objectsOf(call).add(pen(color, style, Math.abs(width)));
  }),
  stdcall('HBRUSH CreateSolidBrush(COLORREF color)', (call, color) => objectsOf(call).add(brush(color))),
  stdcall('HBRUSH CreateHatchBrush(int iHatch, COLORREF color)', (call, hatch, color) =>
    objectsOf(call).add(brush(color, BS_HATCHED, hatch)),
  ),
  stdcall('HBRUSH CreateBrushIndirect(LPLOGBRUSH plbrush)', (call, address) => {
    const { style, color, hatch } = LOGBRUSH.at(call.memory, address);
    return objectsOf(call).add(brush(color, style, hatch));
  }),
  stdcall(
    'HFONT CreateFontIndirect[AW](LPLOGFONT lplf)',
    (call, address) =>
      address &&
      addFont(
        call,
        call.memory.read(address, FONT_NUMBERS_SIZE),
        call.text.read(call.memory, address + FONT_NUMBERS_SIZE, LF_FACESIZE),
      ),
  ),
  stdcall(
    `HFONT CreateFont[AW](int cHeight, int cWidth, int cEscapement, int cOrientation, int cWeight, DWORD bItalic, DWORD bUnderline,
      DWORD bStrikeOut, DWORD iCharSet, DWORD iOutPrecision, DWORD iClipPrecision, DWORD iQuality, DWORD iPitchAndFamily, LPCTSTR pszFaceName)`,
    (call, height, width, escapement, orientation, weight, ...rest) => {
      const longs = new Uint8Array(Int32Array.of(height, width, escapement, orientation, weight).buffer);
      return addFont(call, Uint8Array.of(...longs, ...rest.slice(0, -1).map(Number)), `${rest.at(-1) ?? ''}`);
    },
  ),
  // Only of a font is a part given.
  stdcall('int GetObject[AW](HANDLE h, int c, LPVOID pv)', (call, handle, capacity, result) => {
    const bytes = describe(call, handle);
    if (!result) return bytes.length;
    if (capacity < bytes.length && objectOf(call, handle).type !== Type.Font) return 0;
    const part = bytes.subarray(0, capacity >>> 0);
    call.memory.write(result, part);
    return part.length;
  }),
  stdcall('DWORD GetObjectType(HGDIOBJ h)', (call, handle) => objectOf(call, handle).type),
  stdcall('BOOL DeleteObject(HGDIOBJ ho)', deleteObject),
  stdcall('BOOL DeleteDC(HDC hdc)', deleteObject),
];
