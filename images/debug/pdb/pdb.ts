// A program database: the file that the image names, with the same GUID and age.
import { type ByteSource, bytesSource } from '../../bytes.js';
import { type ImageSymbol, undecorate } from '../../coff-symbols.js';
import type { PeImage } from '../../pe-image.js';
import { Cursor, DebugInfoError, damaged, lazy, slice } from '../cursor.js';
import { covers, type Format, type Range, type Unit } from '../model.js';
import { readInlineSites } from './inline-sites.js';
import { readLines } from './lines.js';
import { readGuid, wantedBy } from './reference.js';
import { align, loaded, openStreams, recordsOf, type Streams } from './streams.js';
import { isData, isProcedure, Kind, localsAt, type Program, procedureAt, readData, readProcedure } from './symbols.js';
import { Types } from './types.js';

/** Opens a file by its bare name. */
export type FindFile = (name: string) => ByteSource | undefined;

const enum Stream {
  Info = 1,
  Types,
  Dbi,
  Ids,
}
const enum Info {
  Guid = 12,
  StreamNames = 28,
}
const enum Dbi {
  Age = 8,
  SymbolRecords = 20,
  ModulesSize = 24,
  HeaderSize = 64,
}
const IMAGE_FILE_MACHINE_AMD64 = 0x8664;
const CONTRIBUTIONS_V2 = 0xf13151e4;
const FRAME_DATA_SLOT = 9;
const FRAME_DATA_SIZE = 32;
const STRINGS_HEADER_SIZE = 12;

interface Module {
  symbols: ByteSource;
  lines: ByteSource;
  ranges: Range[];
}

/** The stream "/names", which a hash table in the info stream leads to. */
function stringsOf(streams: Streams): ByteSource {
  const cursor = new Cursor(streams(Stream.Info), Info.StreamNames);
  const [names, count] = [cursor.block(cursor.u32()), cursor.u32()];
  cursor.skip(4).block(4 * cursor.u32());
  cursor.block(4 * cursor.u32());
  for (let index = 0; index < count; index++) {
    const [name, stream] = [new Cursor(names, cursor.u32()).text(), cursor.u32()];
    if (name === '/names') return streams(stream);
  }
  return bytesSource(new Uint8Array());
}

function modulesOf(streams: Streams, sectionRva: (section: number) => number): Module[] {
  const dbi = streams(Stream.Dbi);
  const sizes = new Cursor(dbi, Dbi.ModulesSize);
  const body = new Cursor(dbi, Dbi.HeaderSize);
  const [list, parts] = [sizes.u32(), sizes.u32()].map((size) => new Cursor(loaded(body.block(size))));
  const modules: Module[] = [];
  for (; !list.isDone; align(list)) {
    const [stream, symbols, oldLines, lines] = [streams(list.skip(34).u16()), list.u32(), list.u32(), list.u32()];
    list.skip(16).text();
    list.text();
    modules.push({
      symbols: slice(stream, 4, symbols - 4),
      lines: slice(stream, symbols + oldLines, lines),
      ranges: [],
    });
  }
  for (const rest = parts.u32() === CONTRIBUTIONS_V2 ? 14 : 10; !parts.isDone; parts.skip(rest)) {
    const start = sectionRva(parts.u16()) + parts.skip(2).u32();
    const range = { start, end: start + parts.u32() };
    (modules[parts.skip(4).u16()] ?? damaged('code belongs to no module')).ranges.push(range);
  }
  return modules;
}

/** The program that unwinds the code at an address, as the offset of its text. Later entries refine earlier ones. */
function frameProgramAt(streams: Streams, rva: number): number | undefined {
  const dbi = new Cursor(streams(Stream.Dbi), Dbi.ModulesSize);
  const before = dbi.u32() + dbi.u32() + dbi.u32() + dbi.u32() + dbi.u32() + dbi.skip(8).u32();
  dbi.position = Dbi.HeaderSize + before + 2 * FRAME_DATA_SLOT;
  const table = streams(dbi.u16());
  let found: number | undefined;
  for (const cursor = new Cursor(table, table.size % FRAME_DATA_SIZE); !cursor.isDone; cursor.skip(8)) {
    const [start, size, text] = [cursor.u32(), cursor.u32(), cursor.skip(12).u32()];
    if (start <= rva && rva < start + size) found = text;
  }
  return found;
}

function formatOf(image: PeImage, streams: Streams): Format {
  const sectionRva = (section: number): number => image.sections[section - 1]?.virtualAddress ?? Number.NaN;
  const types = lazy(() => new Types(streams(Stream.Types)));
  const program: Program = {
    rva: (cursor) => cursor.u32() + sectionRva(cursor.u16()),
    type: (index) => types().at(index),
    realignment(rva) {
      const text = frameProgramAt(streams, rva);
      const found = text !== undefined && /\$T0 \$T1 (\d+) - (\d+) @/.exec(nameAt(text));
      return found ? { pushed: Number(found[1]), alignment: Number(found[2]) } : undefined;
    },
    isWide: image.machine === IMAGE_FILE_MACHINE_AMD64,
  };
  const modules = lazy(() => modulesOf(streams, sectionRva));
  const strings = lazy(() => loaded(stringsOf(streams)));
  const nameAt = (offset: number): string => new Cursor(strings(), STRINGS_HEADER_SIZE + offset).text();
  const globals = streams(new Cursor(streams(Stream.Dbi), Dbi.SymbolRecords).u16());
  const shared = lazy(() => {
    const found = {
      data: [] as ReturnType<typeof readData>[],
      publics: [] as ImageSymbol[],
      aliases: new Map<string, number>(),
    };
    for (const [kind, body] of recordsOf(globals)) {
      if (isData(kind)) found.data.push(readData(program, body));
      if (kind === Kind.Public) found.publics.push({ rva: program.rva(body.skip(4)), name: body.text() });
      const type = kind === Kind.Udt ? body.u32() : undefined;
      if (type !== undefined) found.aliases.set(body.text(), type);
    }
    return found;
  });

  const ids = lazy(() => new Types(streams(Stream.Ids)));

  function codeOf(module: Module): Omit<Unit, 'ranges' | 'global' | 'type'> {
    const tables = lazy(() => readLines(program, module.lines, nameAt));
    const sites = lazy(() => readInlineSites(program, module.symbols, tables()));
    const sitesAt = (rva: number): number[] => sites().flatMap(({ lines }, index) => (covers(lines, rva) ? index : []));
    return {
      // The first line that covers an address must be the innermost.
      lines: lazy(() => [...sites().toReversed(), tables()].flatMap(({ lines }) => lines)),
      inlined(rva) {
        const entered = sitesAt(rva).map((index) => sites()[index]);
        return entered.map(({ inlinee }, depth) => {
          const { file = '', line = 0 } =
            (entered[depth - 1] ?? tables()).lines.find((each) => covers([each], rva)) ?? {};
          return { name: ids().functionName(inlinee, types()), file, line };
        });
      },
      locals: (rva, depth) => localsAt(program, module.symbols, rva, sitesAt(rva).slice(0, depth)),
      prototype: (rva) => types().prototype(procedureAt(program, module.symbols, rva)?.type ?? 0),
    };
  }

  const unitOf = (module: Module): Unit => ({
    ranges: module.ranges,
    ...codeOf(module),
    global(name) {
      const named = shared().data.filter((each) => each.name === name);
      return named.find(({ rva }) => module.ranges.some(({ start, end }) => start <= rva && rva < end)) ?? named[0];
    },
    type(name) {
      const alias = shared().aliases.get(name);
      return types().named(name) ?? (alias === undefined ? undefined : { ...program.type(alias), name });
    },
  });

  /** A public symbol's name is decorated, so it stands only where there is no other. */
  function symbols(): ImageSymbol[] {
    const named: ImageSymbol[] = [...shared().data];
    for (const module of modules())
      for (const [kind, body] of recordsOf(module.symbols))
        if (isProcedure(kind)) named.push(readProcedure(program, body));
    const taken = new Set(named.map(({ rva }) => rva));
    for (const { name, rva } of shared().publics)
      if (!taken.has(rva)) named.push({ name: program.isWide ? name : undecorate(name), rva });
    return named.filter(({ rva }) => rva < image.sizeOfImage);
  }

  return { units: lazy(() => modules().map(unitOf)), symbols };
}

/** Undefined if the image names no PDB, or there is none of that name. */
export function openPdb(image: PeImage, beside: FindFile): Format | undefined {
  const wanted = wantedBy(image);
  const file = wanted?.name ? beside(wanted.name) : undefined;
  if (!wanted || !file) return undefined;
  const streams = openStreams(file);
  const [guid, age] = [
    readGuid(new Cursor(streams(Stream.Info), Info.Guid)),
    new Cursor(streams(Stream.Dbi), Dbi.Age).u32(),
  ];
  if (guid !== wanted.guid || age !== wanted.age)
    throw new DebugInfoError(`is from another build: ${wanted.name} does not match`);
  return formatOf(image, streams);
}
