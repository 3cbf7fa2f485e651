// Using, copying and destroying SafeArrays.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import type { Routine } from '../../kernel/services/gate.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { E_INVALIDARG, E_UNEXPECTED, hresult } from '../hresult.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { arrayAt } from './new-arrays.js';
import * as values from './values.js';
import { BOUND_SIZE, boundAddress, dataSize, elementType, type SafeArray, Type } from './values.js';

const DISP_E_BADINDEX = 0x8002000b;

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

export const safeArrays: Declaration[] = [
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
