// WebAssembly's SIMD instructions, by name.
import { Type } from '../wasm/encoder.js';
import { type Int, type Value, v128 } from '../wasm/value.js';

export const VECTOR_SIZE = 16;

export type Unary = (a: Value) => Value;
export type Binary = (a: Value, b: Value) => Value;

const unary =
  (opcode: number, type = Type.V128) =>
  (a: Int): Value =>
    v128.op(type, opcode, [a]);

const binary =
  (opcode: number) =>
  (a: Value, b: Int): Value =>
    v128.op(Type.V128, opcode, [a, b]);

const lanes = (bytes: number, type: Type, splat: number, extract: number) => ({
  bytes,
  splat: unary(splat),
  /** Narrow integers are zero-extended. */
  extract: (a: Value, lane: number): Value => v128.op(type, extract, [a], lane),
  replace: (a: Value, lane: number, value: Int): Value => v128.op(Type.V128, extract + 1, [a, value], lane),
});

/** The integer shapes number their operators alike, though not every shape has them all. */
const integers = (first: number, equal: number, greater: number) => ({
  eq: binary(equal),
  gtS: binary(greater),
  abs: unary(first),
  neg: unary(first + 0x01),
  allTrue: unary(first + 0x03, Type.I32),
  bitmask: unary(first + 0x04, Type.I32),
  narrowS: binary(first + 0x05),
  narrowU: binary(first + 0x06),
  extendLowS: unary(first + 0x07),
  extendLowU: unary(first + 0x09),
  shl: binary(first + 0x0b),
  shrS: binary(first + 0x0c),
  shrU: binary(first + 0x0d),
  add: binary(first + 0x0e),
  addSatS: binary(first + 0x0f),
  addSatU: binary(first + 0x10),
  sub: binary(first + 0x11),
  subSatS: binary(first + 0x12),
  subSatU: binary(first + 0x13),
  mul: binary(first + 0x15),
  minS: binary(first + 0x16),
  minU: binary(first + 0x17),
  maxS: binary(first + 0x18),
  maxU: binary(first + 0x19),
  averageU: binary(first + 0x1b),
  extmulLowS: binary(first + 0x1c),
  extmulHighS: binary(first + 0x1d),
  extmulLowU: binary(first + 0x1e),
  extmulHighU: binary(first + 0x1f),
});

export const i8x16 = { ...lanes(1, Type.I32, 0x0f, 0x16), ...integers(0x60, 0x23, 0x27), swizzle: binary(0x0e) };
export const i16x8 = { ...lanes(2, Type.I32, 0x10, 0x19), ...integers(0x80, 0x2d, 0x31), addPairsU: unary(0x7d) };
export const i32x4 = {
  ...lanes(4, Type.I32, 0x11, 0x1b),
  ...integers(0xa0, 0x37, 0x3b),
  addPairsU: unary(0x7f),
  dot: binary(0xba),
  truncSatF32: unary(0xf8),
  truncSatF64: unary(0xfc),
};
export const i64x2 = { ...lanes(8, Type.I64, 0x12, 0x1d), ...integers(0xc0, 0xd6, 0xd9) };
export type IntegerShape = ReturnType<typeof lanes> & ReturnType<typeof integers>;

const floats = (comparisons: number, first: number, [ceil, floor, trunc, nearest]: number[]) => ({
  eq: binary(comparisons),
  lt: binary(comparisons + 2),
  le: binary(comparisons + 4),
  abs: unary(first),
  neg: unary(first + 1),
  sqrt: unary(first + 3),
  add: binary(first + 4),
  sub: binary(first + 5),
  mul: binary(first + 6),
  div: binary(first + 7),
  ceil: unary(ceil),
  floor: unary(floor),
  trunc: unary(trunc),
  nearest: unary(nearest),
});

const bytesOf = (array: ArrayBufferView): Value => v128.const(new Uint8Array(array.buffer));

export const f32x4 = {
  ...lanes(4, Type.F32, 0x13, 0x1f),
  ...floats(0x41, 0xe0, [0x67, 0x68, 0x69, 0x6a]),
  const: (value: number): Value => bytesOf(new Float32Array(4).fill(value)),
  convert: unary(0xfa),
  demote: unary(0x5e),
};

export const f64x2 = {
  ...lanes(8, Type.F64, 0x14, 0x21),
  ...floats(0x47, 0xec, [0x74, 0x75, 0x7a, 0x94]),
  const: (value: number): Value => bytesOf(new Float64Array(2).fill(value)),
  convertLow: unary(0xfe),
  promoteLow: unary(0x5f),
};

const load = (opcode: number) => (address: Value) => v128.op(Type.V128, opcode, [address], [0, 0]);

export const bits = {
  not: unary(0x4d),
  and: binary(0x4e),
  /** a and not b. */
  andNot: binary(0x4f),
  or: binary(0x50),
  xor: binary(0x51),
  select: (mask: Value, whenSet: Value, whenClear: Value): Value =>
    v128.op(Type.V128, 0x52, [whenSet, whenClear, mask]),
  any: unary(0x53, Type.I32),
  load32: load(0x5c),
  load64: load(0x5d),
};

export const zeros = (): Value => v128.const(new Uint8Array(VECTOR_SIZE));

/** Lane i of the result is lane `choose(i)` of a and b laid end to end. Lanes have `bytes` bytes. */
export function permute(a: Value, b: Value, bytes: number, choose: (lane: number) => number): Value {
  const indices = Array.from({ length: VECTOR_SIZE }, (_, i) => choose(Math.floor(i / bytes)) * bytes + (i % bytes));
  return v128.op(Type.V128, 0x0d, [a, b], indices);
}

/** Takes from b the lanes whose bits are set in `mask`, and the others from a. */
export const blend = (a: Value, b: Value, bytes: number, mask: number): Value =>
  permute(a, b, bytes, (i) => i + ((mask >> i) & 1) * (VECTOR_SIZE / bytes));

/** The even (0) or odd (1) lanes of a, then those of b. */
export const alternate = (a: Value, b: Value, bytes: number, parity: number): Value =>
  permute(a, b, bytes, (i) => 2 * i + parity);
