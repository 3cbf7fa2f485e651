// An image's debug information, in either format. Nothing here throws: damage gives one warning, and no answers after.
import type { ImageSymbol } from '../coff-symbols.js';
import type { PeImage } from '../pe-image.js';
import { DebugInfoError, lazy } from './cursor.js';
import { openDwarf } from './dwarf/dwarf.js';
import {
  covers,
  type Format,
  type InlinedCall,
  type Prototype,
  type SourceLine,
  type Type,
  type Unit,
  type Variable,
} from './model.js';
import { type FindFile, openPdb } from './pdb/pdb.js';

const comparable = (path: string): string => `/${path.replaceAll('\\', '/').toLowerCase()}`;

export class DebugInfo {
  private readonly format: () => Format | undefined;
  private isDistrusted = false;

  /** `beside` opens a file in the image's folder. */
  constructor(
    image: PeImage,
    beside: FindFile,
    private readonly warn: (problem: string) => void,
  ) {
    this.format = lazy(() => openPdb(image, beside) ?? openDwarf(image));
  }

  /** Types and variables read more when they are used, which belongs in here too. */
  guarded<Result>(read: () => Result): Result | undefined {
    try {
      return this.isDistrusted ? undefined : read();
    } catch (error) {
      if (!(error instanceof DebugInfoError)) throw error;
      this.isDistrusted = true;
      this.warn(error.message);
      return undefined;
    }
  }

  symbols(): ImageSymbol[] {
    return this.guarded(() => this.format()?.symbols()) ?? [];
  }

  lineAt(rva: number): SourceLine | undefined {
    return this.first(this.unitsAt(rva), (unit) => unit.lines().find(({ start, end }) => start <= rva && rva < end));
  }

  /** The statements of the files whose paths end so, in any letter case and with either slash. */
  linesOf(file: string): SourceLine[] {
    const ending = comparable(file).replace('//', '/');
    const isWanted = (line: SourceLine): boolean => line.isStatement && comparable(line.file).endsWith(ending);
    return this.guarded(() => this.units.flatMap((unit) => unit.lines().filter(isWanted))) ?? [];
  }

  /** Each place where a line's code begins, in ascending order. A line with no code stands for the next that has some. */
  startsOf(file: string, wanted: number): number[] {
    const lines = this.linesOf(file)
      .filter(({ line }) => line >= wanted)
      .sort((a, b) => a.line - b.line || a.start - b.start);
    return lines.filter(({ line }) => line === lines[0].line).map(({ start }) => start);
  }

  inlined(rva: number): InlinedCall[] {
    return this.guarded(() => this.unitsAt(rva)[0]?.inlined(rva)) ?? [];
  }

  prototype(rva: number): Prototype | undefined {
    return this.first(this.unitsAt(rva), (unit) => unit.prototype(rva));
  }

  locals(rva: number, depth = 0): Variable[] {
    return this.guarded(() => this.unitsAt(rva)[0]?.locals(rva, depth)) ?? [];
  }

  /** In this and the next, the source file that holds `near` comes first. */
  global(name: string, near = 0): Variable | undefined {
    return this.first([...this.unitsAt(near), ...this.units], (unit) => unit.global(name));
  }

  type(name: string, near = 0): Type | undefined {
    return this.first([...this.unitsAt(near), ...this.units], (unit) => unit.type(name));
  }

  private get units(): Unit[] {
    return this.guarded(() => this.format()?.units()) ?? [];
  }

  private unitsAt(rva: number): Unit[] {
    return this.units.filter(({ ranges }) => covers(ranges, rva));
  }

  private first<Result>(units: Unit[], find: (unit: Unit) => Result | undefined): Result | undefined {
    for (const unit of units) {
      const found = this.guarded(() => find(unit));
      if (found) return found;
    }
    return undefined;
  }
}
