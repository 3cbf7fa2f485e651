// The program's DLLs as GDB and LLDB are told of them. GDB fetches their files from here, and can fetch nothing else.
import { littleEndian } from '../../dlls/api/listing.js';
import { STUB_RETURN_POINT, STUB_SIZE } from '../../dlls/api/stubs.js';
import { type ByteSource, bytesSource, viewOf } from '../../images/bytes.js';
import { sectionTableOffset } from '../../images/headers.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { baseName } from '../../kernel/rtl/paths.js';
import { isSystemFile, type Module, Symbols } from '../../machine/inspection/symbols.js';

/** GDB takes a DLL's address to be that of its first section. */
const FIRST_SECTION = 0x1000;
const NO_SUCH_FILE = 'F-1,2';
const BAD_DESCRIPTOR = 'F-1,9';

const xmlText = (text: string): string => text.replace(/[^\w ./:-]/gu, (each) => `&#${each.codePointAt(0)};`);
const remotePath = ({ path }: Module): string => `/${path.replaceAll('\\', '/')}`;

export class Libraries {
  private readonly files = new Map<number, ByteSource>();
  private opened = 0;

  /** LLDB looks for files by name on its own side, where the system's are not. */
  list(process: Process, isLldb: boolean): string {
    const dlls = new Symbols(process).modules.filter(({ path }) => path !== process.path);
    const row = (name: string, tag: string, address: number): string =>
      `<library name="${xmlText(name)}"><${tag} address="0x${hex(address)}"/></library>`;
    const rows = isLldb
      ? dlls.filter(({ path }) => !isSystemFile(path)).map(({ path, base }) => row(baseName(path), 'section', base))
      : dlls.map((dll) => row(remotePath(dll), 'segment', dll.base + FIRST_SECTION));
    return `<library-list>${rows.join('')}</library-list>`;
  }

  /** By the file's path on the debugger's side. */
  baseOf(process: Process, path: string): string {
    const module = new Symbols(process).module(path.replaceAll('/', '\\'));
    return module ? hex(module.base) : 'E01';
  }

  open(process: Process, path: string): string {
    const module = new Symbols(process).modules.find((each) => remotePath(each) === path);
    if (!module) return NO_SUCH_FILE;
    this.files.set(
      ++this.opened,
      isSystemFile(module.path) ? withUnwindData(module, process.pointerSize) : module.image.source,
    );
    return `F${hex(this.opened, 1)}`;
  }

  read(descriptor: number, length: number, offset: number): string {
    const file = this.files.get(descriptor);
    if (!file) return BAD_DESCRIPTOR;
    const bytes = offset < file.size ? file.read(offset, Math.min(length, file.size - offset)) : [];
    return `F${hex(bytes.length, 1)};${String.fromCharCode(...bytes)}`;
  }

  close(descriptor: number): string {
    return this.files.delete(descriptor) ? 'F0' : BAD_DESCRIPTOR;
  }
}

const dwords = (...values: number[]): number[] => values.flatMap((value) => littleEndian(value, 4));

/** A DWARF CIE: the frame is at EBP+8, with the return address under it and the caller's EBP under that. */
const EBP_FRAME = [...dwords(16, -1), 1, 0, 1, 0x7c, 8, 0x0c, 5, 8, 0x88, 1, 0x85, 2];
const RBP_FRAME = [...dwords(16, -1), 1, 0, 1, 0x78, 16, 0x0c, 6, 16, 0x90, 1, 0x86, 2];
/** The `call eax` before a stub's return point, and the `jmp` at it. */
const AT_RETURN_POINT = [0xff, 0xd0, 0xe9];
const SECTION_NAME = '.debug_frame\0';
const SECTION_HEADER_SIZE = 40;
const SYMBOL_SIZE = 18;
const DISCARDABLE_DATA = 0x42000040;
const enum FileHeader {
  NumberOfSections = 6,
  PointerToSymbolTable = 12,
}

/**
 * A copy with a section that tells GDB of the EBP frame that an API has while it calls another, and without
 * the COFF symbols, beside which GDB would not read the exports.
 */
function withUnwindData({ image, base }: Module, pointerSize: number): ByteSource {
  const { source, headers } = image;
  const mapped = image.readMapped(0, image.sizeOfImage);
  const frames = [...(pointerSize === 8 ? RBP_FRAME : EBP_FRAME)];
  const pointer = (value: number): number[] => (pointerSize === 8 ? dwords(value, 0) : dwords(value));
  for (let rva = 0; rva < mapped.length; rva++)
    if (AT_RETURN_POINT.every((byte, index) => mapped[rva - 2 + index] === byte))
      frames.push(
        ...dwords(4 + 2 * pointerSize, 0),
        ...pointer(base + rva - 1),
        ...pointer(STUB_SIZE - STUB_RETURN_POINT + 1),
      );
  const { pointerToSymbolTable, numberOfSymbols, numberOfSections } = headers.file;
  const strings = pointerToSymbolTable ? pointerToSymbolTable + SYMBOL_SIZE * numberOfSymbols : source.size;
  const stringsSize = pointerToSymbolTable ? viewOf(source.read(strings, 4)).getUint32(0, true) : 4;
  const start = strings + stringsSize + SECTION_NAME.length;
  const header = sectionTableOffset(headers) + SECTION_HEADER_SIZE * numberOfSections;
  const file = new Uint8Array(Math.max(source.size, start + frames.length));
  const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
  file.set(source.read(0, source.size));
  file.set(dwords(stringsSize + SECTION_NAME.length), strings);
  file.set([...ascii(SECTION_NAME), ...frames], strings + stringsSize);
  // Where the headers are full this falls on the first bytes of code, which GDB reads from memory.
  file.fill(0, header, header + SECTION_HEADER_SIZE).set(ascii(`/${stringsSize}`), header);
  file.set(dwords(frames.length, image.sizeOfImage, frames.length, start, 0, 0, 0, DISCARDABLE_DATA), header + 8);
  file.set(littleEndian(numberOfSections + 1, 2), headers.offset + FileHeader.NumberOfSections);
  file.set(dwords(strings, 0), headers.offset + FileHeader.PointerToSymbolTable);
  return bytesSource(file);
}
