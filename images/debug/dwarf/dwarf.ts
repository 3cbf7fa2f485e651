// DWARF, which GCC, Clang and Rust keep in sections of the image. Functions are named by the COFF symbols beside it.
import type { ByteSource } from '../../bytes.js';
import { IMAGE_SIZEOF_SYMBOL } from '../../constants.js';
import { virtualSizeOf } from '../../headers.js';
import type { PeImage } from '../../pe-image.js';
import { Cursor, damaged, lazy, slice } from '../cursor.js';
import { covers, type Format, type Unit, type Variable } from '../model.js';
import { At, Tag } from './constants.js';
import { type Dwarf, type Entry, InfoUnit } from './entries.js';
import { readLines } from './lines.js';
import { locate, rangesOf } from './locations.js';
import { NAMED_TYPES, readType, typeOf } from './types.js';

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

function variableOf(entry: Entry, rva: number, owner?: Entry): Variable {
  const value = entry.number(At.ConstValue);
  return {
    name: entry.name,
    type: () => typeOf(entry),
    locate: (frame) => (value === undefined ? locate(entry, At.Location, rva, frame, owner) : { value }),
  };
}

function localsOf(scope: Entry, rva: number, owner: Entry): Variable[] {
  const isVariable = ({ tag, attributes }: Entry): boolean =>
    (tag === Tag.Variable || tag === Tag.Parameter) && !attributes.has(At.Declaration);
  const blocks = scope.children.filter((child) => child.tag === Tag.LexicalBlock && covers(rangesOf(child), rva));
  return [
    ...scope.children.filter((child) => isVariable(child) && child.name).map((child) => variableOf(child, rva, owner)),
    ...blocks.flatMap((block) => localsOf(block, rva, owner)),
  ];
}

function unitOf(unit: InfoUnit): Unit {
  const find = (test: (entry: Entry) => boolean): Entry | undefined => [...unit.entries().values()].find(test);
  const isGlobal = ({ tag, parent, attributes }: Entry): boolean =>
    tag === Tag.Variable && attributes.has(At.Location) && (parent === unit.root || parent?.tag === Tag.Namespace);
  const isType = ({ tag, attributes }: Entry): boolean => NAMED_TYPES.includes(tag) && !attributes.has(At.Declaration);
  return {
    ranges: rangesOf(unit.root),
    lines: lazy(() => readLines(unit)),
    locals(rva) {
      const owner = find((entry) => entry.tag === Tag.Subprogram && covers(rangesOf(entry), rva));
      return owner ? localsOf(owner, rva, owner) : [];
    },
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
