// IMAGE_TLS_DIRECTORY32: a module's thread-local data and its callbacks.
import { IMAGE_DIRECTORY_ENTRY_TLS } from './constants.js';
import type { ImageView } from './image-view.js';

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
  return {
    startAddressOfRawData: image.u32(rva),
    endAddressOfRawData: image.u32(rva + 4),
    addressOfIndex: image.u32(rva + 8),
    addressOfCallBacks: image.u32(rva + 12),
    sizeOfZeroFill: image.u32(rva + 16),
    alignment: 2 ** Math.max(((image.u32(rva + 20) >>> ALIGNMENT_SHIFT) & 0xf) - 1, 0),
  };
}
