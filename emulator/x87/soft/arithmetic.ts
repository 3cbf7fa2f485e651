// The IEEE operations on every kind of operand, with x86's NaN rules and its order of exceptions.
// Results are not rounded yet.
import { product, quotient, root, sum } from './exact.js';
import { INDEFINITE, infinity, isNumber, Kind, negated, quieted, type Real, zero } from './real.js';
import { type Context, Exception, Rounding } from './rounding.js';

export type Unary = (context: Context, x: Real) => Real;
export type Binary = (context: Context, a: Real, b: Real) => Real;

export function invalid(context: Context): Real {
  context.raised |= Exception.Invalid;
  return INDEFINITE;
}

export function divideByZero(context: Context, negative: boolean): Real {
  context.raised |= Exception.ZeroDivide;
  return infinity(negative);
}

/** The result, if an operand is not a number. */
export function propagateNaN(context: Context, a: Real, b = a): Real | undefined {
  if (isNumber(a) && isNumber(b)) return undefined;
  if (a.kind === Kind.Unsupported || b.kind === Kind.Unsupported) return invalid(context);
  if (a.kind === Kind.SignalingNaN || b.kind === Kind.SignalingNaN) context.raised |= Exception.Invalid;
  if (isNumber(a)) return quieted(b);
  return quieted(isNumber(b) ? a : context.chooseNaN(a, b));
}

/** Gives an operation on numbers the handling of NaNs and denormals that all of them share. */
export function binary(operation: Binary): Binary {
  return (context, a, b) => {
    const nan = propagateNaN(context, a, b);
    if (nan) return nan;
    if (!a.denormal && !b.denormal) return operation(context, a, b);
    const earlier = context.raised;
    context.raised = 0;
    const result = operation(context, a, b);
    const outranked = context.raised & (Exception.Invalid | Exception.ZeroDivide);
    context.raised |= outranked ? earlier : earlier | Exception.Denormal;
    return result;
  };
}

export function unary(operation: Unary): Unary {
  const checked = binary(operation);
  return (context, x) => checked(context, x, x);
}

export const convert = unary((_, x) => x);

export const add = binary((context, a, b) => {
  const opposed = a.negative !== b.negative;
  if (a.kind === Kind.Infinite) return b.kind === Kind.Infinite && opposed ? invalid(context) : a;
  if (b.kind === Kind.Infinite) return b;
  const result = sum(a, b);
  return result.kind === Kind.Zero && opposed ? zero(context.rounding === Rounding.Down) : result;
});

export const subtract: Binary = (context, a, b) => add(context, a, negated(b));

export const multiply = binary((context, a, b) => {
  if (a.kind !== Kind.Infinite && b.kind !== Kind.Infinite) return product(a, b);
  return a.kind === Kind.Zero || b.kind === Kind.Zero ? invalid(context) : infinity(a.negative !== b.negative);
});

export const divide = binary((context, a, b) => {
  const negative = a.negative !== b.negative;
  if (a.kind === b.kind && a.kind !== Kind.Finite) return invalid(context);
  if (a.kind === Kind.Infinite) return infinity(negative);
  if (b.kind === Kind.Infinite) return zero(negative);
  return b.kind === Kind.Zero ? divideByZero(context, negative) : quotient(a, b);
});

export const squareRoot = unary((context, x) => {
  if (x.kind === Kind.Zero) return x;
  if (x.negative) return invalid(context);
  return x.kind === Kind.Infinite ? x : root(x);
});

export const enum Order {
  Greater,
  Less,
  Equal,
  Unordered,
}

/** Of two numbers. */
export function order(a: Real, b: Real): Order {
  if (a.kind === Kind.Infinite && b.kind === Kind.Infinite && a.negative === b.negative) return Order.Equal;
  let difference = a;
  if (a.kind !== Kind.Infinite) difference = b.kind === Kind.Infinite ? negated(b) : sum(a, negated(b));
  if (difference.kind === Kind.Zero) return Order.Equal;
  return difference.negative ? Order.Less : Order.Greater;
}

/** A quiet comparison accepts quiet NaNs; any other finds them invalid. */
export function compare(context: Context, a: Real, b: Real, quiet: boolean): Order {
  if (propagateNaN(context, a, b)) {
    if (!quiet) context.raised |= Exception.Invalid;
    return Order.Unordered;
  }
  if (a.denormal || b.denormal) context.raised |= Exception.Denormal;
  return order(a, b);
}
