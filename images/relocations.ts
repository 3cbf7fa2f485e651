// Base relocations: the places that hold addresses, and must change when an image moves.
import type { Memory } from '../emulator/memory.js';
import { PAGE_MASK } from '../emulator/physical-memory.js';
import type { ByteWriter } from './bytes.js';
import { IMAGE_DIRECTORY_ENTRY_BASERELOC } from './constants.js';
import { damaged } from './image-error.js';
import type { DataDirectory, ImageView } from './image-view.js';

const enum RelocationType {
  Absolute = 0,
  High = 1,
  Low = 2,
  HighLow = 3,
  HighAdjust = 4,
  MipsJump = 5,
  Section = 6,
  Relative = 7,
  Itanium = 9,
  Dir64 = 10,
}

export interface Relocation {
  type: RelocationType;
  /** From the start of its block's page. */
  offset: number;
  /** For HighAdjust, the rest of the address. */
  low: number;
}

const BLOCK_HEADER_SIZE = 8;
const TYPE_SHIFT = 12;
const MAXIMUM_DIRECTORY_SIZE = 64 << 20;
const MIPS_TARGET = 0x3ffffff;

/** `count` entries from `at`. Each is read only once the one before is done, since relocations may patch each other. */
export function* relocationsIn(source: Pick<ImageView, 'u16'>, at: number, count: number): Generator<Relocation> {
  for (const end = at + 2 * count; at < end; at += 2) {
    const entry = source.u16(at);
    const type = entry >>> TYPE_SHIFT;
    if (type === RelocationType.HighAdjust) at += 2;
    if (type !== RelocationType.Absolute) yield { type, offset: entry & PAGE_MASK, low: source.u16(at) };
  }
}

export function* relocationBlocks(image: ImageView): Generator<{ page: number; entries: Generator<Relocation> }> {
  const { rva, size } = image.directory(IMAGE_DIRECTORY_ENTRY_BASERELOC);
  const end = rva && Math.min(rva + Math.min(size, MAXIMUM_DIRECTORY_SIZE), image.sizeOfImage);
  for (let block = rva; block + BLOCK_HEADER_SIZE <= end; ) {
    const first = block + BLOCK_HEADER_SIZE;
    const blockEnd = Math.min(block + image.u32(block + 4), end);
    if (blockEnd < first) return;
    yield { page: image.u32(block), entries: relocationsIn(image, first, (blockEnd - first) >> 1) };
    block = blockEnd;
  }
}

/** XP's loader is one program for all processors, so it takes their types too. Throws ImageError. */
export function applyRelocation(memory: Memory, address: number, { type, low }: Relocation, delta: number): void {
  switch (type) {
    case RelocationType.HighLow:
      return memory.setU32(address, memory.u32(address) + delta);
    case RelocationType.Low:
      return memory.setU16(address, memory.u16(address) + delta);
    case RelocationType.High:
      return memory.setU16(address, ((memory.u16(address) << 16) + delta) >>> 16);
    case RelocationType.HighAdjust:
      return memory.setU16(address, ((memory.u16(address) << 16) + ((low << 16) >> 16) + delta + 0x8000) >>> 16);
    case RelocationType.Dir64:
      return memory.setU64(address, BigInt.asUintN(64, memory.u64(address) + BigInt(delta)));
    case RelocationType.MipsJump: {
      const jump = memory.u32(address);
      return memory.setU32(address, (jump & ~MIPS_TARGET) | ((jump + (delta >> 2)) & MIPS_TARGET));
    }
    // No x86 instruction is an Itanium bundle, and the other two never change.
    case RelocationType.Itanium:
    case RelocationType.Section:
    case RelocationType.Relative:
      return;
    default:
      throw damaged(`relocation type ${type}`);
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
