// Every instruction form that 32-bit or 64-bit code can encode, from iced-x86's own tables, and random encodings of each.
import iced from 'iced-x86';
import type { Random } from './random.js';

export interface Form {
  /** iced's name for it: `Add_rm32_imm8`. */
  name: string;
  mnemonic: string;
  /** As iced's CpuidFeature names them. */
  features: string[];
  /** As iced's OpCodeOperandKind names them. */
  operands: string[];
  /** Size prefixes, the mandatory prefix, escapes and opcode. */
  opcode: number[];
  /** The fixed value of ModRM's reg field, or -1. */
  group: number;
  /** How many of those bytes come before any REX prefix, and whether there must be one with W. */
  prefixCount: number;
  wide: boolean;
  /** Whether they include an address-size prefix. */
  shortAddresses: boolean;
  /** Whether an address-size prefix would leave it the same form. */
  anyAddressSize: boolean;
  lockable: boolean;
  repeatable: boolean;
  privileged: boolean;
  floating: boolean;
}

export interface Addressing {
  /** Writes ModRM (with `reg` in its middle field), SIB and displacement. */
  modrm(reg: number): number[];
  /** The operand of `mov eax, [moffs]`. */
  offset(): number[];
}

const MANDATORY: number[][] = [[], [], [0x66], [0xf3], [0xf2]];
const ESCAPES: number[][] = [[], [0x0f], [0x0f, 0x38], [0x0f, 0x3a]];
const IMMEDIATE_SIZES: Record<string, number> = {
  ...{ imm8: 1, imm8sex16: 1, imm8sex32: 1, imm16: 2, imm32: 4, farbr2_2: 4, farbr4_2: 6 },
  ...{ br16_1: 1, br32_1: 1, br16_2: 2, br32_4: 4, xbegin_2: 2, xbegin_4: 4 },
  ...{ imm8sex64: 1, imm32sex64: 4, br64_1: 1, br64_4: 4 },
};

/** The 8086's, AMD's short ud0, and one that VIA never made. */
const UNDECODABLE = ['Popw_CS', 'Ud0', 'Montmul_16'];

export const littleEndian = (value: number, size: number) =>
  Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) & 0xff);

/** Leaves out other vendors' and old steppings' meanings of an opcode, and `fwait` pairs, which are two instructions. */
export function listForms(bits = 32): Form[] {
  return Object.values(iced.Code).flatMap((code) => {
    if (typeof code !== 'number' || UNDECODABLE.includes(iced.Code[code])) return [];
    const instruction = new iced.Instruction();
    instruction.code = code;
    const info = instruction.opCode;
    const wanted =
      info.isInstruction &&
      (bits === 64 ? info.mode64 && info.intelDecoder64 : info.mode32) &&
      info.encoding === iced.EncodingKind.Legacy;
    const forms = wanted && !info.decoderOption && !info.fwait ? [describe(instruction, info, bits)] : [];
    info.free();
    instruction.free();
    return forms;
  });
}

function describe(instruction: iced.Instruction, info: iced.OpCodeInfo, bits: number): Form {
  const features = [...instruction.cpuidFeatures()].map((feature) => iced.CpuidFeature[feature]);
  const operands = Array.from({ length: info.opCount }, (_, i) => iced.OpCodeOperandKind[info.opKind(i)]);
  const shortAddresses = info.addressSize === bits / 2;
  const prefixes = [
    ...(info.operandSize === 16 ? [0x66] : []),
    ...(shortAddresses ? [0x67] : []),
    ...MANDATORY[info.mandatoryPrefix],
  ];
  return {
    name: iced.Code[info.code],
    mnemonic: iced.Mnemonic[info.mnemonic].toLowerCase(),
    features,
    operands,
    opcode: [...prefixes, ...ESCAPES[info.table], ...littleEndian(info.opCode, info.opCodeLength).reverse()],
    group: info.groupIndex,
    prefixCount: prefixes.length,
    wide: info.operandSize === 64 && !info.defaultOpSize64,
    shortAddresses,
    anyAddressSize: info.addressSize === 0,
    lockable: info.canUseLockPrefix,
    repeatable: instruction.isStringInstruction,
    privileged: info.isPrivileged,
    floating:
      operands.some((kind) => /^x?mm_/.test(kind)) ||
      features.some((name) => /^(FPU|MMX|FXSR)/.test(name)) ||
      /mxcsr|^Wait/.test(iced.Code[info.code]),
  };
}

/**
 * Without `addressing`, a form that can take a register does. The result may decode as another form where two share
 * an opcode (`xchg eax, eax` is `nop`).
 */
export function encode(form: Form, random: Random, addressing?: Addressing): number[] {
  const code = [...form.opcode];
  const reg = form.group >= 0 ? form.group : random.below(form.operands.includes('seg_reg') ? 6 : 8);
  if (form.operands.some((kind) => kind.endsWith('_opcode'))) code[code.length - 1] += random.below(8);
  if (form.operands.includes('mem_offs')) code.push(...(addressing?.offset() ?? [0, 0, 0, 0]));
  else if (form.operands.some((kind) => /^mem|_reg_mem$/.test(kind)))
    code.push(...(addressing?.modrm(reg) ?? [reg << 3]));
  else if (addressing && form.operands.some((kind) => kind.includes('_or_mem'))) code.push(...addressing.modrm(reg));
  else if (form.operands.some((kind) => /_or_mem|_rm$/.test(kind))) code.push(0xc0 | (reg << 3) | random.below(8));
  for (const kind of form.operands) {
    const size = IMMEDIATE_SIZES[kind] ?? 0;
    if (kind === 'imm64') code.push(...littleEndian(random.edgy(), 4), ...littleEndian(random.edgy(), 4));
    else if (!kind.startsWith('farbr')) code.push(...littleEndian(random.edgy(), size));
    else code.push(...littleEndian(random.u32(), size - 2), ...littleEndian(randomSelector(random), 2));
  }
  return code;
}

export const randomSelector = (random: Random) =>
  random.pick([0x1b, 0x1b, 0x23, 0x23, 0x3b, 0x18, 0x20, 0, 3, 8, 0x10, 0x43, 0x27, 0x7ffb]);
