// Visual Basic's operators, over plain values: which type a result has, and what it is.
import { Win32Error } from '../../kernel/rtl/errors.js';
import type { Call } from '../api/index.js';
import { convert, isFloating, type Plain, whole, wrapped } from './coercion.js';
import { DISP_E_OVERFLOW, DISP_E_TYPEMISMATCH, Exact, fail } from './exact.js';
import { sizeOf, Type } from './values.js';

export type Operator = (call: Call, left: Plain, right: Plain) => Plain;

const DISP_E_DIVBYZERO = 0x80020012;
/** Of two operands, the one that is earlier here gives the result's type. */
const BY_RANGE = [Type.Decimal, Type.Date, Type.Currency, Type.R8, Type.R4, Type.I8, Type.I4, Type.I2, Type.UI1];
const COUNTS_AS: Partial<Record<Type, Type>> = {
  [Type.Bstr]: Type.R8,
  [Type.Bool]: Type.I2,
  [Type.I1]: Type.I4,
  [Type.UI2]: Type.I4,
  [Type.UI4]: Type.I4,
  [Type.Int]: Type.I4,
  [Type.Uint]: Type.I4,
  [Type.UI8]: Type.I8,
};
/** What a result becomes if it does not fit. */
const WIDER: Partial<Record<Type, Type>> = {
  [Type.UI1]: Type.I2,
  [Type.I2]: Type.I4,
  [Type.I4]: Type.R8,
  [Type.I8]: Type.R8,
  [Type.R4]: Type.R8,
};

const has = (type: Type, operands: Plain[]): boolean => operands.some((operand) => operand.type === type);

function commonType(...operands: Plain[]): Type {
  if (has(Type.Error, operands)) fail(DISP_E_TYPEMISMATCH);
  const types = operands.map(({ type }) => COUNTS_AS[type] ?? type);
  const type = BY_RANGE.find((each) => types.includes(each)) ?? Type.I2;
  return type === Type.R4 && (types.includes(Type.I4) || types.includes(Type.I8)) ? Type.R8 : type;
}

export const numberOf = (call: Call, operand: Plain): number => convert(call, operand, Type.R8).value as number;
export const exactOf = (call: Call, operand: Plain): Exact =>
  operand.value instanceof Exact ? operand.value : (convert(call, operand, Type.Decimal).value as Exact);

function widening(call: Call, type: Type, value: Exact | number): Plain {
  try {
    if (typeof value === 'number' && !Number.isFinite(value)) fail(DISP_E_OVERFLOW);
    return convert(call, { type: typeof value === 'number' ? Type.R8 : Type.Decimal, value }, type);
  } catch (error) {
    const wider = WIDER[type];
    if (!(error instanceof Win32Error) || !wider) throw error;
    return widening(call, wider, value);
  }
}

/** Null in gives Null out. */
export const computing =
  (exactly: (...values: Exact[]) => Exact, roughly: (...values: number[]) => number, typeOf = commonType) =>
  (call: Call, ...operands: Plain[]): Plain => {
    const type = typeOf(...operands);
    if (has(Type.Null, operands)) return whole(Type.Null);
    const value = isFloating(type)
      ? roughly(...operands.map((operand) => numberOf(call, operand)))
      : exactly(...operands.map((operand) => exactOf(call, operand)));
    return widening(call, type, value);
  };

function productType(...operands: Plain[]): Type {
  const type = commonType(...operands);
  const hasFloat = operands.some((operand) => isFloating(operand.type) || operand.type === Type.Bstr);
  return type === Type.Date || (type === Type.Currency && hasFloat) ? Type.R8 : type;
}

function quotientType(...operands: Plain[]): Type {
  const type = commonType(...operands);
  return type === Type.Decimal || type === Type.R4 ? type : Type.R8;
}

export const concatenate: Operator = (call, ...operands) => {
  if (operands.every(({ type }) => type === Type.Null)) return operands[0];
  const texts = operands.map((each) =>
    each.type === Type.Null ? '' : convert(call, each, Type.Bstr, { isAlphabetic: true }).value,
  );
  return { type: Type.Bstr, value: texts.join('') };
};

const sum = computing(
  (a, b) => a.plus(b),
  (a, b) => a + b,
);
export const add: Operator = (call, ...operands) => {
  const isText = has(Type.Bstr, operands) && operands.every(({ type }) => type === Type.Bstr || type === Type.Empty);
  return (isText ? concatenate : sum)(call, ...operands);
};
export const subtract = computing(
  (a, b) => a.plus(b.negated()),
  (a, b) => a - b,
  (...operands) => (operands.every(({ type }) => type === Type.Date) ? Type.R8 : commonType(...operands)),
);
export const multiply = computing(
  (a, b) => a.times(b),
  (a, b) => a * b,
  productType,
);
export const divide = computing(
  (a, b) => (b.sign ? a.over(b) : fail(DISP_E_DIVBYZERO)),
  (a, b) => (b === 0 && a !== 0 ? fail(DISP_E_DIVBYZERO) : a / b),
  quotientType,
);
export const raise = computing(
  (a) => a,
  Math.pow,
  () => Type.R8,
);

/** Any operand that is not a small integer is first rounded to a long one. */
function integerType(...operands: Plain[]): Type {
  const type = commonType(...operands);
  if (has(Type.I8, operands) || has(Type.UI8, operands)) return Type.I8;
  return type === Type.I2 || (type === Type.UI1 && has(Type.Empty, operands))
    ? Type.I2
    : type === Type.UI1
      ? type
      : Type.I4;
}

const integerOf = (call: Call, operand: Plain, type: Type): bigint =>
  (convert(call, operand, operand.type === Type.UI4 || operand.type === Type.Uint ? Type.I8 : type).value as Exact)
    .digits;

export const dividing =
  (operation: (a: bigint, b: bigint) => bigint): Operator =>
  (call, ...operands) => {
    const type = integerType(...operands);
    if (has(Type.Null, operands)) return whole(Type.Null);
    const [a, b] = operands.map((operand) => integerOf(call, operand, type));
    return convert(call, whole(Type.Decimal, b ? operation(a, b) : fail(DISP_E_DIVBYZERO)), type);
  };

/** Null stands for any bits, so the result is Null unless they do not matter, or some bit is set whatever they are. */
export const bitwise =
  (operation: (...values: bigint[]) => bigint) =>
  (call: Call, ...given: Plain[]): Plain => {
    const operands = given.map((each) =>
      /^(true|false)$/i.test(String(each.value)) ? convert(call, each, Type.Bool) : each,
    );
    const known = operands.filter(({ type }) => type !== Type.Null);
    const type = known.every((each) => each.type === Type.Bool) ? Type.Bool : integerType(...known);
    const [first, second] = [0n, -1n].map((unknown) => {
      const values = operands.map((each) => (each.type === Type.Null ? unknown : integerOf(call, each, type)));
      return wrapped(operation(...values), sizeOf(call.memory, type), type);
    });
    const isKnown = known.length > 0 && (first === second || (first & second) !== 0n);
    return isKnown ? whole(type, first & second) : whole(Type.Null);
  };

export const negate = computing(
  (a) => a.negated(),
  (a) => -a,
);
export const absolute = computing((a) => (a.sign < 0 ? a.negated() : a), Math.abs);
export const truncate = computing((a) => a.truncated(), Math.trunc);
export const floor = computing((a) => a.floor(), Math.floor);
export const rounding = (places: number) =>
  computing(
    (a) => a.at(Math.min(a.scale, places)),
    (a) => (places > 400 ? a : Number(String(Exact.of(a, 15).at(places)))),
  );

/** The sign of the difference, for two numbers. */
export function compare(call: Call, ...operands: Plain[]): number {
  const type = commonType(...operands);
  const [a, b] = operands;
  if (!operands.some((operand) => isFloating(operand.type)))
    return exactOf(call, a).plus(exactOf(call, b).negated()).sign;
  const round =
    type === Type.R4 || (type === Type.R8 && has(Type.R4, operands) && has(Type.R8, operands)) ? Math.fround : Number;
  return Math.sign(round(numberOf(call, a)) - round(numberOf(call, b))) || 0;
}
