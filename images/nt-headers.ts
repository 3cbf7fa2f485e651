// An image's headers, read in place in guest memory.
import type { Memory } from '../emulator/memory.js';
import * as pe from './constants.js';

export interface DataDirectory {
  /** Zero if there is none. */
  rva: number;
  size: number;
}

const enum NtHeader {
  NumberOfSections = 6,
  TimeDateStamp = 8,
  SizeOfOptionalHeader = 20,
  Characteristics = 22,
  Magic = 24,
  AddressOfEntryPoint = 40,
  WideImageBase = 48,
  ImageBase = 52,
  SizeOfImage = 80,
  SizeOfHeaders = 84,
  CheckSum = 88,
  DllCharacteristics = 94,
}

const enum Section {
  VirtualAddress = 12,
  SizeOfRawData = 16,
  PointerToRawData = 20,
}

/** The IMAGE_NT_HEADERS at an address in guest memory, as they are now. Any read may throw AccessFault. */
export class NtHeaders {
  constructor(
    readonly memory: Memory,
    readonly address: number,
  ) {}

  get isWide(): boolean {
    return this.memory.u16(this.address + NtHeader.Magic) === pe.IMAGE_NT_OPTIONAL_HDR64_MAGIC;
  }

  get timeDateStamp(): number {
    return this.memory.u32(this.address + NtHeader.TimeDateStamp);
  }

  get characteristics(): number {
    return this.memory.u16(this.address + NtHeader.Characteristics);
  }

  get addressOfEntryPoint(): number {
    return this.memory.u32(this.address + NtHeader.AddressOfEntryPoint);
  }

  get imageBase(): number {
    if (this.isWide) return Number(this.memory.u64(this.address + NtHeader.WideImageBase));
    return this.memory.u32(this.address + NtHeader.ImageBase);
  }

  get sizeOfImage(): number {
    return this.memory.u32(this.address + NtHeader.SizeOfImage);
  }

  get sizeOfHeaders(): number {
    return this.memory.u32(this.address + NtHeader.SizeOfHeaders);
  }

  get checkSum(): number {
    return this.memory.u32(this.address + NtHeader.CheckSum);
  }

  get dllCharacteristics(): number {
    return this.memory.u16(this.address + NtHeader.DllCharacteristics);
  }

  directory(index: number): DataDirectory {
    const { memory, address } = this;
    const first = address + pe.DIRECTORIES_OFFSET + (this.isWide ? pe.WIDER_HEADER : 0);
    const count = Math.min(memory.u32(first - 4), pe.IMAGE_NUMBEROF_DIRECTORY_ENTRIES);
    if (index >= count) return { rva: 0, size: 0 };
    return { rva: memory.u32(first + 8 * index), size: memory.u32(first + 8 * index + 4) };
  }

  /** The address of the header of the section that the file stores `rva` in, or 0. */
  sectionOf(rva: number): number {
    const { memory, address } = this;
    let section = address + pe.OPTIONAL_HEADER_OFFSET + memory.u16(address + NtHeader.SizeOfOptionalHeader);
    for (let left = memory.u16(address + NtHeader.NumberOfSections); left > 0; left--) {
      const offset = rva - memory.u32(section + Section.VirtualAddress);
      if (offset >= 0 && offset < memory.u32(section + Section.SizeOfRawData)) return section;
      section += pe.IMAGE_SIZEOF_SECTION_HEADER;
    }
    return 0;
  }

  fileOffset(rva: number): number | undefined {
    const { memory } = this;
    const section = this.sectionOf(rva);
    if (section === 0) return undefined;
    return rva - memory.u32(section + Section.VirtualAddress) + memory.u32(section + Section.PointerToRawData);
  }
}
