// DWARF, which GCC, Clang and Rust keep in sections of the image. Functions are named by the COFF symbols beside it.
import type { ByteSource } from '../../bytes.js';
import { IMAGE_SIZEOF_SYMBOL } from '../../constants.js';
import { virtualSizeOf } from '../../headers.js';
import type { PeImage } from '../../pe-image.js';
import { Cursor, damaged, lazy, slice } from '../cursor.js';
import { covers, type Format, type Unit } from '../model.js';
import { At, Tag } from './constants.js';
import { type Dwarf, type Entry, InfoUnit } from './entries.js';
import { readLines } from './lines.js';
import { rangesOf } from './locations.js';
import { inlinedIn, localsOf, prototypeOf, variableOf } from './scopes.js';
import { NAMED_TYPES, readType } from './types.js';

/** A name of more than eight letters is "/" and its offset among the strings of the symbol table. */
function sectionsOf({ sections, source, headers: { file } }: PeImage): Map<string, ByteSource> {
  const strings = file.pointerToSymbolTable + file.numberOfSymbols * IMAGE_SIZEOF_SYMBOL;
  const named = new Map<string, ByteSource>();
  for (const section of sections) {
    const at = strings + Number(/^\/(\d+)$/.exec(section.name)?.[1]);
    if (file.pointerToSymbolTable === 0 || !(at < source.size)) continue;
    const size = Math.min(virtualSizeOf(section), section.sizeOfRawData);
    named.set(new Cursor(source, at).text(), slice(source, section.pointerToRawData, size));
  }
  return named;
}

function unitOf(unit: InfoUnit): Unit {
  const find = (test: (entry: Entry) => boolean): Entry | undefined => [...unit.entries().values()].find(test);
  const isGlobal = ({ tag, parent, attributes }: Entry): boolean =>
    tag === Tag.Variable && attributes.has(At.Location) && (parent === unit.root || parent?.tag === Tag.Namespace);
  const isType = ({ tag, attributes }: Entry): boolean => NAMED_TYPES.includes(tag) && !attributes.has(At.Declaration);
  const table = lazy(() => readLines(unit));
  const functions = lazy(() =>
    [...unit.entries().values()]
      .filter(({ tag }) => tag === Tag.Subprogram)
      .map((entry) => ({ entry, ranges: rangesOf(entry) })),
  );
  /** The function at an address, and then the calls that are inlined there. */
  const scopesAt = (rva: number): Entry[] => {
    const owner = functions().find(({ ranges }) => covers(ranges, rva))?.entry;
    return owner ? [owner, ...inlinedIn(owner, rva)] : [];
  };
  return {
    ranges: rangesOf(unit.root),
    lines: () => table().lines,
    inlined: (rva) =>
      scopesAt(rva)
        .slice(1)
        .map((entry) => ({
          name: entry.fullName,
          file: table().files[entry.number(At.CallFile) ?? 0] ?? '',
          line: entry.number(At.CallLine) ?? 0,
        })),
    locals(rva, depth) {
      const scopes = scopesAt(rva);
      return depth < scopes.length ? localsOf(scopes[depth], rva, scopes[0]) : [];
    },
    prototype: (rva) => scopesAt(rva).slice(0, 1).map(prototypeOf)[0],
    global(name) {
      const entry = find((each) => isGlobal(each) && each.fullName === name);
      return entry && variableOf(entry, 0);
    },
    type(name) {
      const entry = find((each) => isType(each) && each.fullName === name);
      return entry && readType(entry);
    },
  };
}

export function openDwarf(image: PeImage): Format | undefined {
  const sections = sectionsOf(image);
  const info = sections.get('.debug_info');
  if (!info) return undefined;
  const dwarf: Dwarf = {
    imageBase: image.imageBase,
    sizeOfImage: image.sizeOfImage,
    at: (name, offset) => new Cursor(sections.get(`.debug_${name}`) ?? damaged(`.debug_${name} is missing`), offset),
    units: lazy(() => {
      const units: InfoUnit[] = [];
      for (let start = 0; start < info.size; start = units[units.length - 1].end)
        units.push(new InfoUnit(dwarf, start));
      return units;
    }),
  };
  return { units: lazy(() => dwarf.units().map(unitOf)), symbols: () => [] };
}
