// The x87 stack as a block of translated code sees it. A register is loaded and checked once, and then lives in
// locals. Changes reach the core's state when the block is left.
import type { BlockState, Emitter } from '../../emit/emitter.js';
import type { Local } from '../../wasm/function-builder.js';
import { f64, i32, i64, type Value } from '../../wasm/value.js';
import type { Decline } from '../fallback.js';
import { Field, TOP_MASK } from '../layout.js';
import { Form, REGISTER_COUNT, Slot } from '../registers.js';

/** See Form.Pair. Without `low`, that is known to be zero. */
export interface Pair {
  readonly high: Value;
  readonly low?: Value;
  /** If given, `high` is zero or has an exponent from -reach to reach. */
  readonly reach?: number;
}

export const lowOf = ({ low }: Pair): Value => low ?? f64.const(0);

interface Register {
  value: Pair;
  empty: boolean;
  changed: boolean;
  /** What the core's state is known to hold. */
  stored: { form?: Form; lowIsZero?: boolean };
}

/** Every way out of the block repeats the stores that are owed, so they must stay few. */
const MOST_CHANGED = 3;

export class Stack implements BlockState {
  /** What TOP was when it was first needed. Positions count from there. */
  private firstTop: Value | undefined;
  private top = 0;
  /** By position. */
  private readonly registers = new Map<number, Register>();
  /** How each round of a loop finds the registers. */
  private roundStart: Map<number, Register> | undefined;
  private readonly locals: Local[] = [];

  constructor(private readonly e: Emitter) {}

  writeBack(): void {
    for (const [position, register] of this.registers) this.store(position, register);
    if (this.top !== 0) this.e.emit(i32.store(Field.Top, this.slot(this.top)));
  }

  /** Hands the stack back to the core's state, where others may change it. */
  release(): void {
    this.writeBack();
    this.firstTop = undefined;
    this.top = 0;
    this.registers.clear();
  }

  /** See BlockState. A later round starts out knowing more than the first, so it cannot end up knowing less. */
  repeat(): boolean {
    if (this.top !== 0) return false;
    this.roundStart ??= new Map([...this.registers].map(([position, register]) => [position, { ...register }]));
    for (const [position, register] of this.registers) {
      const { value, changed } = this.roundStart.get(position) as Register;
      if (register.changed && !changed) this.settle(position, register);
      if (value.low && !register.value.low) this.keep(2 * position + 1, f64.const(0));
      Object.assign(register, { value: { high: value.high, low: value.low }, changed, stored: {} });
    }
    return true;
  }

  /** With `narrow`, declines unless the value is a single double. */
  get(index: number, decline: Decline, narrow: boolean): Pair {
    const position = this.position(index);
    const register = this.registers.get(position) ?? this.load(position, decline);
    if (register.empty) decline(i32.const(1));
    const { high, low, reach } = register.value;
    if (narrow && low) {
      decline(i64.ne(i64.reinterpret(low), i64.const(0)));
      register.value = { high, reach };
      if (!register.changed) register.stored.lowIsZero = true;
    }
    return { high: this.e.temp(high), low: low && !narrow ? this.e.temp(low) : undefined, reach };
  }

  set(index: number, value: Pair): void {
    const position = this.position(index);
    const stored = this.registers.get(position)?.stored ?? {};
    this.registers.delete(position);
    this.registers.set(position, { value: this.keepPair(position, value), empty: false, changed: true, stored });
    const changed = [...this.registers].filter(([, register]) => register.changed);
    if (changed.length > MOST_CHANGED) this.settle(...changed[0]);
  }

  push(value: Pair, decline: Decline): void {
    const position = this.position(-1);
    const register = this.registers.get(position);
    if (!register) decline(i32.ltU(i32.load(this.slot(position), Field.Registers + Slot.Form), Form.Empty));
    else if (!register.empty) decline(i32.const(1));
    this.top = position;
    this.set(0, value);
  }

  /** ST(0) must have been got or set. */
  pop(): void {
    (this.registers.get(this.top) as Register).empty = true;
    this.top = this.position(1);
  }

  private load(position: number, decline: Decline): Register {
    const slot = this.e.temp(this.slot(position));
    decline(i32.load(slot, Field.Registers + Slot.Form));
    const [high, low] = [Slot.High, Slot.Low].map((part) => f64.load(slot, Field.Registers + part));
    const register = {
      value: this.keepPair(position, { high, low }),
      empty: false,
      changed: false,
      stored: { form: Form.Pair },
    };
    this.registers.set(position, register);
    return register;
  }

  private store(position: number, { value, empty, changed, stored }: Register): void {
    const { e } = this;
    const slot = this.slot(position);
    const form = empty ? Form.Empty : Form.Pair;
    if (changed) e.emit(f64.store(slot, value.high, Field.Registers + Slot.High));
    if (changed && (value.low || !stored.lowIsZero)) e.emit(f64.store(slot, lowOf(value), Field.Registers + Slot.Low));
    if (form !== stored.form) e.emit(i32.store(slot, form, Field.Registers + Slot.Form));
  }

  private settle(position: number, register: Register): void {
    this.store(position, register);
    register.changed = false;
    register.stored = { form: register.empty ? Form.Empty : Form.Pair, lowIsZero: !register.value.low };
  }

  private position(index: number): number {
    return (this.top + index) & (REGISTER_COUNT - 1);
  }

  private slot(position: number): Value {
    this.firstTop ??= this.keep(2 * REGISTER_COUNT, i32.load(Field.Top));
    return position === 0 ? this.firstTop : i32.and(i32.add(this.firstTop, position * Slot.Size), TOP_MASK);
  }

  private keepPair(position: number, { high, low, reach }: Pair): Pair {
    return { high: this.keep(2 * position, high), low: low && this.keep(2 * position + 1, low), reach };
  }

  private keep(number: number, value: Value): Value {
    this.locals[number] ??= this.e.local(value.type);
    this.e.set(this.locals[number], value);
    return this.locals[number];
  }
}
