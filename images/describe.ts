// What the loader will make of a file, as plain data. Header fields carry their Windows names.
import { IMAGE_DIRECTORY_ENTRY_BASERELOC, IMAGE_FILE_DLL, IMAGE_FILE_UP_SYSTEM_ONLY } from './constants.js';
import { type Export, readExports } from './exports.js';
import { virtualSizeOf } from './headers.js';
import { type ImportedModule, readDelayImports, readImports } from './imports.js';
import { readLoadConfig } from './load-config.js';
import { checkRunnable, ImageError, type PeImage } from './pe-image.js';
import { readTls } from './tls.js';

export interface Library {
  /** Undefined for a system DLL. */
  image?: PeImage;
  has(symbol: string | number): boolean;
}

/** Where imports would come from. Gives undefined if there is no such DLL. */
export type ImportSource = (dll: string) => Library | undefined;

export interface ImportReport {
  dll: string;
  delayed: boolean;
  provider: 'system' | 'file' | 'none';
  symbols: (string | number)[];
  missing: (string | number)[];
}

export interface ImageReport {
  kind: 'program' | 'dll';
  /** Why CreateProcess would refuse it. */
  refusal: string | null;
  headers: Record<keyof typeof HEADER_FIELDS, number>;
  upSystemOnly: boolean;
  processAffinityMask: number;
  relocatable: boolean;
  staticTls: boolean;
  sections: { name: string; rva: number; size: number; access: string }[];
  imports: ImportReport[];
  /** What the program's own DLLs import and would not find, by DLL. */
  indirect: (ImportReport & { importer: string })[];
  exports: Export[];
}

const HEADER_FIELDS = {
  Machine: 'machine',
  Characteristics: 'characteristics',
  TimeDateStamp: 'timeDateStamp',
  ImageBase: 'imageBase',
  SizeOfImage: 'sizeOfImage',
  AddressOfEntryPoint: 'addressOfEntryPoint',
  Subsystem: 'subsystem',
  MajorSubsystemVersion: 'majorSubsystemVersion',
  MinorSubsystemVersion: 'minorSubsystemVersion',
  Win32VersionValue: 'win32VersionValue',
  DllCharacteristics: 'dllCharacteristics',
  SizeOfStackReserve: 'sizeOfStackReserve',
  SizeOfStackCommit: 'sizeOfStackCommit',
  SizeOfHeapReserve: 'sizeOfHeapReserve',
  SizeOfHeapCommit: 'sizeOfHeapCommit',
} as const;

function refusalOf(image: PeImage): string | null {
  try {
    checkRunnable(image);
    return null;
  } catch (error) {
    if (error instanceof ImageError) return error.message;
    throw error;
  }
}

function reportImports(image: PeImage, source: ImportSource): ImportReport[] {
  const report = ({ dll, imports }: ImportedModule, delayed: boolean): ImportReport => {
    const library = source(dll);
    const symbols = imports.map(({ symbol }) => symbol);
    const provider = !library ? 'none' : library.image ? 'file' : 'system';
    return { dll, delayed, provider, symbols, missing: symbols.filter((symbol) => !library?.has(symbol)) };
  };
  return [
    ...readImports(image).map((each) => report(each, false)),
    ...readDelayImports(image).map((each) => report(each, true)),
  ];
}

function reportIndirect(imports: readonly ImportReport[], source: ImportSource): ImageReport['indirect'] {
  const lacking: ImageReport['indirect'] = [];
  const importers = new Set(imports.map(({ dll }) => dll.toLowerCase()));
  for (const importer of importers) {
    const image = source(importer)?.image;
    for (const report of image ? reportImports(image, source) : []) {
      importers.add(report.dll.toLowerCase());
      if (report.missing.length > 0) lacking.push({ importer, ...report });
    }
  }
  return lacking;
}

function accessText(image: PeImage, rva: number): string {
  const { read, write, execute, shared } = image.pageAccess(rva);
  return `${read ? 'r' : '-'}${write ? 'w' : '-'}${execute ? 'x' : '-'}${shared ? 's' : ''}`;
}

/** Throws ImageError. */
export function describeImage(image: PeImage, source: ImportSource): ImageReport {
  const headers = Object.entries(HEADER_FIELDS).map(([name, field]) => [name, image[field]]);
  const imports = reportImports(image, source);
  return {
    kind: image.characteristics & IMAGE_FILE_DLL ? 'dll' : 'program',
    refusal: refusalOf(image),
    headers: Object.fromEntries(headers),
    upSystemOnly: (image.characteristics & IMAGE_FILE_UP_SYSTEM_ONLY) !== 0,
    processAffinityMask: readLoadConfig(image)?.processAffinityMask ?? 0,
    relocatable: image.directory(IMAGE_DIRECTORY_ENTRY_BASERELOC).rva !== 0,
    staticTls: readTls(image) !== undefined,
    sections: image.sections.map((section) => ({
      name: section.name,
      rva: section.virtualAddress,
      size: virtualSizeOf(section),
      access: accessText(image, section.virtualAddress),
    })),
    imports,
    indirect: reportIndirect(imports, source),
    exports: readExports(image),
  };
}
