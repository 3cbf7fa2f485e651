// Making SafeArrays.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { E_INVALIDARG, hresult } from '../hresult.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { allocateString, byteLength } from './strings.js';
import * as values from './values.js';
import { BOUND_SIZE, boundAddress, dataSize, elementType, SAFEARRAY, type SafeArray, Type } from './values.js';

const MOST_DIMENSIONS = 0xffff;

export function arrayAt(call: Call, address: number): SafeArray {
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

export const newArrays: Declaration[] = [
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
  hresult('HRESULT SafeArrayAllocDescriptor(UINT cDims, SAFEARRAY** ppsaOut)', (call, dimensions, result) => {
    if (dimensions === 0 || dimensions > MOST_DIMENSIONS) throw new Win32Error(E_INVALIDARG);
    call.memory.setPointer(result, values.allocateDescriptor(call, dimensions).address);
  }),
];
