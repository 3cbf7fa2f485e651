// SSE's conversions between singles, doubles and integers, and its rounding to whole numbers.

import type { Semantics, SemanticsTable } from '../emit/emitter.js';
import { Type } from '../wasm/encoder.js';
import { typeFor } from '../wasm/integer.js';
import { f32, f64, i32, i64, type Value } from '../wasm/value.js';
import { convert, propagateNaN } from '../x87/soft/arithmetic.js';
import { DOUBLE, type Encoding, integer, SINGLE } from '../x87/soft/real.js';
import { Exception, Rounding, roundToIntegral, toSigned } from '../x87/soft/rounding.js';
import type { Checks } from './checks.js';
import { compute, type LaneFunction, laneHelper } from './host.js';
import { combine, type Operands, simd, transform } from './operands.js';
import { SHAPES, type Shape } from './shapes.js';
import { blend, f32x4, f64x2, i32x4, i64x2, type Unary, zeros } from './vector.js';

const { ss, sd, ps, pd } = SHAPES;
const INTEGER_BYTES = 4;

/** Converts the second operand, of which only the first `lanes` lanes count. */
type Conversion = (x: Operands) => Value;

function conversion(
  type: Type,
  [lanes, from, to]: [number, number, number],
  exact: LaneFunction,
  fast: (checks: Checks, source: Value) => Value,
): Conversion {
  const host = laneHelper(lanes, from, to, exact);
  return (x) => {
    const source = x.get(1);
    return compute(x.e, type, host, [source, source], (checks) => fast(checks, source));
  };
}

/** Clears the upper half, where leftovers would only fail the checks. */
const lowHalf = (checks: Checks, source: Value): Value => checks.e.temp(blend(zeros(), source, 8, 1));

function toInteger(
  shape: Shape,
  lanes: number,
  truncate: boolean,
  fromWhole: Unary,
  bytes = INTEGER_BYTES,
): Conversion {
  const { encoding } = shape;
  const exact: LaneFunction = (context, bits) => {
    if (truncate) context.rounding = Rounding.Truncate;
    return toSigned(context, context.read(bits, encoding), 8 * bytes);
  };
  return conversion(lanes > 1 ? Type.V128 : typeFor(bytes), [lanes, encoding.bytes, bytes], exact, (checks, source) => {
    const value = lanes < shape.lanes ? lowHalf(checks, source) : checks.e.temp(shape.from(source));
    const whole = checks.e.temp(truncate ? shape.trunc(value) : shape.nearest(value));
    checks.smallerThan(shape, whole, 2 ** (8 * bytes - 1));
    checks.rounding(() => checks.equal(shape, whole, value));
    return fromWhole(whole);
  });
}

function integersToSingles(lanes: number): Conversion {
  const exact: LaneFunction = (context, bits) => context.write(integer(BigInt.asIntN(8 * INTEGER_BYTES, bits)), SINGLE);
  return conversion(Type.V128, [lanes, INTEGER_BYTES, SINGLE.bytes], exact, (checks, source) => {
    const result = checks.e.temp(f32x4.convert(source));
    checks.rounding(() => checks.smallerThan(ps, result, 2 ** SINGLE.precision));
    return result;
  });
}

function fromQuadword(shape: Shape, convertI64: Unary): Semantics {
  const { encoding } = shape;
  const exact: LaneFunction = (context, bits) => context.write(integer(BigInt.asIntN(64, bits)), encoding);
  const apply = conversion(shape.type, [1, 8, encoding.bytes], exact, (checks, source) => {
    const result = checks.e.temp(convertI64(i64x2.extract(source, 0)));
    checks.rounding(() => checks.smallerThan(shape, result, 2 ** encoding.precision));
    return result;
  });
  return simd((x) => x.set(0, shape.into(x.get(0), apply(x))));
}

const resize =
  (from: Encoding, to: Encoding): LaneFunction =>
  (context, bits) =>
    context.write(convert(context, context.read(bits, from)), to);

function widen(from: Shape, to: Shape, promote: Unary): Semantics {
  const apply = conversion(
    to.type,
    [to.lanes, SINGLE.bytes, DOUBLE.bytes],
    resize(SINGLE, DOUBLE),
    (checks, source) => {
      const value = to.lanes > 1 ? lowHalf(checks, source) : checks.e.temp(from.from(source));
      checks.ordinary(from, value);
      return promote(value);
    },
  );
  return simd((x) => x.set(0, to.into(x.get(0), apply(x))));
}

function narrow(from: Shape, to: Shape, demote: Unary, promote: Unary): Semantics {
  const apply = conversion(
    to.type,
    [from.lanes, DOUBLE.bytes, SINGLE.bytes],
    resize(DOUBLE, SINGLE),
    (checks, source) => {
      const value = checks.e.temp(from.from(source));
      checks.require(from, from.le(from.const(2 ** (1 - SINGLE.bias)), from.abs(value)), value);
      const result = checks.e.temp(demote(value));
      checks.smallerThan(to, result, Number.POSITIVE_INFINITY);
      checks.rounding(() => checks.equal(from, promote(result), value));
      return result;
    },
  );
  return simd((x) => x.set(0, to.into(x.get(0), apply(x))));
}

/** The immediate of `roundps`. */
const enum RoundControl {
  Rounding = 3,
  UseMxcsr = 4,
  Silent = 8,
}

function roundToWhole(shape: Shape): Semantics {
  const { encoding, lanes } = shape;
  const host = laneHelper(lanes, encoding.bytes, encoding.bytes, (context, bits) => {
    if (!(context.immediate & RoundControl.UseMxcsr)) context.rounding = context.immediate & RoundControl.Rounding;
    const value = context.read(bits, encoding);
    const result = propagateNaN(context, value) ?? roundToIntegral(context, value);
    if (context.immediate & RoundControl.Silent) context.raised &= ~Exception.Precision;
    return context.write(result, encoding);
  });
  return combine((a, b, { e, immediate }) => {
    const rounding = immediate & RoundControl.UseMxcsr ? Rounding.Nearest : immediate & RoundControl.Rounding;
    const result = compute(e, shape.type, host, [b, b, immediate], (checks) => {
      const value = e.temp(shape.from(b));
      const whole = e.temp([shape.nearest, shape.floor, shape.ceil, shape.trunc][rounding](value));
      checks.ordinary(shape, value);
      if (!(immediate & RoundControl.Silent)) checks.rounding(() => checks.equal(shape, whole, value));
      else if (immediate & RoundControl.UseMxcsr) checks.roundsToNearest();
      return whole;
    });
    return shape.into(a, result);
  });
}

export function conversionSemantics(): SemanticsTable {
  const fromIntegers = (lanes: number): Semantics => {
    const apply = integersToSingles(lanes);
    return simd((x) => x.set(0, blend(x.get(0), apply(x), SINGLE.bytes, (1 << lanes) - 1)));
  };
  const table: SemanticsTable = {
    cvtsi2ss: fromIntegers(1),
    cvtpi2ps: fromIntegers(2),
    cvtdq2ps: fromIntegers(4),
    cvtsi2sd: simd((x) => x.set(0, sd.into(x.get(0), f64.convertI32(x.getInteger(1))))),
    Cvtsi2ss_xmm_rm64: fromQuadword(ss, f32.convertI64),
    Cvtsi2sd_xmm_rm64: fromQuadword(sd, f64.convertI64),
    cvtpi2pd: transform(f64x2.convertLow),
    cvtdq2pd: transform(f64x2.convertLow),
    cvtss2sd: widen(ss, sd, f64.promote),
    cvtps2pd: widen(ps, pd, f64x2.promoteLow),
    cvtsd2ss: narrow(sd, ss, f32.demote, f64.promote),
    cvtpd2ps: narrow(pd, ps, f32x4.demote, f64x2.promoteLow),
  };
  const toIntegers: Record<string, [Shape, number, Unary, bytes?: number]> = {
    ss2si_r64_xmmm32: [ss, 1, i64.truncSatF32, 8],
    sd2si_r64_xmmm64: [sd, 1, i64.truncSatF64, 8],
    ss2si: [ss, 1, i32.truncSatF32],
    sd2si: [sd, 1, i32.truncSatF64],
    ps2pi: [ps, 2, i32x4.truncSatF32],
    ps2dq: [ps, 4, i32x4.truncSatF32],
    pd2pi: [pd, 2, i32x4.truncSatF64],
    pd2dq: [pd, 2, i32x4.truncSatF64],
  };
  for (const [name, [shape, lanes, fromWhole, bytes]] of Object.entries(toIntegers)) {
    for (const stem of bytes ? ['Cvt', 'Cvtt'] : ['cvt', 'cvtt']) {
      const apply = toInteger(shape, lanes, stem.endsWith('tt'), fromWhole, bytes);
      table[stem + name] = simd((x) => (lanes > 1 ? x.set(0, apply(x)) : x.setInteger(0, apply(x))));
    }
  }
  for (const [ending, shape] of Object.entries(SHAPES)) table[`round${ending}`] = roundToWhole(shape);
  return table;
}
