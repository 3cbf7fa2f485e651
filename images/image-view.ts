// What the directory readers need of an image. A file offers it (PeImage), and so does guest memory (MappedImage).
import type { Memory } from '../emulator/memory.js';
import { DIRECTORIES_OFFSET, IMAGE_NUMBEROF_DIRECTORY_ENTRIES, NEW_HEADER_POINTER } from './constants.js';

export interface DataDirectory {
  /** Zero if there is none. */
  rva: number;
  size: number;
}

export interface ImageView {
  /** What the addresses stored in the image are relative to. */
  readonly imageBase: number;
  readonly sizeOfImage: number;
  directory(index: number): DataDirectory;
  u8(rva: number): number;
  u16(rva: number): number;
  u32(rva: number): number;
}

/** Longer than any decorated C++ name that a linker accepts. */
const MAXIMUM_NAME_LENGTH = 4096;
/** Entries may share one long name, so a small file could otherwise fill the host's memory with copies of it. */
export const MAXIMUM_TOTAL_NAME_LENGTH = 8 << 20;

export function readName(image: ImageView, rva: number, most = MAXIMUM_NAME_LENGTH): string {
  const codes: number[] = [];
  for (let byte = image.u8(rva); byte !== 0 && codes.length < most; byte = image.u8(++rva)) codes.push(byte);
  return String.fromCharCode(...codes);
}

const enum NtHeader {
  TimeDateStamp = 8,
  Characteristics = 22,
  AddressOfEntryPoint = 40,
  ImageBase = 52,
  SizeOfImage = 80,
  DllCharacteristics = 94,
  SizeOfHeapReserve = 104,
  SizeOfHeapCommit = 108,
  NumberOfRvaAndSizes = 116,
}

/** An image in guest memory, headers and all as they are now. Any read may throw AccessFault. */
export class MappedImage implements ImageView {
  constructor(
    readonly memory: Memory,
    readonly imageBase: number,
  ) {}

  get ntHeaders(): number {
    return this.u32(NEW_HEADER_POINTER);
  }

  get timeDateStamp(): number {
    return this.u32(this.ntHeaders + NtHeader.TimeDateStamp);
  }

  get characteristics(): number {
    return this.u16(this.ntHeaders + NtHeader.Characteristics);
  }

  get addressOfEntryPoint(): number {
    return this.u32(this.ntHeaders + NtHeader.AddressOfEntryPoint);
  }

  get preferredBase(): number {
    return this.u32(this.ntHeaders + NtHeader.ImageBase);
  }

  get sizeOfImage(): number {
    return this.u32(this.ntHeaders + NtHeader.SizeOfImage);
  }

  get dllCharacteristics(): number {
    return this.u16(this.ntHeaders + NtHeader.DllCharacteristics);
  }

  get sizeOfHeapReserve(): number {
    return this.u32(this.ntHeaders + NtHeader.SizeOfHeapReserve);
  }

  get sizeOfHeapCommit(): number {
    return this.u32(this.ntHeaders + NtHeader.SizeOfHeapCommit);
  }

  directory(index: number): DataDirectory {
    const count = Math.min(this.u32(this.ntHeaders + NtHeader.NumberOfRvaAndSizes), IMAGE_NUMBEROF_DIRECTORY_ENTRIES);
    if (index >= count) return { rva: 0, size: 0 };
    const entry = this.ntHeaders + DIRECTORIES_OFFSET + 8 * index;
    return { rva: this.u32(entry), size: this.u32(entry + 4) };
  }

  address(rva: number): number {
    return (this.imageBase + rva) >>> 0;
  }

  u8(rva: number): number {
    return this.memory.u8(this.address(rva));
  }

  u16(rva: number): number {
    return this.memory.u16(this.address(rva));
  }

  u32(rva: number): number {
    return this.memory.u32(this.address(rva));
  }
}
