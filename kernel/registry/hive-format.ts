// A hive file is a base block and then bins of cells. A cell is its size and its fields, and is named by its offset
// from the first bin.

export const BLOCK_SIZE = 0x1000;
export const BIN_SIZE = 8;
export const BIN_HEADER_SIZE = 0x20;
export const NO_CELL = 0xffffffff;

export const enum Base {
  Sequence = 4,
  SequenceAgain = 8,
  Major = 20,
  Minor = 24,
  Format = 32,
  Root = 36,
  Length = 40,
  Cluster = 44,
  Checksum = 508,
}

/** A key. */
export const enum Nk {
  Flags = 2,
  Time = 4,
  Parent = 16,
  SubkeyCount = 20,
  Subkeys = 28,
  VolatileSubkeys = 32,
  ValueCount = 36,
  Values = 40,
  Security = 44,
  Class = 48,
  LongestName = 52,
  LongestClass = 56,
  LongestValueName = 60,
  LongestData = 64,
  NameLength = 72,
  ClassLength = 74,
  Name = 76,
}
/** KEY_HIVE_ENTRY and KEY_NO_DELETE. */
export const KEY_HIVE_ROOT = 0xc;
export const KEY_SYM_LINK = 0x10;
/** The name has a byte to a character. */
export const KEY_COMP_NAME = 0x20;

/** A value. */
export const enum Vk {
  NameLength = 2,
  Size = 4,
  Data = 8,
  Type = 12,
  Flags = 16,
  Name = 20,
}
export const VALUE_COMP_NAME = 0x1;
/** In the size: the data stands where its cell's offset would. */
export const INLINE_DATA = 0x80000000;
/** From version 1.4, larger data is in pieces of this size. */
export const LARGEST_PIECE = 16344;

/** A security descriptor. */
export const enum Sk {
  Next = 4,
  Previous = 8,
  References = 12,
  Size = 16,
  Descriptor = 20,
}

export function checksumOf(base: DataView): number {
  let sum = 0;
  for (let offset = 0; offset < Base.Checksum; offset += 4) sum ^= base.getUint32(offset, true);
  return (sum === 0 ? 1 : sum === -1 ? -2 : sum) >>> 0;
}
