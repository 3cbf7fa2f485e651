// SSE's floating-point comparisons, minimum and maximum.
import type { Semantics, SemanticsTable } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { Type } from '../wasm/encoder.js';
import { i32, type Value } from '../wasm/value.js';
import { EFLAGS_BY_ORDER } from '../x87/layout.js';
import { compare, Order } from '../x87/soft/arithmetic.js';
import { encode, type Real } from '../x87/soft/real.js';
import { compute, laneHelper, type SseContext } from './host.js';
import { type Operands, simd } from './operands.js';
import { SHAPES, type Shape } from './shapes.js';
import { bits, blend, zeros } from './vector.js';

const enum Predicate {
  Equal,
  Less,
  LessOrEqual,
  Unordered,
  /** Added to any of those. */
  Not = 4,
}

/** Computes a value of `type` from the first two operands. `fast` sees neither NaNs nor denormals. */
function comparison(
  shape: Shape,
  type: Type,
  exact: (context: SseContext, a: Real, b: Real) => bigint,
  fast: (a: Value, b: Value, predicate: number) => Value,
): (x: Operands, predicate?: number) => Value {
  const { encoding, lanes } = shape;
  const host = laneHelper(lanes, encoding.bytes, encoding.bytes, (context, a, b) =>
    exact(context, context.read(a, encoding), context.read(b, encoding)),
  );
  return (x, predicate = 0) => {
    const [a, b] = [x.get(0), x.get(1)];
    return compute(x.e, type, host, [a, b, predicate], (checks) => {
      const [left, right] = [x.e.temp(shape.from(a)), x.e.temp(shape.from(b))];
      checks.ordinary(shape, left, right);
      return fast(left, right, predicate);
    });
  };
}

const ORDERS_BY_PREDICATE = [[Order.Equal], [Order.Less], [Order.Less, Order.Equal], [Order.Unordered]];

function compareToMask(shape: Shape): Semantics {
  const holds = comparison(
    shape,
    Type.V128,
    (context, a, b) => {
      const quiet = context.immediate === Predicate.Equal || context.immediate === Predicate.Unordered;
      return ORDERS_BY_PREDICATE[context.immediate].includes(compare(context, a, b, quiet)) ? -1n : 0n;
    },
    (a, b, predicate) =>
      predicate === Predicate.Unordered ? zeros() : shape.mask([shape.eq, shape.lt, shape.le][predicate](a, b)),
  );
  return simd((x) => {
    const mask = holds(x, x.immediate & (Predicate.Not - 1));
    const result = x.immediate & Predicate.Not ? bits.not(mask) : mask;
    x.set(0, shape.lanes > 1 ? result : blend(x.get(0), result, shape.encoding.bytes, 1));
  });
}

function compareToFlags(shape: Shape, quiet: boolean): Semantics {
  const flags = comparison(
    shape,
    Type.I32,
    (context, a, b) => BigInt(EFLAGS_BY_ORDER[compare(context, a, b, quiet)]),
    (a, b) => i32.or(i32.mul(shape.lt(a, b), Flag.Carry), i32.mul(shape.eq(a, b), Flag.Zero)),
  );
  return simd((x) => x.e.flags.setAll(flags(x)));
}

/** Unless the first operand is strictly beyond the second, the result is the second, even a signaling NaN. */
function extreme(shape: Shape, beyond: Order): Semantics {
  const choose = comparison(
    shape,
    shape.type,
    (context, a, b) => encode(compare(context, a, b, false) === beyond ? a : b, shape.encoding),
    (a, b) => shape.select(beyond === Order.Less ? shape.lt(a, b) : shape.lt(b, a), a, b),
  );
  return simd((x) => x.set(0, shape.into(x.get(0), choose(x))));
}

export function comparisonSemantics(): SemanticsTable {
  const table: SemanticsTable = {
    cmpss: compareToMask(SHAPES.ss),
    Cmpsd_xmm_xmmm64_imm8: compareToMask(SHAPES.sd),
    cmpps: compareToMask(SHAPES.ps),
    cmppd: compareToMask(SHAPES.pd),
    comiss: compareToFlags(SHAPES.ss, false),
    comisd: compareToFlags(SHAPES.sd, false),
    ucomiss: compareToFlags(SHAPES.ss, true),
    ucomisd: compareToFlags(SHAPES.sd, true),
  };
  for (const [ending, shape] of Object.entries(SHAPES)) {
    table[`min${ending}`] = extreme(shape, Order.Less);
    table[`max${ending}`] = extreme(shape, Order.Greater);
  }
  return table;
}
