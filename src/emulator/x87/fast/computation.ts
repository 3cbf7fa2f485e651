// Fast paths of arithmetic and comparisons. One operation on doubles serves where it is exact, or where precision
// control asks for just that rounding. Other operands go to the routines for pairs.
import { Flag } from '../../emit/flags.js';
import type { Routine } from '../../emit/helpers.js';
import { f64, i32, i64, int, select, type Value } from '../../wasm/value.js';
import { Field, RoundUp, STATUS_SHIFT, Status, Word } from '../layout.js';
import { DOUBLE } from '../soft/real.js';
import { addPairs, dividePairs, GAVE_UP, hasExponentWithin, multiplyPairs, rootOfPair } from './pair-arithmetic.js';
import { type Fast, type FastPath, type FastSource, isZero, modeIs } from './path.js';
import { lowOf, type Pair, words } from './stack.js';

export type FastBinary = (x: FastPath, a: Pair, b: Pair) => Pair;

interface Operator {
  apply(a: Value, b: Value): Value;
  /** Conditions which together prove that the result is exact. */
  exactIf?(a: Value, b: Value, result: Value): Value[];
  deferred: RoundUp;
  routine: Routine;
}

/** At 53 bits and to nearest, with the precision flag masked and already set. */
const ROUNDS_LIKE_DOUBLE = Word.PrecisionUpper | Word.PrecisionMask | Word.Inexact;

/** Neither overflowed nor near the denormals, where a double is less precise than a register. */
const isOrdinary = (value: Value): Value => hasExponentWithin(value, DOUBLE.bias - 2);
const trailingZeros = (value: Value): Value => i32.wrap(i64.ctz(i64.reinterpret(value)));

function operate({ apply, exactIf, deferred, routine }: Operator): FastBinary {
  return (x, a, b) => {
    const { e } = x;
    const high = e.variable(apply(a.high, b.high));
    const low = e.variable(f64.const(0));
    const roundUp = e.variable(RoundUp.No);
    e.block((done) => {
      e.block((general) => {
        const require = (condition: Value): void => e.brIf(general, i32.eqz(condition));
        const lows = [a.low, b.low].flatMap((part) => (part ? [i64.reinterpret(part)] : []));
        if (lows.length > 0) require(i64.eqz(lows.reduce(i64.or)));
        e.if(modeIs(ROUNDS_LIKE_DOUBLE | Word.PrecisionLower | Word.Rounding, ROUNDS_LIKE_DOUBLE), () => {
          require(isOrdinary(high));
          e.emit(f64.store(Field.Witnesses, a.high));
          e.emit(f64.store(Field.Witnesses + DOUBLE.bytes, b.high));
          e.set(roundUp, deferred);
          e.br(done);
        });
        if (!exactIf) return;
        require(modeIs(Word.PrecisionUpper | Word.Rounding, Word.PrecisionUpper));
        exactIf(a.high, b.high, high).forEach(require);
        e.br(done);
      });
      const results = e.call(routine, a.high, lowOf(a), b.high, lowOf(b));
      x.decline(i32.eq(results[2], GAVE_UP));
      for (const [i, local] of [high, low, roundUp].entries()) e.set(local, results[i]);
    });
    x.roundUp = roundUp;
    return { high, low };
  };
}

/** Subtracting from zero keeps a zero `low` positive, so that its bits can be tested. */
export const negate = ({ high, low }: Pair): Pair => ({ high: f64.neg(high), low: low && f64.sub(f64.const(0), low) });

export const add = operate({
  apply: f64.add,
  exactIf: (a, b, sum) => [f64.eq(f64.sub(sum, a), b), f64.eq(f64.sub(sum, b), a)],
  deferred: RoundUp.OfSum,
  routine: addPairs,
});

export const subtract: FastBinary = (x, a, b) => add(x, a, negate(b));

export const multiply = operate({
  apply: f64.mul,
  exactIf: (a, b, product) => [
    i32.geU(i32.add(trailingZeros(a), trailingZeros(b)), DOUBLE.precision),
    isOrdinary(product),
  ],
  deferred: RoundUp.OfProduct,
  routine: multiplyPairs,
});

export const divide = operate({ apply: f64.div, deferred: RoundUp.OfQuotient, routine: dividePairs });
const squareRoot = operate({ apply: f64.sqrt, deferred: RoundUp.OfRoot, routine: rootOfPair });

export function arithmetic(operation: FastBinary, target: number, left: FastSource, right: FastSource): Fast {
  return (x) => x.stack.set(target, operation(x, left(x), right(x)));
}

export const root: Fast = (x) => {
  const value = x.get(0);
  x.stack.set(0, squareRoot(x, value, { high: value.high }));
};

/** ST(0) against the source: `less` if it is less, `equal` if it is equal, or else 0. */
function compare(x: FastPath, source: FastSource, less: number, equal: number): Value {
  const a = x.get(0);
  const b = source(x);
  const ofParts = (p: Value, q: Value, tie: Value): Value => select(f64.eq(p, q), tie, i32.mul(f64.lt(p, q), less));
  return ofParts(a.high, b.high, a.low || b.low ? ofParts(lowOf(a), lowOf(b), int(equal)) : int(equal));
}

function setConditions({ e }: FastPath, conditions: Value): void {
  const others = i32.and(words(), ~(Status.Conditions << STATUS_SHIFT));
  e.emit(i32.store(Field.Words, i32.or(others, i32.shl(conditions, STATUS_SHIFT))));
}

export function compareToConditions(source: FastSource): Fast {
  return (x) => setConditions(x, compare(x, source, Status.C0, Status.C3));
}

export function compareToFlags(source: FastSource): Fast {
  return (x) => {
    x.e.set(x.result, compare(x, source, Flag.Carry, Flag.Zero));
    x.roundUp = undefined;
  };
}

export const examine: Fast = (x) => {
  const { high } = x.get(0);
  const infinite = f64.eq(f64.abs(high), f64.const(Number.POSITIVE_INFINITY));
  setConditions(x, select(isZero(high), Status.C3, select(infinite, Status.C2 | Status.C0, Status.C2)));
  x.roundUp = i64.ltS(i64.reinterpret(high), i64.const(0));
};
