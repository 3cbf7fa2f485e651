// The loader's writes into a mapped image, whose pages may be read-only.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { IMAGE_FILE_RELOCS_STRIPPED } from '../../../images/constants.js';
import { applyRelocation, relocationBlocks } from '../../../images/relocations.js';
import { PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_CONFLICTING_ADDRESSES, STATUS_ILLEGAL_DLL_RELOCATION } from '../../../kernel/rtl/status.js';
import { alignDown } from '../../../kernel/rtl/struct.js';
import type { Call, Routine } from '../../api/index.js';
import { protectPages } from '../memory/virtual.js';
import { LDRP_IMAGE_DLL, LDRP_IMAGE_NOT_AT_BASE, type Module } from './modules.js';

const LONGEST_WRITE = 8;

/** If the work fails, so does the load, and nobody sees the pages that were left open. */
export class ImagePatch {
  private readonly protections = new Map<number, number>();
  private readonly base: number;
  private readonly size: number;

  constructor(
    private readonly call: Call,
    { base, size }: Module,
  ) {
    this.base = base;
    this.size = size;
  }

  /** Lets a value be written at `rva`, and returns its address. */
  *open(rva: number): Routine<number> {
    const { call, base, size, protections } = this;
    for (let page = alignDown(rva, PAGE_SIZE); page < Math.min(rva + LONGEST_WRITE, size); page += PAGE_SIZE)
      if (!protections.has(page)) protections.set(page, yield* protectPages(call, base + page, 1, PAGE_READWRITE));
    return base + rva;
  }

  *close(): Routine {
    for (const [page, protect] of this.protections) yield* protectPages(this.call, this.base + page, 1, protect);
  }
}

/** Does nothing to an image that is where it wants to be. */
export function* relocate(call: Call, module: Module): Routine {
  const { image, name } = module;
  const delta = module.base - image.headers.imageBase;
  if (delta === 0) return;
  if (module.has(LDRP_IMAGE_DLL) && image.headers.characteristics & IMAGE_FILE_RELOCS_STRIPPED) {
    const status = module.isSystem ? STATUS_ILLEGAL_DLL_RELOCATION : STATUS_CONFLICTING_ADDRESSES;
    throw new NtError(status, `${name} cannot be moved, and its address is taken`);
  }
  module.entry.Flags |= LDRP_IMAGE_NOT_AT_BASE;
  const patch = new ImagePatch(call, module);
  for (const { page, entries } of relocationBlocks(image))
    for (const entry of entries) applyRelocation(call.memory, yield* patch.open(page + entry.offset), entry, delta);
  yield* patch.close();
}
