// The three images of the state that a guest can save and load: the environment, `fsave`'s and `fxsave`'s.
import { SegmentNumber } from '../decode/instruction.js';
import { Segment, State } from '../layout.js';
import { Field, Mxcsr, SELECTOR_WAS_LOADED, XMM_SIZE } from './layout.js';
import { exportRegister, importEmptyRegister, importRegister, REGISTER_COUNT } from './registers.js';
import { decode, EXTENDED, Kind } from './soft/real.js';
import { physicalSlot, type X87State } from './state.js';

const CODE_SELECTOR = State.Segments + SegmentNumber.Cs * Segment.Size + Segment.Selector;
const INITIAL_CONTROL = 0x37f;
const OPCODE_MASK = 0x7ff;

const enum Tag {
  Valid,
  Zero,
  Special,
  Empty,
}

/** The environment's fields, each as wide as the operand size. */
const enum Environment {
  Control,
  Status,
  Tags,
  Instruction,
  InstructionSelector,
  Operand,
  OperandSelector,
  Count,
}

export const enum Fxsave {
  Control = 0,
  Status = 2,
  FullRegisters = 4,
  Opcode = 6,
  Instruction = 8,
  InstructionSelector = 12,
  Operand = 16,
  OperandSelector = 20,
  Mxcsr = 24,
  MxcsrMask = 28,
  Registers = 32,
  Xmm = 160,
  /** Nothing from here on is written in 32-bit mode. */
  End = 288,
}

/** The kinds of `fxsave`'s image. */
export const enum Image {
  Legacy,
  /** In long mode there are sixteen XMM registers. */
  Long,
  /** `fxsave64` also has the upper halves of the two addresses in place of their selectors. */
  WidePointers,
}

export const environmentSize = (width: number): number => Environment.Count * width;

const lastOpcode = (state: X87State): number => state.get(Field.LastOpcode) & OPCODE_MASK;

function instructionSelector(state: X87State): number {
  return state.get(state.get(Field.LastOpcode) & SELECTOR_WAS_LOADED ? Field.LoadedSelector : CODE_SELECTOR) & 0xffff;
}

function setLastInstruction(state: X87State, address: number, selector: number, opcode: number): void {
  state.set(Field.LastInstruction, address);
  state.set(Field.LastInstructionHigh, 0);
  state.set(Field.LoadedSelector, selector & 0xffff);
  state.set(Field.LastOpcode, (opcode & OPCODE_MASK) | SELECTOR_WAS_LOADED);
}

function setLastOperand(state: X87State, address: number, selector: number): void {
  state.set(Field.LastOperand, address);
  state.set(Field.LastOperandHigh, 0);
  state.set(Field.LastOperandSelector, selector & 0xffff);
}

/** `fninit`. */
export function initialize(state: X87State): void {
  state.load(INITIAL_CONTROL, 0);
  for (let i = 0; i < REGISTER_COUNT; i++) state.setEmpty(physicalSlot(i), true);
  setLastInstruction(state, 0, 0, 0);
  setLastOperand(state, 0, 0);
}

function tag(state: X87State, slot: number): Tag {
  if (state.isEmpty(slot)) return Tag.Empty;
  const { kind, denormal } = decode(state.bits(slot), EXTENDED);
  if (kind === Kind.Zero) return Tag.Zero;
  return kind === Kind.Finite && !denormal ? Tag.Valid : Tag.Special;
}

export function saveEnvironment(state: X87State, image: DataView, width: number): void {
  const unused = 0xffff0000;
  let tags = 0;
  for (let i = 0; i < REGISTER_COUNT; i++) tags |= tag(state, physicalSlot(i)) << (2 * i);
  const fields = [
    unused | state.control,
    unused | state.status,
    unused | tags,
    state.get(Field.LastInstruction),
    instructionSelector(state) | (lastOpcode(state) << 16),
    state.get(Field.LastOperand),
    unused | state.get(Field.LastOperandSelector),
  ];
  fields.forEach((value, i) => {
    if (width === 4) image.setInt32(i * width, value, true);
    else image.setInt16(i * width, value, true);
  });
}

export function loadEnvironment(state: X87State, image: DataView, width: number): void {
  const field = (i: Environment): number =>
    width === 4 ? image.getUint32(i * width, true) : image.getUint16(i * width, true);
  state.load(field(Environment.Control), field(Environment.Status));
  for (let i = 0; i < REGISTER_COUNT; i++) {
    state.setEmpty(physicalSlot(i), ((field(Environment.Tags) >> (2 * i)) & 3) === Tag.Empty);
  }
  const selectorAndOpcode = field(Environment.InstructionSelector);
  setLastInstruction(state, field(Environment.Instruction), selectorAndOpcode, selectorAndOpcode >> 16);
  setLastOperand(state, field(Environment.Operand), field(Environment.OperandSelector));
}

export function saveRegisters(state: X87State, image: DataView, offset: number, stride: number): void {
  for (let i = 0; i < REGISTER_COUNT; i++) exportRegister(state.view, state.slot(i), image, offset + i * stride);
}

export function loadRegisters(state: X87State, image: DataView, offset: number, stride: number): void {
  for (let i = 0; i < REGISTER_COUNT; i++) {
    const slot = state.slot(i);
    (state.isEmpty(slot) ? importEmptyRegister : importRegister)(state.view, slot, image, offset + i * stride);
  }
}

function copyXmm(target: DataView, to: number, source: DataView, from: number, kind: Image): void {
  const size = (kind === Image.Legacy ? 8 : 16) * XMM_SIZE;
  for (let i = 0; i < size; i += 4) target.setInt32(to + i, source.getInt32(from + i));
}

export function fxsave(state: X87State, image: DataView, kind = Image.Legacy): void {
  let full = 0;
  for (let i = 0; i < REGISTER_COUNT; i++) {
    if (!state.isEmpty(physicalSlot(i))) full |= 1 << i;
    image.setFloat64(Fxsave.Registers + i * XMM_SIZE + 8, 0);
  }
  image.setUint16(Fxsave.Control, state.control, true);
  image.setUint16(Fxsave.Status, state.status, true);
  image.setUint16(Fxsave.FullRegisters, full, true);
  image.setUint16(Fxsave.Opcode, lastOpcode(state), true);
  image.setInt32(Fxsave.Instruction, state.get(Field.LastInstruction), true);
  image.setInt32(Fxsave.InstructionSelector, instructionSelector(state), true);
  image.setInt32(Fxsave.Operand, state.get(Field.LastOperand), true);
  image.setInt32(Fxsave.OperandSelector, state.get(Field.LastOperandSelector), true);
  image.setInt32(Fxsave.Mxcsr, state.get(Field.Mxcsr), true);
  image.setInt32(Fxsave.MxcsrMask, Mxcsr.Writable, true);
  saveRegisters(state, image, Fxsave.Registers, XMM_SIZE);
  copyXmm(image, Fxsave.Xmm, state.view, Field.Xmm, kind);
  if (kind !== Image.WidePointers) return;
  image.setInt32(Fxsave.InstructionSelector, state.get(Field.LastInstructionHigh), true);
  image.setInt32(Fxsave.OperandSelector, state.get(Field.LastOperandHigh), true);
}

/** Drops MXCSR's reserved bits. The instruction faults on them instead, and checks first. */
export function fxrstor(state: X87State, image: DataView, kind = Image.Legacy): void {
  const word = (offset: Fxsave): number => image.getUint16(offset, true);
  state.load(word(Fxsave.Control), word(Fxsave.Status));
  const full = word(Fxsave.FullRegisters);
  for (let i = 0; i < REGISTER_COUNT; i++) state.setEmpty(physicalSlot(i), (full & (1 << i)) === 0);
  const instruction = image.getInt32(Fxsave.Instruction, true);
  setLastInstruction(state, instruction, word(Fxsave.InstructionSelector), word(Fxsave.Opcode));
  setLastOperand(state, image.getInt32(Fxsave.Operand, true), word(Fxsave.OperandSelector));
  state.set(Field.Mxcsr, word(Fxsave.Mxcsr));
  loadRegisters(state, image, Fxsave.Registers, XMM_SIZE);
  copyXmm(state.view, Field.Xmm, image, Fxsave.Xmm, kind);
  if (kind !== Image.WidePointers) return;
  state.set(Field.LoadedSelector, 0);
  state.set(Field.LastOperandSelector, 0);
  state.set(Field.LastInstructionHigh, image.getInt32(Fxsave.InstructionSelector, true));
  state.set(Field.LastOperandHigh, image.getInt32(Fxsave.OperandSelector, true));
}
