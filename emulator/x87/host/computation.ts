// The x87's arithmetic, comparisons and functions, for any operand and under any control word.
import { CONDITIONS_BY_ORDER, EFLAGS_BY_ORDER, Status } from '../layout.js';
import { SIGN } from '../registers.js';
import {
  type Binary,
  binary,
  compare,
  divideByZero,
  invalid,
  squareRoot,
  type Unary,
  unary,
} from '../soft/arithmetic.js';
import {
  decode,
  EXTENDED,
  finite,
  INDEFINITE,
  infinity,
  integer,
  inUnits,
  isNumber,
  Kind,
  magnitude,
  ONE,
  type Real,
  scaled,
  zero,
} from '../soft/real.js';
import { round, roundToIntegral } from '../soft/rounding.js';
import { cosine, isReducible, sine, tangent } from '../soft/transcendental.js';
import type { HostSemantics, Operation, Source } from './operation.js';

export function arithmetic(operation: Binary, target: number, left: Source, right: Source): HostSemantics {
  return (op) => op.setValue(target, round(op, operation(op, left(op), right(op)), op.state.format));
}

export const root: HostSemantics = (op) => op.setValue(0, round(op, squareRoot(op, op.value(0)), op.state.format));

/** Precision control applies to the five basic operations only. */
export function ofTop(operation: Unary): HostSemantics {
  return (op) => op.setValue(0, round(op, operation(op, op.value(0)), EXTENDED));
}

export function ofTopTwo(operation: Binary, target: number): HostSemantics {
  return (op) => op.setValue(target, round(op, operation(op, op.value(0), op.value(1)), EXTENDED));
}

const toIntegral = unary(roundToIntegral);
export const integral: HostSemantics = (op) => op.setValue(0, toIntegral(op, op.value(0)));

export function compareToConditions(source: Source, quiet: boolean): HostSemantics {
  return (op) => op.setConditions(Status.Conditions, CONDITIONS_BY_ORDER[compare(op, op.value(0), source(op), quiet)]);
}

export function compareToFlags(source: Source, quiet: boolean): HostSemantics {
  return (op) => {
    op.keepsC1 = true;
    op.result = EFLAGS_BY_ORDER[compare(op, op.value(0), source(op), quiet)];
  };
}

const CLASS_BY_KIND = [Status.C3, Status.C2, Status.C2 | Status.C0, Status.C0, Status.C0, 0];

export const examine: HostSemantics = (op) => {
  const slot = op.state.slot(0);
  const bits = op.state.bits(slot);
  const { kind, denormal } = decode(bits, EXTENDED);
  const found = denormal ? Status.C3 | Status.C2 : CLASS_BY_KIND[kind];
  op.setConditions(Status.Conditions, op.state.isEmpty(slot) ? Status.C3 | Status.C0 : found);
  op.roundedUp = (Number(bits >> 64n) & SIGN) !== 0;
};

/** Any larger scale overflows or underflows just the same. */
const LARGEST_SCALE = 17;

export const scale = binary((context, x, by) => {
  if (by.kind === Kind.Infinite) {
    if (x.kind === (by.negative ? Kind.Infinite : Kind.Zero)) return invalid(context);
    return by.negative ? zero(x.negative) : infinity(x.negative);
  }
  if (x.kind !== Kind.Finite || by.kind === Kind.Zero) return x;
  const power = magnitude(by) < LARGEST_SCALE ? Number(inUnits(by, 0)) : 1 << LARGEST_SCALE;
  return scaled(x, by.negative ? -power : power);
});

/** Replaces ST(0) with one result and pushes another. `results` may decline by returning nothing. */
function splitTop(op: Operation, results: (x: Real) => Real[]): void {
  const x = op.value(0);
  const [replacement, pushed] = op.requireRoom() ? results(x) : [INDEFINITE, INDEFINITE];
  if (replacement === undefined) return;
  op.setValue(0, round(op, replacement, EXTENDED));
  const { roundedUp } = op;
  op.push(round(op, pushed, EXTENDED));
  if (pushed === ONE) op.roundedUp = roundedUp;
}

const exponentOf = unary((context, x) => {
  if (x.kind === Kind.Zero) return divideByZero(context, true);
  return x.kind === Kind.Infinite ? infinity(false) : integer(BigInt(magnitude(x)));
});
const significandOf = unary((_, x) => (x.kind === Kind.Finite ? scaled(x, -magnitude(x)) : x));

export const extract: HostSemantics = (op) => splitTop(op, (x) => [exponentOf(op, x), significandOf(op, x)]);

/** C2 tells the program that it has to reduce the angle itself. */
function acceptAngle(op: Operation, x: Real): boolean {
  const accepted = isReducible(x);
  op.setConditions(Status.C2, accepted ? 0 : Status.C2);
  return accepted;
}

export function ofAngle(operation: Unary): HostSemantics {
  const apply = ofTop(operation);
  return (op) => {
    if (acceptAngle(op, op.value(0))) apply(op);
  };
}

export const sineAndCosine: HostSemantics = (op) => {
  op.setConditions(Status.C2, 0);
  splitTop(op, (x) => (acceptAngle(op, x) ? [sine(op, x), cosine(op, x)] : []));
};

export const partialTangent: HostSemantics = (op) => {
  op.setConditions(Status.C2, 0);
  splitTop(op, (x) => {
    if (!acceptAngle(op, x)) return [];
    const result = tangent(op, x);
    return [result, isNumber(result) ? ONE : result];
  });
};

const checkRemainder = binary((context, x, modulus) =>
  x.kind === Kind.Infinite || modulus.kind === Kind.Zero ? invalid(context) : x,
);

/** One `fprem` takes at most 63 bits off the exponent, and sets C2 if more remain. */
function reduce(op: Operation, x: Real, modulus: Real, nearest: boolean): Real {
  const distance = magnitude(x) - magnitude(modulus);
  if (distance < -1) return x;
  const partial = distance >= 64;
  const step = partial ? scaled(modulus, distance - 32 - (distance % 32)) : modulus;
  const unit = Math.min(x.exponent, step.exponent);
  const divisor = inUnits(step, unit);
  let count = inUnits(x, unit) / divisor;
  const rest = inUnits(x, unit) % divisor;
  if (partial) {
    op.setConditions(Status.C2, Status.C2);
    return finite(x.negative, rest, unit);
  }
  const over = nearest && 2n * rest + (count & 1n) > divisor;
  if (over) count++;
  op.setConditions(Status.Conditions, (count & 4n ? Status.C0 : 0) | (count & 2n ? Status.C3 : 0));
  op.roundedUp = (count & 1n) === 1n;
  return finite(x.negative !== over, over ? divisor - rest : rest, unit);
}

export function remainder(nearest: boolean): HostSemantics {
  return (op) => {
    op.setConditions(Status.C2, 0);
    const [x, modulus] = [op.value(0), op.value(1)];
    const checked = checkRemainder(op, x, modulus);
    if (!isNumber(checked) || op.abandoned) return op.setValue(0, checked);
    op.setConditions(Status.Conditions, 0);
    const result = x.kind === Kind.Zero || modulus.kind === Kind.Infinite ? x : reduce(op, x, modulus, nearest);
    const lowestQuotientBit = op.roundedUp;
    op.setValue(0, round(op, result, EXTENDED));
    op.roundedUp = lowestQuotientBit;
  };
}
