// Strings in guest memory. The ANSI code page is 1252, so in both forms a character is one UTF-16 unit of ours.
import type { Memory } from '../../emulator/memory.js';
import type { UNICODE_STRING } from '../layouts/index.js';
import type { ViewOf } from './struct.js';

/** Well above any path, command line or format, and well below what the host's strings can hold. */
const LONGEST_STRING = 1 << 26;
const CHUNK = 4096;

function fromCodes(codes: Uint8Array | Uint16Array): string {
  if (codes.length <= CHUNK) return Reflect.apply(String.fromCharCode, null, codes);
  let text = '';
  for (let i = 0; i < codes.length; i += CHUNK) text += fromCodes(codes.subarray(i, i + CHUNK));
  return text;
}

/** The A or the W form of text. Lengths are in characters. */
export abstract class Charset {
  /** Bytes to a character. */
  abstract readonly unit: 1 | 2;
  abstract encode(text: string): Uint8Array;
  abstract decode(bytes: Uint8Array): string;
  /** The characters before the terminator, but at most `most`. */
  abstract length(memory: Memory, address: number, most?: number): number;

  read(memory: Memory, address: number, most = LONGEST_STRING): string {
    return this.readCounted(memory, address, this.length(memory, address, most));
  }

  readCounted(memory: Memory, address: number, length: number): string {
    const size = Math.min(length, LONGEST_STRING) * this.unit;
    if (size === 0) return '';
    const inPage = memory.span(address, size);
    return this.decode(inPage.length === size ? inPage : memory.read(address, size));
  }

  /** Writes the text and its terminator. */
  write(memory: Memory, address: number, text: string): void {
    memory.write(address, this.encode(`${text}\0`));
  }

  /** The usual Win32 rule: the length if the text and its terminator fit, and otherwise the capacity needed. */
  writeIfFits(memory: Memory, address: number, capacity: number, text: string): number {
    if (text.length >= capacity) return text.length + 1;
    this.write(memory, address, text);
    return text.length;
  }
}

/** Bytes 0x80 to 0x9F, where code page 1252 differs from Latin-1. */
const HIGH_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const HIGH_START = 0x80;
const HIGH_END = 0xa0;

class Ansi extends Charset {
  readonly unit = 1;

  encode(text: string): Uint8Array {
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < HIGH_START || (code >= HIGH_END && code <= 0xff)) bytes[i] = code;
      else bytes[i] = HIGH_1252.includes(text[i]) ? HIGH_START + HIGH_1252.indexOf(text[i]) : '?'.charCodeAt(0);
    }
    return bytes;
  }

  decode(bytes: Uint8Array): string {
    return fromCodes(bytes).replace(/[\x80-\x9f]/g, (high) => HIGH_1252[high.charCodeAt(0) - HIGH_START]);
  }

  length(memory: Memory, address: number, most = Infinity): number {
    let length = 0;
    while (length < most) {
      const part = memory.span(address + length, most - length);
      const end = part.indexOf(0);
      if (end >= 0) return length + end;
      length += part.length;
    }
    return length;
  }
}

function storeWide(text: string, bytes: Uint8Array): Uint8Array {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bytes[2 * i] = code;
    bytes[2 * i + 1] = code >> 8;
  }
  return bytes;
}

class Wide extends Charset {
  readonly unit = 2;

  encode(text: string): Uint8Array {
    return storeWide(text, new Uint8Array(2 * text.length));
  }

  override write(memory: Memory, address: number, text: string): void {
    const size = 2 * text.length + 2;
    const inPage = memory.writableSpan(address, size);
    if (inPage.length === size) storeWide(`${text}\0`, inPage);
    else super.write(memory, address, text);
  }

  decode(bytes: Uint8Array): string {
    const aligned = bytes.byteOffset % 2 === 0 ? bytes : new Uint8Array(bytes);
    return fromCodes(new Uint16Array(aligned.buffer, aligned.byteOffset, aligned.length >>> 1));
  }

  length(memory: Memory, address: number, most = Infinity): number {
    let length = 0;
    while (length < most && memory.u16(address + 2 * length) !== 0) {
      // That character may straddle two pages. The rest of its last page cannot fault.
      const page = memory.span(address + 2 * length + 1);
      length++;
      for (let i = 1; i + 1 < page.length && length < most; i += 2, length++)
        if ((page[i] | page[i + 1]) === 0) return length;
    }
    return length;
  }
}

export const ANSI: Charset = new Ansi();
export const WIDE: Charset = new Wide();

/** In characters, with room for a terminator. */
export const LONGEST_UNICODE_STRING = 0x7ffe;

type UnicodeString = ViewOf<typeof UNICODE_STRING>;

export function readUnicodeString(string: UnicodeString): string {
  return WIDE.readCounted(string.memory, string.Buffer, string.Length >>> 1);
}

/** Writes the text at `buffer` and points the string at it. `capacity` is in bytes. */
export function initUnicodeString(
  string: UnicodeString,
  buffer: number,
  text: string,
  capacity = 2 * text.length + 2,
): void {
  WIDE.write(string.memory, buffer, text);
  string.Length = 2 * text.length;
  string.MaximumLength = capacity;
  string.Buffer = buffer;
}

/** Names are compared in upper case, one UTF-16 unit for one. */
export function foldCase(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return name.replace(/./gs, (unit) => (unit.toUpperCase().length === 1 ? unit.toUpperCase() : unit));
}
