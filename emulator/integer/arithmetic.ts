// Addition, logic, multiplication and division.
import { Kind, Register } from '../decode/instruction.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { Vector } from '../engine.js';
import { type Int, i32, i64, select, type Value } from '../wasm/value.js';
import { bit, signBit, signExtend, sizeOf, truncate, upperHalf } from './widths.js';

/** Sets the flags, and returns the result. */
type Operation = (e: Emitter, size: number, a: Value, b: Int) => Value;

const add: Operation = (e, size, a, b) => {
  const sum = e.temp(i32.add(a, b));
  e.flags.setAddition(size, sum, b);
  return sum;
};

const subtract: Operation = (e, size, a, b) => {
  e.flags.setSubtraction(size, a, b);
  return i32.sub(a, b);
};

const logic =
  (operator: (a: Int, b: Int) => Value): Operation =>
  (e, size, a, b) => {
    const result = e.temp(operator(a, b));
    e.flags.setResult(size, result);
    return result;
  };

const withCarry =
  (subtracting: boolean): Operation =>
  (e, size, a, b) => {
    const operator = subtracting ? i32.sub : i32.add;
    const result = e.temp(operator(operator(a, b), e.flags.get(Flag.Carry)));
    // Bit n of the first is the carry into bit n, and of the second the carry out of it.
    const into = e.temp(i32.xor(i32.xor(a, b), result));
    const first = subtracting ? i32.xor(a, -1) : a;
    const outOf = e.temp(i32.or(i32.and(first, b), i32.and(i32.or(first, b), into)));
    e.flags.setResult(size, result, {
      [Flag.Carry]: signBit(size, outOf),
      [Flag.Adjust]: bit(into, 4),
      [Flag.Overflow]: signBit(size, i32.xor(into, outOf)),
    });
    return result;
  };

const modifying =
  (operation: Operation): Semantics =>
  (e) => {
    const source = e.read(1);
    const target = e.operand(0, Use.Modify);
    target.set(operation(e, sizeOf(e), target.get(), source));
  };

const comparing =
  (operation: Operation): Semantics =>
  (e) => {
    operation(e, sizeOf(e), e.read(0), e.read(1));
  };

const stepping =
  (operation: Operation): Semantics =>
  (e) => {
    const target = e.operand(0, Use.Modify);
    const carry = e.temp(e.flags.get(Flag.Carry));
    target.set(operation(e, sizeOf(e), target.get(), 1));
    e.flags.update({ [Flag.Carry]: carry });
  };

const widen = (size: number, signed: boolean, value: Value): Value =>
  signed ? i64.extendS(signExtend(size, value)) : i64.extendU(truncate(size, value));

/** Sets the flags, and returns the whole product as an i64. */
function multiply(e: Emitter, signed: boolean, a: Value, b: Value): Value {
  const size = sizeOf(e);
  const product = e.temp(i64.mul(widen(size, signed, a), widen(size, signed, b)));
  const low = e.temp(i32.mul(a, b));
  const overflow = e.temp(i64.ne(product, widen(size, signed, low)));
  e.flags.setResult(size, low, { [Flag.Carry]: overflow, [Flag.Overflow]: overflow });
  return product;
}

function multiplyAccumulator(e: Emitter, signed: boolean): void {
  const size = sizeOf(e);
  const accumulator = e.register(Register.Eax, size);
  const product = multiply(e, signed, e.read(0), accumulator.get());
  accumulator.set(i32.wrap(product));
  upperHalf(e, size).set(i32.wrap(i64.shrU(product, i64.const(8 * size))));
}

function signedMultiply(e: Emitter): void {
  const count = e.form.operands.length;
  if (count === 1) return multiplyAccumulator(e, true);
  const a = e.read(count - 2);
  const b = e.read(count - 1);
  multiply(e, true, a, b);
  e.operand(0, Use.Write).set(i32.mul(a, b));
}

/** Leaves the flags as they are, as Intel's processors do. */
function divide(e: Emitter, signed: boolean): void {
  const size = sizeOf(e);
  const divisor = e.temp(widen(size, signed, e.read(0)));
  const low = e.register(Register.Eax, size);
  const high = upperHalf(e, size);
  const dividend = e.temp(
    i64.or(i64.shl(widen(size, signed, high.get()), i64.const(8 * size)), i64.extendU(low.get())),
  );
  e.raiseIf(i64.eqz(divisor), Vector.DivideError);
  // No divisor makes this fit, and WebAssembly would trap on one.
  if (signed && size === 4) e.raiseIf(i64.eq(dividend, i64.const(1n << 63n)), Vector.DivideError, 'quotient-overflow');
  const quotient = e.temp((signed ? i64.divS : i64.divU)(dividend, divisor));
  e.raiseIf(i64.ne(quotient, widen(size, signed, i32.wrap(quotient))), Vector.DivideError, 'quotient-overflow');
  low.set(i32.wrap(quotient));
  high.set(i32.wrap(i64.sub(dividend, i64.mul(quotient, divisor))));
}

function exchangeAndAdd(e: Emitter): void {
  const target = e.operand(0, Use.Modify);
  const source = e.operand(1, Use.Modify);
  const old = target.get();
  const sum = add(e, sizeOf(e), old, source.get());
  source.set(old);
  target.set(sum);
}

function compareAndExchange(e: Emitter): void {
  const target = e.operand(0, Use.Modify);
  const accumulator = e.register(Register.Eax, sizeOf(e));
  const [old, expected, replacement] = [target.get(), accumulator.get(), e.read(1)];
  e.flags.setSubtraction(sizeOf(e), expected, old);
  accumulator.set(old);
  // The target may be the accumulator, and is written back even if it differs.
  target.set(select(i32.eq(old, expected), replacement, old));
}

function compareAndExchange8(e: Emitter): void {
  const pair = (high: Register, low: Register): Value =>
    i64.or(i64.shl(i64.extendU(e.register(high).get()), i64.const(32)), i64.extendU(e.register(low).get()));
  const target = e.memory(8, Use.Modify);
  const old = e.temp(i64.load(target));
  const equal = e.temp(i64.eq(old, pair(Register.Edx, Register.Eax)));
  e.emit(i64.store(target, select(equal, pair(Register.Ecx, Register.Ebx), old)));
  e.register(Register.Eax).set(i32.wrap(old));
  e.register(Register.Edx).set(i32.wrap(i64.shrU(old, i64.const(32))));
  e.flags.update({ [Flag.Zero]: equal });
}

/** Subtracting a register from itself is the usual way to make zero, which need not wait for the old value. */
const clearing =
  (semantics: Semantics): Semantics =>
  (e) => {
    const registers = e.form.operands.every(({ kind }) => kind === Kind.General);
    if (!(e.optimizing && registers && e.fixed(0) === e.fixed(1))) return semantics(e);
    e.operand(0, Use.Write).set(0);
    e.flags.setResult(sizeOf(e), 0);
  };

export const arithmeticSemantics = (): SemanticsTable => ({
  add: modifying(add),
  sub: clearing(modifying(subtract)),
  adc: modifying(withCarry(false)),
  sbb: modifying(withCarry(true)),
  and: modifying(logic(i32.and)),
  or: modifying(logic(i32.or)),
  xor: clearing(modifying(logic(i32.xor))),
  cmp: comparing(subtract),
  test: comparing(logic(i32.and)),
  inc: stepping(add),
  dec: stepping(subtract),
  neg(e) {
    const target = e.operand(0, Use.Modify);
    target.set(subtract(e, sizeOf(e), i32.const(0), target.get()));
  },
  not(e) {
    const target = e.operand(0, Use.Modify);
    target.set(i32.xor(target.get(), -1));
  },
  mul: (e) => multiplyAccumulator(e, false),
  imul: signedMultiply,
  div: (e) => divide(e, false),
  idiv: (e) => divide(e, true),
  xadd: exchangeAndAdd,
  cmpxchg: compareAndExchange,
  cmpxchg8b: compareAndExchange8,
});
