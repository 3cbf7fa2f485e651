// Creating COM objects. No class is installed, so there are only those that the program registers itself.

import { Win32Error } from '../../kernel/rtl/errors.js';
import { struct } from '../../kernel/rtl/struct.js';
import type { Routine } from '../../kernel/services/gate.js';
import { type Call, type Declaration, data, internal, stdcall } from '../api/index.js';
import { GUID_SIZE, parseGuid, readGuid } from '../guid.js';
import { E_INVALIDARG, E_NOINTERFACE, hresult, RETURNS_HRESULT, S_OK } from '../hresult.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';

const REGDB_E_CLASSNOTREG = 0x80040154;
const MULTI_QI = struct('tagMULTI_QI', { pIID: 'Ptr Void', pItf: 'Ptr Void', hr: 'Uint4B' });

const CO_S_NOTALLINTERFACES = 0x00080012;
export const CO_E_NOTINITIALIZED = 0x800401f0;
export const CO_E_CLASSSTRING = 0x800401f3;

/** IClassFactory's, in the order of its table. */
const enum Method {
  QueryInterface,
  AddRef,
  Release,
  CreateInstance,
}

export class Apartment {
  entries = 0;
  model = 0;
}

class ClassObjects extends GuestObjects<{ id: string; context: number; object: number }> {
  protected readonly error = E_INVALIDARG;

  find(id: string, context: number): number {
    const found = [...this.objects.values()].find((each) => each.id === id && each.context & context);
    if (!found) throw new Win32Error(REGDB_E_CLASSNOTREG);
    return found.object;
  }
}

function classObjects(call: Call): ClassObjects {
  if (call.thread.state(Apartment).entries === 0) throw new Win32Error(CO_E_NOTINITIALIZED);
  return call.process.state(ClassObjects);
}

export const invoke = (call: Call, object: number, method: number, ...values: number[]): Routine<number> =>
  call.guest(call.memory.pointer(call.memory.pointer(object) + method * call.memory.pointerSize), [object, ...values]);

function getClassObject(call: Call, id: number, context: number, wanted: number, result: number): Routine<number> {
  call.memory.setPointer(result, 0);
  return invoke(
    call,
    classObjects(call).find(readGuid(call.memory, id), context),
    Method.QueryInterface,
    wanted,
    result,
  );
}

function* createInstance(
  call: Call,
  id: number,
  outer: number,
  context: number,
  wanted: number,
  result: number,
): Routine<number> {
  const found = yield* getClassObject(call, id, context, call.address('IID_IClassFactory'), result);
  if (found !== S_OK) return found;
  const factory = call.memory.pointer(result);
  call.memory.setPointer(result, 0);
  const created = yield* invoke(call, factory, Method.CreateInstance, outer, wanted, result);
  yield* invoke(call, factory, Method.Release);
  return created;
}

class Server {
  references = 0;
}

export const classes: Declaration[] = [
  internal(data('IID_IClassFactory', GUID_SIZE, () => parseGuid('00000001-0000-0000-C000-000000000046') as Uint8Array)),
  hresult(
    'HRESULT CoRegisterClassObject(REFCLSID rclsid, LPUNKNOWN pUnk, DWORD dwClsContext, _Ignored_ DWORD flags, LPDWORD lpdwRegister)',
    (call, id, object, context, cookie) => {
      if (object === 0 || cookie === 0) throw new Win32Error(E_INVALIDARG);
      call.memory.setU32(cookie, classObjects(call).add({ id: readGuid(call.memory, id), context, object }));
      return invoke(call, object, Method.AddRef);
    },
  ),
  hresult('HRESULT CoRevokeClassObject(DWORD dwRegister)', (call, cookie) => {
    const { object } = classObjects(call).get(cookie);
    classObjects(call).delete(cookie);
    return invoke(call, object, Method.Release);
  }),
  stdcall(
    'HRESULT CoGetClassObject(REFCLSID rclsid, DWORD dwClsContext, _Ignored_ LPVOID pvReserved, REFIID riid, LPVOID* ppv)',
    getClassObject,
    RETURNS_HRESULT,
  ),
  stdcall(
    'HRESULT CoCreateInstance(REFCLSID rclsid, LPUNKNOWN pUnkOuter, DWORD dwClsContext, REFIID riid, LPVOID* ppv)',
    createInstance,
    RETURNS_HRESULT,
  ),
  stdcall(
    `HRESULT CoCreateInstanceEx(REFCLSID Clsid, LPUNKNOWN punkOuter, DWORD dwClsCtx, _Ignored_ COSERVERINFO* pServerInfo,
      DWORD dwCount, MULTI_QI* pResults)`,
    function* (call, id, outer, context, count, requests) {
      if (count === 0 || requests === 0) return E_INVALIDARG;
      const [object, first] = [call.cell('PVOID'), MULTI_QI.at(call.memory, requests)];
      Object.assign(first, { pItf: 0, hr: E_NOINTERFACE });
      const created = yield* createInstance(call, id, outer, context, first.pIID, object.address);
      if (created !== S_OK) return created;
      let found = 0;
      for (let index = 0; index < count; index++) {
        const request = MULTI_QI.atIndex(call.memory, requests, index);
        request.hr = yield* invoke(
          call,
          object.value,
          Method.QueryInterface,
          request.pIID,
          request.address + call.memory.pointerSize,
        );
        if (request.hr === S_OK) found++;
      }
      yield* invoke(call, object.value, Method.Release);
      return found === count ? S_OK : CO_S_NOTALLINTERFACES;
    },
    RETURNS_HRESULT,
  ),
  stdcall('ULONG CoAddRefServerProcess()', ({ process }) => ++process.state(Server).references),
  stdcall('ULONG CoReleaseServerProcess()', ({ process }) => --process.state(Server).references),
  // No other process can ask for a class object, so there is nobody to hold back.
  stdcall('HRESULT CoSuspendClassObjects|CoResumeClassObjects()', () => S_OK),
  stdcall('HRESULT CLSIDFromProgID(_Ignored_ LPCWSTR lpszProgID, _Ignored_ LPCLSID lpclsid)', () => CO_E_CLASSSTRING),
  stdcall('HRESULT ProgIDFromCLSID(_Ignored_ REFCLSID clsid, LPOLESTR* lplpszProgID)', (call, result) => {
    call.memory.setPointer(result, 0);
    return REGDB_E_CLASSNOTREG;
  }),
];
