// UTF-8 and UTF-7 as code pages.

import type { CodePage } from './code-pages.js';
import { ANSI } from './strings.js';

function isValidUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** For the leads that do not take every continuation byte, the first and last that they refuse. */
const REFUSED_SECONDS: ReadonlyMap<number, number[]> = new Map([
  [0xe0, [0x80, 0x9f]],
  [0xed, [0xa0, 0xbf]],
  [0xf0, [0x80, 0x8f]],
  [0xf4, [0x90, 0xbf]],
]);

/** Windows takes such a lead and its second byte for one fault, where the standard sees two. */
function withBadStartsJoined(bytes: Uint8Array): Uint8Array {
  const isBadStart = (at: number): boolean => {
    const range = REFUSED_SECONDS.get(bytes[at]);
    return range !== undefined && bytes[at + 1] >= range[0] && bytes[at + 1] <= range[1];
  };
  return bytes.map((byte, at) => (isBadStart(at) ? 0xff : byte)).filter((_, at) => !isBadStart(at - 1));
}

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = new TextEncoder();

/** What is malformed becomes U+FFFD, as from Vista on. */
export const utf8: CodePage = {
  maxCharSize: 4,
  leadBytes: [],
  decode(bytes) {
    const text = decoder.decode(bytes);
    const lossy = text.includes('\ufffd') && !isValidUtf8(bytes);
    return { text: lossy ? decoder.decode(withBadStartsJoined(bytes)) : text, lossy };
  },
  encode: (text) => ({ bytes: encoder.encode(text), lossy: /\p{Surrogate}/u.test(text) }),
};

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** Cuts a stream of `from`-bit values into `to`-bit ones. Bits left over are padded to one more, or dropped. */
function regroup(values: number[], from: number, to: number, pads: boolean): number[] {
  const result: number[] = [];
  let [held, count] = [0, 0];
  for (const value of values) {
    held = (held << from) | value;
    for (count += from; count >= to; held &= (1 << count) - 1) {
      count -= to;
      result.push(held >>> count);
    }
  }
  if (pads && count > 0) result.push(held << (to - count));
  return result;
}

function fromBase64(_run: string, digits: string): string {
  const units = regroup(
    [...digits].map((digit) => BASE64.indexOf(digit)),
    6,
    16,
    false,
  );
  return digits === '' ? '+' : units.map((unit) => String.fromCharCode(unit)).join('');
}

function toBase64(run: string): string {
  const digits = regroup(
    run.split('').map((unit) => unit.charCodeAt(0)),
    16,
    6,
    true,
  );
  return run === '+' ? '+-' : `+${digits.map((digit) => BASE64[digit]).join('')}-`;
}

export const utf7: CodePage = {
  maxCharSize: 5,
  leadBytes: [],
  decode: (bytes) => ({ text: ANSI.decode(bytes).replace(/\+([A-Za-z0-9+/]*)-?/g, fromBase64), lossy: false }),
  encode: (text) => ({
    bytes: ANSI.encode(text.replace(/\+|[^\0\t\n\r A-Za-z0-9'(),./:?-]+/g, toBase64)),
    lossy: false,
  }),
};
