// Fast paths of arithmetic. One operation on doubles serves where it is exact, or where precision control asks for
// just that rounding. Optimized code guesses which of the two applies, and has nothing else. If it guesses wrong too
// often it is made again with both, and with calls to the routines for pairs.
import type { Routine } from '../../emit/helpers.js';
import { f64, i32, i64, type Value } from '../../wasm/value.js';
import type { Decline } from '../fallback.js';
import { Field, RoundUp, Word } from '../layout.js';
import { DOUBLE } from '../soft/real.js';
import { addPairs, dividePairs, GAVE_UP, hasExponentWithin, multiplyPairs, rootOfPair } from './pair-arithmetic.js';
import { type Fast, type FastPath, type FastSource, isNonzero, modeIs } from './path.js';
import { lowOf, type Pair } from './stack.js';

export interface Operator {
  apply(a: Value, b: Value): Value;
  /** A condition which proves that a result in range is exact. */
  exactIf?(a: Value, b: Value, result: Value): Value;
  /** A quicker one, which holds for most such results. */
  plainlyExactIf?(a: Value, b: Value): Value;
  /** Whether a zero result has underflowed. Without this, a result that is exact needs no check of its range. */
  underflowed?(a: Value, b: Value): Value;
  /** The reach of the result, from those of the operands. */
  reach?(a: number, b: number): number;
  negatesRight?: boolean;
  deferred: RoundUp;
  routine: Routine;
}

/** Bits of the control and status words that must be set, among those that matter. */
interface Mode {
  readonly set: number;
  readonly mask: number;
}

/** At 53 or 64 bits, and to nearest, which fixes the sign of a zero sum. */
const KEEPS_DOUBLES: Mode = { set: Word.PrecisionUpper, mask: Word.PrecisionUpper | Word.Rounding };
const SILENT = Word.PrecisionMask | Word.Inexact;
/** At 53 bits and to nearest, with the precision flag masked and already set. */
const ROUNDS_TO_DOUBLES: Mode = {
  set: KEEPS_DOUBLES.set | SILENT,
  mask: KEEPS_DOUBLES.mask | SILENT | Word.PrecisionLower,
};

/** Clear of overflow, and of the denormals, where a double is less precise than a register. */
const SAFE_REACH = DOUBLE.bias - 2;

/** Half of a significand times half of another always fits. */
const LOWER_HALF = 2 ** Math.ceil(DOUBLE.precision / 2) - 1;

const lowWord = (value: Value): Value => i32.wrap(i64.reinterpret(value));
const trailingZeros = (value: Value): Value => i32.wrap(i64.ctz(i64.reinterpret(value)));

/** Subtracting from zero keeps a zero `low` positive, so that its bits can be tested. */
export const negate = ({ high, low, reach }: Pair): Pair => ({
  high: f64.neg(high),
  low: low && f64.sub(f64.const(0), low),
  reach,
});

export const add: Operator = {
  apply: f64.add,
  exactIf: (a, b, sum) => {
    // One of the two is the rounding error, and the other is zero or has its sign.
    const miss = (one: Value, other: Value): Value => f64.sub(f64.sub(sum, one), other);
    return i64.eqz(i64.reinterpret(f64.add(miss(a, b), miss(b, a))));
  },
  reach: (a, b) => Math.max(a, b) + DOUBLE.precision,
  deferred: RoundUp.OfSum,
  routine: addPairs,
};

export const subtract: Operator = { ...add, negatesRight: true };

export const multiply: Operator = {
  apply: f64.mul,
  exactIf: (a, b) => i32.geU(i32.add(trailingZeros(a), trailingZeros(b)), DOUBLE.precision),
  plainlyExactIf: (a, b) => i32.eqz(i32.and(i32.or(lowWord(a), lowWord(b)), LOWER_HALF)),
  underflowed: (a, b) => i32.and(isNonzero(a), isNonzero(b)),
  reach: (a, b) => a + b + 2,
  deferred: RoundUp.OfProduct,
  routine: multiplyPairs,
};

export const divide: Operator = {
  apply: f64.div,
  underflowed: isNonzero,
  deferred: RoundUp.OfQuotient,
  routine: dividePairs,
};
const squareRoot: Operator = { apply: f64.sqrt, deferred: RoundUp.OfRoot, routine: rootOfPair };

/** Operates on doubles, and declines unless the x87 would get the same in this mode. */
function shortcut({ e }: FastPath, operator: Operator, mode: Mode, [left, right]: Pair[], decline: Decline): Pair {
  const { apply, exactIf, plainlyExactIf, underflowed } = operator;
  const [a, b] = [left.high, right.high];
  const high = e.temp(apply(a, b));
  if (mode === KEEPS_DOUBLES && exactIf) {
    const prove = (): void => decline(i32.eqz(exactIf(a, b, high)));
    if (plainlyExactIf) e.ifUnlikely(i32.eqz(plainlyExactIf(a, b)), prove);
    else prove();
  }
  const reach = operator.reach?.(left.reach ?? DOUBLE.bias, right.reach ?? DOUBLE.bias) ?? DOUBLE.bias;
  if (reach <= SAFE_REACH) return { high, reach };
  if (underflowed) {
    e.ifUnlikely(i32.eqz(hasExponentWithin(high, SAFE_REACH)), () =>
      decline(i32.or(isNonzero(high), underflowed(a, b))),
    );
  } else if (mode !== KEEPS_DOUBLES) decline(i32.eqz(f64.le(f64.abs(high), f64.const(Number.MAX_VALUE))));
  return { high };
}

const modesFor = ({ exactIf }: Operator): Mode[] =>
  exactIf ? [ROUNDS_TO_DOUBLES, KEEPS_DOUBLES] : [ROUNDS_TO_DOUBLES];

function guessed(x: FastPath, operator: Operator, mode: Mode, operands: Pair[]): Pair {
  if (!x.unit.guessConfirmed) x.decline(i32.eqz(modeIs(mode.mask, mode.set)));
  x.unit.guessConfirmed = true;
  if (mode === ROUNDS_TO_DOUBLES) [x.roundUp, x.witnesses] = [operator.deferred, operands.map(({ high }) => high)];
  return shortcut(x, operator, mode, operands, x.decline);
}

function general(x: FastPath, operator: Operator, a: Pair, b: Pair): Pair {
  const { e } = x;
  const [high, low, roundUp] = [f64.const(0), f64.const(0), RoundUp.No].map((initial) => e.variable(initial));
  e.block((done) => {
    e.block((onPairs) => {
      const lows = [a.low, b.low].flatMap((part) => (part ? [i64.reinterpret(part)] : []));
      if (lows.length > 0) e.brIf(onPairs, i64.ne(lows.reduce(i64.or), i64.const(0)));
      // The interpreter's handlers are kept small.
      for (const mode of e.optimizing ? modesFor(operator) : []) {
        e.if(modeIs(mode.mask, mode.set), () => {
          e.set(high, shortcut(x, operator, mode, [a, b], (condition) => e.brIf(onPairs, condition)).high);
          if (mode === ROUNDS_TO_DOUBLES) {
            e.emit([f64.store(Field.FirstWitness, a.high), f64.store(Field.SecondWitness, b.high)]);
            e.set(roundUp, operator.deferred);
          }
          e.br(done);
        });
      }
    });
    const results = e.call(operator.routine, a.high, lowOf(a), b.high, lowOf(b));
    x.decline(i32.eq(results[2], GAVE_UP));
    for (const [i, local] of [high, low, roundUp].entries()) e.set(local, results[i]);
  });
  x.roundUp = roundUp;
  return { high, low };
}

export function arithmetic(operator: Operator, target: number, left: FastSource, right: FastSource): Fast {
  return (x) => {
    const words = x.e.guess(Field.Words);
    const mode = words === undefined ? undefined : modesFor(operator).find(({ set, mask }) => (words & mask) === set);
    x.narrow = mode !== undefined;
    const a = left(x);
    const b = operator.negatesRight ? negate(right(x)) : right(x);
    x.stack.set(target, mode ? guessed(x, operator, mode, [a, b]) : general(x, operator, a, b));
  };
}

export const root = arithmetic(
  squareRoot,
  0,
  (x) => x.get(0),
  () => ({ high: f64.const(0) }),
);
