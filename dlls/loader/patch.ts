// The loader's writes into a mapped image, whose pages may be read-only.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { IMAGE_FILE_RELOCS_STRIPPED } from '../../images/constants.js';
import { forEachRelocation, RelocationType } from '../../images/relocations.js';
import { PAGE_READWRITE } from '../../kernel/mm/constants.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { STATUS_CONFLICTING_ADDRESSES, STATUS_ILLEGAL_DLL_RELOCATION } from '../../kernel/rtl/status.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { HandlerTables } from '../ntdll/exceptions/safe-seh.js';
import { LDRP_IMAGE_DLL, LDRP_IMAGE_NOT_AT_BASE, type Module } from './modules.js';

/** `work` calls `open` for the address of each DWORD that it is about to write. */
export function patchImage({ process, base, size }: Module, work: (open: (rva: number) => number) => void): void {
  const protections = new Map<number, number>();
  const openPage = (rva: number): void => {
    const page = base + alignDown(rva, PAGE_SIZE);
    if (rva < size && !protections.has(page)) protections.set(page, process.vm.protect(page, 1, PAGE_READWRITE).old);
  };
  try {
    work((rva) => {
      openPage(rva);
      openPage(rva + 3);
      return (base + rva) >>> 0;
    });
  } finally {
    for (const [page, protect] of protections) process.vm.protect(page, 1, protect);
  }
}

/** Does nothing to an image that is where it wants to be. */
export function relocate(module: Module): void {
  applyRelocations(module);
  module.process.state(HandlerTables).add(module.image);
}

function applyRelocations(module: Module): void {
  const { image, name } = module;
  const { memory } = image;
  const delta = (module.base - image.preferredBase) | 0;
  if (delta === 0) return;
  if (module.has(LDRP_IMAGE_DLL) && image.characteristics & IMAGE_FILE_RELOCS_STRIPPED) {
    const status = module.isSystem ? STATUS_ILLEGAL_DLL_RELOCATION : STATUS_CONFLICTING_ADDRESSES;
    throw new NtError(status, `${name} cannot be moved, and its address is taken`);
  }
  module.entry.Flags |= LDRP_IMAGE_NOT_AT_BASE;
  patchImage(module, (open) =>
    forEachRelocation(image, (type, rva, low) => {
      const address = open(rva);
      if (type === RelocationType.HighLow) memory.setU32(address, memory.u32(address) + delta);
      else if (type === RelocationType.Low) memory.setU16(address, memory.u16(address) + delta);
      else {
        const rounding = type === RelocationType.HighAdjust ? ((low << 16) >> 16) + 0x8000 : 0;
        memory.setU16(address, ((memory.u16(address) << 16) + delta + rounding) >>> 16);
      }
    }),
  );
}
