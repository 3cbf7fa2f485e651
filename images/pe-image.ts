// A PE32 or PE32+ file as it will look once mapped. Only the headers are read at first, the rest on demand.

import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from '../emulator/physical-memory.js';
import { alignUp, type ByteSource } from './bytes.js';
import {
  IMAGE_NUMBEROF_DIRECTORY_ENTRIES,
  IMAGE_SCN_MEM_EXECUTE,
  IMAGE_SCN_MEM_READ,
  IMAGE_SCN_MEM_SHARED,
  IMAGE_SCN_MEM_WRITE,
  IMAGE_SIZEOF_SECTION_HEADER,
  pointerSizeFor,
  SECTOR_SIZE,
} from './constants.js';
import { type Headers, isFlat, readHeaders, type SectionHeader, sectionTableOffset, virtualSizeOf } from './headers.js';
import type { DataDirectory, ImageView } from './image-view.js';

export { type ByteSource, bytesSource } from './bytes.js';
export { ImageError } from './image-error.js';
export { checkRunnable } from './runnable.js';

interface PageAccess {
  readonly read: boolean;
  /** Copy-on-write, unless `shared`. */
  readonly write: boolean;
  readonly execute: boolean;
  readonly shared: boolean;
}

/** A run of pages: `stored` bytes from the file's `offset`, then zeros up to `end`. */
interface Extent {
  rva: number;
  end: number;
  offset: number;
  stored: number;
  access: PageAccess;
}

const CACHED_PAGES = 256;

function accessOf(characteristics: number): PageAccess {
  return {
    read: (characteristics & IMAGE_SCN_MEM_READ) !== 0,
    write: (characteristics & IMAGE_SCN_MEM_WRITE) !== 0,
    execute: (characteristics & IMAGE_SCN_MEM_EXECUTE) !== 0,
    shared: (characteristics & IMAGE_SCN_MEM_SHARED) !== 0,
  };
}

/** What follows SizeOfHeaders is not mapped, unless the headers themselves go on past it. */
function mappedHeaderSize(headers: Headers): number {
  const { sizeOfHeaders } = headers.optional;
  const end = sectionTableOffset(headers) + headers.sections.length * IMAGE_SIZEOF_SECTION_HEADER;
  return end <= sizeOfHeaders ? sizeOfHeaders : alignUp(end, PAGE_SIZE);
}

function extentsOf(headers: Headers): Extent[] {
  const { optional, sections } = headers;
  const imageEnd = alignUp(optional.sizeOfImage, PAGE_SIZE);
  if (isFlat(optional)) {
    const access = accessOf(IMAGE_SCN_MEM_READ | IMAGE_SCN_MEM_WRITE | IMAGE_SCN_MEM_EXECUTE);
    return [{ rva: 0, end: imageEnd, offset: 0, stored: imageEnd, access }];
  }
  const startOf = (index: number): number => sections[index]?.virtualAddress ?? imageEnd;
  const headerSize = Math.min(mappedHeaderSize(headers), startOf(0));
  const header = { rva: 0, end: startOf(0), offset: 0, stored: headerSize, access: accessOf(IMAGE_SCN_MEM_READ) };
  const rest = sections.map((section, index) => {
    const { virtualAddress: rva, pointerToRawData, sizeOfRawData } = section;
    const offset = pointerToRawData - (pointerToRawData % SECTOR_SIZE);
    const rawSize = alignUp(pointerToRawData + sizeOfRawData, optional.fileAlignment) - offset;
    const stored =
      pointerToRawData && Math.min(rawSize, alignUp(Math.min(sizeOfRawData, virtualSizeOf(section)), PAGE_SIZE));
    return { rva, end: startOf(index + 1), offset, stored, access: accessOf(section.characteristics) };
  });
  return [header, ...rest];
}

export class PeImage implements ImageView {
  readonly machine: number;
  readonly pointerSize: number;
  readonly characteristics: number;
  readonly timeDateStamp: number;
  readonly imageBase: number;
  /** Rounded up to whole pages. */
  readonly sizeOfImage: number;
  readonly sizeOfHeaders: number;
  readonly addressOfEntryPoint: number;
  readonly subsystem: number;
  readonly majorSubsystemVersion: number;
  readonly minorSubsystemVersion: number;
  readonly win32VersionValue: number;
  readonly sizeOfStackReserve: number;
  readonly sizeOfStackCommit: number;
  readonly sizeOfHeapReserve: number;
  readonly sizeOfHeapCommit: number;
  readonly dllCharacteristics: number;
  readonly checkSum: number;
  readonly sections: readonly SectionHeader[];
  private readonly extents: Extent[];
  private readonly pages = new Map<number, Uint8Array>();

  constructor(
    readonly source: ByteSource,
    readonly headers: Headers,
  ) {
    const { file, optional } = headers;
    this.machine = file.machine;
    this.pointerSize = pointerSizeFor(file.machine);
    this.characteristics = file.characteristics;
    this.timeDateStamp = file.timeDateStamp;
    this.imageBase = optional.imageBase;
    this.sizeOfImage = alignUp(optional.sizeOfImage, PAGE_SIZE);
    this.sizeOfHeaders = optional.sizeOfHeaders;
    this.addressOfEntryPoint = optional.addressOfEntryPoint;
    this.subsystem = optional.subsystem;
    this.majorSubsystemVersion = optional.majorSubsystemVersion;
    this.minorSubsystemVersion = optional.minorSubsystemVersion;
    this.win32VersionValue = optional.win32VersionValue;
    this.sizeOfStackReserve = optional.sizeOfStackReserve;
    this.sizeOfStackCommit = optional.sizeOfStackCommit;
    this.sizeOfHeapReserve = optional.sizeOfHeapReserve;
    this.sizeOfHeapCommit = optional.sizeOfHeapCommit;
    this.dllCharacteristics = optional.dllCharacteristics;
    this.checkSum = optional.checkSum;
    this.sections = headers.sections;
    this.extents = extentsOf(headers);
  }

  directory(index: number): DataDirectory {
    const { optional, directories } = this.headers;
    if (index >= Math.min(optional.numberOfRvaAndSizes, IMAGE_NUMBEROF_DIRECTORY_ENTRIES)) return { rva: 0, size: 0 };
    const { virtualAddress, size } = directories.get(index);
    return { rva: virtualAddress, size };
  }

  /** A fresh copy of the bytes as they appear once mapped; zeros where the file has none. */
  readMapped(rva: number, length: number): Uint8Array {
    const result = new Uint8Array(length);
    for (const extent of this.extents) {
      const start = Math.max(rva, extent.rva);
      const end = Math.min(rva + length, extent.rva + extent.stored);
      const offset = extent.offset + start - extent.rva;
      if (start < end && offset < this.source.size) result.set(this.source.read(offset, end - start), start - rva);
    }
    return result;
  }

  pageAccess(rva: number): PageAccess {
    return this.extentAt(rva)?.access ?? accessOf(0);
  }

  /** Where the file keeps the `length` bytes at `rva`, if it does. */
  fileOffset(rva: number, length: number): number | undefined {
    const extent = this.extentAt(rva);
    if (!extent || rva + length > extent.rva + extent.stored) return undefined;
    const offset = extent.offset + rva - extent.rva;
    return offset + length <= this.source.size ? offset : undefined;
  }

  /** Zero outside the image, so that reading a damaged directory comes to an end. */
  u8(rva: number): number {
    if (rva < 0 || rva >= this.sizeOfImage) return 0;
    let page = this.pages.get(rva >>> PAGE_SHIFT);
    if (!page) {
      if (this.pages.size === CACHED_PAGES) this.pages.clear();
      page = this.readMapped(rva & ~PAGE_MASK, PAGE_SIZE);
      this.pages.set(rva >>> PAGE_SHIFT, page);
    }
    return page[rva & PAGE_MASK];
  }

  u16(rva: number): number {
    return this.u8(rva) | (this.u8(rva + 1) << 8);
  }

  u32(rva: number): number {
    return (this.u16(rva) | (this.u16(rva + 2) << 16)) >>> 0;
  }

  private extentAt(rva: number): Extent | undefined {
    return this.extents.find((extent) => rva >= extent.rva && rva < extent.end);
  }
}

/** Throws ImageError for a file that Windows would not map as an image. */
export function readImage(source: ByteSource): PeImage {
  return new PeImage(source, readHeaders(source));
}
