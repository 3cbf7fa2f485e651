// Where unpacked code can lie: in the program's image, or in memory that the program has allocated.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { IMAGE_DOS_SIGNATURE } from '../../images/constants.js';
import { isFlat } from '../../images/headers.js';
import { ImageError, type PeImage, readImage } from '../../images/pe-image.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import { alignDown, alignUp } from '../../kernel/rtl/struct.js';
import { isCaller } from '../callee.js';
import { peek, peekBytes } from '../inspection/peek.js';
import { peekCommandLine } from '../inspection/structures.js';
import { type Module, Symbols } from '../inspection/symbols.js';

/** How far an area of allocated memory is followed each way. */
const LARGEST_AREA = 256 << 20;
/** Headers in memory describe a file that is gone, and may have been of any length. */
const ANY_FILE_SIZE = 2 ** 31;

export interface Area {
  base: number;
  size: number;
  /** The file that is mapped there, if one is. */
  module?: Module;
  /** The headers that describe it, if it is laid out as an image. Nothing else of this may be read. */
  layout?: PeImage;
}

/** Under --export, that is the DLL. */
export function programAreaOf(process: Process): Area | undefined {
  const own = process.section?.path ?? '';
  const line = isCaller(own) && peekCommandLine(process).toLowerCase();
  const module = new Symbols(process).modules.find(({ path }) =>
    line ? path !== own && line.includes(path.toLowerCase()) : path === own,
  );
  return module && { base: module.base, size: module.size, module, layout: module.image };
}

/** The headers at an address, if they are those of an image with sections of whole pages. */
export function layoutAt(process: Process, base: number): PeImage | undefined {
  const memory = new PassiveMemory(process);
  if (peek(() => memory.u16(base)) !== IMAGE_DOS_SIGNATURE) return undefined;
  try {
    const read = (offset: number, length: number): Uint8Array => peekBytes(memory, base + offset, length);
    const image = readImage({ size: ANY_FILE_SIZE, read });
    return hasPagedSections(image) && image.pointerSize === process.pointerSize ? image : undefined;
  } catch (error) {
    if (error instanceof ImageError) return undefined;
    throw error;
  }
}

export const hasPagedSections = ({ headers, sections }: PeImage): boolean =>
  sections.length > 0 && !isFlat(headers.optional);

/** The image that has been laid out around an address, or else the committed pages around it. */
export function allocatedArea(process: Process, region: Region, address: number): Area {
  const page = alignDown(address, PAGE_SIZE);
  const lowest = Math.max(region.base, page - LARGEST_AREA);
  for (let base = page; base >= lowest; base -= PAGE_SIZE) {
    const layout = layoutAt(process, base);
    const size = Math.min(alignUp(layout?.sizeOfImage ?? 0, PAGE_SIZE), region.end - base, LARGEST_AREA);
    if (address < base + size) return { base, size, layout };
  }
  const isCommitted = (at: number): boolean => region.protections[region.pageOf(at)] !== 0;
  let [base, end] = [page, page];
  while (base > lowest && isCommitted(base - PAGE_SIZE)) base -= PAGE_SIZE;
  while (end < Math.min(region.end, page + LARGEST_AREA) && isCommitted(end)) end += PAGE_SIZE;
  return { base, size: end - base };
}
