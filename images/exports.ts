// The export directory: looking up, listing and writing.
import type { ByteWriter } from './bytes.js';
import { IMAGE_DIRECTORY_ENTRY_EXPORT } from './constants.js';
import { type DataDirectory, type ImageView, MAXIMUM_TOTAL_NAME_LENGTH, readName } from './image-view.js';

const enum ExportDirectory {
  TimeDateStamp = 4,
  Name = 12,
  Base = 16,
  NumberOfFunctions = 20,
  NumberOfNames = 24,
  AddressOfFunctions = 28,
  AddressOfNames = 32,
  AddressOfNameOrdinals = 36,
  Size = 40,
}

/** Ordinals have 16 bits. */
const MAXIMUM_EXPORTS = 0x10000;
const MAXIMUM_FORWARDER_LENGTH = 512;

/** A forwarder reads `ntdll.RtlAllocateHeap` or `ntdll.#12`. */
type ExportTarget = { rva: number } | { forward: string };
export type Export = { name?: string; ordinal: number } & ExportTarget;
/** Without an ordinal, it gets one above all that are given. */
export type ExportDefinition = { name?: string; ordinal?: number } & ExportTarget;

export class ExportTable {
  private readonly directory: DataDirectory;
  private readonly base: number;
  private readonly functionCount: number;
  private readonly nameCount: number;
  private readonly functions: number;
  private readonly names: number;
  private readonly nameOrdinals: number;

  /** The table of an image that has none is empty. */
  constructor(private readonly image: ImageView) {
    this.directory = image.directory(IMAGE_DIRECTORY_ENTRY_EXPORT);
    const field = (offset: number): number => this.directory.rva && image.u32(this.directory.rva + offset);
    this.base = field(ExportDirectory.Base);
    this.functionCount = Math.min(field(ExportDirectory.NumberOfFunctions), MAXIMUM_EXPORTS);
    this.nameCount = Math.min(field(ExportDirectory.NumberOfNames), MAXIMUM_EXPORTS);
    this.functions = field(ExportDirectory.AddressOfFunctions);
    this.names = field(ExportDirectory.AddressOfNames);
    this.nameOrdinals = field(ExportDirectory.AddressOfNameOrdinals);
  }

  byOrdinal(ordinal: number): ExportTarget | undefined {
    return this.target((ordinal - this.base) >>> 0);
  }

  /** Tries the hint, then searches by halves: as on Windows, a name out of order may not be found. */
  byName(name: string, hint = MAXIMUM_EXPORTS): ExportTarget | undefined {
    if (hint < this.nameCount && this.compare(name, hint) === 0) return this.target(this.slotOfName(hint));
    for (let low = 0, high = this.nameCount - 1; low <= high; ) {
      const middle = (low + high) >> 1;
      const order = this.compare(name, middle);
      if (order === 0) return this.target(this.slotOfName(middle));
      if (order < 0) high = middle - 1;
      else low = middle + 1;
    }
    return undefined;
  }

  /** Every name, then every export that has none. */
  list(): Export[] {
    const exports: Export[] = [];
    const named = new Set<number>();
    const add = (slot: number, name?: string): void => {
      const target = this.target(slot);
      if (target) exports.push({ name, ordinal: this.base + slot, ...target });
    };
    for (let index = 0, total = 0; index < this.nameCount && total < MAXIMUM_TOTAL_NAME_LENGTH; index++) {
      const slot = this.slotOfName(index);
      named.add(slot);
      const name = readName(this.image, this.image.u32(this.names + 4 * index));
      total += name.length;
      add(slot, name);
    }
    for (let slot = 0; slot < this.functionCount; slot++) if (!named.has(slot)) add(slot);
    return exports;
  }

  private slotOfName(index: number): number {
    return this.image.u16(this.nameOrdinals + 2 * index);
  }

  private compare(name: string, index: number): number {
    const rva = this.image.u32(this.names + 4 * index);
    for (let i = 0; i < name.length; i++) {
      const difference = name.charCodeAt(i) - this.image.u8(rva + i);
      if (difference !== 0) return difference;
    }
    return -this.image.u8(rva + name.length);
  }

  private target(slot: number): ExportTarget | undefined {
    const rva = slot < this.functionCount ? this.image.u32(this.functions + 4 * slot) : 0;
    if (rva === 0) return undefined;
    const isForwarder = rva > this.directory.rva && rva < this.directory.rva + this.directory.size;
    return isForwarder ? { forward: readName(this.image, rva, MAXIMUM_FORWARDER_LENGTH) } : { rva };
  }
}

export function readExports(image: ImageView): Export[] {
  return new ExportTable(image).list();
}

/** The ordinal of each export, in the order given. */
function assignOrdinals(exports: readonly ExportDefinition[]): number[] {
  let last = Math.max(0, ...exports.map(({ ordinal }) => ordinal ?? 0));
  return exports.map(({ ordinal }) => ordinal ?? ++last);
}

export function writeExports(
  out: ByteWriter,
  module: { name: string; timeDateStamp: number; exports: readonly ExportDefinition[] },
): DataDirectory {
  const ordinals = assignOrdinals(module.exports);
  const base = Math.min(...ordinals);
  const functionCount = Math.max(...ordinals) - base + 1;
  const directory = out.reserve(ExportDirectory.Size);
  const functions = out.reserve(4 * functionCount);
  const slots = new Map<string, number>();
  module.exports.forEach(({ name }, index) => {
    if (name !== undefined) slots.set(name, ordinals[index] - base);
  });
  const names = out.reserve(4 * slots.size);
  const nameOrdinals = out.reserve(2 * slots.size);

  out.setU32(directory + ExportDirectory.TimeDateStamp, module.timeDateStamp);
  out.setU32(directory + ExportDirectory.Name, out.text(module.name));
  out.setU32(directory + ExportDirectory.Base, base);
  out.setU32(directory + ExportDirectory.NumberOfFunctions, functionCount);
  out.setU32(directory + ExportDirectory.NumberOfNames, slots.size);
  out.setU32(directory + ExportDirectory.AddressOfFunctions, functions);
  out.setU32(directory + ExportDirectory.AddressOfNames, names);
  out.setU32(directory + ExportDirectory.AddressOfNameOrdinals, nameOrdinals);
  [...slots.keys()].sort().forEach((name, index) => {
    out.setU32(names + 4 * index, out.text(name));
    out.setU16(nameOrdinals + 2 * index, slots.get(name) ?? 0);
  });
  module.exports.forEach((entry, index) => {
    out.setU32(functions + 4 * (ordinals[index] - base), 'rva' in entry ? entry.rva : out.text(entry.forward));
  });
  return { rva: directory, size: out.align(4) - directory };
}
