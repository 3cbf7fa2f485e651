// Reads a file's headers and checks them as the memory manager does before it makes an image section.

import { Format } from 'pe-library';
import { PAGE_SIZE } from '../emulator/physical-memory.js';
import { alignUp, type ByteSource, readPadded } from './bytes.js';
import {
  DIRECTORIES_OFFSET,
  FILE_HEADER_OFFSET,
  IMAGE_FILE_EXECUTABLE_IMAGE,
  IMAGE_FILE_MACHINE_AMD64,
  IMAGE_FILE_MACHINE_I386,
  IMAGE_NT_OPTIONAL_HDR32_MAGIC,
  IMAGE_NT_OPTIONAL_HDR64_MAGIC,
  IMAGE_SIZEOF_SECTION_HEADER,
  NT_HEADERS_SIZE,
  OPTIONAL_HEADER_OFFSET,
  SECTOR_SIZE,
  WIDER_HEADER,
} from './constants.js';
import { findNtHeaders } from './identify.js';
import { damaged, ImageError } from './image-error.js';

const MAXIMUM_SECTIONS = 96;
/** MM_SIZE_OF_LARGEST_IMAGE. */
const MAXIMUM_IMAGE_SIZE = 0x77000000;
const IMAGE_BASE_ALIGNMENT = 0x10000;

const FOREIGN_MACHINES: Readonly<Record<number, string>> = {
  512: 'a 64-bit Itanium',
  43620: 'a 64-bit ARM',
  448: 'an ARM',
  450: 'an ARM',
  452: 'an ARM',
};

export type SectionHeader = Readonly<Format.ImageSectionHeader>;

export type OptionalHeader = Format.ImageOptionalHeader | Format.ImageOptionalHeader64;

export interface Headers {
  /** e_lfanew. */
  offset: number;
  file: Format.ImageFileHeader;
  optional: OptionalHeader;
  directories: Format.ImageDataDirectoryArray;
  sections: SectionHeader[];
}

const isPowerOfTwo = (value: number): boolean => value !== 0 && (value & (value - 1)) === 0;

/** Views of the three parts of the IMAGE_NT_HEADERS at `offset`, through which they can also be changed. */
export function ntHeaderViews(buffer: ArrayBuffer, offset: number): Pick<Headers, 'file' | 'optional' | 'directories'> {
  const isWide =
    new DataView(buffer).getUint16(offset + OPTIONAL_HEADER_OFFSET, true) === IMAGE_NT_OPTIONAL_HDR64_MAGIC;
  const Optional = isWide ? Format.ImageOptionalHeader64 : Format.ImageOptionalHeader;
  return {
    file: Format.ImageFileHeader.from(buffer, offset + FILE_HEADER_OFFSET),
    optional: Optional.from(buffer, offset + OPTIONAL_HEADER_OFFSET),
    directories: Format.ImageDataDirectoryArray.from(buffer, offset + DIRECTORIES_OFFSET + (isWide ? WIDER_HEADER : 0)),
  };
}

/** With alignments below a page, the file is mapped as it is and its sections mean nothing. */
export function isFlat(optional: OptionalHeader): boolean {
  return optional.sectionAlignment < PAGE_SIZE;
}

export function sectionTableOffset({ offset, file }: Headers): number {
  return offset + OPTIONAL_HEADER_OFFSET + file.sizeOfOptionalHeader;
}

export function virtualSizeOf(section: SectionHeader): number {
  return section.virtualSize || section.sizeOfRawData;
}

/** Throws ImageError. */
export function readHeaders(source: ByteSource): Headers {
  const offset = findNtHeaders(source);
  const views = ntHeaderViews(readPadded(source, offset, NT_HEADERS_SIZE + WIDER_HEADER).buffer, 0);
  const headers: Headers = { offset, ...views, sections: [] };
  const count = Math.min(views.file.numberOfSections, MAXIMUM_SECTIONS);
  const tableSize = count * IMAGE_SIZEOF_SECTION_HEADER;
  const table = readPadded(source, sectionTableOffset(headers), tableSize);
  Format.ImageSectionHeaderArray.from(table.buffer, count).forEach((section) => {
    headers.sections.push(section);
  });
  try {
    checkMachine(headers);
    checkGeometry(headers);
    if (isFlat(headers.optional)) checkFlatSections(headers);
    else checkSections(headers, source.size);
  } catch (error) {
    // A header that is cut off reads as zeros, which is fine as long as they make sense.
    const end = Math.max(offset + DIRECTORIES_OFFSET, count && sectionTableOffset(headers) + tableSize);
    throw source.size < end ? new ImageError('the file is truncated: it ends inside its headers') : error;
  }
  return headers;
}

function checkMachine({ file, optional }: Headers): void {
  const foreign = FOREIGN_MACHINES[file.machine];
  if (foreign) throw new ImageError(`${foreign} executable, not an x86 or x64 one`);
  const isWide = file.machine === IMAGE_FILE_MACHINE_AMD64;
  if (file.machine !== IMAGE_FILE_MACHINE_I386 && !isWide)
    throw new ImageError(`an executable for an unknown processor (0x${file.machine.toString(16)}), not for x86`);
  if (isWide && optional.magic === IMAGE_NT_OPTIONAL_HDR32_MAGIC)
    throw damaged('it has a 32-bit header, yet claims to be x64');
  if (!isWide && optional.magic === IMAGE_NT_OPTIONAL_HDR64_MAGIC)
    throw damaged('it has a 64-bit header, yet claims to be x86');
  if (optional.magic !== (isWide ? IMAGE_NT_OPTIONAL_HDR64_MAGIC : IMAGE_NT_OPTIONAL_HDR32_MAGIC))
    throw damaged('its optional header has a bad magic number');
  if (!(file.characteristics & IMAGE_FILE_EXECUTABLE_IMAGE)) throw damaged('IMAGE_FILE_EXECUTABLE_IMAGE is not set');
}

function checkGeometry({ file, optional }: Headers): void {
  const { sectionAlignment, fileAlignment, sizeOfImage } = optional;
  const consistent = isFlat(optional)
    ? fileAlignment === sectionAlignment
    : fileAlignment >= SECTOR_SIZE && fileAlignment <= sectionAlignment;
  if (!isPowerOfTwo(sectionAlignment) || !isPowerOfTwo(fileAlignment) || !consistent)
    throw damaged('its section and file alignments are impossible');
  if (sizeOfImage > MAXIMUM_IMAGE_SIZE)
    throw new ImageError(`the image is too large: it asks for ${Math.ceil(sizeOfImage / 2 ** 20)} MB of addresses`);
  if (sizeOfImage === 0 || optional.sizeOfHeaders > sizeOfImage)
    throw damaged('SizeOfImage does not cover the headers');
  if (optional.imageBase % IMAGE_BASE_ALIGNMENT !== 0) throw damaged('ImageBase is not a multiple of 64 KB');
  if (file.numberOfSections > MAXIMUM_SECTIONS) throw damaged(`it has more than ${MAXIMUM_SECTIONS} sections`);
}

function checkFlatSections({ sections }: Headers): void {
  if (sections.some((section) => section.sizeOfRawData !== 0 && section.virtualAddress !== section.pointerToRawData))
    throw damaged('its alignment is below a page, yet a section does not lie at its own file offset');
}

function checkSections({ optional, sections }: Headers, fileSize: number): void {
  const imageEnd = alignUp(optional.sizeOfImage, PAGE_SIZE);
  let free = Math.max(optional.sizeOfHeaders, 1);
  for (const [index, section] of sections.entries()) {
    const name = `section ${index + 1}`;
    if (section.virtualAddress % optional.sectionAlignment !== 0) throw damaged(`${name} is not aligned`);
    if (section.virtualAddress < free) throw damaged(`${name} overlaps what comes before it`);
    free = section.virtualAddress + virtualSizeOf(section);
    if (free > imageEnd) throw damaged(`${name} reaches past SizeOfImage`);
  }
  // Only the last is checked: the others may claim more of the file than there is.
  const index = sections.findLastIndex((section) => section.pointerToRawData !== 0 && section.sizeOfRawData !== 0);
  const last = sections[index];
  if (last && last.pointerToRawData + Math.min(last.sizeOfRawData, virtualSizeOf(last)) > fileSize)
    throw new ImageError(`the file is truncated: it ends before the end of section ${index + 1}`);
}
