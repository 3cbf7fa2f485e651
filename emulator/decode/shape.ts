// An instruction's shape is all of it but its displacement and immediates. A program has few shapes, so each is
// worked out once, and an instruction is then made from its shape and its bytes.
import type { Form, Instruction, Register, SegmentNumber } from './instruction.js';

export const enum Reading {
  Unsigned,
  Signed,
  /** To the next instruction. */
  Relative,
  Relative16,
  One,
}

/** Where in the instruction's bytes an operand's number lies. */
export interface Constant {
  readonly operand: number;
  readonly offset: number;
  readonly size: number;
  readonly reading: Reading;
}

export interface Shape {
  readonly form: Form;
  readonly length: number;
  /** All instructions that begin with these many of its bytes have this shape. 0 if that is not known. */
  readonly keyLength: number;
  /** By operand: a register's number, or 0. */
  readonly values: readonly number[];
  readonly segment: SegmentNumber;
  readonly base: Register;
  readonly index: Register;
  readonly scale: number;
  /** Is added to the displacement. */
  readonly popped: number;
  readonly opcode: number;
  readonly isLocked: boolean;
  /** Any memory operand has one, if only of size 0. */
  readonly displacement: Constant | undefined;
  readonly immediates: readonly Constant[];
}

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

/** Of a constant of 8 bytes, only the lower half. */
function read({ offset, size, reading }: Constant, bytes: Uint8Array, start: number, next: number): number {
  const at = start + offset;
  let value = reading === Reading.One ? 1 : 0;
  if (size >= 4) value = wordAt(bytes, at);
  else if (size > 0) value = size === 1 ? bytes[at] : bytes[at] | (bytes[at + 1] << 8);
  if (reading === Reading.Unsigned || size === 0) return value;
  if (size < 4) value = (value << (32 - 8 * size)) >> (32 - 8 * size);
  if (reading === Reading.Signed) return value;
  return reading === Reading.Relative ? next + value : (next + value) & 0xffff;
}

const upperHalf = ({ offset, size }: Constant, value: number, bytes: Uint8Array, start: number): number =>
  size === 8 ? wordAt(bytes, start + offset + 4) : Math.floor(value / 2 ** 32) | 0;

/** The instruction that lies at `start` in the bytes, and at `address` for the guest. */
export function instantiate(shape: Shape, bytes: Uint8Array, start: number, address: number): Instruction {
  const { form, length, immediates } = shape;
  const next = address + length;
  const isLong = form.pointerSize === 8;
  const values = (isLong || immediates.length > 0 ? shape.values.slice() : shape.values) as number[];
  for (let i = 0; i < immediates.length; i++) {
    const { operand } = immediates[i];
    const value = read(immediates[i], bytes, start, next);
    values[operand] = value | 0;
    if (isLong && operand < 2 && form.operands[operand]?.size === 8)
      values[operand + 1] = upperHalf(immediates[i], value, bytes, start);
  }
  let displacement = 0;
  if (shape.displacement) {
    displacement = read(shape.displacement, bytes, start, next) + shape.popped;
    if (isLong) values[shape.displacement.operand] = upperHalf(shape.displacement, displacement, bytes, start);
  }
  const { segment, base, index, scale, opcode, isLocked } = shape;
  return {
    form,
    address,
    length,
    values,
    segment,
    base,
    index,
    scale,
    displacement: displacement | 0,
    opcode,
    isLocked,
  };
}
