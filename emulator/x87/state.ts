// The host's view of the x87: its register stack, and its control, status and tag words as a guest sees them.
import {
  C1_SHIFT,
  Field,
  PRECISION_SHIFT,
  ROUNDING_SHIFT,
  RoundUp,
  STATUS_SHIFT,
  Status,
  TOP_MASK,
  TOP_SHIFT,
  Word,
} from './layout.js';
import { exportRegister, Form, importRegister, REGISTER_COUNT, Slot } from './registers.js';
import { add, divide, multiply, squareRoot } from './soft/arithmetic.js';
import { DOUBLE, EXTENDED, type Format, fromNumber, type Real, SINGLE } from './soft/real.js';
import { Context, Exception, Rounding, round } from './soft/rounding.js';

const PRECISIONS: Format[] = [SINGLE, EXTENDED, DOUBLE, EXTENDED].map(({ precision }) => ({
  precision,
  bias: EXTENDED.bias,
}));
const DEFERRED = [add, multiply, divide, squareRoot];
const scratch = new DataView(new ArrayBuffer(EXTENDED.bytes));

export class X87Context extends Context {
  /** The larger payload wins, and then the positive sign. */
  chooseNaN(a: Real, b: Real): Real {
    if (a.significand === b.significand) return a.negative ? b : a;
    return a.significand > b.significand ? a : b;
  }
}

export const physicalSlot = (number: number): number => Field.Registers + number * Slot.Size;

export function getExtended(view: DataView, offset: number): bigint {
  return (BigInt(view.getUint16(offset + 8, true)) << 64n) | view.getBigUint64(offset, true);
}

export function setExtended(view: DataView, offset: number, bits: bigint): void {
  view.setBigUint64(offset, bits, true);
  view.setUint16(offset + 8, Number(bits >> 64n), true);
}

export class X87State {
  constructor(readonly view: DataView) {}

  get(field: number): number {
    return this.view.getInt32(field, true);
  }

  set(field: number, value: number): void {
    this.view.setInt32(field, value, true);
  }

  get control(): number {
    return (this.get(Field.Words) & Word.Writable) | Word.AlwaysSet;
  }

  get rounding(): Rounding {
    return (this.control & Word.Rounding) >> ROUNDING_SHIFT;
  }

  /** What arithmetic is rounded to. Precision control leaves the exponent's range alone. */
  get format(): Format {
    return PRECISIONS[(this.control >> PRECISION_SHIFT) & 3];
  }

  /** The status word without TOP and C1. */
  get flags(): number {
    return this.get(Field.Words) >>> STATUS_SHIFT;
  }

  setWords(control: number, flags: number): void {
    const kept = flags & (Exception.All | Status.StackFault | Status.Conditions);
    const summary = flags & ~control & Exception.All ? Status.ErrorSummary | Status.Busy : 0;
    this.set(Field.Words, ((kept | summary) << STATUS_SHIFT) | (control & Word.Writable));
  }

  get status(): number {
    return this.flags | ((this.get(Field.Top) / Slot.Size) << TOP_SHIFT) | (Number(this.c1) << C1_SHIFT);
  }

  load(control: number, status: number): void {
    this.setWords(control, status);
    this.set(Field.Top, ((status & Status.Top) >> TOP_SHIFT) * Slot.Size);
    this.c1 = (status & Status.C1) !== 0;
  }

  get c1(): boolean {
    const roundUp = this.get(Field.RoundUp);
    if (roundUp <= RoundUp.Yes) return roundUp === RoundUp.Yes;
    const context = new X87Context(Exception.All, Rounding.Nearest, false);
    const a = fromNumber(this.view.getFloat64(Field.FirstWitness, true));
    const b = fromNumber(this.view.getFloat64(Field.SecondWitness, true));
    round(context, DEFERRED[roundUp - RoundUp.OfSum](context, a, b), DOUBLE);
    return context.roundedUp;
  }

  set c1(value: boolean) {
    this.set(Field.RoundUp, value ? RoundUp.Yes : RoundUp.No);
  }

  /** Where ST(index) is. */
  slot(index: number): number {
    return Field.Registers + ((this.get(Field.Top) + index * Slot.Size) & TOP_MASK);
  }

  /** Makes ST(index) the top of the stack. */
  rotate(index: number): void {
    this.set(Field.Top, this.slot(index) - Field.Registers);
  }

  isEmpty(slot: number): boolean {
    return (this.get(slot + Slot.Form) & Form.Empty) !== 0;
  }

  setEmpty(slot: number, empty: boolean): void {
    this.set(slot + Slot.Form, (this.get(slot + Slot.Form) & ~Form.Empty) | (empty ? Form.Empty : 0));
  }

  bits(slot: number): bigint {
    exportRegister(this.view, slot, scratch, 0);
    return getExtended(scratch, 0);
  }

  setBits(slot: number, bits: bigint): void {
    setExtended(scratch, 0, bits);
    importRegister(this.view, slot, scratch, 0);
  }

  /** What every MMX instruction but `emms` does to the x87. */
  enterMmx(): void {
    for (let i = 0; i < REGISTER_COUNT; i++) {
      const slot = physicalSlot(i);
      exportRegister(this.view, slot, this.view, slot);
      this.set(slot + Slot.Form, Form.Raw);
    }
    this.set(Field.Top, 0);
    this.set(Field.Words, this.get(Field.Words) | Word.Mmx);
  }

  /** `emms`. */
  leaveMmx(): void {
    for (let i = 0; i < REGISTER_COUNT; i++) this.setEmpty(physicalSlot(i), true);
    this.set(Field.Top, 0);
    this.set(Field.Words, this.get(Field.Words) & ~Word.Mmx);
  }
}
