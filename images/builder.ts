// Builds PE files: any image from its sections, and a DLL from its code, data and exports.
import { Format } from 'pe-library';
import { PAGE_SIZE } from '../emulator/physical-memory.js';
import { alignUp, ByteWriter, viewOf } from './bytes.js';
import { type ImageSymbol, writeCoffSymbols } from './coff-symbols.js';
import * as pe from './constants.js';
import { type ExportDefinition, writeExports } from './exports.js';
import { ntHeaderViews } from './headers.js';
import type { DataDirectory } from './image-view.js';
import { type ImportDefinition, writeImports } from './imports.js';
import { writeRelocations } from './relocations.js';

export const CODE_RVA = PAGE_SIZE;

export const CODE_SECTION = pe.IMAGE_SCN_CNT_CODE + pe.IMAGE_SCN_MEM_EXECUTE + pe.IMAGE_SCN_MEM_READ;
export const CONSTANT_SECTION = pe.IMAGE_SCN_CNT_INITIALIZED_DATA + pe.IMAGE_SCN_MEM_READ;
export const DATA_SECTION = CONSTANT_SECTION + pe.IMAGE_SCN_MEM_WRITE;

const DEFAULT_HEADER_OFFSET = 0x80;
const DEFAULT_RESERVE = 0x100000;

type Fields<Header> = { [Name in keyof Header as Header[Name] extends number ? Name : never]?: number };

interface SectionDefinition {
  name: string;
  rva: number;
  data: Uint8Array;
  characteristics: number;
}

export interface ImageDefinition {
  /** In ascending order. */
  sections: readonly SectionDefinition[];
  /** By IMAGE_DIRECTORY_ENTRY_*. */
  directories?: Readonly<Record<number, DataDirectory>>;
  symbols?: readonly ImageSymbol[];
  /** These override the fields of a plain console program. */
  file?: Fields<Format.ImageFileHeader>;
  optional?: Fields<Format.ImageOptionalHeader>;
}

interface DllDefinition {
  name: string;
  imageBase: number;
  timeDateStamp: number;
  /** Lies at CODE_RVA. */
  code: Uint8Array;
  /** Lies at `dataRva(code.length)`, and is writable. */
  data: Uint8Array;
  exports: readonly ExportDefinition[];
  /** An RVA. */
  entryPoint?: number;
  isProgram?: boolean;
  /** Names for a debugger, beyond the exports. */
  symbols?: readonly ImageSymbol[];
  /** Their address tables lie in `data`. */
  imports?: readonly ImportDefinition[];
  /** The RVAs of the addresses in `code` and `data`. Without this list the DLL cannot move. */
  relocations?: readonly number[];
  /** Makes it an x64 DLL. Its RUNTIME_FUNCTIONs, as three RVAs each. */
  functions?: readonly number[];
}

const following = (rva: number, size: number): number => rva + alignUp(size || 1, PAGE_SIZE);

export function dataRva(codeSize: number): number {
  return following(CODE_RVA, codeSize);
}

export function buildImage({ sections, directories = {}, symbols = [], ...overrides }: ImageDefinition): Uint8Array {
  const { fileAlignment = pe.SECTOR_SIZE, sectionAlignment = PAGE_SIZE } = overrides.optional ?? {};
  const isWide = overrides.file?.machine === pe.IMAGE_FILE_MACHINE_AMD64;
  const ntHeadersSize = pe.NT_HEADERS_SIZE + (isWide ? pe.WIDER_HEADER : 0);
  const tableOffset = DEFAULT_HEADER_OFFSET + ntHeadersSize;
  const sizeOfHeaders = alignUp(tableOffset + sections.length * pe.IMAGE_SIZEOF_SECTION_HEADER, fileAlignment);
  let end = sizeOfHeaders;
  const table = sections.map(({ name, rva, data, characteristics }) => {
    const pointerToRawData = sectionAlignment < PAGE_SIZE ? rva : end;
    const sizeOfRawData = alignUp(data.length, fileAlignment);
    end = pointerToRawData + sizeOfRawData;
    const virtualSize = data.length || 1;
    return sectionHeader({ name, virtualAddress: rva, virtualSize, pointerToRawData, sizeOfRawData, characteristics });
  });
  const sectionRvas = sections.map(({ rva }) => rva);
  const symbolTable = symbols.length > 0 ? writeCoffSymbols(symbols, sectionRvas, isWide) : new Uint8Array();
  const bytes = new Uint8Array(end + symbolTable.length);
  const view = viewOf(bytes);
  view.setUint16(0, pe.IMAGE_DOS_SIGNATURE, true);
  view.setUint32(pe.NEW_HEADER_POINTER, DEFAULT_HEADER_OFFSET, true);
  view.setUint32(DEFAULT_HEADER_OFFSET, pe.IMAGE_NT_SIGNATURE, true);

  const magic = isWide ? pe.IMAGE_NT_OPTIONAL_HDR64_MAGIC : pe.IMAGE_NT_OPTIONAL_HDR32_MAGIC;
  view.setUint16(DEFAULT_HEADER_OFFSET + pe.OPTIONAL_HEADER_OFFSET, magic, true);
  const headers = ntHeaderViews(bytes.buffer, DEFAULT_HEADER_OFFSET);
  const last = table.at(-1);
  Object.assign(headers.file, {
    machine: pe.IMAGE_FILE_MACHINE_I386,
    numberOfSections: sections.length,
    pointerToSymbolTable: symbols.length && end,
    numberOfSymbols: symbols.length,
    sizeOfOptionalHeader: ntHeadersSize - pe.OPTIONAL_HEADER_OFFSET,
    characteristics: pe.IMAGE_FILE_EXECUTABLE_IMAGE | pe.IMAGE_FILE_32BIT_MACHINE,
    ...overrides.file,
  });
  Object.assign(headers.optional, {
    ...CONSOLE_PROGRAM,
    sectionAlignment,
    fileAlignment,
    sizeOfHeaders,
    sizeOfImage: alignUp(last ? last.virtualAddress + last.virtualSize : sizeOfHeaders, sectionAlignment),
    ...overrides.optional,
  });
  for (const [index, { rva, size }] of Object.entries(directories))
    headers.directories.set(Number(index), { virtualAddress: rva, size });
  const sectionTable = Format.ImageSectionHeaderArray.from(bytes.buffer, table.length, tableOffset);
  table.forEach((header, index) => {
    sectionTable.set(index, header);
    bytes.set(sections[index].data, header.pointerToRawData);
  });
  bytes.set(symbolTable, end);
  return bytes;
}

const CONSOLE_PROGRAM: Fields<Format.ImageOptionalHeader> = {
  imageBase: 0x400000,
  majorOperatingSystemVersion: 5,
  minorOperatingSystemVersion: 1,
  majorSubsystemVersion: 4,
  subsystem: pe.IMAGE_SUBSYSTEM_WINDOWS_CUI,
  sizeOfStackReserve: DEFAULT_RESERVE,
  sizeOfStackCommit: PAGE_SIZE,
  sizeOfHeapReserve: DEFAULT_RESERVE,
  sizeOfHeapCommit: PAGE_SIZE,
  numberOfRvaAndSizes: pe.IMAGE_NUMBEROF_DIRECTORY_ENTRIES,
};

/** Fills in the fields that only object files use. */
export function sectionHeader(
  fields: Omit<Format.ImageSectionHeader, `${'pointerTo' | 'numberOf'}${'Relocations' | 'LineNumbers'}`>,
): Format.ImageSectionHeader {
  return {
    pointerToRelocations: 0,
    pointerToLineNumbers: 0,
    numberOfRelocations: 0,
    numberOfLineNumbers: 0,
    ...fields,
  };
}

/** The sections and directories of a DLL, for `buildImage`. */
export function linkDll(dll: DllDefinition): ImageDefinition {
  const dataStart = dataRva(dll.code.length);
  const tablesStart = following(dataStart, dll.data.length);
  const data = dll.imports ? dll.data.slice() : dll.data;
  const tables = new ByteWriter(tablesStart);
  const directories: Record<number, DataDirectory> = {};
  if (dll.exports.length > 0) directories[pe.IMAGE_DIRECTORY_ENTRY_EXPORT] = writeExports(tables, dll);
  if (dll.imports) {
    const setSlot = (rva: number, thunk: number): void => viewOf(data).setUint32(rva - dataStart, thunk, true);
    directories[pe.IMAGE_DIRECTORY_ENTRY_IMPORT] = writeImports(tables, dll.imports, setSlot);
  }
  if (dll.relocations) directories[pe.IMAGE_DIRECTORY_ENTRY_BASERELOC] = writeRelocations(tables, dll.relocations);
  if (dll.functions?.length) {
    directories[pe.IMAGE_DIRECTORY_ENTRY_EXCEPTION] = { rva: tables.align(4), size: 4 * dll.functions.length };
    for (const rva of dll.functions) tables.setU32(tables.reserve(4), rva);
  }
  const width = dll.functions ? pe.IMAGE_FILE_LARGE_ADDRESS_AWARE : pe.IMAGE_FILE_32BIT_MACHINE;
  const characteristics = pe.IMAGE_FILE_EXECUTABLE_IMAGE | width | (dll.isProgram ? 0 : pe.IMAGE_FILE_DLL);
  return {
    sections: [
      { name: '.text', rva: CODE_RVA, data: dll.code, characteristics: CODE_SECTION },
      { name: '.data', rva: dataStart, data, characteristics: DATA_SECTION },
      { name: '.rdata', rva: tablesStart, data: tables.finish(), characteristics: CONSTANT_SECTION },
    ],
    directories,
    symbols: dll.symbols,
    file: {
      machine: dll.functions ? pe.IMAGE_FILE_MACHINE_AMD64 : pe.IMAGE_FILE_MACHINE_I386,
      timeDateStamp: dll.timeDateStamp,
      characteristics: characteristics | (dll.relocations ? 0 : pe.IMAGE_FILE_RELOCS_STRIPPED),
    },
    optional: {
      imageBase: dll.imageBase,
      addressOfEntryPoint: dll.entryPoint ?? 0,
      baseOfCode: CODE_RVA,
      sizeOfCode: alignUp(dll.code.length, pe.SECTOR_SIZE),
      baseOfData: dataStart,
    },
  };
}

export function buildDll(dll: DllDefinition): Uint8Array {
  return buildImage(linkDll(dll));
}
