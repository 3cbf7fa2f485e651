// LZNT1, as [MS-XCA] describes it: chunks of 4 KB, each stored or as groups of a flag byte and eight items. An item is
// a byte, or a word that says how far back to copy from and how much.
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_BAD_COMPRESSION_BUFFER } from '../../../kernel/rtl/status.js';

export const CHUNK_SIZE = 0x1000;
const HEADER_SIZE = 2;
const SIGNATURE = 0x3000;
const COMPRESSED = 0x8000;
const SHORTEST_COPY = 3;
const MOST_CANDIDATES = 32;

/** The further into a chunk, the more of a word's bits the distance takes. */
const lengthBits = (position: number): number => Math.min(12, Math.clz32(Math.max(position - 1, 1)) - 16);

function bad(): never {
  throw new NtError(STATUS_BAD_COMPRESSION_BUFFER);
}

/** Stops after `most` bytes. */
function expand(data: Uint8Array, most: number): Uint8Array {
  const out = new Uint8Array(most);
  let size = 0;
  for (let at = 0, flags = 1; at < data.length && size < most; flags >>>= 1) {
    if (flags === 1) flags = (data[at++] | 0x100) << 1;
    else if (!(flags & 1)) out[size++] = data[at++];
    else {
      if (at + 1 >= data.length) bad();
      const [word, bits] = [data[at++] | (data[at++] << 8), lengthBits(size)];
      const distance = (word >>> bits) + 1;
      if (distance > size) bad();
      const end = Math.min(size + (word % (1 << bits)) + SHORTEST_COPY, most);
      for (; size < end; size++) out[size] = out[size - distance];
    }
  }
  return out.subarray(0, size);
}

/** Each chunk, as a function that gives at most so many of its bytes. Throws NtError. */
export function* chunksOf(data: Uint8Array): Generator<(most: number) => Uint8Array> {
  if (data.length < HEADER_SIZE) bad();
  for (let at = 0; at + HEADER_SIZE <= data.length; ) {
    const header = data[at] | (data[at + 1] << 8);
    if (header === 0) return;
    const start = at + HEADER_SIZE;
    at = start + (header % CHUNK_SIZE) + 1;
    if (at > data.length) bad();
    const body = data.subarray(start, at);
    yield (most) => (header & COMPRESSED ? expand(body, most) : body.subarray(0, most));
  }
}

function longestCopy(chunk: Uint8Array, at: number, candidates: readonly number[]): { from: number; length: number } {
  const most = Math.min(chunk.length - at, (1 << lengthBits(at)) - 1 + SHORTEST_COPY);
  let best = { from: 0, length: 0 };
  for (const from of candidates.slice(-MOST_CANDIDATES)) {
    let length = 0;
    while (length < most && chunk[from + length] === chunk[at + length]) length++;
    if (length >= best.length) best = { from, length };
  }
  return best;
}

function shrink(chunk: Uint8Array): number[] {
  const out: number[] = [];
  const places = new Map<number, number[]>();
  const keyAt = (at: number): number => chunk[at] | (chunk[at + 1] << 8) | (chunk[at + 2] << 16);
  for (let at = 0, item = 0, flags = 0; at < chunk.length; item++) {
    if (item % 8 === 0) flags = out.push(0) - 1;
    const { from, length } = longestCopy(chunk, at, places.get(keyAt(at)) ?? []);
    if (length < SHORTEST_COPY) out.push(chunk[at]);
    else {
      const word = ((at - from - 1) << lengthBits(at)) | (length - SHORTEST_COPY);
      out.push(word & 0xff, word >>> 8);
      out[flags] |= 1 << (item % 8);
    }
    for (const end = at + (length < SHORTEST_COPY ? 1 : length); at < end; at++)
      if (!places.get(keyAt(at))?.push(at)) places.set(keyAt(at), [at]);
  }
  return out;
}

/** With its header. */
export function compressChunk(chunk: Uint8Array): Uint8Array {
  const shrunk = shrink(chunk);
  const body = shrunk.length < chunk.length ? shrunk : chunk;
  const header = (body === shrunk ? COMPRESSED : 0) | SIGNATURE | (body.length - 1);
  return Uint8Array.from([header & 0xff, header >>> 8, ...body]);
}
