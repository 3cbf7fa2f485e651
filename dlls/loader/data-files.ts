// Files that are mapped only for their resources. They are in no list, and their handles have a low bit set.
import { MappedImage } from '../../images/image-view.js';
import { baseName } from '../../kernel/io/path.js';
import { PAGE_READONLY } from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND, STATUS_NO_SUCH_FILE } from '../../kernel/rtl/status.js';
import { blame } from './linker.js';
import { findDllFile, searchPath } from './search.js';

/** The tag of a file that is laid out as an image, which is how all are here. */
const IMAGE_MAPPING = 2;
const TAG_BITS = 3;

export const isDataFile = (handle: number): boolean => (handle & TAG_BITS) !== 0;

export function mapDataFile({ process, kernel, token }: Thread, name: string, flags = 0): number {
  const path = findDllFile(process, name, searchPath(process, name, flags));
  if (path === undefined) throw new NtError(STATUS_NO_SUCH_FILE);
  try {
    const segment = kernel.images.open(kernel.io.openImage(path, token));
    try {
      return process.vm.map(segment, { size: segment.size, protect: PAGE_READONLY }) + IMAGE_MAPPING;
    } finally {
      segment.dereference();
    }
  } catch (error) {
    throw blame(baseName(path), error);
  }
}

export function unmapDataFile({ vm }: Process, handle: number): void {
  const base = handle - (handle & TAG_BITS);
  if (vm.regions.containing(base)?.base !== base) throw new NtError(STATUS_DLL_NOT_FOUND);
  vm.unmap(base);
}

/** The image behind any module handle; 0 means the program. */
export function imageOfHandle({ memory, peb }: Process, handle: number): MappedImage {
  return new MappedImage(memory, handle - (handle & TAG_BITS) || peb.ImageBaseAddress);
}
