// GDI's objects: pens, brushes, fonts, bitmaps and contexts. Each belongs to its process, and nothing draws with any.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE } from '../../kernel/rtl/winerror.js';
import { SCREEN_DC, SYSTEM_BRUSHES, SYSTEM_COLORS } from '../../kernel/win32k/constants.js';
import type { Call } from '../api/index.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';

/** As GetObjectType gives them. */
export const enum Type {
  Pen = 1,
  Brush,
  Context,
  Palette = 5,
  Font,
  Bitmap,
  MemoryContext = 10,
}

export type Pen = { type: Type.Pen; style: number; width: number; color: number };
export type Brush = { type: Type.Brush; style: number; color: number; hatch: number };
/** `numbers` is the part of a LOGFONT before its name. */
export type Font = { type: Type.Font; numbers: Uint8Array; face: string };
/** Until it is given bits, which are then a block of the heap, it is black. */
export type Bitmap = { type: Type.Bitmap; width: number; height: number; depth: number; bits: number };
export type Context = {
  type: Type.Context | Type.MemoryContext;
  selected: Record<number, number | undefined>;
  settings: Map<string, number>;
};
export type GdiObject = Pen | Brush | Font | Bitmap | Context | { type: Type.Palette };

export const FONT_NUMBERS_SIZE = 28;
const BS_NULL = 1;
const PS_NULL = 5;
const STOCK_OBJECTS = 0x1900001;
/** What a new memory context has selected: one monochrome pixel. */
const DEFAULT_BITMAP = 0x0185000f;

export const brush = (color: number, style = 0, hatch = 0): Brush => ({ type: Type.Brush, style, color, hatch });
export const pen = (color: number, style = 0, width = 0): Pen => ({ type: Type.Pen, style, width, color });
const font = (face: string, height: number, weight = 400): Font => ({
  type: Type.Font,
  numbers: new Uint8Array(Int32Array.of(height, 0, 0, 0, weight, 0, 0).buffer),
  face,
});

/** By GetStockObject's index. */
const STOCK: (GdiObject | undefined)[] = [
  ...[0xffffff, 0xc0c0c0, 0x808080, 0x404040, 0].map((color) => brush(color)),
  brush(0, BS_NULL),
  pen(0xffffff),
  pen(0),
  pen(0, PS_NULL),
  undefined,
  font('Terminal', 12),
  font('Courier', 12),
  font('MS Sans Serif', 12),
  font('System', 16, 700),
  font('System', 16, 700),
  { type: Type.Palette },
  font('Fixedsys', 15),
  font('MS Shell Dlg', -11),
  brush(0xffffff),
  pen(0),
];

export const stockHandle = (index: number): number => (STOCK[index] ? STOCK_OBJECTS + index : 0);

const [WHITE_BRUSH, BLACK_PEN, SYSTEM_FONT, DEFAULT_PALETTE] = [0, 7, 13, 15].map(stockHandle);

export const newContext = (type: Context['type']): Context => ({
  type,
  selected: {
    [Type.Pen]: BLACK_PEN,
    [Type.Brush]: WHITE_BRUSH,
    [Type.Font]: SYSTEM_FONT,
    [Type.Palette]: DEFAULT_PALETTE,
    [Type.Bitmap]: DEFAULT_BITMAP,
  },
  settings: new Map(),
});

class Objects extends GuestObjects<GdiObject> {
  protected readonly error = ERROR_INVALID_HANDLE;
  /** Those that nobody made, and nobody can delete. */
  readonly permanent = new Map<number, GdiObject | undefined>([
    [SCREEN_DC, newContext(Type.Context)],
    [DEFAULT_BITMAP, { type: Type.Bitmap, width: 1, height: 1, depth: 1, bits: 0 }],
    ...STOCK.map((object, index) => [STOCK_OBJECTS + index, object] as const),
    ...SYSTEM_COLORS.map((color, index) => [SYSTEM_BRUSHES + index, brush(color)] as const),
  ]);
}

export const objectsOf = (call: Call): Objects => call.process.state(Objects);
export const objectOf = (call: Call, handle: number): GdiObject =>
  objectsOf(call).permanent.get(handle) ?? objectsOf(call).get(handle);

export function contextOf(call: Call, handle: number): Context {
  const object = objectOf(call, handle);
  if (object.type !== Type.Context && object.type !== Type.MemoryContext) throw new Win32Error(ERROR_INVALID_HANDLE);
  return object;
}
