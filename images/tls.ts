// IMAGE_TLS_DIRECTORY: a module's thread-local data and its callbacks.

import { IMAGE_DIRECTORY_ENTRY_TLS } from './constants.js';
import type { ImageView } from './image-view.js';
import { readPointer } from './image-view.js';

/** Characteristics holds an IMAGE_SCN_ALIGN_* value. */
const ALIGNMENT_SHIFT = 20;

/** The addresses are not RVAs. */
export interface TlsDirectory {
  startAddressOfRawData: number;
  endAddressOfRawData: number;
  addressOfIndex: number;
  addressOfCallBacks: number;
  sizeOfZeroFill: number;
  alignment: number;
}

export function readTls(image: ImageView): TlsDirectory | undefined {
  const { rva } = image.directory(IMAGE_DIRECTORY_ENTRY_TLS);
  if (rva === 0) return undefined;
  const field = (index: number): number => readPointer(image, rva + index * image.pointerSize);
  const rest = rva + 4 * image.pointerSize;
  return {
    startAddressOfRawData: field(0),
    endAddressOfRawData: field(1),
    addressOfIndex: field(2),
    addressOfCallBacks: field(3),
    sizeOfZeroFill: image.u32(rest),
    alignment: 2 ** Math.max(((image.u32(rest + 4) >>> ALIGNMENT_SHIFT) & 0xf) - 1, 0),
  };
}
