// Where a core's x87, MMX and SSE state lies. Translated code and the host both work on these bytes.
import { Slot } from './registers.js';

/** Offsets in the core's state. */
export const enum Field {
  /** State.FloatingPoint. */
  Xmm = 384,
  /** By physical number, not by place on the stack. */
  Registers = Xmm + 256,
  /** TOP, times the size of a slot. */
  Top = Registers + 256,
  /** See `Word`. Keeping both words together lets one test decide whether a fast path applies. */
  Words = Top + 4,
  LastInstruction = Words + 4,
  /** May include SELECTOR_WAS_LOADED. */
  LastOpcode = LastInstruction + 4,
  RoundUp = LastOpcode + 4,
  LastOperand = RoundUp + 4,
  LastOperandSelector = LastOperand + 4,
  LoadedSelector = LastOperandSelector + 4,
  /** The two doubles that a deferred `RoundUp` is worked out from. */
  FirstWitness = LoadedSelector + 4,
  SecondWitness = FirstWitness + 8,
  Mxcsr = SecondWitness + 8,
  /** In long mode, the upper halves of LastInstruction and LastOperand. */
  LastInstructionHigh = Mxcsr + 4,
  LastOperandHigh = LastInstructionHigh + 4,
}

export const XMM_SIZE = 16;
export const TOP_MASK = 7 * Slot.Size;
/** The last instruction's selector is in LoadedSelector. Otherwise it is the present CS. */
export const SELECTOR_WAS_LOADED = 0x8000;

export const STATUS_SHIFT = 16;
export const PRECISION_SHIFT = 8;
export const ROUNDING_SHIFT = 10;

/** The control word, and above it the status word without TOP and C1. */
export const enum Word {
  PrecisionMask = 0x20,
  AlwaysSet = 0x40,
  /** Precision control is 53 bits with the upper bit alone, and 64 with both. */
  PrecisionLower = 0x100,
  PrecisionUpper = 0x200,
  Rounding = 0xc00,
  Writable = 0x1f3f,
  /** Ours, in a reserved bit: TOP is 0 and every register is full and raw, as MMX instructions need. */
  Mmx = 0x8000,
  Inexact = 0x20_0000,
  /** ES: an unmasked exception waits for the next instruction. */
  Pending = 0x80_0000,
}

export const enum Status {
  StackFault = 0x40,
  ErrorSummary = 0x80,
  C0 = 0x100,
  C1 = 0x200,
  C2 = 0x400,
  C3 = 0x4000,
  Conditions = C0 | C2 | C3,
  Top = 0x3800,
  Busy = 0x8000,
}

export const C1_SHIFT = 9;
export const TOP_SHIFT = 11;

/** C1. Hardly any program reads it, so after 53-bit arithmetic it is deferred: only the operation is noted. */
export const enum RoundUp {
  No,
  Yes,
  OfSum,
  OfProduct,
  OfQuotient,
  OfRoot,
}

export const enum Mxcsr {
  DenormalsAreZero = 0x40,
  MaskShift = 7,
  RoundingShift = 13,
  Rounding = 3 << RoundingShift,
  FlushToZero = 0x8000,
  Initial = 0x1f80,
  Writable = 0xffff,
}

/** What a comparison leaves, for greater, less, equal and unordered. */
export const CONDITIONS_BY_ORDER = [0, Status.C0, Status.C3, Status.Conditions];
/** Likewise in EFLAGS, where CF, PF and ZF sit just as C0, C2 and C3 do in the status word's upper byte. */
export const EFLAGS_BY_ORDER = CONDITIONS_BY_ORDER.map((conditions) => conditions >> 8);
