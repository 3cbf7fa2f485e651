// The four shapes of SSE floating point behind one interface, so that each operation is written once.
import { Type } from '../wasm/encoder.js';
import { f32, f64, i32, select, type Value } from '../wasm/value.js';
import type { Arithmetic } from '../x87/fast/error-free.js';
import { DOUBLE, type Encoding, SINGLE } from '../x87/soft/real.js';
import { type Binary, bits, f32x4, f64x2, i32x4, i64x2, type Unary, VECTOR_SIZE } from './vector.js';

/** A comparison gives a truth: 0 or 1 for a scalar, and a mask for a vector. */
export interface Shape
  extends Arithmetic,
    Record<'div' | 'eq' | 'lt' | 'le' | 'or', Binary>,
    Record<'abs' | 'neg' | 'sqrt' | 'ceil' | 'floor' | 'trunc' | 'nearest', Unary> {
  readonly encoding: Encoding;
  readonly lanes: number;
  readonly type: Type;
  /** Whether a truth holds in every lane. */
  all: Unary;
  /** A truth as a vector of masks. */
  mask: Unary;
  select(truth: Value, whenTrue: Value, whenFalse: Value): Value;
  /** The part of a vector that is computed with. */
  from: Unary;
  /** The vector with that part replaced. */
  into: Binary;
}

function scalar(
  encoding: Encoding,
  type: Type,
  operators: typeof f32 | typeof f64,
  vector: typeof f32x4 | typeof f64x2,
): Shape {
  return {
    ...operators,
    encoding,
    lanes: 1,
    type,
    or: i32.or,
    all: (truth) => truth,
    mask: (truth) => i32x4.splat(i32.sub(0, truth)),
    select,
    from: (value) => vector.extract(value, 0),
    into: (value, part) => vector.replace(value, 0, part),
  };
}

function packed(encoding: Encoding, operators: typeof f32x4 | typeof f64x2, all: Unary): Shape {
  return {
    ...operators,
    encoding,
    lanes: VECTOR_SIZE / encoding.bytes,
    type: Type.V128,
    or: bits.or,
    all,
    mask: (truth) => truth,
    select: bits.select,
    from: (value) => value,
    into: (_, part) => part,
  };
}

/** By the ending of the mnemonic. */
export const SHAPES = {
  ss: scalar(SINGLE, Type.F32, f32, f32x4),
  sd: scalar(DOUBLE, Type.F64, f64, f64x2),
  ps: packed(SINGLE, f32x4, i32x4.allTrue),
  pd: packed(DOUBLE, f64x2, i64x2.allTrue),
};
