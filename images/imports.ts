// The import and delay-import directories: reading and writing.

import type { ByteWriter } from './bytes.js';
import {
  IMAGE_DIRECTORY_ENTRY_BOUND_IMPORT,
  IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT,
  IMAGE_DIRECTORY_ENTRY_IMPORT,
  IMAGE_ORDINAL_FLAG,
} from './constants.js';
import { damaged } from './image-error.js';
import { type DataDirectory, type ImageView, MAXIMUM_TOTAL_NAME_LENGTH, readName, readPointer } from './image-view.js';

const enum Descriptor {
  OriginalFirstThunk = 0,
  TimeDateStamp = 4,
  ForwarderChain = 8,
  Name = 12,
  FirstThunk = 16,
  Size = 20,
}

const enum DelayDescriptor {
  Attributes = 0,
  Name = 4,
  AddressTable = 12,
  NameTable = 16,
  Size = 32,
}

const enum BoundDescriptor {
  TimeDateStamp = 0,
  OffsetModuleName = 4,
  NumberOfModuleForwarderRefs = 6,
  Size = 8,
}

/** As a descriptor's time stamp: see the bound import directory. As its forwarder chain: there is none. */
const ALL_ONES = 0xffffffff;
const MAXIMUM_BOUND_MODULES = 256;
const MAXIMUM_FILE_NAME = 255;
const DELAY_USES_RVAS = 1;
/** Descriptors may share one list of thunks, so a small file could name billions of imports. */
const MAXIMUM_IMPORTS = 0x10000;
const MAXIMUM_MODULES = 1024;

interface Import {
  /** A name or an ordinal. */
  symbol: string | number;
  hint: number;
  /** The RVA of its place in the import address table. */
  slot: number;
}

export interface ImportedModule {
  dll: string;
  /** The address table is already right for the DLL with this time stamp, at its preferred base. */
  boundTo?: number;
  /** Empty only if binding has overwritten the sole list of names. */
  imports: Import[];
}

export interface ImportDefinition {
  dll: string;
  symbols: readonly (string | number)[];
  /** The RVA of room for the addresses and a final zero. */
  addressTable: number;
}

/** Reads the lists of one directory, within one set of limits. */
class ThunkReader {
  private modules = 0;
  private imports = 0;
  private nameLength = 0;

  constructor(private readonly image: ImageView) {}

  countModule(): void {
    if (++this.modules > MAXIMUM_MODULES) throw damaged(`it imports from over ${MAXIMUM_MODULES} DLLs`);
  }

  /** `origin` is what to take from a pointer to make it an RVA. */
  read(names: number, addresses: number, origin = 0): Import[] {
    const { image } = this;
    const imports: Import[] = [];
    for (let offset = 0; ; offset += image.pointerSize) {
      const thunk = image.u32(names + offset);
      const isOrdinal = image.u32(names + offset + image.pointerSize - 4) & IMAGE_ORDINAL_FLAG;
      if (thunk === 0 && !isOrdinal) return imports;
      if (++this.imports > MAXIMUM_IMPORTS) throw damaged(`it has over ${MAXIMUM_IMPORTS} imports`);
      const slot = addresses + offset;
      if (isOrdinal) imports.push({ symbol: thunk & 0xffff, hint: 0, slot });
      else imports.push({ symbol: this.name(thunk - origin + 2), hint: image.u16(thunk - origin), slot });
    }
  }

  private name(rva: number): string {
    const name = readName(this.image, rva, MAXIMUM_TOTAL_NAME_LENGTH + 1);
    this.nameLength += name.length;
    if (this.nameLength > MAXIMUM_TOTAL_NAME_LENGTH) throw damaged('the names of its imports do not end');
    return name;
  }
}

/** A descriptor with no thunks is left out, as the loader leaves its DLL unloaded. Throws ImageError. */
export function readImports(image: ImageView): ImportedModule[] {
  const modules: ImportedModule[] = [];
  const thunks = new ThunkReader(image);
  const { sizeOfImage } = image;
  for (let at = image.directory(IMAGE_DIRECTORY_ENTRY_IMPORT).rva; at !== 0; at += Descriptor.Size) {
    const name = image.u32(at + Descriptor.Name);
    const addresses = name && image.u32(at + Descriptor.FirstThunk);
    if (addresses === 0) break;
    const original = image.u32(at + Descriptor.OriginalFirstThunk);
    const hasNames = original !== 0 && original < sizeOfImage;
    const isEmpty = readPointer(image, addresses) === 0;
    const isBound = image.u32(at + Descriptor.TimeDateStamp) !== 0;
    const namesLost = !hasNames && isBound && isAddress(image.u32(addresses), sizeOfImage);
    thunks.countModule();
    if (isEmpty) continue;
    const dll = readName(image, name);
    const imports = namesLost ? [] : thunks.read(hasNames ? original : addresses, addresses);
    modules.push({ dll, imports, ...(isBound && { boundTo: boundTimeStamp(image, at, dll) }) });
  }
  return modules;
}

/** A binding that involves forwarders is not trusted. */
function boundTimeStamp(image: ImageView, descriptor: number, dll: string): number | undefined {
  const stamp = image.u32(descriptor + Descriptor.TimeDateStamp);
  if (stamp !== ALL_ONES) return image.u32(descriptor + Descriptor.ForwarderChain) === ALL_ONES ? stamp : undefined;
  return readBindings(image).find((each) => each.dll.toLowerCase() === dll.toLowerCase())?.boundTo;
}

/** The bound import directory. */
export function readBindings(image: ImageView): Pick<ImportedModule, 'dll' | 'boundTo'>[] {
  const bindings = [];
  const { rva } = image.directory(IMAGE_DIRECTORY_ENTRY_BOUND_IMPORT);
  for (let at = rva; rva !== 0 && rva < image.sizeOfImage && bindings.length < MAXIMUM_BOUND_MODULES; ) {
    const name = image.u16(at + BoundDescriptor.OffsetModuleName);
    const forwarders = image.u16(at + BoundDescriptor.NumberOfModuleForwarderRefs);
    if (name === 0) break;
    const boundTo = forwarders === 0 ? image.u32(at + BoundDescriptor.TimeDateStamp) : undefined;
    bindings.push({ dll: readName(image, rva + name, MAXIMUM_FILE_NAME), boundTo });
    at += (1 + forwarders) * BoundDescriptor.Size;
  }
  return bindings;
}

function isAddress(thunk: number, sizeOfImage: number): boolean {
  return thunk >= sizeOfImage && !(thunk & IMAGE_ORDINAL_FLAG);
}

/** The loader never reads these: the program's own helper calls LoadLibrary. Throws ImageError. */
export function readDelayImports(image: ImageView): ImportedModule[] {
  const modules: ImportedModule[] = [];
  const thunks = new ThunkReader(image);
  let at = image.directory(IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT).rva;
  for (; at !== 0 && image.u32(at + DelayDescriptor.Name) !== 0; at += DelayDescriptor.Size) {
    thunks.countModule();
    const origin = image.u32(at + DelayDescriptor.Attributes) & DELAY_USES_RVAS ? 0 : image.imageBase;
    const field = (offset: number): number => image.u32(at + offset) - origin;
    const imports = thunks.read(field(DelayDescriptor.NameTable), field(DelayDescriptor.AddressTable), origin);
    modules.push({ dll: readName(image, field(DelayDescriptor.Name)), imports });
  }
  return modules;
}

/** `setSlot` fills the address tables 32 bits at a time. They lie outside what `out` writes. */
export function writeImports(
  out: ByteWriter,
  modules: readonly ImportDefinition[],
  setSlot: (rva: number, word: number) => void,
  pointerSize = 4,
): DataDirectory {
  const size = (modules.length + 1) * Descriptor.Size;
  const rva = out.reserve(size);
  modules.forEach(({ dll, symbols, addressTable }, index) => {
    const descriptor = rva + index * Descriptor.Size;
    out.align(pointerSize);
    const names = out.reserve(pointerSize * (symbols.length + 1));
    out.setU32(descriptor + Descriptor.OriginalFirstThunk, names);
    out.setU32(descriptor + Descriptor.Name, out.text(dll));
    out.setU32(descriptor + Descriptor.FirstThunk, addressTable);
    symbols.forEach((symbol, position) => {
      out.align(2);
      const [low, flag] = typeof symbol === 'number' ? [symbol, IMAGE_ORDINAL_FLAG] : [out.text(`\0\0${symbol}`), 0];
      for (const [index, word] of (pointerSize === 8 ? [low, flag] : [low + flag]).entries()) {
        out.setU32(names + pointerSize * position + 4 * index, word);
        setSlot(addressTable + pointerSize * position + 4 * index, word);
      }
    });
    out.align(4);
  });
  return { rva, size };
}
