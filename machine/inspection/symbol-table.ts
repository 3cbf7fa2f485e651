// One image's names, by address: its exports, its COFF symbols, and those of its debug information.
import { viewOf } from '../../images/bytes.js';
import { type ImageSymbol, readCoffSymbols } from '../../images/coff-symbols.js';
import { lazy } from '../../images/debug/cursor.js';
import type { DebugInfo } from '../../images/debug/debug-info.js';
import { demangle, isMangled } from '../../images/debug/demangle/index.js';
import { readExports } from '../../images/exports.js';
import { ImageError } from '../../images/image-error.js';
import { readImports } from '../../images/imports.js';
import type { PeImage } from '../../images/pe-image.js';
import { printable } from '../../kernel/rtl/format.js';

const JUMP_THROUGH = 0x25ff;
const THUNK_SIZE = 6;

const underscores = (name: string): number => name.search(/[^_?]|$/);
const plainestFirst = (a: ImageSymbol, b: ImageSymbol): number => underscores(a.name) - underscores(b.name);

function importsOf(image: PeImage): Map<number, string> {
  try {
    const imports = readImports(image).flatMap((module) => module.imports);
    return new Map(
      imports.map(({ slot, symbol }) => [
        slot,
        printable(typeof symbol === 'number' ? `Ordinal${symbol}` : demangle(symbol)),
      ]),
    );
  } catch (error) {
    if (error instanceof ImageError) return new Map();
    throw error;
  }
}

export class SymbolTable {
  /** Ascending, and at one address the best name first. */
  readonly sorted: ImageSymbol[];
  readonly forwards = new Map<string, string>();

  private readonly imports = lazy(() => importsOf(this.image));

  constructor(
    private readonly image: PeImage,
    debugInfo: DebugInfo,
  ) {
    const exported: ImageSymbol[] = [];
    for (const entry of readExports(image)) {
      const name = printable(entry.name ?? `Ordinal${entry.ordinal}`);
      if ('rva' in entry) exported.push({ name, rva: entry.rva });
      else this.forwards.set(name, entry.forward.replace('.', '!'));
    }
    const known = new Set(exported.map(({ name }) => name));
    const seen = new Set<string>();
    const others = [...readCoffSymbols(image), ...debugInfo.symbols()]
      .filter(({ name, rva }) => !known.has(name) && !seen.has(`${rva} ${name}`) && seen.add(`${rva} ${name}`))
      .map(({ name, rva }) => ({ name: printable(name), rva }));
    this.sorted = [...exported.sort(plainestFirst), ...others.sort(plainestFirst)].sort((a, b) => a.rva - b.rva);
  }

  /** How many symbols are at or below `rva`. */
  countUpTo(rva: number): number {
    let low = 0;
    for (let high = this.sorted.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.sorted[middle].rva <= rva) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  atOrBelow(rva: number): ImageSymbol | undefined {
    const last = this.sorted[this.countUpTo(rva) - 1];
    return last && this.sorted[this.countUpTo(last.rva - 1)];
  }

  /** For a slot of the import address table, or a thunk that jumps through one. Such a name says nothing of what follows. */
  importAt(rva: number): string | undefined {
    const { image } = this;
    const slot = this.imports().get(rva);
    if (slot) return `_imp_${slot}`;
    const code = image.readMapped(rva, THUNK_SIZE);
    if (code.length < THUNK_SIZE || viewOf(code).getUint16(0, true) !== JUMP_THROUGH) return undefined;
    const operand = viewOf(code).getInt32(2, true);
    return this.imports().get(image.pointerSize === 8 ? rva + THUNK_SIZE + operand : (operand >>> 0) - image.imageBase);
  }

  /** An exact match wins over one in another letter case. */
  named(name: string): ImageSymbol | undefined {
    const lower = name.toLowerCase();
    return (
      this.sorted.find((each) => each.name === name) ??
      this.sorted.find((each) => isMangled(each.name) && demangle(each.name) === name) ??
      this.sorted.find((each) => each.name.toLowerCase() === lower)
    );
  }
}
