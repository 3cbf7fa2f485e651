// A program's image as it is in memory, made into a PE file that runs.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { buildImage, DATA_SECTION } from '../../images/builder.js';
import { ByteWriter, viewOf } from '../../images/bytes.js';
import * as pe from '../../images/constants.js';
import { isFlat } from '../../images/headers.js';
import { writeImports } from '../../images/imports.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { MinintError } from '../error.js';
import { peekBytes } from '../inspection/peek.js';
import type { Subject } from '../inspection/subject.js';
import { Symbols } from '../inspection/symbols.js';
import { findImports } from '../unpack/imports.js';
import { programImageOf, unpackedEntries } from '../unpack/layers.js';
import type { Dump } from './pieces.js';

const KEPT_DIRECTORIES = [
  pe.IMAGE_DIRECTORY_ENTRY_EXPORT,
  pe.IMAGE_DIRECTORY_ENTRY_RESOURCE,
  pe.IMAGE_DIRECTORY_ENTRY_TLS,
  pe.IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG,
];
/** An unpacker may have changed any protection. */
const ANY_ACCESS = pe.IMAGE_SCN_MEM_READ + pe.IMAGE_SCN_MEM_EXECUTE;

export function imageDump({ process }: Subject): Dump {
  const module = programImageOf(process);
  if (!module) throw new MinintError('the process has no image at this point');
  const { image, base, size } = module;
  if (isFlat(image.headers.optional) || image.sections.length === 0 || image.machine !== pe.IMAGE_FILE_MACHINE_I386)
    throw new MinintError('only a 32-bit image with sections of whole pages can be rebuilt');
  const memory = new PassiveMemory(process);
  const bytes = new Uint8Array(size);
  for (let rva = 0; rva < size; rva += PAGE_SIZE) bytes.set(peekBytes(memory, base + rva, PAGE_SIZE), rva);

  const entry = unpackedEntries.get(process);
  const found = findImports(new Symbols(process), module, bytes);
  const tables = new ByteWriter(size);
  const imports = writeImports(tables, found, (rva, thunk) => viewOf(bytes).setUint32(rva, thunk, true));
  const sections = image.sections.map(({ name, virtualAddress: rva, characteristics }, index) => {
    const end = image.sections[index + 1]?.virtualAddress ?? size;
    const hasSlots = found.some(({ addressTable }) => addressTable >= rva && addressTable < end);
    const added = (entry === undefined ? 0 : ANY_ACCESS) | (entry !== undefined || hasSlots ? DATA_SECTION : 0);
    return { name, rva, data: bytes.subarray(rva, end), characteristics: (characteristics | added) >>> 0 };
  });
  const { subsystem, majorSubsystemVersion, minorSubsystemVersion, sizeOfStackReserve, sizeOfStackCommit } = image;
  const file = buildImage({
    sections: [...sections, { name: '.imports', rva: size, data: tables.finish(), characteristics: DATA_SECTION }],
    directories: {
      ...Object.fromEntries(KEPT_DIRECTORIES.map((index) => [index, image.directory(index)])),
      // Before the loader has run, the file's own directory still holds.
      [pe.IMAGE_DIRECTORY_ENTRY_IMPORT]: found.length > 0 ? imports : image.directory(pe.IMAGE_DIRECTORY_ENTRY_IMPORT),
    },
    file: {
      timeDateStamp: image.timeDateStamp,
      characteristics: image.characteristics | pe.IMAGE_FILE_RELOCS_STRIPPED,
    },
    optional: {
      imageBase: base,
      addressOfEntryPoint: entry === undefined ? image.addressOfEntryPoint : entry - base,
      sectionAlignment: image.headers.optional.sectionAlignment,
      subsystem,
      majorSubsystemVersion,
      minorSubsystemVersion,
      sizeOfStackReserve,
      sizeOfStackCommit,
    },
  });
  return { size: file.length, pieces: [file] };
}
