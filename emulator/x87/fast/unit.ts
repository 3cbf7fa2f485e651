// What a block of translated code knows about the x87, and the stores to its state that the block still owes.
import type { BlockState, Emitter } from '../../emit/emitter.js';
import { Vector } from '../../engine.js';
import type { Local } from '../../wasm/function-builder.js';
import { type Int, i32, int, OPERATORS, type Value } from '../../wasm/value.js';
import { Field, Word } from '../layout.js';
import { Stack } from './stack.js';

export const words = (): Value => i32.load(Field.Words);

const createUnit = (e: Emitter): Unit => new Unit(e);
export const unitOf = (e: Emitter): Unit => e.blockState(createUnit);

export class Unit implements BlockState {
  readonly stack: Stack;
  /** The control and status words are known to be as was guessed. */
  guessConfirmed = false;
  /** Word.Mmx is known to be set. */
  inMmx = false;
  /** No exception can be pending. */
  private waited = false;
  private readonly owed = new Map<Field, Value>();
  private readonly locals = new Map<Field, Local>();

  constructor(private readonly e: Emitter) {
    this.stack = new Stack(e);
  }

  writeBack(): void {
    this.stack.writeBack();
    this.storeOwed();
  }

  repeat(): void {
    if (!this.stack.repeat()) this.release();
  }

  /** Brings the core's state up to date and forgets all about it, so that others may read and change it. */
  release(): void {
    this.stack.release();
    this.storeOwed();
    this.owed.clear();
    this.waited = this.inMmx = this.guessConfirmed = false;
  }

  /** Delivers a pending exception. */
  wait(): void {
    if (!this.waited && !this.inMmx) this.e.raiseIf(i32.and(words(), Word.Pending), Vector.FloatingPoint);
    this.waited = true;
  }

  /** Sets a field that the next instruction will probably set again. */
  note(field: Field, content: Int): void {
    const value = int(content);
    if (value.constant !== undefined) return this.owe(field, value);
    const local = this.locals.get(field) ?? this.e.local(value.type);
    this.locals.set(field, local);
    this.e.set(local, value);
    this.owe(field, local);
  }

  /** Likewise, to an expression that keeps its value for the rest of the block. */
  owe(field: Field, value: Value): void {
    this.owed.set(field, value);
  }

  /** Sets C1. `witnesses` go with a deferred `RoundUp`. */
  noteRoundUp(roundUp: Int, witnesses: readonly Value[]): void {
    this.note(Field.RoundUp, roundUp);
    for (const [i, field] of [Field.FirstWitness, Field.SecondWitness].entries()) {
      if (witnesses[i]) this.note(field, witnesses[i]);
      else this.owed.delete(field);
    }
  }

  private storeOwed(): void {
    for (const [field, value] of this.owed) this.e.emit(OPERATORS[value.type].store(field, value));
  }
}
