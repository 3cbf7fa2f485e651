// Delay loading as newer linkers ask for it: the system binds the import, in place of a helper in the program.
import { IMAGE_ORDINAL_FLAG } from '../../../images/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { getProcedureAddress, loadDll, requireModule } from './load.js';
import { ImagePatch } from './patch.js';

const DELAYLOAD_GPA_FAILURE = 4;
const HINT_SIZE = 2;

const DESCRIPTOR = struct('_IMAGE_DELAYLOAD_DESCRIPTOR', {
  Attributes: 'Uint4B',
  DllNameRVA: 'Uint4B',
  ModuleHandleRVA: 'Uint4B',
  ImportAddressTableRVA: 'Uint4B',
  ImportNameTableRVA: 'Uint4B',
});
const DELAYLOAD_INFO = struct('_DELAYLOAD_INFO', {
  Size: 'Uint4B',
  DelayloadDescriptor: 'Ptr Void',
  ThunkAddress: 'Ptr Void',
  TargetDllName: 'Ptr Char',
  ImportDescribedByName: 'Uint4B',
  Description: 'UintPtr',
  TargetModuleBase: 'Ptr Void',
  Unused: 'Ptr Void',
  LastError: 'Uint4B',
});

function* resolve(
  call: Call,
  base: number,
  descriptor: number,
  dllHook: number,
  systemHook: number,
  slot: number,
): Routine<number> {
  const { memory } = call;
  const { DllNameRVA, ModuleHandleRVA, ImportAddressTableRVA, ImportNameTableRVA } = DESCRIPTOR.at(memory, descriptor);
  const entry = slot - ImportAddressTableRVA + ImportNameTableRVA;
  const thunk = memory.u32(entry);
  const isNamed = !(memory.u32(entry + memory.pointerSize - 4) & IMAGE_ORDINAL_FLAG);
  const [dll, symbol, handle] = [
    base + DllNameRVA,
    isNamed ? base + thunk + HINT_SIZE : thunk & 0xffff,
    base + ModuleHandleRVA,
  ];
  try {
    const library = memory.pointer(handle) || (yield* loadDll(call, ANSI.read(memory, dll)));
    memory.setPointer(handle, library);
    const found = getProcedureAddress(call, library, isNamed ? ANSI.read(memory, symbol) : symbol);
    const address = typeof found === 'number' ? found : yield* found;
    const patch = new ImagePatch(call, requireModule(call, base));
    memory.setPointer(yield* patch.open(slot - base), address);
    yield* patch.close();
    return address;
  } catch (error) {
    if (!(error instanceof NtError)) throw error;
    if (dllHook === 0) return systemHook && (yield* call.guestPointer(systemHook, [dll, symbol]));
    const info = call.local(DELAYLOAD_INFO, {
      Size: DELAYLOAD_INFO.in(memory).size,
      DelayloadDescriptor: descriptor,
      ThunkAddress: slot,
      TargetDllName: dll,
      ImportDescribedByName: Number(isNamed),
      Description: symbol,
      TargetModuleBase: memory.pointer(handle),
      LastError: rtlNtStatusToDosError(error.status),
    });
    return yield* call.guestPointer(dllHook, [DELAYLOAD_GPA_FAILURE, info.address]);
  }
}

export const delayLoading: Declaration[] = [
  stdcall(
    'PVOID LdrResolveDelayLoadedAPI(PVOID ParentModuleBase, PVOID DelayloadDescriptor, PVOID FailureDllHook, PVOID FailureSystemHook, PVOID ThunkAddress, _Ignored_ ULONG Flags)',
    resolve,
  ),
];
