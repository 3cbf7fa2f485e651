// The x87 stack as translated code sees it. Every change is written through to the core's state at once, and is also
// remembered in locals, so that the rest of the block need neither load nor check it.
import type { BlockState, Emitter } from '../../emit/emitter.js';
import { Vector } from '../../engine.js';
import type { Local } from '../../wasm/function-builder.js';
import { f64, i32, type Value } from '../../wasm/value.js';
import type { Decline } from '../fallback.js';
import { Field, TOP_MASK, Word } from '../layout.js';
import { Form, REGISTER_COUNT, Slot } from '../registers.js';

/** See Form.Pair. Without `low`, that is known to be zero. */
export interface Pair {
  readonly high: Value;
  readonly low?: Value;
}

export const lowOf = ({ low }: Pair): Value => low ?? f64.const(0);
export const words = (): Value => i32.load(Field.Words);

const EMPTY = 'empty';
const createStack = (e: Emitter): Stack => new Stack(e);
export const stackOf = (e: Emitter): Stack => e.blockState(createStack);

export class Stack implements BlockState {
  /** No exception can be pending. */
  private waited = false;
  /** Word.Mmx is known to be set. */
  inMmx = false;
  /** What TOP was when it was first needed. Positions count from there. */
  private firstTop: Value | undefined;
  private depth = 0;
  private known: (Pair | typeof EMPTY | undefined)[] = [];
  private readonly locals: Local[] = [];

  constructor(private readonly e: Emitter) {}

  writeBack(): void {}

  /** For when the state has changed behind this object's back. */
  forget(): void {
    this.waited = false;
    this.inMmx = false;
    this.firstTop = undefined;
    this.depth = 0;
    this.known = [];
  }

  /** Delivers a pending exception. */
  wait(): void {
    if (!this.waited && !this.inMmx) this.e.raiseIf(i32.and(words(), Word.Pending), Vector.FloatingPoint);
    this.waited = true;
  }

  get(index: number, decline: Decline): Pair {
    let pair = this.known[this.position(index)];
    if (pair === undefined || pair === EMPTY) {
      const slot = this.slot(index);
      decline(i32.load(slot, Field.Registers + Slot.Form));
      const high = f64.load(slot, Field.Registers + Slot.High);
      pair = this.remember(index, { high, low: f64.load(slot, Field.Registers + Slot.Low) });
    }
    return { high: this.e.temp(pair.high), low: pair.low && this.e.temp(pair.low) };
  }

  set(index: number, value: Pair): void {
    const slot = this.slot(index);
    const before = this.known[this.position(index)];
    const wasPair = before !== undefined && before !== EMPTY;
    const { high, low } = this.remember(index, value);
    this.e.emit(f64.store(slot, high, Field.Registers + Slot.High));
    if (low || !wasPair || before.low) this.e.emit(f64.store(slot, low ?? f64.const(0), Field.Registers + Slot.Low));
    if (!wasPair) this.e.emit(i32.store(slot, Form.Pair, Field.Registers + Slot.Form));
  }

  push(value: Pair, decline: Decline): void {
    if (this.known[this.position(-1)] !== EMPTY) {
      decline(i32.ltU(i32.load(this.slot(-1), Field.Registers + Slot.Form), Form.Empty));
    }
    this.rotate(-1);
    this.set(0, value);
  }

  /** ST(0) must have been got or set. */
  pop(): void {
    this.e.emit(i32.store(this.slot(0), Form.Pair | Form.Empty, Field.Registers + Slot.Form));
    this.known[this.position(0)] = EMPTY;
    this.rotate(1);
  }

  private rotate(index: number): void {
    this.e.emit(i32.store(Field.Top, this.slot(index)));
    this.depth += index;
  }

  private position(index: number): number {
    return (this.depth + index) & (REGISTER_COUNT - 1);
  }

  private slot(index: number): Value {
    this.firstTop ??= this.keep(2 * REGISTER_COUNT, i32.load(Field.Top));
    const distance = this.position(index) * Slot.Size;
    return distance === 0 ? this.firstTop : this.e.temp(i32.and(i32.add(this.firstTop, distance), TOP_MASK));
  }

  private remember(index: number, { high, low }: Pair): Pair {
    const position = this.position(index);
    const pair = { high: this.keep(2 * position, high), low: low && this.keep(2 * position + 1, low) };
    this.known[position] = pair;
    return pair;
  }

  private keep(number: number, value: Value): Value {
    this.locals[number] ??= this.e.local(value.type);
    this.e.set(this.locals[number], value);
    return this.locals[number];
  }
}
