// The COFF symbol table, which unstripped MinGW builds and our own DLLs keep after their last section.
import { ByteWriter, viewOf, zeroTerminated } from './bytes.js';
import { IMAGE_SIZEOF_SYMBOL } from './constants.js';
import type { PeImage } from './pe-image.js';

export interface ImageSymbol {
  name: string;
  rva: number;
}

const enum SymbolRecord {
  LongNameOffset = 4,
  Value = 8,
  SectionNumber = 12,
  Type = 14,
  StorageClass = 16,
  NumberOfAuxSymbols = 17,
}

const SHORT_NAME_SIZE = 8;
const IMAGE_SYM_CLASS_EXTERNAL = 2;
const IMAGE_SYM_CLASS_STATIC = 3;
const FUNCTION_TYPE = 0x20;
const MAXIMUM_TABLE_SIZE = 32 << 20;
const MAXIMUM_NAME_LENGTH = 1024;

/** On x86, `_main` and `_Sleep@4` read `main` and `Sleep`. */
export function undecorate(name: string): string {
  return name.replace(/^[_@]/, '').replace(/@\d+$/, '');
}

/** The functions and variables, undecorated, in the table's order. A damaged table gives what it can. */
export function readCoffSymbols(image: PeImage): ImageSymbol[] {
  const { pointerToSymbolTable: start, numberOfSymbols } = image.headers.file;
  const size = numberOfSymbols * IMAGE_SIZEOF_SYMBOL;
  if (start === 0 || size > MAXIMUM_TABLE_SIZE || start + size + 4 > image.source.size) return [];
  const table = image.source.read(start, size + 4);
  const view = viewOf(table);
  const strings = image.source.read(start + size, Math.min(view.getUint32(size, true), MAXIMUM_TABLE_SIZE));
  const nameAt = (at: number): string => {
    if (view.getUint32(at, true) !== 0) return zeroTerminated(table.subarray(at, at + SHORT_NAME_SIZE));
    const offset = view.getUint32(at + SymbolRecord.LongNameOffset, true);
    return zeroTerminated(strings.subarray(offset, offset + MAXIMUM_NAME_LENGTH));
  };

  const symbols: ImageSymbol[] = [];
  let total = 0;
  for (
    let at = 0;
    at < size && total < MAXIMUM_TABLE_SIZE;
    at += IMAGE_SIZEOF_SYMBOL * (1 + table[at + SymbolRecord.NumberOfAuxSymbols])
  ) {
    const section = image.sections[view.getInt16(at + SymbolRecord.SectionNumber, true) - 1];
    const storage = table[at + SymbolRecord.StorageClass];
    if (!section || (storage !== IMAGE_SYM_CLASS_EXTERNAL && storage !== IMAGE_SYM_CLASS_STATIC)) continue;
    const name = image.pointerSize === 8 ? nameAt(at) : undecorate(nameAt(at));
    total += name.length;
    const rva = section.virtualAddress + view.getUint32(at + SymbolRecord.Value, true);
    if (name !== '' && !name.startsWith('.') && rva < image.sizeOfImage) symbols.push({ name, rva });
  }
  return symbols;
}

/** The table and its strings. `sectionRvas` ascend, and the first is at or below every symbol. */
export function writeCoffSymbols(
  symbols: readonly ImageSymbol[],
  sectionRvas: readonly number[],
  isWide: boolean,
): Uint8Array {
  const out = new ByteWriter();
  out.reserve(symbols.length * IMAGE_SIZEOF_SYMBOL);
  const strings = out.reserve(4);
  symbols.forEach(({ name, rva }, index) => {
    const at = index * IMAGE_SIZEOF_SYMBOL;
    const section = sectionRvas.findLastIndex((start) => start <= rva);
    out.setU32(at + SymbolRecord.LongNameOffset, out.text(isWide ? name : `_${name}`) - strings);
    out.setU32(at + SymbolRecord.Value, rva - sectionRvas[section]);
    out.setU16(at + SymbolRecord.SectionNumber, section + 1);
    out.setU16(at + SymbolRecord.Type, FUNCTION_TYPE);
    out.setU16(at + SymbolRecord.StorageClass, IMAGE_SYM_CLASS_EXTERNAL);
  });
  out.setU32(strings, out.position - strings);
  return out.finish();
}
