// Names for a process's addresses, from the exports, COFF symbols and debug information of its mapped images.
// The loader's lists are not used: they do not exist at first, and a guest may edit them.
import type { ImageSymbol } from '../../images/coff-symbols.js';
import type { DebugInfo } from '../../images/debug/debug-info.js';
import { demangle } from '../../images/debug/demangle/index.js';
import type { SourceLine } from '../../images/debug/model.js';
import type { PeImage } from '../../images/pe-image.js';
import { KERNEL_PATH, KERNEL_SIZE, kernelImage } from '../../kernel/image.js';
import { KERNEL_BASE } from '../../kernel/layouts/routines.js';
import { ImageSegment } from '../../kernel/mm/image-segment.js';
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { NATIVE_DIRECTORY, SYSTEM_DIRECTORY } from '../../kernel/rtl/paths.js';
import { debugInfoOf } from './debug-files.js';
import { SymbolTable } from './symbol-table.js';

export interface Module {
  /** With no folder and no extension, as in `kernel32!Sleep`. */
  name: string;
  path: string;
  base: number;
  size: number;
  image: PeImage;
}

interface NamedAddress {
  /** `module!name`. */
  name: string;
  address: number;
}

const LONGEST_FORWARD_CHAIN = 8;
const SOURCE_PLACE = /^(.+):(\d+)$/;

const tables = new WeakMap<PeImage, SymbolTable>();

export const isSystemFile = (path: string): boolean =>
  [SYSTEM_DIRECTORY, NATIVE_DIRECTORY].some((folder) => path.startsWith(folder));

export function moduleName(path: string): string {
  const file = path.slice(path.lastIndexOf('\\') + 1);
  return file.replace(/\.[^.]*$/, '').replace(/[^\p{L}\p{N}_]/gu, '_');
}

function moduleOf(region: Region | undefined): Module | undefined {
  if (!(region?.segment instanceof ImageSegment)) return undefined;
  const { path, image } = region.segment;
  return { name: moduleName(path), path, base: region.base, size: region.size, image };
}

/** It is in no process's list, and its names need their `nt!`. */
export const kernelModule = (): Module => ({
  name: 'nt',
  path: KERNEL_PATH,
  base: KERNEL_BASE,
  size: KERNEL_SIZE,
  image: kernelImage(),
});

const displaced = (name: string, offset: number): string => (offset ? `${name}+0x${offset.toString(16)}` : name);

/** Always up to date, and cheap to make. Every name that it gives is printable. */
export class Symbols {
  constructor(private readonly process: Process) {}

  /** By address. */
  get modules(): Module[] {
    return [...(this.process.parts.vm?.regions ?? [])].flatMap((region) => moduleOf(region) ?? []);
  }

  moduleAt(address: number): Module | undefined {
    const module = moduleOf(this.process.parts.vm?.regions.containing(address));
    return module ?? (address >= KERNEL_BASE && address < KERNEL_BASE + KERNEL_SIZE ? kernelModule() : undefined);
  }

  /** The name may have an extension, and be in any letter case. */
  module(name: string): Module | undefined {
    const wanted = moduleName(name).toLowerCase();
    const module = this.modules.find((each) => each.name.toLowerCase() === wanted);
    return module ?? (wanted === 'nt' || wanted === 'ntoskrnl' ? kernelModule() : undefined);
  }

  /** The program's entry point. */
  get entryPoint(): number | undefined {
    const module = this.modules.find(({ path }) => path === this.process.section?.path);
    return module && module.base + module.image.addressOfEntryPoint;
  }

  /** The closest symbol at or below the address, in the same module. */
  nearest(address: number): NamedAddress | undefined {
    const module = this.moduleAt(address);
    return module && qualify(module, this.tableOf(module).atOrBelow(address - module.base));
  }

  /** The closest symbol above the address, in the same module. */
  following(address: number): NamedAddress | undefined {
    const module = this.moduleAt(address);
    return (
      module && qualify(module, this.tableOf(module).sorted[this.tableOf(module).countUpTo(address - module.base)])
    );
  }

  /** `module!name+0x1a` or `module+0x1000`; undefined outside every module. */
  nameOf(address: number): string | undefined {
    const module = this.moduleAt(address);
    if (!module) return undefined;
    const symbol = qualify(module, this.tableOf(module).atOrBelow(address - module.base));
    const imported = symbol?.address !== address && this.tableOf(module).importAt(address - module.base);
    if (imported) return `${module.name}!${imported}`;
    return symbol ? displaced(symbol.name, address - symbol.address) : displaced(module.name, address - module.base);
  }

  /** As `nameOf`, or else the bare address. */
  describe(address: number): string {
    return this.nameOf(address) ?? `0x${hex(address)}`;
  }

  /** The address of `module!name`, of a name or `file:line` in any module (the program's own first), or of a module. */
  resolve(text: string, forwards = LONGEST_FORWARD_CHAIN): number | undefined {
    const { name, owner, modules } = this.split(text);
    const [, file, line] = SOURCE_PLACE.exec(name) ?? [];
    const base = owner === undefined && !file ? this.module(name)?.base : undefined;
    if (base !== undefined) return base;
    for (const module of modules) {
      const [start] = file ? this.debugInfo(module).startsOf(file, Number(line)) : [];
      if (start) return module.base + start;
      const forward = this.tableOf(module).forwards.get(name);
      if (forward && forwards > 0) return this.resolve(forward, forwards - 1);
      const symbol = this.tableOf(module).named(name);
      if (symbol) return module.base + symbol.rva;
    }
    return undefined;
  }

  /** Where `file:line` begins, in each function and each inlined call that has a copy of it. */
  copiesOf(text: string): number[] {
    const { name, modules } = this.split(text);
    const [, file, line] = SOURCE_PLACE.exec(name) ?? [];
    const copies = new Map<string, number>();
    for (const module of file ? modules : [])
      for (const rva of this.debugInfo(module).startsOf(file, Number(line))) {
        const owner = JSON.stringify([this.nearest(module.base + rva), this.debugInfo(module).inlined(rva)]);
        if (!copies.has(owner)) copies.set(owner, module.base + rva);
      }
    return [...copies.values()];
  }

  debugInfo(module: Module): DebugInfo {
    return debugInfoOf(this.process.kernel.io.host, module);
  }

  /** The source line that the code comes from. Its range is of addresses. */
  lineAt(address: number): SourceLine | undefined {
    const module = this.moduleAt(address);
    const found = module && this.debugInfo(module).lineAt(address - module.base);
    return (
      found && { ...found, file: printable(found.file), start: module.base + found.start, end: module.base + found.end }
    );
  }

  /** Such as ` [main.c @ 12]`, or nothing. A return address is on the line of the call before it. */
  sourceSuffix(address: number, isReturnAddress = false): string {
    const found = this.lineAt(address - Number(isReturnAddress));
    return found ? ` [${found.file} @ ${found.line}]` : '';
  }

  /** Every symbol of a module, by address. */
  list(module: Module): NamedAddress[] {
    return this.tableOf(module).sorted.flatMap((symbol) => qualify(module, symbol) ?? []);
  }

  /** With the modules to look in, the program's own first. */
  private split(text: string): { name: string; owner: string | undefined; modules: Module[] } {
    const [name, owner] = text
      .replace(/^`(.*)`$/, '$1')
      .split(/(?<!operator)!/)
      .reverse();
    const own = (module: Module): number => Number(module.path === this.process.section?.path);
    return {
      name,
      owner,
      modules: owner ? [this.module(owner) ?? []].flat() : this.modules.sort((a, b) => own(b) - own(a)),
    };
  }

  private tableOf(module: Module): SymbolTable {
    const table = tables.get(module.image) ?? new SymbolTable(module.image, this.debugInfo(module));
    tables.set(module.image, table);
    return table;
  }
}

function qualify(module: Module, symbol: ImageSymbol | undefined): NamedAddress | undefined {
  return symbol && { name: `${module.name}!${demangle(symbol.name)}`, address: module.base + symbol.rva };
}
