// What the fast path of an x87 instruction is written against.
import type { Emitter } from '../../emit/emitter.js';
import type { Local } from '../../wasm/function-builder.js';
import { type Int, i32, i64, type Value } from '../../wasm/value.js';
import type { Decline } from '../fallback.js';
import { Field, RoundUp, Word } from '../layout.js';
import type { Pair, Stack } from './stack.js';
import { type Unit, words } from './unit.js';

export type Fast = (x: FastPath) => void;
export type FastSource = (x: FastPath) => Pair;

// These test bits, since a floating-point comparison that is used as a number costs a branch.
const unsigned = (value: Value): Value => i64.shl(i64.reinterpret(value), i64.const(1));
export const isZero = (value: Value): Value => i64.eqz(unsigned(value));
export const isNonzero = (value: Value): Value => i64.ne(unsigned(value), i64.const(0));
export const signsDiffer = (a: Value, b: Value): Value =>
  i64.ltS(i64.xor(i64.reinterpret(a), i64.reinterpret(b)), i64.const(0));

/** Whether, of the bits in `mask`, exactly those in `set` are set in the control and status words. */
export const modeIs = (mask: number, set: number): Value => i32.eq(i32.and(words(), mask), set);

export class FastPath {
  /** One of `RoundUp`, or undefined to leave C1 as it is. */
  roundUp: Int | undefined = RoundUp.No;
  witnesses: Value[] = [];
  /** Only registers that hold a single double are wanted. */
  narrow = false;

  constructor(
    readonly e: Emitter,
    readonly unit: Unit,
    readonly decline: Decline,
    /** As in `Operation`. */
    readonly argument: Value,
    readonly result: Local,
  ) {}

  get stack(): Stack {
    return this.unit.stack;
  }

  get(index: number): Pair {
    return this.stack.get(index, this.decline, this.narrow);
  }

  push(value: Pair): void {
    this.stack.push(value, this.decline);
  }

  /** Declines unless `usual` holds or `value` is zero. */
  requireOrZero(usual: Value, value: Value): void {
    this.e.ifUnlikely(i32.eqz(usual), () => this.decline(isNonzero(value)));
  }

  /**
   * Reports that rounding took `error` off `value`, provided that the control word's bits in `mustBeClear` allow it.
   * Nothing may decline after this.
   */
  rounded(value: Value, error: Value, mustBeClear: number): void {
    const { e } = this;
    const roundUp = e.variable(RoundUp.No);
    e.if(isNonzero(error), () => {
      this.decline(i32.eqz(modeIs(mustBeClear | Word.PrecisionMask, Word.PrecisionMask)));
      e.emit(i32.store(Field.Words, i32.or(words(), Word.Inexact)));
      e.set(roundUp, signsDiffer(value, error));
    });
    this.roundUp = roundUp;
  }
}
