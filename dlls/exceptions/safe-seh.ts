// SafeSEH: which addresses may be called as the handler of a frame.
import { IMAGE_DLLCHARACTERISTICS_NO_SEH } from '../../images/constants.js';
import { MappedImage } from '../../images/image-view.js';
import { readLoadConfig } from '../../images/load-config.js';
import { ImageSegment } from '../../kernel/mm/image-segment.js';
import type { Thread } from '../../kernel/ps/thread.js';

/** RtlIsValidHandler. There is no DEP, so a handler outside every image passes, unless it is on the stack. */
export function isValidHandler({ process, teb }: Thread, handler: number): boolean {
  if (handler >= teb.NtTib.StackLimit && handler < teb.NtTib.StackBase) return false;
  const region = process.vm.regions.containing(handler);
  if (!(region?.segment instanceof ImageSegment)) return true;

  // The file says whether there is a table, since a packer may have wiped the headers in memory.
  const file = region.segment.image;
  if (file.dllCharacteristics & IMAGE_DLLCHARACTERISTICS_NO_SEH) return false;
  const config = readLoadConfig(file);
  if (!config?.seHandlerTable || config.seHandlerCount === 0) return true;
  const image = new MappedImage(process.memory, region.base);
  const table = config.seHandlerTable - file.imageBase;
  const wanted = handler - region.base;
  for (let low = 0, high = Math.min(config.seHandlerCount, file.sizeOfImage / 4) - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const rva = image.u32(table + 4 * middle);
    if (rva === wanted) return true;
    if (rva > wanted) high = middle - 1;
    else low = middle + 1;
  }
  return false;
}
