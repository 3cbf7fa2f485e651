// VarAdd and its kin, and the same operators for CURRENCY, DECIMAL and BSTR.
import { type Call, type Declaration, type Routine, stdcall } from '../api/index.js';
import { E_INVALIDARG, hresult, RETURNS_HRESULT } from '../hresult.js';
import { collate } from '../kernel32/nls/collation.js';
import * as math from './arithmetic.js';
import { convert, type Plain, readPlain, writePlain } from './coercion.js';
import { Exact, fail } from './exact.js';
import { allocateString, byteLength, readString } from './strings.js';
import { release, Type } from './values.js';
import { plainIn, putPlain } from './variants.js';

type Operation = (call: Call, ...operands: Plain[]) => Plain;

const VARCMP_EQ = 1;
const VARCMP_NULL = 3;

const SUMS: Record<string, Operation> = { Add: math.add, Sub: math.subtract, Mul: math.multiply };
const SIGNS: Record<string, Operation> = { Abs: math.absolute, Neg: math.negate, Fix: math.truncate, Int: math.floor };
const OTHERS: Record<string, Operation> = {
  Div: math.divide,
  Pow: math.raise,
  Cat: math.concatenate,
  Idiv: math.dividing((a, b) => a / b),
  Mod: math.dividing((a, b) => a % b),
  And: math.bitwise((a, b) => a & b),
  Or: math.bitwise((a, b) => a | b),
  Xor: math.bitwise((a, b) => a ^ b),
  Eqv: math.bitwise((a, b) => ~(a ^ b)),
  Imp: math.bitwise((a, b) => ~a | b),
};

const rounding = (places: number): Operation => (places < 0 ? fail(E_INVALIDARG) : math.rounding(places));
const currency = (units: bigint): Plain => ({ type: Type.Currency, value: new Exact(units, 4) });
const double = (value: number): Plain => ({ type: Type.R8, value });
const decimal = (call: Call, address: number): Plain => readPlain(call, Type.Decimal, address || fail(E_INVALIDARG));

/** The result may be one of the operands, and is otherwise taken to hold nothing. */
function* onVariants(call: Call, operation: Operation, variants: number[], result: number): Routine {
  const operands: Plain[] = [];
  for (const variant of variants) operands.push(yield* plainIn(call, variant));
  const plain = operation(call, ...operands);
  if (variants.includes(result)) yield* release(call, Type.Variant, result);
  putPlain(call, result, plain);
}

const give = (call: Call, result: number, type: Type, operation: Operation, ...operands: Plain[]): void =>
  writePlain(call, result, convert(call, operation(call, ...operands), type));

function order(call: Call, left: Plain, right: Plain, flags = 0): number {
  if (left.type === Type.Null || right.type === Type.Null) return VARCMP_NULL;
  if (left.type !== Type.Bstr && right.type !== Type.Bstr) return VARCMP_EQ + math.compare(call, left, right);
  const [a, b] = [left, right].map(({ type, value }) => (type === Type.Empty ? '' : value));
  if (typeof a === 'string' && typeof b === 'string') return VARCMP_EQ + Math.sign(collate(a, b, flags));
  // Any text is greater than any number.
  return VARCMP_EQ + (left.type === Type.Bstr ? 1 : -1);
}

const comparison: typeof stdcall = (prototype, body) => stdcall(prototype, body, RETURNS_HRESULT);
const each = (
  table: Record<string, Operation>,
  declare: (name: 'X', operation: Operation) => Declaration,
): Declaration[] => Object.entries(table).map(([name, operation]) => declare(name as 'X', operation));

export const operators = (): Declaration[] => [
  ...each({ ...SUMS, ...OTHERS }, (name, operation) =>
    hresult(
      `HRESULT Var${name}(LPVARIANT pvarLeft, LPVARIANT pvarRight, LPVARIANT pvarResult)`,
      (call, left, right, result) => onVariants(call, operation, [left, right], result),
    ),
  ),
  ...each({ ...SIGNS, Not: math.bitwise((a) => ~a) }, (name, operation) =>
    hresult(`HRESULT Var${name}(LPVARIANT pvarIn, LPVARIANT pvarResult)`, (call, operand, result) =>
      onVariants(call, operation, [operand], result),
    ),
  ),
  hresult('HRESULT VarRound(LPVARIANT pvarIn, int cDecimals, LPVARIANT pvarResult)', (call, operand, places, result) =>
    onVariants(call, rounding(places), [operand], result),
  ),
  comparison(
    'HRESULT VarCmp(LPVARIANT pvarLeft, LPVARIANT pvarRight, _Ignored_ LCID lcid, ULONG dwFlags)',
    function* (call, left, right, flags) {
      return order(call, yield* plainIn(call, left), yield* plainIn(call, right), flags);
    },
  ),

  ...each(SUMS, (name, operation) =>
    hresult(`HRESULT VarCy${name}(LONG64 cyLeft, LONG64 cyRight, PVOID pcyResult)`, (call, left, right, result) =>
      give(call, result, Type.Currency, operation, currency(left), currency(right)),
    ),
  ),
  ...each(SIGNS, (name, operation) =>
    hresult(`HRESULT VarCy${name}(LONG64 cyIn, PVOID pcyResult)`, (call, operand, result) =>
      give(call, result, Type.Currency, operation, currency(operand)),
    ),
  ),
  ...[
    ['I4', 'LONG'],
    ['I8', 'LONG64'],
  ].map(([name, type]) =>
    hresult(
      `HRESULT VarCyMul${name as 'I4'}(LONG64 cyLeft, ${type as 'LONG'} lRight, PVOID pcyResult)`,
      (call, left, right, result) =>
        give(call, result, Type.Currency, math.multiply, currency(left), currency(10_000n * BigInt(right))),
    ),
  ),
  hresult('HRESULT VarCyRound(LONG64 cyIn, int cDecimals, PVOID pcyResult)', (call, operand, places, result) =>
    give(call, result, Type.Currency, rounding(places), currency(operand)),
  ),
  comparison('HRESULT VarCyCmp(LONG64 cyLeft, LONG64 cyRight)', (call, left, right) =>
    order(call, currency(left), currency(right)),
  ),
  comparison('HRESULT VarCyCmpR8(LONG64 cyLeft, double dblRight)', (call, left, right) =>
    order(call, currency(left), double(right)),
  ),

  ...each({ ...SUMS, Div: math.divide }, (name, operation) =>
    hresult(
      `HRESULT VarDec${name}(LPDECIMAL pdecLeft, LPDECIMAL pdecRight, LPDECIMAL pdecResult)`,
      (call, left, right, result) =>
        give(call, result, Type.Decimal, operation, decimal(call, left), decimal(call, right)),
    ),
  ),
  ...each(SIGNS, (name, operation) =>
    hresult(`HRESULT VarDec${name}(LPDECIMAL pdecIn, LPDECIMAL pdecResult)`, (call, operand, result) =>
      give(call, result, Type.Decimal, operation, decimal(call, operand)),
    ),
  ),
  hresult(
    'HRESULT VarDecRound(LPDECIMAL pdecIn, int cDecimals, LPDECIMAL pdecResult)',
    (call, operand, places, result) => give(call, result, Type.Decimal, rounding(places), decimal(call, operand)),
  ),
  comparison('HRESULT VarDecCmp(LPDECIMAL pdecLeft, LPDECIMAL pdecRight)', (call, left, right) =>
    order(call, decimal(call, left), decimal(call, right)),
  ),
  comparison('HRESULT VarDecCmpR8(LPDECIMAL pdecLeft, double dblRight)', (call, left, right) =>
    order(call, decimal(call, left), double(right)),
  ),

  comparison('HRESULT VarR4CmpR8(float fltLeft, double dblRight)', (call, value, right) =>
    order(call, { type: Type.R4, value }, double(right)),
  ),
  hresult('HRESULT VarR8Pow(double dblLeft, double dblRight, double* pdblResult)', (call, left, right, result) =>
    give(call, result, Type.R8, math.raise, double(left), double(right)),
  ),
  hresult('HRESULT VarR8Round(double dblIn, int cDecimals, double* pdblResult)', (call, operand, places, result) =>
    give(call, result, Type.R8, rounding(places), double(operand)),
  ),
  comparison(
    'HRESULT VarBstrCmp(BSTR bstrLeft, BSTR bstrRight, LCID lcid, ULONG dwFlags)',
    (call, left, right, lcid, flags) => {
      const [a, b] = [readString(call, left), readString(call, right)];
      return VARCMP_EQ + (lcid ? Math.sign(collate(a, b, flags)) : Number(a > b) - Number(a < b));
    },
  ),
  hresult('HRESULT VarBstrCat(BSTR bstrLeft, BSTR bstrRight, _Out_ BSTR* pbstrResult)', (call, left, right, result) => {
    const [first, second] = [byteLength(call, left), byteLength(call, right)];
    const joined = allocateString(call, 0, first + second);
    call.memory.copy(joined, left, first);
    call.memory.copy(joined + first, right, second);
    result.value = joined;
  }),
];
