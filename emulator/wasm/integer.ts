// Operators for integers of either type. The result is an i64 if an operand is, and the other is then widened:
// a Value with zeros, and a plain number exactly.
import { Type } from './encoder.js';
import { type Int, i32, i64, int, select, Value } from './value.js';

export const isWide = (value: Int): boolean => typeof value !== 'number' && value.type === Type.I64;
/** The type that holds an integer of this many bytes. */
export const typeFor = (size: number): Type => (size === 8 ? Type.I64 : Type.I32);

export function wide(value: Int): Value {
  if (typeof value === 'number') return i64.const(value);
  if (value.type === Type.I64) return value;
  return value.constant === undefined ? i64.extendU(value) : i64.const(value.constant >>> 0);
}

export function narrow(value: Int): Value {
  if (!isWide(value)) return int(value);
  const { constant } = int(value);
  return constant === undefined ? i32.wrap(value) : int(constant);
}

/** As `typeFor(size)`. */
export const sized = (size: number, value: Int): Value => (size === 8 ? wide(value) : narrow(value));
export const fromWords = (low: number, high: number): Value => i64.const((BigInt(high) << 32n) | BigInt(low >>> 0));
export const upperWord = (value: Value): Value =>
  value.constant === undefined ? i32.wrap(i64.shrU(value, i64.const(32))) : int(Math.floor(value.constant / 2 ** 32));
/** As a condition. */
export const nonzero = (value: Value): Value => (value.type === Type.I64 ? i64.ne(value, i64.const(0)) : value);

type Operator = (a: Int, b: Int) => Value;
type Name = 'and' | 'or' | 'xor' | 'mul' | 'eq' | 'ne' | 'ltS' | 'ltU' | 'leS' | 'leU' | 'gtU' | 'geU';

const either =
  (name: Name): Operator =>
  (a, b) =>
    isWide(a) || isWide(b) ? i64[name](wide(a), wide(b)) : i32[name](a, b);

/** The count does not widen the value. */
const shift =
  (name: 'shl' | 'shrU' | 'shrS' | 'rotl' | 'rotr'): Operator =>
  (value, count) => {
    if (!isWide(value)) return i32[name](value, narrow(count));
    return int(count).constant === 0 ? int(value) : i64[name](value, wide(count));
  };

const unary = (name: 'eqz' | 'clz' | 'ctz' | 'popcnt') => (value: Value) =>
  (value.type === Type.I64 ? i64 : i32)[name](value);

/** The offsets of origins are 32-bit numbers, which must not wrap where addresses do not. */
const FARTHEST_FROM_ORIGIN = 2 ** 30;

const additive =
  (name: 'add' | 'sub', sign: number): Operator =>
  (left, right) => {
    if (!isWide(left) && !isWide(right)) return i32[name](left, right);
    const [a, b] = [wide(left), wide(right)];
    if (b.constant === 0) return a;
    if (a.constant !== undefined && b.constant !== undefined)
      return i64.const(BigInt(a.constant) + BigInt(sign * b.constant));
    const result = i64[name](a, b);
    if (!a.origin || b.constant === undefined) return result;
    const offset = a.origin.offset + sign * b.constant;
    if (Math.abs(offset) >= FARTHEST_FROM_ORIGIN) return result;
    return new Value(Type.I64, result.code, undefined, { base: a.origin.base, offset });
  };

export const iN = {
  add: additive('add', 1),
  sub: additive('sub', -1),
  mul: either('mul'),
  and: either('and'),
  or: either('or'),
  xor: either('xor'),
  eq: either('eq'),
  ne: either('ne'),
  ltS: either('ltS'),
  ltU: either('ltU'),
  leS: either('leS'),
  leU: either('leU'),
  gtU: either('gtU'),
  geU: either('geU'),
  shl: shift('shl'),
  shrU: shift('shrU'),
  shrS: shift('shrS'),
  rotl: shift('rotl'),
  rotr: shift('rotr'),
  eqz: unary('eqz'),
  clz: unary('clz'),
  ctz: unary('ctz'),
  popcnt: unary('popcnt'),
  select: (condition: Value, a: Int, b: Int): Value =>
    isWide(a) || isWide(b) ? select(nonzero(condition), wide(a), wide(b)) : select(nonzero(condition), a, b),
};

/** `load` and `store`, for the type that holds an integer of this many bytes. */
export const operatorsFor = (size: number): typeof i32 | typeof i64 => (size === 8 ? i64 : i32);
