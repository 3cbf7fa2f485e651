// The PDB that an image names in its debug directory.
import { IMAGE_DIRECTORY_ENTRY_DEBUG } from '../../constants.js';
import type { PeImage } from '../../pe-image.js';
import { Cursor, slice } from '../cursor.js';

const enum DebugEntry {
  Type = 12,
  SizeOfData = 16,
  PointerToRawData = 24,
  Size = 28,
}
const IMAGE_DEBUG_TYPE_CODEVIEW = 2;
const MOST_DEBUG_ENTRIES = 32;
const RSDS = 0x53445352;

export const readGuid = (cursor: Cursor): string => [cursor.u32(), cursor.u32(), cursor.u32(), cursor.u32()].join();

export function wantedBy(image: PeImage): { guid: string; age: number; name: string } | undefined {
  const { rva, size } = image.directory(IMAGE_DIRECTORY_ENTRY_DEBUG);
  for (let at = rva; at < rva + Math.min(size, MOST_DEBUG_ENTRIES * DebugEntry.Size); at += DebugEntry.Size) {
    if (image.u32(at + DebugEntry.Type) !== IMAGE_DEBUG_TYPE_CODEVIEW) continue;
    const record = new Cursor(
      slice(image.source, image.u32(at + DebugEntry.PointerToRawData), image.u32(at + DebugEntry.SizeOfData)),
    );
    if (record.end > DebugEntry.PointerToRawData && record.u32() === RSDS)
      return { guid: readGuid(record), age: record.u32(), name: record.text().split(/[\\/]/).at(-1) as string };
  }
  return undefined;
}
