// The classes of bytes in a multibyte code page, as `_mbctype` holds them.
import { findCodePage } from '../../../kernel/rtl/code-pages.js';
import { downcase, upcase } from '../rtl/case.js';

export const KANA = 0x1;
export const KANA_PUNCTUATION = 0x2;
export const LEAD = 0x4;
export const TRAIL = 0x8;
export const SINGLE_UPPER = 0x10;
export const SINGLE_LOWER = 0x20;
export const SHIFT_JIS = 932;

type Ranges = readonly (readonly [type: number, ...bounds: number[]])[];

/** Each class, and then pairs of its first and last byte. */
const DOUBLE_BYTE: Record<number, Ranges> = {
  [SHIFT_JIS]: [
    [KANA, 0xa6, 0xdf],
    [KANA_PUNCTUATION, 0xa1, 0xa5],
    [LEAD, 0x81, 0x9f, 0xe0, 0xfc],
    [TRAIL, 0x40, 0x7e, 0x80, 0xfc],
  ],
  936: [
    [LEAD, 0x81, 0xfe],
    [TRAIL, 0x40, 0xfe],
  ],
  949: [
    [LEAD, 0x81, 0xfe],
    [TRAIL, 0x41, 0xfe],
  ],
  950: [
    [LEAD, 0x81, 0xfe],
    [TRAIL, 0x40, 0x7e, 0xa1, 0xfe],
  ],
  1361: [
    [LEAD, 0x81, 0xd3, 0xd8, 0xde, 0xe0, 0xf9],
    [TRAIL, 0x31, 0x7e, 0x81, 0xfe],
  ],
};

export const isDoubleByte = (page: number): boolean => page in DOUBLE_BYTE;

export const bytesOfCode = (code: number): Uint8Array =>
  code > 0xff ? Uint8Array.of(code >> 8, code) : Uint8Array.of(code);

/** The character that one byte or two stand for; empty if there is none. */
export function decodeCode(page: number, code: number): string {
  const decoded = page && code <= 0xffff ? findCodePage(page)?.decode(bytesOfCode(code)) : undefined;
  return decoded?.text.length === 1 && !decoded.lossy ? decoded.text : code < 0x80 ? String.fromCharCode(code) : '';
}

export function encodeCode(page: number, character: string): number | undefined {
  if (character.length !== 1) return undefined;
  if (character < '\x80') return character.charCodeAt(0);
  const encoded = page ? findCodePage(page)?.encode(character, { bestFit: false }) : undefined;
  return encoded && !encoded.lossy ? encoded.bytes.reduce((code, byte) => (code << 8) | byte) : undefined;
}

export const recase = (page: number, code: number, change: (text: string) => string): number =>
  encodeCode(page, change(decodeCode(page, code))) ?? code;

function classify(page: number): Uint8Array {
  const types = Uint8Array.from({ length: 0x100 }, (_, byte) => {
    if (isDoubleByte(page) && byte >= 0x80) return 0;
    return recase(page, byte, downcase) !== byte
      ? SINGLE_UPPER
      : recase(page, byte, upcase) !== byte
        ? SINGLE_LOWER
        : 0;
  });
  for (const [type, ...bounds] of DOUBLE_BYTE[page] ?? [])
    for (let i = 0; i < bounds.length; i += 2)
      for (let byte = bounds[i]; byte <= bounds[i + 1]; byte++) types[byte] |= type;
  return types;
}

const classified = new Map<number, Uint8Array>();

export function byteTypes(page: number): Uint8Array {
  const types = classified.get(page) ?? classify(page);
  classified.set(page, types);
  return types;
}
