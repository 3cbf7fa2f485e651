// ntoskrnl.exe as a PE file, and its place in the upper half.
import { PAGE_SIZE, type PhysicalMemory } from '../emulator/physical-memory.js';
import { buildImage, CODE_RVA, dataRva, linkDll } from '../images/builder.js';
import type { ImageSymbol } from '../images/coff-symbols.js';
import * as pe from '../images/constants.js';
import { bytesSource, type PeImage, readImage } from '../images/pe-image.js';
import { GLOBALS, type GlobalName, type Globals } from './layouts/globals.js';
import { addressAtIndex, KERNEL_BASE, ROUTINES, serviceAddress, TEXT_SIZE } from './layouts/routines.js';
import type { SystemSpace } from './mm/system-space.js';
import { alignUp } from './rtl/struct.js';
import { allServices } from './services/table.js';

export const KERNEL_PATH = '\\WINDOWS\\system32\\ntoskrnl.exe';
const DATA_RVA = dataRva(TEXT_SIZE);
/** The export directory has the last page. */
export const KERNEL_SIZE = DATA_RVA + alignUp(GLOBALS.size, PAGE_SIZE) + PAGE_SIZE;
/** A file must ask for a multiple of 64 KB, which the kernel's place is not. */
const LINKED_BASE = 0x400000;
const INT3 = 0xcc;
const IMAGE_SUBSYSTEM_NATIVE = 1;
/** 13 April 2008, the day of XP SP3's files. */
const LINK_TIME = 0x48020000;

const EXPORTS: GlobalName[] = [
  'KeNumberProcessors',
  'KeServiceDescriptorTable',
  'KiBugCheckData',
  'MmHighestUserAddress',
  'MmSystemRangeStart',
  'MmUserProbeAddress',
  'NtBuildNumber',
  'PsInitialSystemProcess',
];

const symbolOf = (name: GlobalName): ImageSymbol => ({ name, rva: DATA_RVA + GLOBALS.offsetOf(name) });
export const globalAddress = (name: GlobalName): number => KERNEL_BASE + symbolOf(name).rva;

function link(imageBase: number): ReturnType<typeof linkDll> {
  const linked = linkDll({
    name: 'ntoskrnl.exe',
    imageBase,
    timeDateStamp: LINK_TIME,
    code: new Uint8Array(TEXT_SIZE).fill(INT3),
    data: new Uint8Array(GLOBALS.size),
    exports: EXPORTS.map(symbolOf),
  });
  return {
    ...linked,
    file: { ...linked.file, characteristics: pe.IMAGE_FILE_EXECUTABLE_IMAGE | pe.IMAGE_FILE_32BIT_MACHINE },
    // Its sections then lie in the file as they do in memory.
    optional: { ...linked.optional, subsystem: IMAGE_SUBSYSTEM_NATIVE, fileAlignment: CODE_RVA },
  };
}

/** As a boot loader would, at the top of RAM. Returns the physical addresses of the image and of its globals. */
export function loadKernelImage({ bytes }: PhysicalMemory): [image: number, globals: number] {
  const image = bytes.length - KERNEL_SIZE;
  bytes.set(buildImage(link(KERNEL_BASE)), image);
  return [image, image + DATA_RVA];
}

export function mapKernelImage(system: SystemSpace, image: number): Globals {
  system.mapFrames(KERNEL_BASE, image, KERNEL_SIZE / PAGE_SIZE);
  return GLOBALS.at(system.memory, KERNEL_BASE + DATA_RVA);
}

let withSymbols: PeImage | undefined;

/** The same file with a symbol table, which only a debugger needs. */
export function kernelImage(): PeImage {
  if (withSymbols) return withSymbols;
  const symbols = [
    ...ROUTINES.map((name, index) => ({ name, rva: addressAtIndex(index) - KERNEL_BASE })),
    ...allServices().map(({ name, number }) => ({ name, rva: serviceAddress(number) - KERNEL_BASE })),
    ...(Object.keys(GLOBALS.fields) as GlobalName[]).map(symbolOf),
  ];
  withSymbols = readImage(bytesSource(buildImage({ ...link(LINKED_BASE), symbols })));
  return withSymbols;
}
