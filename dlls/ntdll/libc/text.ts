// Narrow and wide strings as the C runtime sees them: arrays of bytes or of words, with no code page.
import type { Memory } from '../../../emulator/memory.js';
import { ANSI, Charset, WIDE } from '../../../kernel/rtl/strings.js';
import type { Call } from '../../api/index.js';
import { ERANGE, invalid, validate } from './errors.js';

/** Up to this length, going byte by byte is faster than making views. */
const SHORT = 16;
const CHUNK = 4096;

class Bytes extends Charset {
  readonly unit = 1;

  encode(text: string): Uint8Array {
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  }

  decode(bytes: Uint8Array): string {
    if (bytes.length <= CHUNK) return Reflect.apply(String.fromCharCode, null, bytes);
    let text = '';
    for (let i = 0; i < bytes.length; i += CHUNK) text += this.decode(bytes.subarray(i, i + CHUNK));
    return text;
  }

  override read(memory: Memory, address: number, most?: number): string {
    let text = '';
    while (text.length < SHORT) {
      const byte = text.length === most ? 0 : memory.u8(address + text.length);
      if (byte === 0) return text;
      text += String.fromCharCode(byte);
    }
    return super.read(memory, address, most);
  }

  length(memory: Memory, address: number, most = Infinity): number {
    for (let length = 0; length < SHORT; length++)
      if (length >= most || memory.u8(address + length) === 0) return length;
    return SHORT + ANSI.length(memory, address + SHORT, most - SHORT);
  }
}

/** Each byte is the character with the same number. */
export const BYTES: Charset = new Bytes();
export const EOF = -1;
export const WEOF = 0xffff;
/** As a count: as much as fits. */
export const TRUNCATE = 0xffffffff;

export const unitsOf = (call: Call): Charset => (call.text === WIDE ? WIDE : BYTES);

/** The bytes or words of an LPCTSTR argument, which arrives decoded. */
export function unitsIn(call: Call, text: string | null): string {
  validate(text !== null);
  return call.text === WIDE || !/[\u0100-\uffff]/.test(text) ? text : BYTES.decode(ANSI.encode(text));
}

/** The character at `index` of a string of the called function's width. */
export const charAt = ({ memory, text }: Call, string: number, index = 0): number =>
  text === WIDE ? memory.u16(string + 2 * index) : memory.u8(string + index);

export function setCharAt({ memory, text }: Call, string: number, index: number, code: number): void {
  if (text === WIDE) memory.setU16(string + 2 * index, code);
  else memory.setU8(string + index, code);
}

export const isSpace = (code: number): boolean => code === 0x20 || (code >= 0x09 && code <= 0x0d);

/** What the _s functions do: a result that does not fit leaves the buffer empty, and is an invalid parameter. */
export function storeChecked(call: Call, buffer: number, size: number, text: string, charset = call.text): number {
  validate(buffer && size);
  charset.write(call.memory, buffer, text.length < size ? text : '');
  if (text.length >= size) throw invalid(ERANGE);
  return 0;
}
