// Fast paths of the comparisons. Pairs compare part by part, since each high part is the nearest double.
import { Flag } from '../../emit/flags.js';
import { f64, i32, i64, int, select, type Value } from '../../wasm/value.js';
import { Field, STATUS_SHIFT, Status } from '../layout.js';
import { type Fast, type FastPath, type FastSource, isZero } from './path.js';
import { lowOf } from './stack.js';
import { words } from './unit.js';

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
