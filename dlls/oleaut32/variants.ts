// The Variant functions.
import type { Memory } from '../../emulator/memory.js';
import { struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../api/index.js';
import { GUID_SIZE, parseGuid } from '../guid.js';
import { E_INVALIDARG, hresult } from '../hresult.js';
import { invoke } from '../ole32/classes.js';
import { convert, isInteger, type Manner, type Plain, readPlain, VARIANT_ALPHABOOL, writePlain } from './coercion.js';
import { DISP_E_TYPEMISMATCH, fail } from './exact.js';
import { stringOfVector, vectorOfString } from './new-arrays.js';
import { adopt, checkType, Method, release, sizeOf, Type, VARIANT_VALUE } from './values.js';

const DISPPARAMS = struct('tagDISPPARAMS', {
  rgvarg: 'Ptr Void',
  rgdispidNamedArgs: 'Ptr Void',
  cArgs: 'Uint4B',
  cNamedArgs: 'Uint4B',
});
const VARIANT_NOVALUEPROP = 0x1;
const VARIANT_LOCALBOOL = 0x10;
const DISPID_VALUE = 0;
const DISPATCH_PROPERTYGET = 2;
const DISP_E_BADVARTYPE = 0x80020008;
const BYTES = Type.Array | Type.UI1;
const INTERFACES: Partial<Record<number, string>> = {
  [Type.Unknown]: '00000000-0000-0000-C000-000000000046',
  [Type.Dispatch]: '00020400-0000-0000-C000-000000000046',
};

const placeIn = (variant: number, type: number): number => (type === Type.Decimal ? variant : variant + VARIANT_VALUE);

/** The type and address of the value, through any references. */
function valueIn(memory: Memory, variant: number, follows = true): [type: number, address: number] {
  const type = memory.u16(variant);
  checkType(type);
  if (!(type & Type.ByRef)) return [type, placeIn(variant, type)];
  const [base, address] = [type & ~Type.ByRef, memory.pointer(variant + VARIANT_VALUE) || fail(E_INVALIDARG)];
  return base === Type.Variant && follows ? valueIn(memory, address, false) : [base, address];
}

/** An object's is that of its default property. */
export function* plainAt(call: Call, type: Type, address: number, lcid = 0): Routine<Plain> {
  if (type !== Type.Dispatch) return readPlain(call, type, address);
  const { memory } = call;
  const object = memory.pointer(address) || fail(DISP_E_BADVARTYPE);
  const [none, result] = [GUID_SIZE, sizeOf(memory, Type.Variant)].map((size) => call.bytes(new Uint8Array(size)));
  const values = [DISPID_VALUE, none, lcid, DISPATCH_PROPERTYGET, call.local(DISPPARAMS).address, result, 0, 0];
  if (((yield* invoke(call, object, Method.Invoke, ...values)) | 0) < 0) fail(DISP_E_TYPEMISMATCH);
  const plain = readPlain(call, ...valueIn(memory, result));
  yield* release(call, Type.Variant, result);
  return plain;
}

export const plainIn = (call: Call, variant: number): Routine<Plain> => plainAt(call, ...valueIn(call.memory, variant));

/** What the variant held is not released. */
export function putPlain(call: Call, variant: number, plain: Plain): void {
  writePlain(call, placeIn(variant, plain.type), plain);
  call.memory.setU16(variant, plain.type);
}

function* store(call: Call, target: number, type: number, bytes: Uint8Array): Routine {
  yield* release(call, Type.Variant, target);
  call.memory.write(placeIn(target, type), bytes);
  call.memory.setU16(target, type);
}

function* copy(call: Call, target: number, source: number): Routine {
  checkType(call.memory.u16(source));
  if (target === source) return;
  yield* release(call, Type.Variant, target);
  call.memory.copy(target, source, sizeOf(call.memory, Type.Variant));
  yield* adopt(call, Type.Variant, target);
}

function* copyValue(call: Call, target: number, source: number): Routine {
  const { memory } = call;
  if (!(memory.u16(source) & Type.ByRef)) return yield* copy(call, target, source);
  const [type, address] = valueIn(memory, source);
  if (type === Type.Variant) fail(E_INVALIDARG);
  yield* store(call, target, type, memory.read(address, sizeOf(memory, type)));
  yield* adopt(call, Type.Variant, target);
}

/** A string as an array of bytes or the reverse, or an object by another interface. Undefined for other pairs. */
function* convertPointer(call: Call, from: number, address: number, to: number): Routine<number | undefined> {
  if (from === BYTES && to === Type.Bstr) return stringOfVector(call, call.memory.pointer(address));
  if (from === Type.Bstr && to === BYTES) return vectorOfString(call, call.memory.pointer(address));
  if (!INTERFACES[from] || !INTERFACES[to]) return undefined;
  const [object, id, result] = [
    call.memory.pointer(address),
    parseGuid(INTERFACES[to]) as Uint8Array,
    call.cell('PVOID'),
  ];
  const outcome = object && (yield* invoke(call, object, Method.QueryInterface, call.bytes(id), result.address));
  return (outcome | 0) < 0 ? fail(outcome) : result.value;
}

function* changeType(call: Call, target: number, source: number, lcid: number, flags: number, wanted: number): Routine {
  const { memory } = call;
  const [type, address] = valueIn(memory, source);
  checkType(wanted);
  if (type === wanted) return yield* copyValue(call, target, source);
  const pointer = yield* convertPointer(call, type, address, wanted);
  if (pointer !== undefined)
    return yield* store(call, target, wanted, memory.read(call.cell('PVOID', pointer).address, memory.pointerSize));
  // Between integers of one size, the bits are kept.
  if (isInteger(type) && isInteger(wanted) && sizeOf(memory, type) === sizeOf(memory, wanted))
    return yield* store(call, target, wanted, memory.read(address, sizeOf(memory, type)));
  if (type === Type.Dispatch && flags & VARIANT_NOVALUEPROP) fail(DISP_E_TYPEMISMATCH);
  const manner: Manner = { lcid, isAlphabetic: (flags & (VARIANT_ALPHABOOL | VARIANT_LOCALBOOL)) !== 0 };
  const isDropped = wanted <= Type.Null && INTERFACES[type];
  const plain = convert(call, yield* plainAt(call, isDropped ? Type.Empty : type, address, lcid), wanted, manner);
  yield* release(call, Type.Variant, target);
  putPlain(call, target, plain);
}

export const variants: Declaration[] = [
  stdcall('void VariantInit(VARIANTARG* pvarg)', (call, variant) => call.memory.setU16(variant, Type.Empty)),
  hresult('HRESULT VariantClear(VARIANTARG* pvarg)', (call, variant) => release(call, Type.Variant, variant)),
  hresult('HRESULT VariantCopy(VARIANTARG* pvargDest, VARIANTARG* pvargSrc)', copy),
  hresult('HRESULT VariantCopyInd(VARIANT* pvarDest, VARIANTARG* pvargSrc)', copyValue),
  hresult(
    'HRESULT VariantChangeType(VARIANTARG* pvargDest, VARIANTARG* pvarSrc, USHORT wFlags, USHORT vt)',
    (call, target, source, ...rest) => changeType(call, target, source, 0, ...rest),
  ),
  hresult(
    'HRESULT VariantChangeTypeEx(VARIANTARG* pvargDest, VARIANTARG* pvarSrc, LCID lcid, USHORT wFlags, USHORT vt)',
    changeType,
  ),
];
