// WebAssembly computes as SSE does by default, but reports nothing and leaves NaNs open. These checks let a fast
// path keep its result only when it is the hardware's, and MXCSR would not have changed.
import type { Emitter } from '../emit/emitter.js';
import { iN, narrow, operatorsFor } from '../wasm/integer.js';
import { i32, type Value } from '../wasm/value.js';
import type { Decline } from '../x87/fallback.js';
import { twoProduct } from '../x87/fast/error-free.js';
import { Field, Mxcsr } from '../x87/layout.js';
import { Exception } from '../x87/soft/rounding.js';
import type { Shape } from './shapes.js';

const INEXACT_IS_SILENT = Exception.Precision | (Exception.Precision << Mxcsr.MaskShift);

const mxcsr = (): Value => i32.load(Field.Mxcsr);
const smallestNormal = ({ encoding }: Shape): number => 2 ** (1 - encoding.bias);

/** Whether a scalar's exponent lies outside the middle quarter of its range. Within that, nothing can go wrong. */
function anyIsExtreme({ encoding: { bytes } }: Shape, values: Value[]): Value {
  const topWord = (value: Value): Value => narrow(iN.shrU(operatorsFor(bytes).reinterpret(value), 8 * bytes - 32));
  return i32.and(values.map((value) => i32.sub(topWord(value), 0x3000_0000)).reduce(i32.or), 0x6000_0000);
}

export class Checks {
  constructor(
    readonly e: Emitter,
    private readonly decline: Decline,
  ) {}

  /** In every lane, `usual` holds or one of `zeros` is zero. */
  require(shape: Shape, usual: Value, ...zeros: Value[]): void {
    const fails = (truth: Value): Value => i32.eqz(shape.all(truth));
    if (zeros.length === 0) return this.decline(fails(usual));
    const excused = zeros.map((value) => shape.eq(value, shape.const(0))).reduce(shape.or);
    if (shape.lanes > 1) this.decline(fails(shape.or(usual, excused)));
    else this.e.ifUnlikely(fails(usual), () => this.decline(fails(excused)));
  }

  /** Neither a NaN nor a denormal. */
  ordinary(shape: Shape, ...values: Value[]): void {
    for (const value of values)
      this.require(shape, shape.le(shape.const(smallestNormal(shape)), shape.abs(value)), value);
  }

  /**
   * The operands are ordinary, and their sum, product or quotient has neither overflowed nor underflowed.
   * It is rightly zero if one of `zeros` is.
   */
  inRange(shape: Shape, operands: Value[], result: Value, ...zeros: Value[]): void {
    const check = (): void => {
      this.ordinary(shape, ...operands);
      this.require(shape, shape.lt(shape.const(smallestNormal(shape)), shape.abs(result)), ...zeros);
      this.smallerThan(shape, result, Number.POSITIVE_INFINITY);
    };
    if (shape.lanes > 1) check();
    else this.e.ifUnlikely(anyIsExtreme(shape, operands), check);
  }

  smallerThan(shape: Shape, value: Value, limit: number): void {
    this.require(shape, shape.lt(shape.abs(value), shape.const(limit)));
  }

  roundsToNearest(): void {
    this.decline(i32.and(mxcsr(), Mxcsr.Rounding));
  }

  /** The rounding is to nearest, and either the precision flag is already set or `proveExact` passes. */
  rounding(proveExact: () => void): void {
    this.e.if(i32.ne(i32.and(mxcsr(), Mxcsr.Rounding | INEXACT_IS_SILENT), INEXACT_IS_SILENT), () => {
      this.roundsToNearest();
      proveExact();
    });
  }

  equal(shape: Shape, a: Value, b: Value): void {
    this.require(shape, shape.eq(a, b));
  }

  /** For a product that is in range. Half of a significand times half of another always fits. Other products need a longer proof. */
  wasNotRounded(shape: Shape, product: Value, a: Value, b: Value): void {
    const prove = (): void => this.isExactProduct(shape, product, a, b);
    if (shape.lanes > 1) return prove();
    const { bytes, precision } = shape.encoding;
    const [first, second] = [a, b].map((value) => narrow(operatorsFor(bytes).reinterpret(value)));
    this.e.ifUnlikely(i32.and(i32.or(first, second), 2 ** Math.ceil(precision / 2) - 1), prove);
  }

  isExactProduct(shape: Shape, product: Value, a: Value, b: Value): void {
    const { precision } = shape.encoding;
    const [rounded, error] = twoProduct(this.e, shape, precision, a, b);
    const reliable = shape.const(smallestNormal(shape) * 2 ** (2 * precision));
    this.require(shape, shape.le(reliable, shape.abs(product)), product);
    this.equal(shape, rounded, product);
    this.equal(shape, error, shape.const(0));
  }
}
