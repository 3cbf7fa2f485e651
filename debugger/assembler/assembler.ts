// From the text of an instruction to its bytes. Every form that has the mnemonic is given to iced's encoder, and the
// shortest that it accepts is kept.
import type { Encoder, Instruction, OpCodeInfo } from 'iced-x86';
import { iced } from '../../emulator/decode/iced.js';
import { MinintError } from '../../machine/error.js';
import type { Scope } from '../expression.js';
import { type MemoryReference, type Operand, readOperand } from './operands.js';

interface Encoding {
  bytes: Uint8Array;
  memorySize: number;
  /** A form of 16 bits is taken only if nothing else fits. */
  isShort: boolean;
}

const PREFIXES: Record<string, number> = { lock: 0xf0, rep: 0xf3, repe: 0xf3, repz: 0xf3, repne: 0xf2, repnz: 0xf2 };
const STRING_OPCODES: Record<string, number> = { movs: 0xa4, cmps: 0xa6, stos: 0xaa, lods: 0xac, scas: 0xae };
const STRING_PREFIXES: Record<string, number[]> = { w: [0x66], q: [0x48] };
const CONDITIONS: Record<string, string> = {
  z: 'e',
  nz: 'ne',
  c: 'b',
  nae: 'b',
  nc: 'ae',
  nb: 'ae',
  na: 'be',
  nbe: 'a',
  pe: 'p',
  po: 'np',
  nge: 'l',
  nl: 'ge',
  ng: 'le',
  nle: 'g',
};
/** For each kind of value that a form can take: how it is held, its bits, and those that it is extended to. */
const VALUES: Record<string, [kind: keyof typeof iced.OpKind, stored: number, bits: number]> = {
  imm8: ['Immediate8', 8, 8],
  imm8_const_1: ['Immediate8', 8, 8],
  imm8sex16: ['Immediate8to16', 8, 16],
  imm8sex32: ['Immediate8to32', 8, 32],
  imm8sex64: ['Immediate8to64', 8, 64],
  imm16: ['Immediate16', 16, 16],
  imm32: ['Immediate32', 32, 32],
  imm32sex64: ['Immediate32to64', 32, 64],
  imm64: ['Immediate64', 64, 64],
  br32_1: ['NearBranch32', 32, 32],
  br32_4: ['NearBranch32', 32, 32],
  br64_1: ['NearBranch64', 64, 64],
  br64_4: ['NearBranch64', 64, 64],
};
/** Operands that are not written as a register, a value or an ordinary address. */
const UNWRITTEN = /^(farbr|br|xbegin|seg_r[A-Z]|es_r|imm|sibmem|mem_(mpx|mib|vsib))/;

function setMemory(instruction: Instruction, memory: MemoryReference, bits: number): void {
  const { segment, base, index, scale, displacement } = memory;
  instruction.segmentPrefix = segment;
  instruction.memoryBase = bits === 64 && !base && !index && !segment ? iced.Register.RIP : base;
  instruction.memoryIndex = index;
  instruction.memoryIndexScale = scale;
  instruction.memoryDisplacement = BigInt.asUintN(bits, displacement);
  instruction.memoryDisplSize = base ? Number(displacement !== 0n) : bits / 8;
}

/** False if the value does not fit. */
function setValue(instruction: Instruction, index: number, form: string, value: bigint): boolean {
  const [kind, stored, bits] = VALUES[form];
  const isSecond =
    index > 0 &&
    instruction.opKind(index - 1) >= iced.OpKind.Immediate8 &&
    instruction.opKind(index - 1) <= iced.OpKind.Immediate16;
  const signed = BigInt.asIntN(bits, value);
  instruction.setOpKind(index, iced.OpKind[isSecond ? 'Immediate8_2nd' : kind]);
  if (form.startsWith('br')) instruction.nearBranch64 = BigInt.asUintN(bits, value);
  else instruction.setImmediateU64(index, BigInt.asUintN(64, signed));
  return signed === BigInt.asIntN(stored, value) && (value === signed || value === BigInt.asUintN(bits, value));
}

/** The encoder refuses a wrong register or address, but must not be given an operand of the wrong kind. */
function setOperands(instruction: Instruction, operands: Operand[], bits: number): boolean {
  const opCode: OpCodeInfo = instruction.opCode;
  const forms = Array.from({ length: opCode.opCount }, (_, index) => iced.OpCodeOperandKind[opCode.opKind(index)]);
  const isPlain = opCode.encoding === iced.EncodingKind.Legacy;
  opCode.free();
  if (!isPlain || forms.length !== operands.length) return false;
  return operands.every((operand, index) => {
    if ('value' in operand) return forms[index] in VALUES && setValue(instruction, index, forms[index], operand.value);
    if (UNWRITTEN.test(forms[index])) return false;
    instruction.setOpKind(index, 'memory' in operand ? iced.OpKind.Memory : iced.OpKind.Register);
    if ('memory' in operand) setMemory(instruction, operand.memory, bits);
    else instruction.setOpRegister(index, operand.register);
    return true;
  });
}

function accepts(encoder: Encoder, instruction: Instruction, address: number): boolean {
  try {
    return encoder.encode(instruction, BigInt(address)) > 0;
  } catch {
    return false;
  }
}

function encode(code: number, operands: Operand[], address: number, bits: number): Encoding[] {
  const [instruction, encoder] = [Object.assign(new iced.Instruction(), { code }), new iced.Encoder(bits)];
  try {
    if (!setOperands(instruction, operands, bits) || !accepts(encoder, instruction, address)) return [];
    const bytes = encoder.takeBuffer();
    const memorySize = operands.some((each) => 'memory' in each) ? iced.MemorySizeExt.size(instruction.memorySize) : 0;
    return [{ bytes, memorySize, isShort: bytes[0] === 0x66 }];
  } finally {
    instruction.free();
    encoder.free();
  }
}

function formsOf(mnemonic: string): number[] {
  const wanted: unknown = iced.Mnemonic[mnemonic.replace(/^./, (first) => first.toUpperCase()) as 'Nop'];
  const sample = new iced.Instruction();
  const forms: number[] = [];
  for (let code = 0; typeof iced.Code[code] === 'string'; code++)
    if (Object.assign(sample, { code }).mnemonic === wanted) forms.push(code);
  sample.free();
  if (forms.length === 0) throw new MinintError(`there is no instruction "${mnemonic}"`);
  return forms;
}

/** The shortest bytes for it at that address. */
export function assemble(text: string, address: number, scope: Scope): Uint8Array {
  const { pointerSize = 4 } = scope;
  const [, word = '', rest] = /^\s*(\S+)?\s*(.*?)\s*$/s.exec(text.replace(/^\s*int\s+3\s*$/i, 'int3')) ?? [];
  const mnemonic = word
    .toLowerCase()
    .replace(/^(j|set|cmov)(\w+)$/, (whole, start, end) =>
      Object.hasOwn(CONDITIONS, end) ? start + CONDITIONS[end] : whole,
    );
  if (Object.hasOwn(PREFIXES, mnemonic))
    return Uint8Array.of(PREFIXES[mnemonic], ...assemble(rest, address + 1, scope));
  const [, operation, unit] = (rest === '' && /^(movs|cmps|stos|lods|scas)([bwdq])$/.exec(mnemonic)) || [];
  if (operation && (unit !== 'q' || pointerSize === 8))
    return Uint8Array.of(...(STRING_PREFIXES[unit] ?? []), STRING_OPCODES[operation] + Number(unit !== 'b'));
  const operands = rest === '' ? [] : rest.split(',').map((each) => readOperand(each.trim(), scope));
  const usual = /^(call|jmp|push|pop)$/.test(mnemonic) ? pointerSize : undefined;
  const size = operands.find((each) => 'memory' in each)?.memory.size ?? usual;
  const found = formsOf(mnemonic)
    .flatMap((code) => encode(code, operands, address, 8 * pointerSize))
    .filter(({ memorySize }) => memorySize === 0 || memorySize === (size ?? memorySize))
    .sort((a, b) => Number(a.isShort) - Number(b.isShort) || a.bytes.length - b.bytes.length);
  if (found.length === 0) throw new MinintError(`${mnemonic} has no form with these operands`);
  if (found.some(({ memorySize }) => memorySize !== found[0].memorySize))
    throw new MinintError('give the size of the operand, as in: dword ptr [eax]');
  return found[0].bytes;
}
