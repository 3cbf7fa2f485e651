// C's own types, and its conversions between them.
import type { Type } from '../../images/debug/model.js';
import type { Scalar, Value } from './values.js';

export const INT: Type = { kind: 'signed', name: 'int', size: 4 };
export const UNSIGNED: Type = { kind: 'unsigned', name: 'unsigned int', size: 4 };
export const LONG_LONG: Type = { kind: 'signed', name: 'long long', size: 8 };
export const UNSIGNED_LONG_LONG: Type = { kind: 'unsigned', name: 'unsigned long long', size: 8 };
export const DOUBLE: Type = { kind: 'float', name: 'double', size: 8 };
export const BOOL: Type = { kind: 'boolean', name: 'bool', size: 1 };
export const PRIMITIVES: Type[] = [
  INT,
  UNSIGNED,
  LONG_LONG,
  UNSIGNED_LONG_LONG,
  DOUBLE,
  BOOL,
  { kind: 'signed', name: 'char', size: 1 },
  { kind: 'signed', name: 'short', size: 2 },
  { kind: 'opaque', name: 'void', size: 0 },
];

export function computed(type: Type, scalar: Scalar): Value {
  if (type.kind === 'float') return { type, place: { computed: Number(scalar) } };
  const whole = typeof scalar === 'bigint' ? scalar : BigInt(Number.isFinite(scalar) ? Math.trunc(scalar) : 0);
  const narrow = type.kind === 'signed' || type.kind === 'enum' ? BigInt.asIntN : BigInt.asUintN;
  return { type, place: { computed: narrow(8 * type.size, whole) } };
}

/** C's usual arithmetic conversions. */
export function commonType(types: Type[]): Type {
  if (types.some(({ kind }) => kind === 'float')) return DOUBLE;
  const size = Math.max(INT.size, ...types.map((type) => type.size));
  const widest = types.filter((type) => type.size === size && type.kind !== 'enum');
  return widest.find(({ kind }) => kind !== 'signed') ?? widest[0] ?? INT;
}
