// ole32: apartments, task memory and GUIDs.

import { WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, internal, portable, type SystemDll, stdcall } from '../api/index.js';
import { GUID_SIZE, parseGuid, readGuid, writeRandomGuid } from '../guid.js';
import { E_INVALIDARG, E_NOINTERFACE, RETURNS_HRESULT, S_FALSE, S_OK } from '../hresult.js';
import { allocateCopy, processHeap } from '../ntdll/heap/index.js';
import { Apartment, CO_E_CLASSSTRING, CO_E_NOTINITIALIZED, classes } from './classes.js';
import { streams } from './streams.js';

const COINIT_APARTMENTTHREADED = 2;
const RPC_E_CHANGED_MODE = 0x80010106;
const MEMCTX_TASK = 1;
/** IUnknown and IMalloc. */
const ALLOCATOR_INTERFACES = /^0000000[02]-0000-0000-C000-000000000046$/;

function enter(call: Call, model = COINIT_APARTMENTTHREADED): number {
  const apartment = call.thread.state(Apartment);
  if (apartment.entries > 0 && apartment.model !== model) return RPC_E_CHANGED_MODE;
  apartment.model = model;
  return apartment.entries++ === 0 ? S_OK : S_FALSE;
}

function reallocate({ process }: Call, block: number, size: number): number {
  const heap = processHeap(process);
  if (block === 0) return heap.allocate(size);
  if (size > 0) return heap.reallocate(block, size);
  heap.free(block);
  return 0;
}

const fromString =
  (invalid: number) =>
  (call: Call, text: string | null, result: number): number => {
    if (result === 0) return E_INVALIDARG;
    const bytes = text === null ? new Uint8Array(GUID_SIZE) : parseGuid(/^\{(.*)\}$/.exec(text)?.[1] ?? '');
    if (bytes) call.memory.write(result, bytes);
    return bytes ? S_OK : invalid;
  };

const taskAllocator: Declaration[] = [
  portable('TaskAllocator', '&TaskAllocatorMethods'),
  portable(
    'TaskAllocatorMethods',
    `&IMalloc_QueryInterface &IMalloc_AddRef &IMalloc_Release &IMalloc_Alloc &IMalloc_Realloc &IMalloc_Free
     &IMalloc_GetSize &IMalloc_DidAlloc &IMalloc_HeapMinimize`,
  ),
  stdcall(
    'HRESULT IMalloc_QueryInterface(IMalloc* This, REFIID riid, void** ppvObject)',
    ({ memory }, self, id, result) => {
      const isOwn = ALLOCATOR_INTERFACES.test(readGuid(memory, id));
      memory.setPointer(result, isOwn ? self : 0);
      return isOwn ? S_OK : E_NOINTERFACE;
    },
  ),
  stdcall('ULONG IMalloc_AddRef|IMalloc_Release(_Ignored_ IMalloc* This)', () => 1),
  stdcall('void* IMalloc_Alloc(_Ignored_ IMalloc* This, SIZE_T cb)', (call, size) => reallocate(call, 0, size)),
  stdcall('void* IMalloc_Realloc(_Ignored_ IMalloc* This, void* pv, SIZE_T cb)', (call, block, size) =>
    reallocate(call, block, size),
  ),
  stdcall('void IMalloc_Free(_Ignored_ IMalloc* This, void* pv)', (call, block) =>
    processHeap(call.process).free(block),
  ),
  stdcall('SIZE_T IMalloc_GetSize(_Ignored_ IMalloc* This, void* pv)', (call, block) =>
    processHeap(call.process).sizeOf(block),
  ),
  stdcall('int IMalloc_DidAlloc(_Ignored_ IMalloc* This, void* pv)', (call, block) =>
    block ? processHeap(call.process).sizeOf(block) >= 0 : -1,
  ),
  stdcall('void IMalloc_HeapMinimize(_Ignored_ IMalloc* This)', () => {}),
];

const com: Declaration[] = [
  ...taskAllocator.map(internal),
  stdcall('HRESULT CoInitialize|OleInitialize(_Ignored_ LPVOID pvReserved)', (call) => enter(call)),
  stdcall('HRESULT CoInitializeEx(_Ignored_ LPVOID pvReserved, DWORD dwCoInit)', (call, flags) =>
    enter(call, flags & COINIT_APARTMENTTHREADED),
  ),
  stdcall('void CoUninitialize|OleUninitialize()', (call) => {
    const apartment = call.thread.state(Apartment);
    apartment.entries = Math.max(apartment.entries - 1, 0);
  }),
  stdcall('HRESULT CoGetMalloc(DWORD dwMemContext, LPMALLOC* ppMalloc)', (call, context, result) => {
    call.memory.setPointer(result, context === MEMCTX_TASK ? call.address('TaskAllocator') : 0);
    return context === MEMCTX_TASK ? S_OK : E_INVALIDARG;
  }),
  stdcall('LPVOID CoTaskMemAlloc(SIZE_T cb)', (call, size) => reallocate(call, 0, size)),
  stdcall('LPVOID CoTaskMemRealloc(LPVOID pv, SIZE_T cb)', reallocate),
  stdcall('void CoTaskMemFree(LPVOID pv)', (call, block) => processHeap(call.process).free(block)),
  stdcall('HRESULT CoCreateGuid(GUID* pguid)', function* (call, result) {
    if (result) yield* writeRandomGuid(call, result);
    return result ? S_OK : E_INVALIDARG;
  }),
  stdcall(
    'BOOL IsEqualGUID(REFGUID rguid1, REFGUID rguid2)',
    ({ memory }, first, second) => readGuid(memory, first) === readGuid(memory, second),
  ),
  stdcall('int StringFromGUID2(REFGUID rguid, LPOLESTR lpsz, int cchMax)', ({ memory }, id, buffer, capacity) => {
    const text = `{${readGuid(memory, id)}}`;
    return WIDE.writeIfFits(memory, buffer, capacity, text) > text.length ? 0 : text.length + 1;
  }),
  stdcall(
    'HRESULT StringFromCLSID|StringFromIID(REFGUID rguid, LPOLESTR* lplpsz)',
    ({ memory, process }, id, result) => {
      memory.setPointer(result, allocateCopy(process, WIDE.encode(`{${readGuid(memory, id)}}\0`)));
      return S_OK;
    },
    RETURNS_HRESULT,
  ),
  stdcall('HRESULT CLSIDFromString(LPCWSTR lpsz, LPCLSID pclsid)', fromString(CO_E_CLASSSTRING)),
  stdcall('HRESULT IIDFromString(LPCWSTR lpsz, LPIID lpiid)', fromString(E_INVALIDARG)),
  // No call ever crosses between processes, so there is nothing to secure.
  stdcall(
    `HRESULT CoInitializeSecurity(_Ignored_ PSECURITY_DESCRIPTOR pSecDesc, _Ignored_ LONG cAuthSvc, _Ignored_ SOLE_AUTHENTICATION_SERVICE* asAuthSvc,
      _Ignored_ void* pReserved1, _Ignored_ DWORD dwAuthnLevel, _Ignored_ DWORD dwImpLevel, _Ignored_ void* pAuthList, _Ignored_ DWORD dwCapabilities, _Ignored_ void* pReserved3)`,
    (call) => (call.thread.state(Apartment).entries > 0 ? S_OK : CO_E_NOTINITIALIZED),
  ),
  ...classes,
  ...streams,
];

export const ole32: SystemDll = {
  name: 'ole32.dll',
  base: 0x774e0000,
  dependencies: ['kernel32.dll'],
  declarations: () => com,
};
