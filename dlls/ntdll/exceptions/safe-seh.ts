// SafeSEH: which addresses may be called as the handler of a frame.
import { IMAGE_DLLCHARACTERISTICS_NO_SEH } from '../../../images/constants.js';
import type { MappedImage } from '../../../images/image-view.js';
import { readLoadConfig } from '../../../images/load-config.js';
import type { Call } from '../../api/index.js';

interface HandlerTable {
  size: number;
  /** Sorted RVAs. */
  address: number;
  count: number;
}

/** By base, the modules that limit their handlers. The loader notes them, since a packer may wipe its headers later. */
export class HandlerTables {
  readonly byBase = new Map<number, HandlerTable>();

  add(image: MappedImage): void {
    const { imageBase, sizeOfImage: size } = image;
    const config = readLoadConfig(image);
    if (image.headers.dllCharacteristics & IMAGE_DLLCHARACTERISTICS_NO_SEH)
      this.byBase.set(imageBase, { size, address: 0, count: 0 });
    else if (config?.seHandlerTable && config.seHandlerCount)
      this.byBase.set(imageBase, {
        size,
        address: config.seHandlerTable,
        count: Math.min(config.seHandlerCount, size / 4),
      });
  }
}

/** RtlIsValidHandler. There is no DEP, so a handler outside every image passes, unless it is on the stack. */
export function isValidHandler({ process, thread, memory }: Call, handler: number): boolean {
  const { StackLimit, StackBase } = thread.teb.NtTib;
  if (handler >= StackLimit && handler < StackBase) return false;
  const found = [...process.state(HandlerTables).byBase].find(
    ([base, { size }]) => handler >= base && handler < base + size,
  );
  if (!found) return true;
  const [base, { address, count }] = found;
  for (let low = 0, high = count; low < high; ) {
    const middle = (low + high) >> 1;
    const listed = base + memory.u32(address + 4 * middle);
    if (listed === handler) return true;
    if (listed > handler) high = middle;
    else low = middle + 1;
  }
  return false;
}
