// What the directory readers need of an image. A file offers it (PeImage), and so does guest memory (MappedImage).
import type { Memory } from '../emulator/memory.js';
import { NEW_HEADER_POINTER } from './constants.js';
import { type DataDirectory, NtHeaders } from './nt-headers.js';

export type { DataDirectory };

export interface ImageView {
  /** What the addresses stored in the image are relative to. */
  readonly imageBase: number;
  readonly sizeOfImage: number;
  readonly pointerSize: number;
  directory(index: number): DataDirectory;
  u8(rva: number): number;
  u16(rva: number): number;
  u32(rva: number): number;
}

export const readPointer = (image: ImageView, rva: number): number =>
  image.u32(rva) + (image.pointerSize === 8 ? image.u32(rva + 4) * 2 ** 32 : 0);

/** Longer than any decorated C++ name that a linker accepts. */
const MAXIMUM_NAME_LENGTH = 4096;
/** Entries may share one long name, so a small file could otherwise fill the host's memory with copies of it. */
export const MAXIMUM_TOTAL_NAME_LENGTH = 8 << 20;

export function readName(image: ImageView, rva: number, most = MAXIMUM_NAME_LENGTH): string {
  const codes: number[] = [];
  for (let byte = image.u8(rva); byte !== 0 && codes.length < most; byte = image.u8(++rva)) codes.push(byte);
  return codes.length <= MAXIMUM_NAME_LENGTH
    ? String.fromCharCode(...codes)
    : codes.map((code) => String.fromCharCode(code)).join('');
}

/** An image in guest memory. Any read may throw AccessFault. */
export class MappedImage implements ImageView {
  constructor(
    readonly memory: Memory,
    readonly imageBase: number,
  ) {}

  get headers(): NtHeaders {
    return new NtHeaders(this.memory, this.imageBase + this.memory.u32(this.imageBase + NEW_HEADER_POINTER));
  }

  get pointerSize(): number {
    return this.memory.pointerSize;
  }

  get sizeOfImage(): number {
    return this.headers.sizeOfImage;
  }

  directory(index: number): DataDirectory {
    return this.headers.directory(index);
  }

  address(rva: number): number {
    return this.memory.wrap(this.imageBase + rva);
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

/** A file in guest memory just as it is on the disk. */
export class MappedFile extends MappedImage {
  override address(rva: number): number {
    return this.imageBase + (this.headers.fileOffset(rva) ?? rva);
  }
}
