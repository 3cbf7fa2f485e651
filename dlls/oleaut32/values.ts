// Automation's values: their layouts, and copying and releasing what they own. Variants and arrays can hold each other.

import type { Memory } from '../../emulator/memory.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { struct, type ViewOf } from '../../kernel/rtl/struct.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from '../api/index.js';
import { E_INVALIDARG } from '../hresult.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { invoke } from '../ole32/classes.js';
import { copyString, freeString } from './strings.js';

export const enum Type {
  Empty,
  Null,
  I2,
  I4,
  R4,
  R8,
  Currency,
  Date,
  Bstr,
  Dispatch,
  Error,
  Bool,
  Variant,
  Unknown,
  Decimal,
  I1 = 16,
  UI1,
  UI2,
  UI4,
  I8,
  UI8,
  Int,
  Uint,
  Record = 36,
  Array = 0x2000,
  ByRef = 0x4000,
}

export const VARIANT_VALUE = 8;
/** By type, in a 32-bit process; -1 where there is no such type. */
const SIZES = [0, 0, 2, 4, 4, 8, 8, 8, 4, 4, 4, 2, 16, 4, 16, -1, 1, 1, 2, 4, 8, 8, 4, 4];
const DISP_E_BADVARTYPE = 0x80020008;
export const DISP_E_ARRAYISLOCKED = 0x8002000d;

/** Each dimension's count and lower bound follow, the last dimension's first. */
export const SAFEARRAY = struct('tagSAFEARRAY', {
  cDims: 'Uint2B',
  fFeatures: 'Uint2B',
  cbElements: 'Uint4B',
  cLocks: 'Uint4B',
  pvData: 'Ptr Void',
});
export type SafeArray = ViewOf<typeof SAFEARRAY>;
export const BOUND_SIZE = 8;
/** Room before a descriptor, for an IID, or for the type in its last four bytes. */
export const HIDDEN_SIZE = 16;
export const FADF_HAVEIID = 0x40;
export const FADF_HAVEVARTYPE = 0x80;
/** FADF_AUTO, FADF_STATIC and FADF_EMBEDDED. */
const FADF_NOT_OWNED = 0x7;
export const OWNING_FEATURES = new Map([
  [Type.Bstr, 0x100],
  [Type.Unknown, 0x200],
  [Type.Dispatch, 0x400],
  [Type.Variant, 0x800],
]);

export const enum Method {
  QueryInterface,
  AddRef,
  Release,
  Invoke = 6,
}
const DEEPEST_NESTING = 64;

export function sizeOf({ pointerSize }: Memory, type: number): number {
  if (type === Type.Variant) return VARIANT_VALUE + 2 * pointerSize;
  return type & Type.Array || OWNING_FEATURES.has(type) ? pointerSize : SIZES[type];
}

export const boundAddress = ({ address, memory }: SafeArray, index: number): number =>
  address + SAFEARRAY.in(memory).size + index * BOUND_SIZE;
export const elementType = ({ fFeatures }: SafeArray): Type =>
  [...OWNING_FEATURES].find(([, flag]) => fFeatures & flag)?.[0] ?? Type.Empty;

export function dataSize(array: SafeArray): number {
  let size = array.cbElements;
  for (let index = 0; index < array.cDims; index++)
    size = Math.min(size * array.memory.u32(boundAddress(array, index)), 2 ** 32);
  return size;
}

export function checkType(type: number): void {
  const base = type & ~(Type.Array | Type.ByRef);
  if (base === Type.Record) throw unimplemented('a record in a VARIANT');
  if (!(SIZES[base] >= 0) || (base !== type && base <= Type.Null)) throw new Win32Error(DISP_E_BADVARTYPE);
}

export function allocateDescriptor(call: Call, dimensions: number): SafeArray {
  const address =
    allocateOrFail(call.process, HIDDEN_SIZE + SAFEARRAY.in(call.memory).size + dimensions * BOUND_SIZE) + HIDDEN_SIZE;
  return SAFEARRAY.initialize(call.memory, address, { cDims: dimensions });
}

export function* callMethod(call: Call, object: number, method: Method): Routine {
  if (object) yield* invoke(call, object, method);
}

/** The addresses of those elements from a byte offset on that own something. */
function* owningElements(array: SafeArray, from = 0): Generator<number> {
  const { pvData } = array;
  const [size, step] = [dataSize(array), sizeOf(array.memory, elementType(array))];
  for (let offset = from; pvData && step > 0 && offset + step <= size; offset += step) yield pvData + offset;
}

/** Gives up what the value at `address` owns. */
export function* release(call: Call, type: number, address: number, depth = 0): Routine {
  const { memory } = call;
  if (depth > DEEPEST_NESTING) throw new Win32Error(E_INVALIDARG);
  if (type & Type.ByRef) return;
  if (type & Type.Array) yield* destroyArray(call, memory.pointer(address), depth + 1);
  else if (type === Type.Bstr) freeString(call, memory.pointer(address));
  else if (type === Type.Unknown || type === Type.Dispatch)
    yield* callMethod(call, memory.pointer(address), Method.Release);
  else if (type === Type.Variant) {
    const held = memory.u16(address);
    checkType(held);
    if (held !== Type.Variant) yield* release(call, held, address + VARIANT_VALUE, depth + 1);
    memory.setU16(address, Type.Empty);
  }
}

/** The value at `address` has been copied byte for byte, and now gets its own of what that refers to. */
export function* adopt(call: Call, type: number, address: number, depth = 0): Routine {
  const { memory } = call;
  if (depth > DEEPEST_NESTING) throw new Win32Error(E_INVALIDARG);
  if (type & Type.ByRef) return;
  if (type & Type.Array) memory.setPointer(address, yield* copyArray(call, memory.pointer(address), depth + 1));
  else if (type === Type.Bstr) memory.setPointer(address, copyString(call, memory.pointer(address)));
  else if (type === Type.Unknown || type === Type.Dispatch)
    yield* callMethod(call, memory.pointer(address), Method.AddRef);
  else if (type === Type.Variant && memory.u16(address) !== Type.Variant)
    yield* adopt(call, memory.u16(address), address + VARIANT_VALUE, depth + 1);
}

export function* releaseElements(call: Call, array: SafeArray, from: number, depth = 0): Routine {
  if (array.cLocks > 0) throw new Win32Error(DISP_E_ARRAYISLOCKED);
  for (const element of owningElements(array, from)) yield* release(call, elementType(array), element, depth);
}

export function* destroyData(call: Call, array: SafeArray, depth = 0): Routine {
  yield* releaseElements(call, array, 0, depth);
  if (array.fFeatures & FADF_NOT_OWNED) return call.memory.fill(array.pvData, array.pvData && dataSize(array));
  processHeap(call.process).free(array.pvData);
  array.pvData = 0;
}

export function* destroyArray(call: Call, address: number, depth = 0): Routine {
  if (address === 0) return;
  yield* destroyData(call, SAFEARRAY.at(call.memory, address), depth);
  processHeap(call.process).free(address - HIDDEN_SIZE);
}

export function* copyData(call: Call, target: SafeArray, source: SafeArray, depth = 0): Routine {
  if (source.pvData) call.memory.copy(target.pvData, source.pvData, dataSize(source));
  for (const element of owningElements(target)) yield* adopt(call, elementType(target), element, depth);
}

export function* copyArray(call: Call, address: number, depth = 0): Routine<number> {
  if (address === 0) return 0;
  const { memory } = call;
  const source = SAFEARRAY.at(memory, address);
  const copy = allocateDescriptor(call, source.cDims);
  const hidden = source.fFeatures & FADF_HAVEIID ? HIDDEN_SIZE : source.fFeatures & FADF_HAVEVARTYPE ? 4 : 0;
  memory.copy(
    copy.address - hidden,
    address - hidden,
    hidden + SAFEARRAY.in(call.memory).size + source.cDims * BOUND_SIZE,
  );
  Object.assign(copy, {
    cLocks: 0,
    fFeatures: source.fFeatures & ~FADF_NOT_OWNED,
    pvData: allocateOrFail(call.process, dataSize(source)),
  });
  yield* copyData(call, copy, source, depth);
  return copy.address;
}
