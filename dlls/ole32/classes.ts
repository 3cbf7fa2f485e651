// Creating COM objects. No class is installed, so there are only those that the program registers itself.

import { Win32Error } from '../../kernel/rtl/errors.js';
import type { Routine } from '../../kernel/services/gate.js';
import { type Call, type Declaration, data, internal, stdcall } from '../api/index.js';
import { GUID_SIZE, parseGuid, readGuid } from '../guid.js';
import { E_INVALIDARG, hresult, RETURNS_HRESULT, S_OK } from '../hresult.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';

const REGDB_E_CLASSNOTREG = 0x80040154;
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
    function* (call, id, outer, context, wanted, result) {
      const found = yield* getClassObject(call, id, context, call.address('IID_IClassFactory'), result);
      if (found !== S_OK) return found;
      const factory = call.memory.pointer(result);
      call.memory.setPointer(result, 0);
      const created = yield* invoke(call, factory, Method.CreateInstance, outer, wanted, result);
      yield* invoke(call, factory, Method.Release);
      return created;
    },
    RETURNS_HRESULT,
  ),
  stdcall('HRESULT CLSIDFromProgID(_Ignored_ LPCWSTR lpszProgID, _Ignored_ LPCLSID lpclsid)', () => CO_E_CLASSSTRING),
  stdcall('HRESULT ProgIDFromCLSID(_Ignored_ REFCLSID clsid, LPOLESTR* lplpszProgID)', (call, result) => {
    call.memory.setPointer(result, 0);
    return REGDB_E_CLASSNOTREG;
  }),
];
