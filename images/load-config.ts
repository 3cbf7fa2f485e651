// IMAGE_LOAD_CONFIG_DIRECTORY, in the order of winnt.h. (The PE specification swaps the heap flags and the mask.)

import { IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG } from './constants.js';
import type { ImageView } from './image-view.js';
import { readPointer } from './image-view.js';

/** The size that XP wants in the directory entry, however long the structure is. */
export const LOAD_CONFIG_XP_SIZE = 0x40;
export const LOAD_CONFIG_XP_SIZE_64 = 0x70;
export const LOAD_CONFIG_AFFINITY_OFFSET = 0x30;
export const LOAD_CONFIG_AFFINITY_OFFSET_64 = 0x40;

export interface LoadConfig {
  globalFlagsClear: number;
  globalFlagsSet: number;
  /** In milliseconds. */
  criticalSectionDefaultTimeout: number;
  processHeapFlags: number;
  processAffinityMask: number;
  csdVersion: number;
  /** Addresses, not RVAs. */
  securityCookie: number;
  seHandlerTable: number;
  seHandlerCount: number;
}

/** Fields that lie past the structure's stated size read as zero. */
export function readLoadConfig(image: ImageView): LoadConfig | undefined {
  const { rva, size: directorySize } = image.directory(IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG);
  if (rva === 0 || rva + LOAD_CONFIG_XP_SIZE > image.sizeOfImage) return undefined;
  const size = Math.max(directorySize, image.u32(rva));
  const field = (offset: number): number => (offset < size ? image.u32(rva + offset) : 0);
  const pointer = (offset: number): number => (offset < size ? readPointer(image, rva + offset) : 0);
  const isWide = image.pointerSize === 8;
  return {
    globalFlagsClear: field(0x0c),
    globalFlagsSet: field(0x10),
    criticalSectionDefaultTimeout: field(0x14),
    processHeapFlags: field(isWide ? 0x48 : 0x2c),
    processAffinityMask: field(isWide ? LOAD_CONFIG_AFFINITY_OFFSET_64 : LOAD_CONFIG_AFFINITY_OFFSET),
    csdVersion: field(isWide ? 0x4c : 0x34) & 0xffff,
    securityCookie: pointer(isWide ? 0x58 : 0x3c),
    seHandlerTable: pointer(isWide ? 0x60 : 0x40),
    seHandlerCount: field(isWide ? 0x68 : 0x44),
  };
}
