// What the translator keeps in physical memory below RAM_START.
// The running core's state is always at address 0, so that translated code reaches it by constants.

/** Offsets in a core's state. */
export const enum State {
  /** Sixteen of 8 bytes. Of these and of the next four fields, 32-bit code uses only the lower halves. */
  Registers = 0,
  /** Always 0: stands for a missing base or index register. */
  Zero = 128,
  Eip = 136,
  /** The arithmetic flags; see emit/flags.ts. */
  FlagLeft = 144,
  FlagRight = 152,
  FlagMode = 160,
  /** The rest of EFLAGS. */
  SystemFlags = 164,
  /** Counts retired instructions downwards. Code stops at the first preemption point where it is not positive. */
  Fuel = 168,
  /** How many bytes of the access log are in use. */
  LogEnd = 188,
  Segments = 192,
  /** FLOATING_POINT_SIZE bytes, laid out by x87/ and simd/. */
  FloatingPoint = 384,
  Size = 1280,
}

export const FLOATING_POINT_SIZE = State.Size - State.FloatingPoint;

/** Offsets in the record of one segment register. */
export const enum Segment {
  Selector = 0,
  Base = 4,
  /** As i64: the first offset that may not be read, or FLAT_END. */
  ReadEnd = 8,
  WriteEnd = 16,
  /** As i64: the base in long mode, which is 0 but for GS. */
  WideBase = 24,
  Size = 32,
}

/** Marks a segment that is the whole address space. */
export const FLAT_END = 2 ** 33;
export const segmentState = (segment: number): number => State.Segments + Segment.Size * segment;

/** Offsets in the header of a decoded block. Its records follow. */
export const enum Header {
  /** As i64. */
  Address = 0,
  /** The table slot of the region that starts here, or 0. */
  Region = 8,
  /** Counts interpreted runs downwards. */
  Heat = 12,
  /** Counts fruitless retries downwards. */
  Patience = 16,
  End = 20,
  /** The Shared.Stamp under which the block was last found to be mapped. */
  Stamp = 28,
  /** Like Stamp, but 0 unless there is a region that may run. */
  RegionStamp = 24,
  Size = 32,
}

/** Offsets in the record of a decoded instruction. */
export const enum Field {
  /** A table slot. */
  Handler = 0,
  /** The lower half of the next instruction's address. */
  Next = 4,
  Displacement = 8,
  /** Three words. A general register is given as its offset in the state, as are the three bytes below. */
  Values = 12,
  /** An offset from State.Segments. */
  Segment = 24,
  Base = 25,
  Index = 26,
  Scale = 27,
  /** In 16 bits: the x87 opcode, or where an indirect jump last went. */
  Extra = 28,
  /** For the optimizer, a byte each: the AtHome bits that any page accessed has lacked, and the last upper half. */
  Lacks = 30,
  Upper = 31,
  Size = 32,
}

/** Addresses of the variables that the host and the dispatcher share. */
export const enum Shared {
  /** Names the current address space and the state of its code mappings. */
  Stamp = 0x600,
  /** Nonzero if the host has work to do once the current instruction ends. */
  Attention = 0x604,
  /** Counts the TLB entries ever made. */
  Fills = 0x608,
  /** The lower half of the address of the indirect jump by which optimized code last left its region. */
  JumpedFrom = 0x60c,
  /** CR3, or 0 while the host must see every TLB miss. */
  Directory = 0x610,
  FilledCount = 0x614,
  /** The header of the entry of the region that was just left other than by a return, or 0. */
  LeftFrom = 0x618,
  /** The current address space's `home`. */
  Home = 0x61c,
}

export const CRC_TABLE = 0x1000;
/** For x87/ and simd/: operands of helpers, and constant tables. Not part of any core. */
export const SCRATCH = 0x1_0000;
/** Copies of operands that straddle two pages. */
export const BOUNCE_BUFFERS = 0x2_0000;
/** The states of the cores that are not running. */
export const PARKED_CORES = 0x3_0000;
export const ACCESS_LOG = 0x4_0000;
export const ACCESS_LOG_SIZE = 0xc_0000;
/** The pages that have TLB entries. */
export const FILLED_PAGES = 0x10_0000;
export const MOST_FILLED_PAGES = 0x4_0000;
/** By a hash of EIP: the block last found there. */
export const BLOCK_CACHE = 0x20_0000;
export const BLOCK_CACHE_ENTRIES = 0x1_0000;
/**
 * By virtual page number, as are the next two, and for 64-bit addresses by the folded one: a byte of AtHome bits.
 * The 512 KB below it must stay zero.
 */
export const HOME_MAP = 0x30_0000;
/** The physical minus the virtual address, minus 1, or 0 for a miss. */
export const READ_TLB = 0x40_0000;
export const WRITE_TLB = 0x80_0800;
/** By frame number: the address of a bitmap of the bytes that hold decoded code, or 0. */
export const CODE_MAPS = 0xc0_1000;
/** By folded page number, in 16 bits: the upper half of the address that the TLB and the home map describe. */
export const OWNERS = 0xe0_1000;
/** Decoded blocks and code maps, up to RAM_START. */
export const ARENA = 0x100_1000;
/** With a guard, the arena ends here. By folded page number, in 16 bits: which of the bitmaps that follow is the page's. */
export const POISON_NUMBERS = 0x3a0_0000;
export const POISON_MAPS = 0x3c0_0000;
