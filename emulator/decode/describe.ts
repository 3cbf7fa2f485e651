// Asks iced-x86 what the instruction at the start of some bytes is, and where its constants lie.
import type { ConstantOffsets, Instruction as Decoded } from 'iced-x86';
import { describe, invalidForm, LONG_FORM, REGISTER_NUMBERS } from './forms.js';
import { iced } from './iced.js';
import { type Form, Kind, LONGEST_INSTRUCTION, Register, Repeat, SegmentNumber } from './instruction.js';
import { type Constant, Reading, type Shape } from './shape.js';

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

/** The other immediates are zero-extended. */
const READINGS: Record<number, Reading> = {
  [OpKind.Immediate8to16]: Reading.Signed,
  [OpKind.Immediate8to32]: Reading.Signed,
  [OpKind.Immediate8to64]: Reading.Signed,
  [OpKind.Immediate32to64]: Reading.Signed,
  [OpKind.NearBranch16]: Reading.Relative16,
  [OpKind.NearBranch32]: Reading.Relative,
  [OpKind.NearBranch64]: Reading.Relative,
};

/** Forms are the same for every machine. */
const forms = new Map<number, Form>();
let scratch: Decoded | undefined;

/** Undefined if the instruction is cut off. An invalid one has a form of its own. */
export function describeShape(bytes: Uint8Array, pointerSize: number): Shape | undefined {
  scratch ??= new iced.Instruction();
  const decoder = new iced.Decoder(8 * pointerSize, bytes, OPTIONS);
  decoder.decodeOut(scratch);
  const isValid = scratch.code !== INVALID;
  const offsets = isValid ? decoder.getConstantOffsets(scratch) : undefined;
  const isCutOff =
    !isValid && decoder.lastError === iced.DecoderError.NoMoreBytes && bytes.length < LONGEST_INSTRUCTION;
  const shape = offsets && valid(scratch, offsets, bytes, pointerSize);
  offsets?.free();
  decoder.free();
  return shape ?? (isCutOff ? undefined : invalid(scratch, bytes, pointerSize));
}

function valid(decoded: Decoded, offsets: ConstantOffsets, bytes: Uint8Array, pointerSize: number): Shape {
  let opcodeAt = 0;
  while (PREFIXES.has(bytes[opcodeAt]) || (pointerSize === 8 && (bytes[opcodeAt] & 0xf0) === REX)) opcodeAt++;
  const hasMemory = decoded.op0Kind === OpKind.Memory || decoded.op1Kind === OpKind.Memory;
  const form = formOf(decoded, bytes.subarray(0, opcodeAt), hasMemory, pointerSize);
  const { length } = decoded;
  const { displacementOffset, displacementSize } = offsets;
  const immediates = immediatesOf(decoded, offsets, form);
  const constantsAt = Math.min(displacementSize > 0 ? displacementOffset : length, immediates[0]?.offset ?? length);
  const constantsSize = immediates.reduce((sum, { size }) => sum + size, displacementSize);
  const base = hasMemory ? REGISTER_NUMBERS[decoded.memoryBase] : Register.None;
  const index = hasMemory ? REGISTER_NUMBERS[decoded.memoryIndex] : Register.None;
  const isRelative = hasMemory && pointerSize === 8 && decoded.isIpRelMemoryOperand;
  return {
    form,
    length,
    // In a few later extensions, a part of the opcode comes after the displacement.
    keyLength: constantsAt + constantsSize === length ? constantsAt : length,
    values: form.operands.map(({ kind }, i) => (kind < Kind.Memory ? REGISTER_NUMBERS[decoded.opRegister(i)] : 0)),
    segment: segmentOf(decoded, base, hasMemory && pointerSize === 8),
    base,
    index,
    scale: index === Register.None ? 0 : 31 - Math.clz32(decoded.memoryIndexScale),
    // `pop` computes its target's address from ESP as it is afterwards.
    popped: base === Register.Esp && form.mnemonic === 'pop' ? form.stackChange : 0,
    opcode: opcodeAt + 1 < constantsAt ? ((bytes[opcodeAt] & 7) << 8) | bytes[opcodeAt + 1] : 0,
    isLocked: bytes.subarray(0, opcodeAt).includes(LOCK),
    displacement: hasMemory
      ? {
          operand: form.operands[0].kind === Kind.Memory ? 0 : 1,
          offset: displacementOffset,
          size: displacementSize,
          reading: isRelative ? Reading.Relative : Reading.Signed,
        }
      : undefined,
    immediates,
  };
}

function formOf(decoded: Decoded, prefixes: Uint8Array, hasMemory: boolean, pointerSize: number): Form {
  const addressSize = prefixes.includes(ADDRESS_SIZE) ? pointerSize / 2 : pointerSize;
  const last = prefixes.findLast((prefix) => prefix === REPE || prefix === REPNE);
  let repeat = Repeat.No;
  if (last && decoded.isStringInstruction) repeat = last === REPE ? Repeat.WhileEqual : Repeat.WhileNotEqual;
  const mode = (pointerSize === 8 ? LONG_FORM : 0) | (addressSize < pointerSize ? 2 : 0);
  const id = (decoded.code << 5) | mode | (repeat << 2) | Number(hasMemory);
  if (!forms.has(id)) forms.set(id, describe(decoded, id, pointerSize, addressSize, repeat));
  return forms.get(id) as Form;
}

/** In long mode, only FS and GS override a segment. */
function segmentOf(decoded: Decoded, base: Register, isLong: boolean): SegmentNumber {
  const segment = REGISTER_NUMBERS[decoded.memorySegment];
  if (!isLong || segment >= SegmentNumber.Fs) return segment;
  return base === Register.Esp || base === Register.Ebp ? SegmentNumber.Ss : SegmentNumber.Ds;
}

/** A second one is the level of `enter`, or the selector of a far address. */
function immediatesOf(decoded: Decoded, offsets: ConstantOffsets, { operands }: Form): Constant[] {
  const operand = operands.findIndex(({ kind }) => kind === Kind.Immediate);
  if (operand < 0) return [];
  const reading = READINGS[decoded.opKind(operand)] ?? Reading.Unsigned;
  const first = { operand, offset: offsets.immediateOffset, size: offsets.immediateSize, reading };
  // The 1 of a shift by one takes no byte.
  if (first.size === 0) return [{ ...first, offset: decoded.length, reading: Reading.One }];
  const size = offsets.immediateSize2;
  return size === 0 ? [first] : [first, { operand: operand + 1, offset: offsets.immediateOffset2, size, reading }];
}

function invalid(decoded: Decoded, bytes: Uint8Array, pointerSize: number): Shape {
  const lenient = new iced.Decoder(8 * pointerSize, bytes, OPTIONS | DecoderOptions.NoInvalidCheck);
  lenient.decodeOut(decoded);
  lenient.free();
  const length = Math.max(1, decoded.length);
  let form = invalidForm('undefined', pointerSize);
  if (decoded.code !== INVALID && decoded.hasLockPrefix) form = invalidForm('misplaced-lock', pointerSize);
  else if (decoded.code === INVALID && length >= LONGEST_INSTRUCTION) form = invalidForm('too-long', pointerSize);
  return {
    form,
    length,
    keyLength: 0,
    values: [],
    segment: 0,
    base: Register.None,
    index: Register.None,
    scale: 0,
    popped: 0,
    opcode: 0,
    isLocked: false,
    displacement: undefined,
    immediates: [],
  };
}
