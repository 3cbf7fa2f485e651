// Base relocations: the places that hold addresses, and must change when an image moves.
import { PAGE_MASK } from '../emulator/physical-memory.js';
import type { ByteWriter } from './bytes.js';
import { IMAGE_DIRECTORY_ENTRY_BASERELOC } from './constants.js';
import { damaged } from './image-error.js';
import type { DataDirectory, ImageView } from './image-view.js';

export const enum RelocationType {
  Absolute = 0,
  High = 1,
  Low = 2,
  HighLow = 3,
  HighAdjust = 4,
}

const BLOCK_HEADER_SIZE = 8;
const TYPE_SHIFT = 12;
const MAXIMUM_DIRECTORY_SIZE = 64 << 20;

/**
 * Reads each entry only once the one before is done, since relocations may patch each other.
 * `low` is the rest of the address for HighAdjust. Throws ImageError.
 */
export function forEachRelocation(
  image: ImageView,
  visit: (type: RelocationType, rva: number, low: number) => void,
): void {
  const { rva, size } = image.directory(IMAGE_DIRECTORY_ENTRY_BASERELOC);
  const end = rva && Math.min(rva + Math.min(size, MAXIMUM_DIRECTORY_SIZE), image.sizeOfImage);
  for (let block = rva; block + BLOCK_HEADER_SIZE <= end; ) {
    const page = image.u32(block);
    const blockEnd = Math.min(block + image.u32(block + 4), end);
    if (blockEnd < block + BLOCK_HEADER_SIZE) return;
    for (let at = block + BLOCK_HEADER_SIZE; at + 2 <= blockEnd; at += 2) {
      const entry = image.u16(at);
      const type = entry >>> TYPE_SHIFT;
      if (type > RelocationType.HighAdjust) throw damaged(`relocation type ${type}`);
      if (type === RelocationType.HighAdjust) at += 2;
      if (type !== RelocationType.Absolute) visit(type, page + (entry & PAGE_MASK), image.u16(at));
    }
    block = blockEnd;
  }
}

/** Writes a HighLow relocation for each RVA. */
export function writeRelocations(out: ByteWriter, rvas: readonly number[]): DataDirectory {
  const start = out.position;
  const sorted = rvas.toSorted((a, b) => a - b);
  for (let index = 0; index < sorted.length; ) {
    const page = sorted[index] & ~PAGE_MASK;
    const block = out.reserve(BLOCK_HEADER_SIZE);
    for (; index < sorted.length && sorted[index] - page <= PAGE_MASK; index++)
      out.setU16(out.reserve(2), (RelocationType.HighLow << TYPE_SHIFT) | (sorted[index] - page));
    out.setU32(block, page);
    out.setU32(block + 4, out.align(4) - block);
  }
  return { rva: start, size: out.position - start };
}
