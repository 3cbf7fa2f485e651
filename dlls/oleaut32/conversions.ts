// VarI4FromStr and its kin: one function for each pair of plain types.
import type { Call, Declaration, Routine } from '../api/index.js';
import { hresult } from '../hresult.js';
import { convert, type Manner, type Plain, readPlain, writePlain } from './coercion.js';
import { Type } from './values.js';
import { plainAt } from './variants.js';

/** Each type's part of a function's name, and a C type that takes as much of the stack. */
const PLAIN: [name: string, type: Type, passedAs: string][] = [
  ['I1', Type.I1, 'CHAR'],
  ['I2', Type.I2, 'SHORT'],
  ['I4', Type.I4, 'LONG'],
  ['I8', Type.I8, 'LONG64'],
  ['UI1', Type.UI1, 'BYTE'],
  ['UI2', Type.UI2, 'USHORT'],
  ['UI4', Type.UI4, 'ULONG'],
  ['UI8', Type.UI8, 'ULONGLONG'],
  ['R4', Type.R4, 'FLOAT'],
  ['R8', Type.R8, 'double'],
  ['Cy', Type.Currency, 'LONG64'],
  ['Date', Type.Date, 'DATE'],
  ['Bool', Type.Bool, 'SHORT'],
  ['Dec', Type.Decimal, 'DECIMAL*'],
  ['Bstr', Type.Bstr, 'LPCWSTR'],
  ['Disp', Type.Dispatch, 'IDispatch*'],
];

/** A value is read where it was passed. */
function* source(call: Call, type: Type, value: unknown, lcid?: number): Routine<Plain> {
  if (type === Type.Bstr) return { type, value: String(value ?? '') };
  return type === Type.Decimal
    ? readPlain(call, type, Number(value))
    : yield* plainAt(call, type, call.arguments, lcid);
}

function conversion([fromName, from, passedAs]: (typeof PLAIN)[number], toName: string, to: Type): Declaration {
  const hasText = from === Type.Bstr || to === Type.Bstr;
  const options = hasText ? 'LCID lcid, ULONG dwFlags, ' : from === Type.Dispatch ? 'LCID lcid, ' : '';
  const prototype: string = `HRESULT Var${toName}From${fromName.replace('Bstr', 'Str')}(${passedAs} in, ${options}PVOID pOut)`;
  return hresult(prototype, function* (call, value, ...rest) {
    const [result, lcid, flags] = [rest.pop(), ...rest] as number[];
    const manner: Manner = { lcid, flags, isAlphabetic: true };
    writePlain(call, result, convert(call, yield* source(call, from, value, lcid), to, manner));
  });
}

export const conversions = (): Declaration[] =>
  PLAIN.flatMap((from) =>
    PLAIN.filter(([, to]) => to !== from[1] && to !== Type.Dispatch).map(([name, to]) => conversion(from, name, to)),
  );
