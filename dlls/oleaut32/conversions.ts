// VarI4FromStr and its kin: one function for each pair of plain types. Numbers are read and written as in English.
import type { Call, Declaration } from '../api/index.js';
import { hresult } from '../hresult.js';
import { coerce, VARIANT_ALPHABOOL } from './coercion.js';
import { freeString, stringOf } from './strings.js';
import { SIZES, Type } from './values.js';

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
];
const LOCALE = '_Ignored_ LCID lcid, _Ignored_ ULONG dwFlags';

function convert(call: Call, from: Type, address: number, to: Type, result: number): void {
  call.memory.write(result, coerce(call, from, address, to, VARIANT_ALPHABOOL).subarray(0, SIZES[to]));
}

/** The value is read where it was passed. */
const fromPlain = (prototype: string, from: Type, to: Type): Declaration =>
  hresult(prototype, (call, _value, result) => convert(call, from, call.arguments, to, Number(result)));

const fromText = (name: string, to: Type): Declaration =>
  hresult(`HRESULT Var${name}FromStr(LPCWSTR strIn, ${LOCALE}, PVOID pOut)`, (call, text, result) => {
    const string = stringOf(call, String(text ?? ''));
    try {
      convert(call, Type.Bstr, call.cell('PVOID', string).address, to, Number(result));
    } finally {
      freeString(call, string);
    }
  });

export const conversions = (): Declaration[] =>
  PLAIN.flatMap(([name, type, passedAs]) => [
    fromText(name, type),
    fromPlain(`HRESULT VarBstrFrom${name}(${passedAs} in, ${LOCALE}, PVOID pbstrOut)`, type, Type.Bstr),
    ...PLAIN.filter(([, to]) => to !== type).map(([other, to]) =>
      fromPlain(`HRESULT Var${other}From${name}(${passedAs} in, PVOID pOut)`, type, to),
    ),
  ]);
