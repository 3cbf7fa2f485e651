// Makes changed copies of an image: other header fields, or other resources. Every function throws ImageError.

import { Format } from 'pe-library';
import { CONSTANT_SECTION, sectionHeader } from './builder.js';
import { alignUp, ByteWriter, bytesSource, readPadded, viewOf } from './bytes.js';
import * as pe from './constants.js';
import { isFlat, ntHeaderViews, sectionTableOffset } from './headers.js';
import { ImageError } from './image-error.js';
import {
  LOAD_CONFIG_AFFINITY_OFFSET,
  LOAD_CONFIG_AFFINITY_OFFSET_64,
  LOAD_CONFIG_XP_SIZE,
  LOAD_CONFIG_XP_SIZE_64,
  readLoadConfig,
} from './load-config.js';
import { type PeImage, readImage } from './pe-image.js';
import { type Resource, writeResources } from './resources.js';

type FileBytes = Uint8Array<ArrayBuffer>;

/** What is left undefined stays as it is. */
export interface HeaderEdits {
  upSystemOnly?: boolean;
  processAffinityMask?: number;
  sizeOfStackReserve?: number;
  sizeOfStackCommit?: number;
  win32VersionValue?: number;
}

const MAXIMUM_FILE_SIZE = 1 << 30;
const DEBUG_ENTRY_SIZE = 28;
const DEBUG_ENTRY_POINTER = 24;

export function editHeaders(image: PeImage, edits: HeaderEdits): Uint8Array {
  const { processAffinityMask: mask, upSystemOnly } = edits;
  const bytes = mask === undefined ? copyOf(image) : withAffinity(image, mask);
  const { file, optional } = ntHeaderViews(bytes.buffer, image.headers.offset);
  if (upSystemOnly === true) file.characteristics |= pe.IMAGE_FILE_UP_SYSTEM_ONLY;
  if (upSystemOnly === false) file.characteristics &= ~pe.IMAGE_FILE_UP_SYSTEM_ONLY;
  for (const field of ['sizeOfStackReserve', 'sizeOfStackCommit', 'win32VersionValue'] as const)
    optional[field] = edits[field] ?? optional[field];
  return sealed(image, bytes);
}

export function replaceResources(image: PeImage, resources: readonly Resource[]): Uint8Array {
  const write = (out: ByteWriter): void => writeResources(out, resources);
  return sealed(image, withDirectory(image, pe.IMAGE_DIRECTORY_ENTRY_RESOURCE, '.rsrc', write));
}

/** Headers that were cut off are completed. */
function copyOf({ source, headers, pointerSize }: PeImage): FileBytes {
  if (source.size > MAXIMUM_FILE_SIZE) throw new ImageError('the file is too large to edit: the limit is 1 GB');
  return readPadded(
    source,
    0,
    Math.max(source.size, headers.offset + pe.NT_HEADERS_SIZE + (pointerSize === 8 ? pe.WIDER_HEADER : 0)),
  );
}

function sealed(image: PeImage, bytes: FileBytes): FileBytes {
  if (image.checkSum === 0) return bytes;
  const { optional } = ntHeaderViews(bytes.buffer, image.headers.offset);
  optional.checkSum = 0;
  optional.checkSum = checkSumOf(bytes);
  return bytes;
}

/** As CheckSumMappedFile. pe-library's own gets the last bytes wrong unless the length is a multiple of 4. */
function checkSumOf(bytes: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at++) sum += bytes[at] << (8 * (at % 2));
  return (sum % 0xffff || 0xffff) + bytes.length;
}

function withAffinity(image: PeImage, mask: number): FileBytes {
  const [size, field] =
    image.pointerSize === 8
      ? [LOAD_CONFIG_XP_SIZE_64, LOAD_CONFIG_AFFINITY_OFFSET_64]
      : [LOAD_CONFIG_XP_SIZE, LOAD_CONFIG_AFFINITY_OFFSET];
  if (!readLoadConfig(image)) {
    if (mask === 0) return copyOf(image);
    return withDirectory(image, pe.IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG, '.config', (out) => {
      const config = out.reserve(size);
      out.setU32(config, size);
      out.setU32(config + field, mask);
    });
  }
  const { rva } = image.directory(pe.IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG);
  const offset = image.fileOffset(rva + field, 4);
  if (offset === undefined) throw new ImageError('its load configuration is not stored in the file');
  if (offset < sectionTableEnd(image)) throw new ImageError('its load configuration overlaps its headers');
  const bytes = copyOf(image);
  viewOf(bytes).setUint32(offset, mask, true);
  return bytes;
}

/** Replaces `removed` bytes at `offset`, and moves the file pointers to what follows. */
function splice(image: PeImage, offset: number, removed: number, inserted: Uint8Array): FileBytes {
  const old = copyOf(image);
  const rest = old.subarray(offset + removed);
  const bytes = new Uint8Array(offset + inserted.length + rest.length);
  bytes.set(old.subarray(0, offset));
  bytes.set(inserted, offset);
  bytes.set(rest, offset + inserted.length);

  const moved = (pointer: number): number => (pointer < offset ? pointer : pointer + inserted.length - removed);
  const { file, directories } = ntHeaderViews(bytes.buffer, image.headers.offset);
  file.pointerToSymbolTable = moved(file.pointerToSymbolTable);
  const signature = image.directory(pe.IMAGE_DIRECTORY_ENTRY_SECURITY);
  directories.set(pe.IMAGE_DIRECTORY_ENTRY_SECURITY, { virtualAddress: moved(signature.rva), size: signature.size });
  const table = sectionTable(image, bytes, image.sections.length);
  image.sections.forEach((section, index) => {
    table.set(index, { ...section, pointerToRawData: moved(section.pointerToRawData) });
  });
  const view = viewOf(bytes);
  for (const place of debugPointers(image))
    if (place < offset || place >= offset + removed)
      view.setUint32(moved(place), moved(view.getUint32(moved(place), true)), true);
  return bytes;
}

/** Where in the file each entry of the debug directory has its PointerToRawData. */
function debugPointers(image: PeImage): number[] {
  const { rva, size } = image.directory(pe.IMAGE_DIRECTORY_ENTRY_DEBUG);
  const first = rva && image.fileOffset(rva, size);
  if (!first) return [];
  return Array.from(
    { length: size / DEBUG_ENTRY_SIZE },
    (_, at) => first + at * DEBUG_ENTRY_SIZE + DEBUG_ENTRY_POINTER,
  );
}

function sectionTable(image: PeImage, bytes: FileBytes, count: number): Format.ImageSectionHeaderArray {
  return Format.ImageSectionHeaderArray.from(bytes.buffer, count, sectionTableOffset(image.headers));
}

const sectionTableEnd = ({ headers, sections }: PeImage): number =>
  sectionTableOffset(headers) + sections.length * pe.IMAGE_SIZEOF_SECTION_HEADER;

/** Whether the headers are whole, and lie apart from each other and from the sections. */
function isOrdinary(image: PeImage): boolean {
  const { optional, file, offset } = image.headers;
  return (
    !isFlat(optional) &&
    offset > pe.NEW_HEADER_POINTER &&
    file.sizeOfOptionalHeader >= pe.NT_HEADERS_SIZE - pe.OPTIONAL_HEADER_OFFSET &&
    optional.numberOfRvaAndSizes >= pe.IMAGE_NUMBEROF_DIRECTORY_ENTRIES &&
    sectionTableEnd(image) <= image.sizeOfHeaders &&
    image.sizeOfHeaders <= image.source.size
  );
}

function withRoomForSection(image: PeImage): PeImage {
  const { optional, offset } = image.headers;
  if (sectionTableEnd(image) + pe.IMAGE_SIZEOF_SECTION_HEADER <= image.sizeOfHeaders) return image;
  const sizeOfHeaders = image.sizeOfHeaders + optional.fileAlignment;
  if (sizeOfHeaders > (image.sections[0]?.virtualAddress ?? image.sizeOfImage))
    throw new ImageError('its headers have no room for another section');
  const bytes = splice(image, image.sizeOfHeaders, 0, new Uint8Array(optional.fileAlignment));
  ntHeaderViews(bytes.buffer, offset).optional.sizeOfHeaders = sizeOfHeaders;
  return readImage(bytesSource(bytes));
}

/** Puts a directory in a last section of its own: the one it has, or else a new one. Appended data is kept. */
function withDirectory(original: PeImage, index: number, name: string, write: (out: ByteWriter) => void): FileBytes {
  if (!isOrdinary(original)) throw new ImageError('its headers are too unusual to take another section');
  const last = original.sections.at(-1);
  const own = last?.name === name && last.virtualAddress === original.directory(index).rva ? last : undefined;
  const image = own ? original : withRoomForSection(original);
  const { fileAlignment, sectionAlignment } = image.headers.optional;
  const kept = image.sections.filter((section) => section !== own);
  const ends = kept.map((section) => section.pointerToRawData + section.sizeOfRawData);
  const keptEnd = Math.min(Math.max(image.sizeOfHeaders, ...ends), image.source.size);
  const removed = own ? Math.max(0, own.pointerToRawData + own.sizeOfRawData - keptEnd) : 0;

  const virtualAddress = own?.virtualAddress ?? alignUp(image.sizeOfImage, sectionAlignment);
  const out = new ByteWriter(virtualAddress);
  write(out);
  const virtualSize = out.position - virtualAddress;
  const pointerToRawData = alignUp(keptEnd, fileAlignment);
  const sizeOfRawData = alignUp(virtualSize, fileAlignment);
  if (pointerToRawData + sizeOfRawData > MAXIMUM_FILE_SIZE) throw new ImageError('the file would grow past 1 GB');
  const inserted = new Uint8Array(pointerToRawData - keptEnd + sizeOfRawData);
  inserted.set(out.finish(), pointerToRawData - keptEnd);

  const bytes = splice(image, keptEnd, removed, inserted);
  const { file, optional, directories } = ntHeaderViews(bytes.buffer, image.headers.offset);
  const place = { virtualAddress, virtualSize, pointerToRawData, sizeOfRawData };
  const characteristics = own?.characteristics ?? CONSTANT_SECTION;
  sectionTable(image, bytes, kept.length + 1).set(kept.length, sectionHeader({ name, characteristics, ...place }));
  file.numberOfSections = kept.length + 1;
  optional.sizeOfImage = alignUp(virtualAddress + virtualSize, sectionAlignment);
  directories.set(index, { virtualAddress, size: virtualSize });
  // Bound imports are only a cache, and lie where the new section header goes.
  if (!own) directories.set(pe.IMAGE_DIRECTORY_ENTRY_BOUND_IMPORT, { virtualAddress: 0, size: 0 });
  return bytes;
}
