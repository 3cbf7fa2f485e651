// SSE's floating-point arithmetic.
import type { Emitter, Semantics, SemanticsTable } from '../emit/emitter.js';
import type { Value } from '../wasm/value.js';
import * as soft from '../x87/soft/arithmetic.js';
import { type Real, SINGLE } from '../x87/soft/real.js';
import type { Checks } from './checks.js';
import { compute, laneHelper, type SseContext } from './host.js';
import { combine } from './operands.js';
import { SHAPES, type Shape } from './shapes.js';
import { alternate, bits, blend, f32x4, i32x4, permute, type Unary, zeros } from './vector.js';

interface Operator {
  exact(context: SseContext, a: Real, b: Real): Real;
  fast(checks: Checks, shape: Shape, a: Value, b: Value): Value;
}

function checkedSum(checks: Checks, shape: Shape, a: Value, b: Value): Value {
  const sum = checks.e.temp(shape.add(a, b));
  checks.inRange(shape, [a, b], sum, sum);
  checks.rounding(() => {
    checks.equal(shape, shape.sub(sum, a), b);
    checks.equal(shape, shape.sub(sum, b), a);
  });
  return sum;
}

const ADD: Operator = { exact: soft.add, fast: checkedSum };

const SUBTRACT: Operator = {
  exact: soft.subtract,
  fast: (checks, shape, a, b) => checkedSum(checks, shape, a, checks.e.temp(shape.neg(b))),
};

const SUBTRACT_AND_ADD: Operator = {
  exact: (context, a, b) => (context.lane & 1 ? soft.add : soft.subtract)(context, a, b),
  fast: (checks, shape, a, b) =>
    checkedSum(checks, shape, a, checks.e.temp(blend(b, shape.neg(b), shape.encoding.bytes, 0b0101))),
};

const MULTIPLY: Operator = {
  exact: soft.multiply,
  fast(checks, shape, a, b) {
    const product = checks.e.temp(shape.mul(a, b));
    checks.inRange(shape, [a, b], product, a, b);
    checks.rounding(() => checks.wasNotRounded(shape, product, a, b));
    return product;
  },
};

const DIVIDE: Operator = {
  exact: soft.divide,
  fast(checks, shape, a, b) {
    const quotient = checks.e.temp(shape.div(a, b));
    checks.inRange(shape, [a, b], quotient, a);
    checks.rounding(() => checks.isExactProduct(shape, a, quotient, b));
    return quotient;
  },
};

/** Both its operands are the source. */
const ROOT: Operator = {
  exact: soft.squareRoot,
  fast(checks, shape, a) {
    checks.ordinary(shape, a);
    checks.require(shape, shape.le(shape.const(0), a));
    const root = checks.e.temp(shape.sqrt(a));
    checks.rounding(() => checks.isExactProduct(shape, a, root, root));
    return root;
  },
};

/** From two vectors to a value of the shape. */
type Operation = (e: Emitter, a: Value, b: Value) => Value;

function operation(shape: Shape, { exact, fast }: Operator): Operation {
  const { encoding, lanes } = shape;
  const host = laneHelper(lanes, encoding.bytes, encoding.bytes, (context, a, b) =>
    context.write(exact(context, context.read(a, encoding), context.read(b, encoding)), encoding),
  );
  return (e, a, b) =>
    compute(e, shape.type, host, [a, b], (checks) => fast(checks, shape, e.temp(shape.from(a)), e.temp(shape.from(b))));
}

function lanewise(shape: Shape, operator: Operator): Semantics {
  const apply = operation(shape, operator);
  return combine((a, b, { e }) => shape.into(a, apply(e, operator === ROOT ? b : a, b)));
}

function horizontal(shape: Shape, operator: Operator): Semantics {
  const apply = operation(shape, operator);
  const { bytes } = shape.encoding;
  return combine((a, b, { e }) => apply(e, e.temp(alternate(a, b, bytes, 0)), e.temp(alternate(a, b, bytes, 1))));
}

/** The immediate's upper half chooses the lanes to multiply, and its lower half those that get the sum. */
function dotProduct(shape: Shape): Semantics {
  const [multiply, add] = [operation(shape, MULTIPLY), operation(shape, ADD)];
  const { bytes } = shape.encoding;
  return combine((a, b, { e, immediate }) => {
    const chosen = (value: Value, mask: number): Value => e.temp(blend(zeros(), value, bytes, mask));
    let sums = multiply(e, chosen(a, immediate >> 4), chosen(b, immediate >> 4));
    for (let step = 1; step < shape.lanes; step *= 2) {
      const terms = sums;
      const half = (bit: number): Value => e.temp(permute(terms, terms, bytes, (i) => (i & ~step) | bit));
      sums = add(e, half(0), half(step));
    }
    return chosen(sums, immediate);
  });
}

const SIGN_BIT = 1 << 31;
const QUIET_BIT = 1 << (SINGLE.precision - 2);
const INDEFINITE = -QUIET_BIT;

/** `rcpps` and `rsqrtps` need only be good to 12 bits. They raise nothing, and know no denormals. */
function estimate(lanes: number, divisor: Unary): Semantics {
  return combine((a, b, { e }) => {
    const flushed = (value: Value): Value => {
      const tiny = f32x4.lt(f32x4.abs(value), f32x4.const(2 ** (1 - SINGLE.bias)));
      return bits.select(tiny, bits.and(value, i32x4.splat(SIGN_BIT)), value);
    };
    const result = e.temp(f32x4.div(f32x4.const(1), divisor(flushed(b))));
    const nan = bits.select(f32x4.eq(b, b), i32x4.splat(INDEFINITE), bits.or(b, i32x4.splat(QUIET_BIT)));
    return blend(a, bits.select(f32x4.eq(result, result), flushed(result), nan), SINGLE.bytes, (1 << lanes) - 1);
  });
}

export function arithmeticSemantics(): SemanticsTable {
  const table: SemanticsTable = {
    rcpss: estimate(1, (value) => value),
    rcpps: estimate(4, (value) => value),
    rsqrtss: estimate(1, f32x4.sqrt),
    rsqrtps: estimate(4, f32x4.sqrt),
  };
  const operators = { add: ADD, sub: SUBTRACT, mul: MULTIPLY, div: DIVIDE, sqrt: ROOT };
  for (const [ending, shape] of Object.entries(SHAPES)) {
    for (const [name, operator] of Object.entries(operators)) table[name + ending] = lanewise(shape, operator);
    if (shape.lanes === 1) continue;
    table[`addsub${ending}`] = lanewise(shape, SUBTRACT_AND_ADD);
    table[`hadd${ending}`] = horizontal(shape, ADD);
    table[`hsub${ending}`] = horizontal(shape, SUBTRACT);
    table[`dp${ending}`] = dotProduct(shape);
  }
  return table;
}
