// What the translator keeps in physical memory below RAM_START.
// The running core's state is always at address 0, so that translated code reaches it by constants.

/** Offsets in a core's state. */
export const enum State {
  Registers = 0,
  /** Always 0: stands for a missing base or index register. */
  Zero = 32,
  Eip = 36,
  /** The arithmetic flags; see emit/flags.ts. */
  FlagLeft = 40,
  FlagRight = 44,
  FlagMode = 48,
  /** The rest of EFLAGS. */
  SystemFlags = 52,
  /** Counts retired instructions downwards. Code stops at the first preemption point where it is not positive. */
  Fuel = 56,
  Segments = 64,
  /** FLOATING_POINT_SIZE bytes, laid out by x87/ and simd/. */
  FloatingPoint = 256,
  Size = 1280,
}

export const FLOATING_POINT_SIZE = State.Size - State.FloatingPoint;

/** Offsets in the record of one segment register. */
export const enum Segment {
  Selector = 0,
  Base = 4,
  /** The offset of the last byte that may be read, or 0 if none may. */
  ReadLimit = 8,
  WriteLimit = 12,
  Size = 16,
}

/** Addresses of the variables that the host and the dispatcher share. */
export const enum Shared {
  /** Names the current address space and the state of its code mappings. */
  Stamp = 0x600,
  /** Nonzero if the host has work to do once the current instruction ends. */
  Attention = 0x604,
  /** Why translated code last gave up; see runtime/dispatcher.ts. */
  Reason = 0x608,
  /** The indirect jump that led to the next block, or 0. */
  JumpedFrom = 0x60c,
  /** CR3, or 0 while the host must see every TLB miss. */
  Directory = 0x610,
  FilledCount = 0x614,
}

/** For x87/ and simd/: operands of helpers, and constant tables. Not part of any core. */
export const SCRATCH = 0x1_0000;
export const SCRATCH_SIZE = 0x1_0000;
/** Copies of operands that straddle two pages. */
export const BOUNCE_BUFFERS = 0x2_0000;
/** The states of the cores that are not running. */
export const PARKED_CORES = 0x3_0000;
/** The pages that have TLB entries. */
export const FILLED_PAGES = 0x10_0000;
export const MOST_FILLED_PAGES = 0x4_0000;
/** By a hash of EIP: the block last found there. */
export const BLOCK_CACHE = 0x20_0000;
export const BLOCK_CACHE_ENTRIES = 0x1_0000;
/** By virtual page number: the physical minus the virtual address, plus 1, or 0 for a miss. */
export const READ_TLB = 0x40_0000;
export const WRITE_TLB = 0x80_0800;
/** By frame number: the address of a bitmap of the bytes that hold decoded code, or 0. */
export const CODE_MAPS = 0xd0_0000;
/** Decoded blocks and code maps, up to RAM_START. */
export const ARENA = 0x100_0000;
