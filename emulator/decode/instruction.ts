// An instruction as plain data, free of the decoder's objects.

export const LONGEST_INSTRUCTION = 15;

export const enum Kind {
  General,
  Segment,
  X87,
  Mmx,
  Xmm,
  /** A control, debug or test register, or one of an extension that this CPU lacks. */
  OtherRegister,
  Memory,
  /** The implicit operand of a string instruction or of `maskmov`. */
  StringMemory,
  /** Also the target of a direct jump or call. */
  Immediate,
}

/** In the order of their encoding. */
export const enum Register {
  Eax,
  Ecx,
  Edx,
  Ebx,
  Esp,
  Ebp,
  Esi,
  Edi,
  R8,
  R9,
  R10,
  R11,
  R12,
  R13,
  R14,
  R15,
  None,
  /** CH, DH and BH follow. */
  Ah = 32,
}

export const enum SegmentNumber {
  Es,
  Cs,
  Ss,
  Ds,
  Fs,
  Gs,
}

export const enum Repeat {
  No,
  WhileEqual,
  WhileNotEqual,
}

/** Where execution may go next. */
export const enum Flow {
  Next,
  Jump,
  Branch,
  Call,
  IndirectJump,
  IndirectCall,
  Return,
  /** To itself or to the next. */
  Repeat,
  SystemCall,
  /** Far transfers, interrupts and invalid instructions. */
  Other,
}

export interface OperandForm {
  readonly kind: Kind;
  /** In bytes. */
  readonly size: number;
}

/** What all the instructions that share one interpreter handler have in common. */
export interface Form {
  /** Distinct for each form. */
  readonly id: number;
  /** As iced-x86 spells it, in lower case: `movzx`. */
  readonly mnemonic: string;
  /** The name in iced-x86's `Code`: `Movzx_r32_rm8`. */
  readonly code: string;
  readonly operands: readonly OperandForm[];
  /** 8 in long mode, and otherwise 4. */
  readonly pointerSize: number;
  /** The same, or half as much after a prefix. */
  readonly addressSize: number;
  readonly repeat: Repeat;
  /** How many bytes it pops, or minus how many it pushes, leaving aside the immediate of `ret` and `enter`. */
  readonly stackChange: number;
  readonly flow: Flow;
  /** The CPU features that it needs, as iced-x86's `CpuidFeature` names them. */
  readonly features: readonly string[];
}

export interface Instruction {
  readonly form: Form;
  readonly address: number;
  readonly length: number;
  /**
   * By operand: a register's number, an immediate, or the upper half of a 64-bit displacement.
   * The upper half of an immediate of 8 bytes comes next, unless that is the third operand, which is sign-extended.
   */
  readonly values: readonly number[];
  readonly segment: SegmentNumber;
  readonly base: Register;
  readonly index: Register;
  /** As a shift count. */
  readonly scale: number;
  readonly displacement: number;
  /** For an x87 instruction, the 11 bits that FOP records. */
  readonly opcode: number;
  /** Whether it has a `lock` prefix. No meaning depends on that, since cores take turns. */
  readonly isLocked: boolean;
}

export const nextAddress = ({ form, address, length }: Instruction): number =>
  form.pointerSize === 8 ? address + length : (address + length) >>> 0;

/** Of a direct jump or call. */
export const targetOf = ({ values: [low, high = 0] }: Instruction): number => (low >>> 0) + high * 2 ** 32;

export const memoryOperand = ({ operands }: Form): number => (operands[0].kind === Kind.Memory ? 0 : 1);

export const touchesMemory = ({ operands }: Form): boolean =>
  operands.some(({ kind }) => kind === Kind.Memory || kind === Kind.StringMemory);

/** Bits of a form's id, above the decoder's, for the same meaning with more to do. */
export const enum Variant {
  Logging = 1 << 18,
  Locked = 1 << 19,
  TestingPoison = 1 << 20,
}

export const FORM_IDS = 2 * Variant.TestingPoison;

const variants = new Map<number, Form>();

export function withVariant(instruction: Instruction, bits: number): Instruction {
  const id = instruction.form.id | bits;
  if (!variants.has(id)) variants.set(id, { ...instruction.form, id });
  return { ...instruction, form: variants.get(id) as Form };
}
