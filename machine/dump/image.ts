// A program's image as it is in memory, made into a PE file that runs.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { buildImage, CODE_SECTION, DATA_SECTION, type ImageDefinition } from '../../images/builder.js';
import { ByteWriter, viewOf } from '../../images/bytes.js';
import * as pe from '../../images/constants.js';
import { writeImports } from '../../images/imports.js';
import type { PeImage } from '../../images/pe-image.js';
import { ALLOCATION_GRANULARITY } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { alignDown, alignUp } from '../../kernel/rtl/struct.js';
import { MinintError } from '../error.js';
import { peekBytes } from '../inspection/peek.js';
import type { Subject } from '../inspection/subject.js';
import { Symbols } from '../inspection/symbols.js';
import { type Area, hasPagedSections, layoutAt, programAreaOf } from '../unpack/areas.js';
import { findImports } from '../unpack/imports.js';
import { Unpacking } from '../unpack/layers.js';
import type { Dump } from './pieces.js';

const KEPT_DIRECTORIES = [
  pe.IMAGE_DIRECTORY_ENTRY_EXPORT,
  pe.IMAGE_DIRECTORY_ENTRY_IMPORT,
  pe.IMAGE_DIRECTORY_ENTRY_RESOURCE,
  pe.IMAGE_DIRECTORY_ENTRY_EXCEPTION,
  pe.IMAGE_DIRECTORY_ENTRY_TLS,
  pe.IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG,
];
/** An unpacker may have changed any protection. */
const ANY_ACCESS = CODE_SECTION | DATA_SECTION;

/** Nothing below `start` is taken from memory. */
type Extent = Area & { start?: number };

export function imageDump({ process }: Subject): Dump {
  const { area, entry } = chooseArea(process);
  const { base, size, layout } = area;
  const bytes = contentsOf(process, area);
  const found = findImports(new Symbols(process), area, bytes, process.pointerSize);
  const tablesRva = alignUp(size, layout?.headers.optional.sectionAlignment ?? PAGE_SIZE);
  const tables = new ByteWriter(tablesRva);
  const setSlot = (rva: number, word: number): void => viewOf(bytes).setUint32(rva, word, true);
  const imports = writeImports(tables, found, setSlot, process.pointerSize);
  const table = layout?.sections ?? [{ name: '.text', virtualAddress: PAGE_SIZE, characteristics: 0 }];
  const sections = table
    .filter(({ virtualAddress }) => virtualAddress < size)
    .map(({ name, virtualAddress: rva, characteristics }, index, all) => {
      const end = all[index + 1]?.virtualAddress ?? size;
      const hasSlots = found.some(({ addressTable }) => addressTable >= rva && addressTable < end);
      const added = (entry === undefined ? 0 : ANY_ACCESS) | (hasSlots ? DATA_SECTION : 0);
      return { name, rva, data: bytes.subarray(rva, end), characteristics: (characteristics | added) >>> 0 };
    });
  const { directories, file, optional } = layout ? headersFrom(layout, area) : plainHeaders(process);
  const made = buildImage({
    sections: [...sections, { name: '.imports', rva: tablesRva, data: tables.finish(), characteristics: DATA_SECTION }],
    // Before the loader has run, the file's own directory still holds.
    directories: found.length > 0 ? { ...directories, [pe.IMAGE_DIRECTORY_ENTRY_IMPORT]: imports } : directories,
    file,
    optional: { ...optional, imageBase: base, ...(entry !== undefined && { addressOfEntryPoint: entry - base }) },
  });
  return { size: made.length, pieces: [made] };
}

/** That of the latest layer, if there is one. */
function chooseArea(process: Process): { area: Extent; entry?: number } {
  const { area = programAreaOf(process), entry } = process.state(Unpacking).current ?? {};
  if (!area) throw new MinintError('the program or DLL is not in memory at this point, so it has no image to write');
  if (!area.layout) {
    // Bare code keeps its address, so it needs room for headers below it.
    const base = alignDown(area.base - PAGE_SIZE, ALLOCATION_GRANULARITY);
    return { area: { base, size: area.base + area.size - base, start: area.base }, entry };
  }
  // An unpacker may have put the program's own headers in place of its own.
  const restored = entry === undefined ? undefined : layoutAt(process, area.base);
  if (restored && area.base + restored.addressOfEntryPoint === entry)
    return { area: { ...area, layout: restored }, entry };
  if (!hasPagedSections(area.layout))
    throw new MinintError('only an image with sections of whole pages can be rebuilt');
  return { area, entry };
}

function contentsOf(process: Process, { base, size, start = base }: Extent): Uint8Array {
  const memory = new PassiveMemory(process);
  const bytes = new Uint8Array(size);
  for (let at = start; at < base + size; at += PAGE_SIZE) bytes.set(peekBytes(memory, at, PAGE_SIZE), at - base);
  return bytes;
}

type Headers = Pick<ImageDefinition, 'directories' | 'file' | 'optional'>;

/** A packed file's relocations are the unpacker's, but an image in allocated memory has its own. */
function headersFrom(image: PeImage, { module }: Area): Headers {
  const { machine, timeDateStamp, subsystem, majorSubsystemVersion, minorSubsystemVersion } = image;
  const { addressOfEntryPoint, sizeOfStackReserve, sizeOfStackCommit } = image;
  const kept = module ? KEPT_DIRECTORIES : [...KEPT_DIRECTORIES, pe.IMAGE_DIRECTORY_ENTRY_BASERELOC];
  const characteristics = image.characteristics | (module ? pe.IMAGE_FILE_RELOCS_STRIPPED : 0);
  return {
    directories: Object.fromEntries(kept.map((index) => [index, image.directory(index)])),
    file: { machine, timeDateStamp, characteristics },
    optional: {
      addressOfEntryPoint,
      sectionAlignment: image.headers.optional.sectionAlignment,
      subsystem,
      majorSubsystemVersion,
      minorSubsystemVersion,
      sizeOfStackReserve,
      sizeOfStackCommit,
    },
  };
}

function plainHeaders({ pointerSize }: Process): Headers {
  const [machine, width] =
    pointerSize === 8
      ? [pe.IMAGE_FILE_MACHINE_AMD64, pe.IMAGE_FILE_LARGE_ADDRESS_AWARE]
      : [pe.IMAGE_FILE_MACHINE_I386, pe.IMAGE_FILE_32BIT_MACHINE];
  return { file: { machine, characteristics: pe.IMAGE_FILE_EXECUTABLE_IMAGE | pe.IMAGE_FILE_RELOCS_STRIPPED | width } };
}
