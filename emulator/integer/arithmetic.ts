// Addition, logic, and the exchanges that compute.

import { Kind, Register } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Place, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { iN } from '../wasm/integer.js';
import { type Int, i32, type Value } from '../wasm/value.js';
import { bit, signBit, sizeOf } from './widths.js';

/** Sets the flags, and returns the result. */
type Operation = (e: Emitter, size: number, a: Value, b: Int) => Value;

const add: Operation = (e, size, a, b) => {
  const sum = e.temp(iN.add(a, b));
  e.flags.setAddition(size, sum, b);
  return sum;
};

const subtract: Operation = (e, size, a, b) => {
  e.flags.setSubtraction(size, a, b);
  return iN.sub(a, b);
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
    const operator = subtracting ? iN.sub : iN.add;
    const result = e.temp(operator(operator(a, b), e.flags.get(Flag.Carry)));
    // Bit n of the first is the carry into bit n, and of the second the carry out of it.
    const into = e.temp(iN.xor(iN.xor(a, b), result));
    const first = subtracting ? iN.xor(a, -1) : a;
    const outOf = e.temp(iN.or(iN.and(first, b), iN.and(iN.or(first, b), into)));
    e.flags.setResult(size, result, {
      [Flag.Carry]: signBit(size, outOf),
      [Flag.Adjust]: bit(into, 4),
      [Flag.Overflow]: signBit(size, iN.xor(into, outOf)),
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
  // Only one of them is written, which shows in the upper half of a register.
  e.if(
    iN.eq(old, expected),
    () => target.set(replacement),
    () => accumulator.set(old),
  );
}

/** `cmpxchg8b` and `cmpxchg16b`. */
function compareAndExchangePair(e: Emitter): void {
  const size = sizeOf(e) / 2;
  const address = e.memory(2 * size, Use.Modify, size === 8 ? 2 * size : 1);
  const halves = [0, size].map((offset) => integerAt(e, address, size, offset));
  const [expected, replacement] = [
    [Register.Eax, Register.Edx],
    [Register.Ebx, Register.Ecx],
  ].map((pair) => pair.map((register) => e.register(register, size)));
  const copy = (to: Place[], from: Place[]) => (): void => {
    for (const [i, place] of to.entries()) place.set(from[i].get());
  };
  const equal = e.temp(halves.map((half, i) => iN.eq(half.get(), expected[i].get())).reduce(i32.and));
  e.if(equal, copy(halves, replacement), copy(expected, halves));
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
  and: modifying(logic(iN.and)),
  or: modifying(logic(iN.or)),
  xor: clearing(modifying(logic(iN.xor))),
  cmp: comparing(subtract),
  test: comparing(logic(iN.and)),
  inc: stepping(add),
  dec: stepping(subtract),
  neg(e) {
    const target = e.operand(0, Use.Modify);
    target.set(subtract(e, sizeOf(e), i32.const(0), target.get()));
  },
  not(e) {
    const target = e.operand(0, Use.Modify);
    target.set(iN.xor(target.get(), -1));
  },
  xadd: exchangeAndAdd,
  cmpxchg: compareAndExchange,
  cmpxchg8b: compareAndExchangePair,
  cmpxchg16b: compareAndExchangePair,
});
