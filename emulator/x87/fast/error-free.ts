// Sums and products together with their exact rounding errors, after Knuth and Dekker.
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import type { Value } from '../../wasm/value.js';

/** A floating-point type of WebAssembly, scalar or packed. */
export interface Arithmetic {
  const(value: number): Value;
  add(a: Value, b: Value): Value;
  sub(a: Value, b: Value): Value;
  mul(a: Value, b: Value): Value;
}

export function twoSum(f: FunctionBuilder, { add, sub }: Arithmetic, a: Value, b: Value): [Value, Value] {
  const sum = f.temp(add(a, b));
  const fromB = f.temp(sub(sum, a));
  return [sum, f.temp(add(sub(a, sub(sum, fromB)), sub(b, fromB)))];
}

/** `a` must be zero or have the larger exponent. */
export function orderedTwoSum(f: FunctionBuilder, { add, sub }: Arithmetic, a: Value, b: Value): [Value, Value] {
  const sum = f.temp(add(a, b));
  return [sum, f.temp(sub(b, sub(sum, a)))];
}

/** The error is a NaN if an operand is huge, and is unreliable if the product is within 2 × precision bits of 0. */
export function twoProduct(
  f: FunctionBuilder,
  type: Arithmetic,
  precision: number,
  a: Value,
  b: Value,
): [Value, Value] {
  const { add, sub, mul } = type;
  const halves = (value: Value): [Value, Value] => {
    const raised = f.temp(mul(value, type.const((1 << Math.ceil(precision / 2)) + 1)));
    const upper = f.temp(sub(raised, sub(raised, value)));
    return [upper, f.temp(sub(value, upper))];
  };
  const [a1, a2] = halves(a);
  const [b1, b2] = halves(b);
  const product = f.temp(mul(a, b));
  return [product, f.temp(add(add(add(sub(mul(a1, b1), product), mul(a1, b2)), mul(a2, b1)), mul(a2, b2)))];
}
