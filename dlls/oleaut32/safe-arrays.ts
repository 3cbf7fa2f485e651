// The SafeArray functions.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import type { Routine } from '../../kernel/services/gate.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { E_INVALIDARG, E_UNEXPECTED, hresult } from '../hresult.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { allocateString, byteLength } from './strings.js';
import * as values from './values.js';
import { BOUND_SIZE, boundAddress, dataSize, elementType, SAFEARRAY, type SafeArray, Type } from './values.js';

const DISP_E_BADINDEX = 0x8002000b;
const MOST_DIMENSIONS = 0xffff;

function arrayAt(call: Call, address: number): SafeArray {
  if (address === 0) throw new Win32Error(E_INVALIDARG);
  return SAFEARRAY.at(call.memory, address);
}

function describe(call: Call, type: Type, dimensions: number): SafeArray {
  const array = values.allocateDescriptor(call, dimensions);
  array.cbElements = Math.max(values.sizeOf(call.memory, type) ?? 0, 0);
  array.fFeatures = values.FADF_HAVEVARTYPE | (values.OWNING_FEATURES.get(type) ?? 0);
  call.memory.setU32(array.address - 4, type);
  return array;
}

function setInterface(call: Call, address: number, id: number): void {
  const array = arrayAt(call, address);
  if (!id || !holdsObjects(array)) throw new Win32Error(E_INVALIDARG);
  array.fFeatures = (array.fFeatures & ~values.FADF_HAVEVARTYPE) | values.FADF_HAVEIID;
  call.memory.copy(address - values.HIDDEN_SIZE, id, values.HIDDEN_SIZE);
}

const holdsObjects = (array: SafeArray): boolean => [Type.Unknown, Type.Dispatch].includes(elementType(array));

/** `bounds` gives each dimension's count and lower bound. */
function create(call: Call, type: Type, dimensions: number, bounds: (dimension: number) => number[], id = 0): number {
  if (type & Type.Array || !(values.sizeOf(call.memory, type) > 0) || dimensions === 0 || dimensions > MOST_DIMENSIONS)
    return 0;
  const array = describe(call, type, dimensions);
  if (id && holdsObjects(array)) setInterface(call, array.address, id);
  for (let dimension = 0; dimension < dimensions; dimension++)
    call.memory.write(
      boundAddress(array, dimensions - 1 - dimension),
      new Uint8Array(Uint32Array.from(bounds(dimension)).buffer),
    );
  array.pvData = allocateOrFail(call.process, dataSize(array));
  return array.address;
}

/** Dimensions count from 1. */
function boundOf(array: SafeArray, dimension: number): { count: number; lower: number } {
  if (dimension < 1 || dimension > array.cDims) throw new Win32Error(DISP_E_BADINDEX);
  const address = boundAddress(array, array.cDims - dimension);
  return { count: array.memory.u32(address), lower: array.memory.i32(address + 4) };
}

/** The first index varies fastest. */
function elementAt(array: SafeArray, indices: number): number {
  let position = 0;
  for (let dimension = array.cDims; dimension >= 1; dimension--) {
    const { count, lower } = boundOf(array, dimension);
    const index = array.memory.i32(indices + 4 * (dimension - 1)) - lower;
    if (index < 0 || index >= count) throw new Win32Error(DISP_E_BADINDEX);
    position = Math.imul(position, count) + index;
  }
  return array.pvData + (Math.imul(position, array.cbElements) >>> 0);
}

function unlock(call: Call, address: number): void {
  const array = arrayAt(call, address);
  if (array.cLocks === 0) throw new Win32Error(E_UNEXPECTED);
  array.cLocks--;
}

/** Only the last dimension can change. */
function* resize(call: Call, address: number, bound: number): Routine {
  const { memory } = call;
  const array = arrayAt(call, address);
  const last = boundAddress(array, 0);
  const old = memory.read(last, BOUND_SIZE);
  memory.copy(last, bound, BOUND_SIZE);
  const size = dataSize(array);
  memory.write(last, old);
  yield* values.releaseElements(call, array, size);
  const data = array.pvData && processHeap(call.process).reallocate(array.pvData, size, true);
  if (array.pvData && !data) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  array.pvData = data;
  memory.copy(last, bound, BOUND_SIZE);
}

const createWhole = (call: Call, type: Type, dimensions: number, bounds: number, id?: number): number =>
  bounds &&
  create(call, type, dimensions, (i) => [0, 4].map((offset) => call.memory.u32(bounds + i * BOUND_SIZE + offset)), id);
const createVector = (call: Call, type: Type, lower: number, count: number, id?: number): number =>
  create(call, type, 1, () => [count, lower], id);

export function vectorOfString(call: Call, string: number): number {
  const address = createVector(call, Type.UI1, 0, byteLength(call, string));
  call.memory.copy(arrayAt(call, address).pvData, string, byteLength(call, string));
  return address;
}

export function stringOfVector(call: Call, address: number): number {
  const array = arrayAt(call, address);
  if (array.cDims !== 1 || array.cbElements !== 1) throw new Win32Error(E_INVALIDARG);
  return allocateString(call, array.pvData, dataSize(array));
}

export const safeArrays: Declaration[] = [
  stdcall('SAFEARRAY* SafeArrayCreate(USHORT vt, UINT cDims, SAFEARRAYBOUND* rgsabound)', createWhole),
  stdcall('SAFEARRAY* SafeArrayCreateEx(USHORT vt, UINT cDims, SAFEARRAYBOUND* rgsabound, PVOID pvExtra)', createWhole),
  stdcall('SAFEARRAY* SafeArrayCreateVector(USHORT vt, LONG lLbound, ULONG cElements)', createVector),
  stdcall('SAFEARRAY* SafeArrayCreateVectorEx(USHORT vt, LONG lLbound, ULONG cElements, PVOID pvExtra)', createVector),
  hresult('HRESULT VectorFromBstr(BSTR bstr, SAFEARRAY** ppsa)', (call, string, result) =>
    call.memory.setPointer(result, vectorOfString(call, string)),
  ),
  hresult('HRESULT BstrFromVector(SAFEARRAY* psa, BSTR* pbstr)', (call, array, result) =>
    call.memory.setPointer(result, stringOfVector(call, array)),
  ),
  hresult('HRESULT SafeArraySetIID(SAFEARRAY* psa, REFGUID guid)', setInterface),
  hresult('HRESULT SafeArrayGetIID(SAFEARRAY* psa, GUID* pguid)', (call, address, result) => {
    if (!(arrayAt(call, address).fFeatures & values.FADF_HAVEIID)) throw new Win32Error(E_INVALIDARG);
    call.memory.copy(result, address - values.HIDDEN_SIZE, values.HIDDEN_SIZE);
  }),
  hresult(
    'HRESULT SafeArrayAllocDescriptorEx(USHORT vt, UINT cDims, SAFEARRAY** ppsaOut)',
    (call, type, dimensions, result) => {
      if (dimensions === 0 || dimensions > MOST_DIMENSIONS) throw new Win32Error(E_INVALIDARG);
      call.memory.setPointer(result, describe(call, type, dimensions).address);
    },
  ),
  hresult('HRESULT SafeArrayCopyData(SAFEARRAY* psaSource, SAFEARRAY* psaTarget)', function* (call, ...addresses) {
    const [source, target] = addresses.map((address) => arrayAt(call, address));
    const isAlike = source.cDims === target.cDims && dataSize(source) === dataSize(target);
    if (!isAlike || elementType(source) !== elementType(target) || !source.pvData || !target.pvData)
      throw new Win32Error(E_INVALIDARG);
    if (source.pvData === target.pvData) return;
    yield* values.releaseElements(call, target, 0);
    yield* values.copyData(call, target, source);
  }),
  stdcall('UINT SafeArrayGetDim(SAFEARRAY* psa)', (call, array) => array && arrayAt(call, array).cDims),
  stdcall('UINT SafeArrayGetElemsize(SAFEARRAY* psa)', (call, array) => array && arrayAt(call, array).cbElements),
  hresult('HRESULT SafeArrayDestroy(SAFEARRAY* psa)', values.destroyArray),
  hresult('HRESULT SafeArrayDestroyData(SAFEARRAY* psa)', (call, array) =>
    values.destroyData(call, arrayAt(call, array)),
  ),
  hresult('HRESULT SafeArrayDestroyDescriptor(SAFEARRAY* psa)', (call, array) => {
    if (array && arrayAt(call, array).cLocks > 0) throw new Win32Error(values.DISP_E_ARRAYISLOCKED);
    processHeap(call.process).free(array - values.HIDDEN_SIZE);
  }),
  hresult('HRESULT SafeArrayAllocDescriptor(UINT cDims, SAFEARRAY** ppsaOut)', (call, dimensions, result) => {
    if (dimensions === 0 || dimensions > MOST_DIMENSIONS) throw new Win32Error(E_INVALIDARG);
    call.memory.setPointer(result, values.allocateDescriptor(call, dimensions).address);
  }),
  hresult('HRESULT SafeArrayAllocData(SAFEARRAY* psa)', (call, address) => {
    const array = arrayAt(call, address);
    array.pvData = allocateOrFail(call.process, dataSize(array));
  }),
  hresult('HRESULT SafeArrayCopy(SAFEARRAY* psa, SAFEARRAY** ppsaOut)', function* (call, array, result) {
    call.memory.setPointer(result, yield* values.copyArray(call, array));
  }),
  hresult('HRESULT SafeArrayRedim(SAFEARRAY* psa, SAFEARRAYBOUND* psaboundNew)', resize),
  hresult('HRESULT SafeArrayGetLBound(SAFEARRAY* psa, UINT nDim, LONG* plLbound)', (call, array, dimension, result) =>
    call.memory.setU32(result, boundOf(arrayAt(call, array), dimension).lower),
  ),
  hresult('HRESULT SafeArrayGetUBound(SAFEARRAY* psa, UINT nDim, LONG* plUbound)', (call, array, dimension, result) => {
    const { lower, count } = boundOf(arrayAt(call, array), dimension);
    call.memory.setU32(result, lower + count - 1);
  }),
  hresult('HRESULT SafeArrayGetVartype(SAFEARRAY* psa, VARTYPE* pvt)', (call, address, result) => {
    const array = arrayAt(call, address);
    const type = array.fFeatures & values.FADF_HAVEVARTYPE ? call.memory.u16(address - 4) : elementType(array);
    if (type === Type.Empty) throw new Win32Error(E_INVALIDARG);
    call.memory.setU16(result, type);
  }),
  hresult('HRESULT SafeArrayLock(SAFEARRAY* psa)', (call, array) => {
    arrayAt(call, array).cLocks++;
  }),
  hresult('HRESULT SafeArrayUnlock|SafeArrayUnaccessData(SAFEARRAY* psa)', unlock),
  hresult('HRESULT SafeArrayAccessData(SAFEARRAY* psa, void** ppvData)', (call, address, result) => {
    call.memory.setPointer(result, arrayAt(call, address).pvData);
    arrayAt(call, address).cLocks++;
  }),
  hresult(
    'HRESULT SafeArrayPtrOfIndex(SAFEARRAY* psa, LONG* rgIndices, void** ppvData)',
    (call, array, indices, result) => call.memory.setPointer(result, elementAt(arrayAt(call, array), indices)),
  ),
  hresult(
    'HRESULT SafeArrayGetElement(SAFEARRAY* psa, LONG* rgIndices, void* pv)',
    (call, address, indices, result) => {
      const array = arrayAt(call, address);
      call.memory.copy(result, elementAt(array, indices), array.cbElements);
      return values.adopt(call, elementType(array), result);
    },
  ),
  hresult(
    'HRESULT SafeArrayPutElement(SAFEARRAY* psa, LONG* rgIndices, void* pv)',
    function* (call, address, indices, value) {
      const array = arrayAt(call, address);
      const [element, type] = [elementAt(array, indices), elementType(array)];
      yield* values.release(call, type, element);
      // A string or an interface is passed as itself, and anything else by its address.
      if (type === Type.Empty || type === Type.Variant) call.memory.copy(element, value, array.cbElements);
      else call.memory.setPointer(element, value);
      yield* values.adopt(call, type, element);
    },
  ),
];
