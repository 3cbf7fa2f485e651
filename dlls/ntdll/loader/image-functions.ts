// Reading an image, or the file of one, that lies in memory.
import { AccessFault } from '../../../emulator/memory.js';
import { IMAGE_DOS_SIGNATURE, IMAGE_NT_SIGNATURE } from '../../../images/constants.js';
import { ImageError } from '../../../images/image-error.js';
import { MappedFile, MappedImage } from '../../../images/image-view.js';
import { NtHeaders } from '../../../images/nt-headers.js';
import { applyRelocation, relocationsIn } from '../../../images/relocations.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

/** A file that is mapped only for its resources is in no list, and its handle has one of these bits. */
export const AS_DATA = 1;
export const AS_IMAGE = 2;

export const tagOf = (handle: number): number => handle % 4;

/** The image behind any module handle; 0 means the program. */
export function imageOfHandle({ memory, process }: Call, handle: number): MappedImage {
  const base = handle - tagOf(handle) || process.peb.ImageBaseAddress;
  return tagOf(handle) & AS_DATA ? new MappedFile(memory, base) : new MappedImage(memory, base);
}

function ntHeadersOf({ memory }: Call, base: number): number {
  try {
    const { address } = new MappedImage(memory, base).headers;
    return memory.u16(base) === IMAGE_DOS_SIGNATURE && memory.u32(address) === IMAGE_NT_SIGNATURE ? address : 0;
  } catch (error) {
    if (error instanceof AccessFault) return 0;
    throw error;
  }
}

function rvaToAddress({ memory }: Call, headers: number, base: number, rva: number): number {
  const offset = new NtHeaders(memory, headers).fileOffset(rva);
  return offset === undefined ? 0 : base + offset;
}

export const imageFunctions: Declaration[] = [
  stdcall('PIMAGE_NT_HEADERS RtlImageNtHeader(PVOID Base)', ntHeadersOf),
  stdcall(
    'PVOID RtlImageDirectoryEntryToData(PVOID Base, BOOLEAN MappedAsImage, USHORT DirectoryEntry, _Out_ PULONG Size)',
    (call, handle, isMapped, index, result) => {
      const base = handle - tagOf(handle);
      if (ntHeadersOf(call, base) === 0) return 0;
      const { headers } = new MappedImage(call.memory, base);
      const { rva, size } = headers.directory(index);
      if (rva === 0) return 0;
      result.value = size;
      const isInPlace = (isMapped && !(handle & AS_DATA)) || rva < headers.sizeOfHeaders;
      return isInPlace ? base + rva : rvaToAddress(call, headers.address, base, rva);
    },
  ),
  stdcall(
    'PVOID RtlImageRvaToSection(PIMAGE_NT_HEADERS NtHeaders, _Ignored_ PVOID Base, ULONG Rva)',
    ({ memory }, headers, rva) => new NtHeaders(memory, headers).sectionOf(rva),
  ),
  stdcall(
    'PVOID RtlImageRvaToVa(PIMAGE_NT_HEADERS NtHeaders, PVOID Base, ULONG Rva, _Out_opt_ PVOID* LastRvaSection)',
    (call, headers, base, rva, last) => {
      const address = rvaToAddress(call, headers, base, rva);
      if (address) last.value = new NtHeaders(call.memory, headers).sectionOf(rva);
      return address;
    },
  ),
  stdcall('PVOID RtlAddressInSectionTable(PIMAGE_NT_HEADERS NtHeaders, PVOID Base, ULONG Rva)', rvaToAddress),
  stdcall(
    'PVOID LdrProcessRelocationBlock(ULONG_PTR Page, ULONG Count, PUSHORT Entries, INT_PTR Delta)',
    ({ memory }, page, count, entries, delta) => {
      try {
        for (const entry of relocationsIn(memory, entries, count))
          applyRelocation(memory, page + entry.offset, entry, delta);
        return entries + 2 * count;
      } catch (error) {
        if (error instanceof ImageError) return 0;
        throw error;
      }
    },
  ),
];
