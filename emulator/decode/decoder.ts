// Turns bytes into Instructions, with iced-x86.
import type { Instruction as Decoded } from 'iced-x86';
import { describe, invalidForm, LONG_FORM, REGISTER_NUMBERS } from './forms.js';
import { iced } from './iced.js';
import {
  Flow,
  type Form,
  type Instruction,
  Kind,
  memoryOperand,
  nextAddress,
  Register,
  Repeat,
  SegmentNumber,
} from './instruction.js';

export const LONGEST_INSTRUCTION = 15;
const LOCK = 0xf0;
const REPNE = 0xf2;
const REPE = 0xf3;
const ADDRESS_SIZE = 0x67;
const REX = 0x40;
const PREFIXES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, ADDRESS_SIZE, LOCK, REPNE, REPE]);

const { OpKind, DecoderOptions } = iced;
const { INVALID } = iced.Code;
// Encodings that later CPUs gave a meaning to (tzcnt, lzcnt, endbr32) keep their old one.
const OPTIONS = DecoderOptions.NoMPFX_0FBC | DecoderOptions.NoMPFX_0FBD | DecoderOptions.ForceReservedNop;

/** Forms are the same for every machine. */
const forms = new Map<number, Form>();
let scratch: Decoded | undefined;

/**
 * Decodes from the start of `bytes` until `more` says no, an instruction may jump, or one is cut off.
 * An invalid instruction has a form of its own.
 */
export function decode(
  bytes: Uint8Array,
  address: number,
  pointerSize: number,
  more: (next: number, count: number) => boolean,
): Instruction[] {
  scratch ??= new iced.Instruction();
  const decoder = new iced.Decoder(8 * pointerSize, bytes, OPTIONS);
  const instructions: Instruction[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    decoder.decodeOut(scratch);
    const code = scratch.code;
    if (code === INVALID) {
      const cutOff = decoder.lastError === iced.DecoderError.NoMoreBytes && bytes.length - offset < LONGEST_INSTRUCTION;
      if (!cutOff) instructions.push(invalid(bytes.subarray(offset), address + offset, pointerSize, scratch));
      break;
    }
    const instruction = convert(scratch, code, bytes, offset, address, pointerSize);
    instructions.push(instruction);
    offset += instruction.length;
    if (instruction.form.flow !== Flow.Next || !more(nextAddress(instruction), instructions.length)) break;
  }
  decoder.free();
  return instructions;
}

/** Of the instruction at the start of `bytes`. No meaning depends on it, since cores take turns. */
export function hasLockPrefix(bytes: Uint8Array, pointerSize: number): boolean {
  const opcode = bytes.findIndex((byte) => !PREFIXES.has(byte) && !(pointerSize === 8 && (byte & 0xf0) === REX));
  return bytes.subarray(0, opcode).includes(LOCK);
}

function convert(
  decoded: Decoded,
  code: number,
  bytes: Uint8Array,
  offset: number,
  start: number,
  pointerSize: number,
): Instruction {
  const long = pointerSize === 8;
  let addressSize = pointerSize;
  let repeat = Repeat.No;
  let at = offset;
  for (; PREFIXES.has(bytes[at]) || (long && (bytes[at] & 0xf0) === REX); at++) {
    if (bytes[at] === ADDRESS_SIZE) addressSize = pointerSize / 2;
    else if (bytes[at] === REPE) repeat = Repeat.WhileEqual;
    else if (bytes[at] === REPNE) repeat = Repeat.WhileNotEqual;
  }
  if (repeat !== Repeat.No && !decoded.isStringInstruction) repeat = Repeat.No;
  const first = decoded.op0Kind;
  const second = decoded.op1Kind;
  const hasMemory = first === OpKind.Memory || second === OpKind.Memory;
  const id =
    (code << 5) | (long ? LONG_FORM : 0) | (repeat << 2) | (addressSize < pointerSize ? 2 : 0) | Number(hasMemory);
  const form =
    forms.get(id) ?? (forms.set(id, describe(decoded, id, pointerSize, addressSize, repeat)).get(id) as Form);

  const count = form.operands.length;
  const values: number[] = [];
  if (count > 0)
    values.push(first === OpKind.Register ? REGISTER_NUMBERS[decoded.op0Register] : immediate(decoded, first, start));
  if (count > 1)
    values.push(second === OpKind.Register ? REGISTER_NUMBERS[decoded.op1Register] : immediate(decoded, second, start));
  if (count > 2)
    values.push(
      form.operands[2].kind === Kind.Immediate
        ? immediate(decoded, decoded.op2Kind, start)
        : REGISTER_NUMBERS[decoded.op2Register],
    );
  if (first === OpKind.FarBranch16 || first === OpKind.FarBranch32) values[1] = decoded.farBranchSelector;

  const base = hasMemory ? REGISTER_NUMBERS[decoded.memoryBase] : Register.None;
  const index = hasMemory ? REGISTER_NUMBERS[decoded.memoryIndex] : Register.None;
  // `pop` computes its target's address from ESP as it is afterwards.
  const popped = base === Register.Esp && form.mnemonic === 'pop' ? form.stackChange : 0;
  const instruction = {
    form,
    address: start + offset,
    length: decoded.length,
    values,
    segment: REGISTER_NUMBERS[decoded.memorySegment],
    base,
    index,
    scale: index === Register.None ? 0 : 31 - Math.clz32(decoded.memoryIndexScale),
    displacement: hasMemory && !long ? (signedWord(decoded.memoryDisplacement) + popped) | 0 : 0,
    opcode: ((bytes[at] & 7) << 8) | bytes[at + 1],
  };
  if (long) widen(instruction, decoded, start, hasMemory ? popped : undefined);
  return instruction;
}

/** Adds what long mode has besides: upper halves, and addresses relative to RIP. `popped` goes with a memory operand. */
function widen(instruction: Draft, decoded: Decoded, start: number, popped: number | undefined): void {
  const { form, values, base, segment } = instruction;
  const last = form.operands.length - 1;
  if (form.operands[last]?.kind === Kind.Immediate && form.operands[last].size === 8) {
    const isTarget = decoded.op0Kind === OpKind.NearBranch64;
    const value = isTarget ? decoded.nearBranch64 + BigInt(start) : decoded.immediate(last);
    values[last] = signedWord(value);
    if (last < 2) values[last + 1] = signedWord(value >> 32n);
  }
  if (popped === undefined) return;
  const displacement = decoded.memoryDisplacement + BigInt(decoded.isIpRelMemoryOperand ? start : popped);
  instruction.displacement = signedWord(displacement);
  values[memoryOperand(form)] = signedWord(displacement >> 32n);
  // Only FS and GS override a segment.
  if (segment < SegmentNumber.Fs)
    instruction.segment = base === Register.Esp || base === Register.Ebp ? SegmentNumber.Ss : SegmentNumber.Ds;
}

type Draft = Omit<Instruction, 'values'> & { values: number[]; displacement: number; segment: SegmentNumber };

const signedWord = (value: bigint): number => Number(BigInt.asIntN(32, value));

/** The decoder believes that its bytes lie at address 0, and they are at `start`. */
function immediate(decoded: Decoded, kind: number, start: number): number {
  switch (kind) {
    case OpKind.NearBranch32:
      return (decoded.nearBranch32 + start) | 0;
    case OpKind.NearBranch16:
      return (decoded.nearBranch16 + start) & 0xffff;
    case OpKind.Immediate8to32:
    case OpKind.Immediate8to16:
      return decoded.immediate8to32;
    case OpKind.Immediate32:
      return decoded.immediate32 | 0;
    case OpKind.Immediate8:
      return decoded.immediate8;
    case OpKind.Immediate8_2nd:
      return decoded.immediate8_2nd;
    case OpKind.Immediate16:
      return decoded.immediate16;
    case OpKind.FarBranch16:
      return decoded.farBranch16;
    case OpKind.FarBranch32:
      return decoded.farBranch32 | 0;
    default:
      return 0;
  }
}

function invalid(bytes: Uint8Array, address: number, pointerSize: number, decoded: Decoded): Instruction {
  const lenient = new iced.Decoder(8 * pointerSize, bytes, OPTIONS | DecoderOptions.NoInvalidCheck);
  lenient.decodeOut(decoded);
  lenient.free();
  const length = Math.max(1, decoded.length);
  let form = invalidForm('undefined', pointerSize);
  if (decoded.code !== INVALID && decoded.hasLockPrefix) form = invalidForm('misplaced-lock', pointerSize);
  else if (decoded.code === INVALID && length >= LONGEST_INSTRUCTION) form = invalidForm('too-long', pointerSize);
  const none = Register.None;
  return {
    form,
    address,
    length,
    values: [],
    segment: 0,
    base: none,
    index: none,
    scale: 0,
    displacement: 0,
    opcode: 0,
  };
}
