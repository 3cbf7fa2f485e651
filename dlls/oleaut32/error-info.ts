// Each thread's error object, and the kind that CreateErrorInfo makes.

import { WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, internal, portable, type Routine, stdcall } from '../api/index.js';
import { GUID_SIZE, readGuid } from '../guid.js';
import { E_INVALIDARG, E_NOINTERFACE, hresult, S_FALSE, S_OK } from '../hresult.js';
import { GuestObjects } from '../ntdll/heap/guest-objects.js';
import { fail } from './exact.js';
import { allocateString, copyString, freeString } from './strings.js';
import { callMethod, Method } from './values.js';

const TEXTS = ['Source', 'Description', 'HelpFile'] as const;
/** The object starts with a table for each of its two interfaces: IErrorInfo gets, and ICreateErrorInfo sets. */
const TABLES: Partial<Record<string, number>> = {
  '00000000-0000-0000-C000-000000000046': 0,
  '1CF2B120-547D-101B-8E65-08002B2BD119': 0,
  '22F03340-547D-101B-8E65-08002B2BD119': 1,
};

interface Details {
  references: number;
  guid: Uint8Array;
  helpContext: number;
  /** BSTRs. */
  readonly texts: number[];
}

class ErrorObjects extends GuestObjects<Details> {
  protected readonly error = E_INVALIDARG;
}

class CurrentError {
  object = 0;
}

const baseOf = ({ process, memory }: Call, self: number): number =>
  process.state(ErrorObjects).has(self) ? self : self - memory.pointerSize;
const detailsOf = (call: Call, self: number) => call.process.state(ErrorObjects).get(baseOf(call, self));

const methods = (): Declaration[] => [
  ...['Get', 'Set'].map((verb) => {
    const own = ['GUID', ...TEXTS, 'HelpContext'].map((name) => verb + name);
    return portable(
      `Error${verb}ters`,
      ['QueryInterface', 'AddRef', 'Release', ...own].map((name) => `&IErrorInfo_${name}`).join(' '),
    );
  }),
  hresult(
    'HRESULT IErrorInfo_QueryInterface(PVOID This, REFIID riid, _Out_ void** ppvObject)',
    (call, self, id, result) => {
      result.value = 0;
      result.value =
        baseOf(call, self) + call.memory.pointerSize * (TABLES[readGuid(call.memory, id)] ?? fail(E_NOINTERFACE));
      detailsOf(call, self).references++;
    },
  ),
  stdcall('ULONG IErrorInfo_AddRef(PVOID This)', (call, self) => ++detailsOf(call, self).references),
  stdcall('ULONG IErrorInfo_Release(PVOID This)', (call, self) => {
    const details = detailsOf(call, self);
    if (--details.references > 0) return details.references;
    for (const text of details.texts) freeString(call, text);
    call.process.state(ErrorObjects).delete(baseOf(call, self));
    return 0;
  }),
  hresult('HRESULT IErrorInfo_GetGUID(PVOID This, GUID* pGUID)', (call, self, result) =>
    call.memory.write(result, detailsOf(call, self).guid),
  ),
  hresult('HRESULT IErrorInfo_SetGUID(PVOID This, REFGUID rguid)', (call, self, guid) => {
    detailsOf(call, self).guid = call.memory.read(guid, GUID_SIZE);
  }),
  hresult('HRESULT IErrorInfo_GetHelpContext(PVOID This, DWORD* pdwHelpContext)', (call, self, result) =>
    call.memory.setU32(result, detailsOf(call, self).helpContext),
  ),
  hresult('HRESULT IErrorInfo_SetHelpContext(PVOID This, DWORD dwHelpContext)', (call, self, context) => {
    detailsOf(call, self).helpContext = context;
  }),
  ...TEXTS.flatMap((name, index) => [
    hresult(`HRESULT IErrorInfo_Get${name}(PVOID This, BSTR* pBstr)`, (call, self, result) =>
      call.memory.setPointer(result, copyString(call, detailsOf(call, self).texts[index])),
    ),
    hresult(`HRESULT IErrorInfo_Set${name}(PVOID This, OLECHAR* szText)`, (call, self, text) => {
      const copy = text && allocateString(call, text, 2 * WIDE.length(call.memory, text));
      freeString(call, detailsOf(call, self).texts.splice(index, 1, copy)[0]);
    }),
  ]),
];

function exchange({ thread }: Call, object: number): number {
  const old = thread.state(CurrentError).object;
  thread.state(CurrentError).object = object;
  return old;
}

export const errorInfo = (): Declaration[] => [
  ...methods().map(internal),
  hresult('HRESULT CreateErrorInfo(_Out_ ICreateErrorInfo** pperrinfo)', (call, result) => {
    const { memory } = call;
    const self = call.process
      .state(ErrorObjects)
      .add({ references: 1, guid: new Uint8Array(GUID_SIZE), helpContext: 0, texts: [0, 0, 0] });
    memory.setPointer(self, call.address('ErrorGetters'));
    memory.setPointer(self + memory.pointerSize, call.address('ErrorSetters'));
    result.value = self + memory.pointerSize;
  }),
  hresult('HRESULT SetErrorInfo(_Ignored_ ULONG dwReserved, IErrorInfo* perrinfo)', function* (call, object): Routine {
    yield* callMethod(call, object, Method.AddRef);
    yield* callMethod(call, exchange(call, object), Method.Release);
  }),
  stdcall('HRESULT GetErrorInfo(_Ignored_ ULONG dwReserved, _Out_ IErrorInfo** pperrinfo)', (call, result) => {
    result.value = exchange(call, 0);
    return result.value ? S_OK : S_FALSE;
  }),
];
