// The six arithmetic flags, kept lazily as three words: left, right and mode.
//
// CF, OF and AF are those of `left - right`. The result, which gives ZF, SF and PF, is that difference if the mode says
// Subtract, and otherwise `left` itself: an addition is stored as its sum and one addend, and a logical result with
// right = 0. The mode says how wide the operands are; any bits above are ignored. Last, each flag is inverted if its own bit is set in
// the mode. So any flag can be read without a branch, and any one can be changed alone.
//
// In long mode left and right have 64 bits, of which the upper half counts only if the mode says Wide.

import { State } from '../layout.js';
import { Type } from '../wasm/encoder.js';
import { iN, isWide, narrow, sized, typeFor } from '../wasm/integer.js';
import { bounded, type Int, i32, int, select, type Value } from '../wasm/value.js';
import type { Emitter } from './emitter.js';

export const enum Flag {
  Carry = 0x1,
  Parity = 0x4,
  Adjust = 0x10,
  Zero = 0x40,
  Sign = 0x80,
  Trap = 0x100,
  Interrupt = 0x200,
  Direction = 0x400,
  Overflow = 0x800,
  Resume = 0x1_0000,
}

const EACH_FLAG = [Flag.Carry, Flag.Parity, Flag.Adjust, Flag.Zero, Flag.Sign, Flag.Overflow];
export const ARITHMETIC_FLAGS = 0x8d5;
/** Besides those, what `popfd` can change in ring 3: TF, DF, NT, AC and ID. */
export const USER_SYSTEM_FLAGS = 0x24_4500;
/** IF, and the bit that is always set. */
export const FIXED_FLAGS = 0x202;

const SUBTRACT = 0x1000;
const WIDE = 0x2000;
const SHIFT_POSITION = 16;
/** A result that sets none of ZF, SF and PF. */
export const PLAIN_RESULT = 1;

/** In the order of their encoding; each odd one is the opposite of the one before. */
export const CONDITIONS = [
  'o',
  'no',
  'b',
  'ae',
  'e',
  'ne',
  'be',
  'a',
  's',
  'ns',
  'p',
  'np',
  'l',
  'ge',
  'le',
  'g',
] as const;
export type Condition = (typeof CONDITIONS)[number];

/** What is known about the mode at translation time. */
export interface KnownMode {
  readonly subtract: boolean;
  readonly size: number;
  /** The flags whose bits in the mode may be set. */
  readonly inverted: number;
  /** The bits of each operand that may be set. */
  readonly leftBits: number;
  readonly rightBits: number;
}

const position = (flag: number): number => 31 - Math.clz32(flag);
const shiftFor = (size: number): number => Math.max(0, 32 - 8 * size);

/** Flags, each as 0 or 1. */
type FlagValues = Partial<Record<Flag, Int>>;

export class Flags {
  known: KnownMode | undefined;

  constructor(
    private readonly e: Emitter,
    private readonly isConditional: () => boolean,
  ) {}

  setSubtraction(size: number, left: Int, right: Int): void {
    this.store(size, left, right, true, {});
  }

  setAddition(size: number, sum: Int, addend: Int): void {
    this.store(size, sum, addend, false, {});
  }

  /** ZF, SF and PF follow the result. CF, OF and AF are as given, or else clear. */
  setResult(size: number, result: Int, others: FlagValues = {}): void {
    this.store(size, result, 0, false, others);
  }

  /** Sets all six from their places in EFLAGS. Other bits are ignored. */
  setAll(bits: Int): void {
    this.setMode(i32.and(narrow(bits), ARITHMETIC_FLAGS));
    this.setOperand(State.FlagLeft, int(PLAIN_RESULT));
    this.setOperand(State.FlagRight, int(0));
    this.learn({ subtract: false, size: 4, inverted: ARITHMETIC_FLAGS, leftBits: PLAIN_RESULT, rightBits: 0 });
  }

  /** Changes the given flags, and keeps the others. */
  update(values: FlagValues): void {
    let mask = 0;
    let bits = int(0);
    for (const flag of EACH_FLAG) {
      const value = values[flag];
      if (value === undefined) continue;
      mask |= flag;
      bits = i32.or(i32.shl(i32.xor(this.uninverted(flag), value), position(flag)), bits);
    }
    this.setMode(i32.or(i32.and(this.mode, ~mask), bits));
    this.known &&= { ...this.known, inverted: this.known.inverted | mask };
  }

  /** 0 or 1. Not pinned. */
  get(flag: Flag): Value {
    const plain = this.uninverted(flag);
    if (this.known && !(this.known.inverted & flag)) return plain;
    return i32.xor(i32.and(i32.shrU(this.mode, position(flag)), 1), plain);
  }

  /** All six, in their places. */
  all(): Value {
    return EACH_FLAG.map((flag) => i32.shl(this.get(flag), position(flag))).reduce(i32.or);
  }

  /** 0 or 1. Not pinned. */
  test(condition: Condition): Value {
    const number = CONDITIONS.indexOf(condition);
    const holds = this.testEven(CONDITIONS[number & ~1]);
    return number & 1 ? i32.eqz(holds) : holds;
  }

  private testEven(condition: Condition): Value {
    const { known } = this;
    const involved = Flag.Zero | (condition === 'be' ? Flag.Carry : Flag.Sign | Flag.Overflow);
    const compared = known && !(known.inverted & involved) && (known.subtract || known.rightBits === 0);
    const less = (): Value => i32.xor(this.get(Flag.Sign), this.get(Flag.Overflow));
    switch (condition) {
      case 'be':
        return compared ? this.unsigned(iN.leU) : i32.or(this.get(Flag.Carry), this.get(Flag.Zero));
      case 'l':
        return compared ? iN.ltS(this.left, this.right) : less();
      case 'le':
        return compared ? iN.leS(this.left, this.right) : i32.or(less(), this.get(Flag.Zero));
      default:
        return this.get(SINGLE_FLAG_CONDITIONS[condition]);
    }
  }

  private uninverted(flag: Flag): Value {
    const { known } = this;
    if (flag === Flag.Zero) return known?.subtract ? this.unsigned(iN.eq) : this.isZero;
    if (flag === Flag.Sign) return iN.ltS(this.result, 0);
    if (flag === Flag.Parity)
      return i32.eqz(i32.and(i32.popcnt(i32.and(narrow(iN.shrU(this.result, this.shift)), 0xff)), 1));
    if (known?.rightBits === 0) return int(0);
    if (flag === Flag.Carry) return this.unsigned(iN.ltU);
    const { left, right } = this;
    const difference = iN.sub(left, right);
    if (flag === Flag.Overflow)
      return narrow(iN.shrU(iN.and(iN.xor(left, right), iN.xor(left, difference)), isWide(left) ? 63 : 31));
    return i32.and(narrow(iN.shrU(iN.xor(iN.xor(left, right), difference), i32.add(this.shift, 4))), 1);
  }

  private unsigned(compare: (left: Value, right: Value) => Value): Value {
    return compare(
      this.extended(State.FlagLeft),
      this.known?.rightBits === 0 ? int(0) : this.extended(State.FlagRight),
    );
  }

  private get isZero(): Value {
    return iN.eqz(this.known ? this.extended(State.FlagLeft) : this.result);
  }

  /** As good as `operand` for unsigned comparisons, and for most narrow operands costs nothing. */
  private extended(offset: State): Value {
    const { known } = this;
    if (!known || known.size >= 4) return this.operand(offset);
    const value = bounded(narrow(this.stored(offset)), offset === State.FlagLeft ? known.leftBits : known.rightBits);
    return i32.and(value, -1 >>> shiftFor(known.size));
  }

  private stored(offset: State): Value {
    return this.e.cell(offset, typeFor(this.e.form.pointerSize)).get();
  }

  private get left(): Value {
    return this.operand(State.FlagLeft);
  }

  private get right(): Value {
    return this.known?.rightBits === 0 ? int(0) : this.operand(State.FlagRight);
  }

  /** With its top bit at the top of its type. */
  private operand(offset: State): Value {
    const value = this.stored(offset);
    return iN.shl(this.known ? sized(this.known.size, value) : value, this.shift);
  }

  /** When the mode is not known. */
  private get unusedBits(): Value {
    return this.e.form.pointerSize === 8 ? select(i32.and(this.mode, WIDE), 0, 32) : int(0);
  }

  private get mode(): Value {
    return this.e.cell(State.FlagMode, Type.I32).get();
  }

  private get shift(): Value {
    return this.known ? int(shiftFor(this.known.size)) : i32.add(i32.shrU(this.mode, SHIFT_POSITION), this.unusedBits);
  }

  private get result(): Value {
    const subtract = this.known ? int(Number(this.known.subtract)) : i32.and(this.mode, SUBTRACT);
    return iN.sub(this.left, iN.select(subtract, this.right, 0));
  }

  private store(size: number, left: Int, right: Int, subtract: boolean, set: FlagValues): void {
    const shift = shiftFor(size);
    let mode = int((shift << SHIFT_POSITION) | (subtract ? SUBTRACT : 0) | (size === 8 ? WIDE : 0));
    let inverted = 0;
    for (const flag of EACH_FLAG) {
      const value = set[flag];
      if (value === undefined) continue;
      inverted |= flag;
      mode = i32.or(i32.shl(value, position(flag)), mode);
    }
    this.setMode(mode);
    this.setOperand(State.FlagLeft, sized(size, left));
    this.setOperand(State.FlagRight, sized(size, right));
    this.learn({
      subtract,
      size,
      inverted,
      leftBits: narrow(left).bits,
      rightBits: int(right).constant === 0 ? 0 : sized(size, right).bits,
    });
  }

  private setMode(value: Value): void {
    this.e.cell(State.FlagMode, Type.I32).set(value);
  }

  private setOperand(offset: State, value: Value): void {
    const { pointerSize } = this.e.form;
    this.e.cell(offset, typeFor(pointerSize)).set(sized(pointerSize, value));
  }

  private learn(mode: KnownMode): void {
    this.known = this.isConditional() ? undefined : mode;
  }
}

const SINGLE_FLAG_CONDITIONS: Record<string, Flag> = {
  o: Flag.Overflow,
  b: Flag.Carry,
  e: Flag.Zero,
  s: Flag.Sign,
  p: Flag.Parity,
};

/** The host's reading of the three words, in the state that starts at `words[first]`. */
export function evaluateFlags(words: Int32Array, first: number): number {
  const mode = words[first + State.FlagMode / 4];
  const shift = mode >>> SHIFT_POSITION;
  const left = words[first + State.FlagLeft / 4] << shift;
  const right = words[first + State.FlagRight / 4] << shift;
  const difference = (left - right) | 0;
  const result = mode & SUBTRACT ? difference : left;
  // With 64 bits, the upper halves decide all but PF and AF.
  const wide = (mode & WIDE) !== 0;
  const topLeft = wide ? words[first + State.FlagLeft / 4 + 1] : left;
  const topRight = wide ? words[first + State.FlagRight / 4 + 1] : right;
  const exact = (topLeft >>> 0) - (topRight >>> 0) - Number(wide && left >>> 0 < right >>> 0);
  const topResult = mode & SUBTRACT ? exact | 0 : topLeft;
  const nibble = ((result >>> shift) ^ (result >>> (shift + 4))) & 0xf;
  const evenNibbles = 0x9669;
  const plain =
    (exact < 0 ? Flag.Carry : 0) |
    ((evenNibbles >>> nibble) & 1 ? Flag.Parity : 0) |
    (((left ^ right ^ difference) >>> shift) & Flag.Adjust) |
    ((result | topResult) === 0 ? Flag.Zero : 0) |
    (topResult < 0 ? Flag.Sign : 0) |
    (((topLeft ^ topRight) & (topLeft ^ exact)) < 0 ? Flag.Overflow : 0);
  return plain ^ (mode & ARITHMETIC_FLAGS);
}
