// The console's structures.
import { struct } from '../rtl/struct.js';

export const CHAR_INFO = struct('_CHAR_INFO', { Char: 'Uint2B', Attributes: 'Uint2B' });

/** With the fields of a key event. */
export const INPUT_RECORD = struct('_INPUT_RECORD', {
  EventType: 'Uint2B',
  bKeyDown: 'Int4B',
  wRepeatCount: 'Uint2B',
  wVirtualKeyCode: 'Uint2B',
  wVirtualScanCode: 'Uint2B',
  uChar: 'Uint2B',
  dwControlKeyState: 'Uint4B',
});

export interface Point {
  x: number;
  y: number;
}

/** Two signed words in one number: a COORD that is passed by value. */
export const pointOf = (coord: number): Point => ({ x: (coord << 16) >> 16, y: coord >> 16 });
export const coordOf = (x: number, y: number): number => ((x & 0xffff) | (y << 16)) >>> 0;
