// What the loader tells of loads and unloads: to registered callbacks, and in a ring of the latest unloads.
import { STATUS_DLL_NOT_FOUND, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, data, internal, type Routine, stdcall } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { LDRP_LOAD_NOTIFICATIONS_SENT, type Module } from './modules.js';

const enum Change {
  Loaded = 1,
  Unloaded = 2,
}

const NAME_LENGTH = 32;
const TRACE_LENGTH = 64;
const UNLOAD_EVENT = struct('_RTL_UNLOAD_EVENT_TRACE', {
  BaseAddress: 'Ptr Void',
  SizeOfImage: 'UintPtr',
  Sequence: 'Uint4B',
  TimeDateStamp: 'Uint4B',
  CheckSum: 'Uint4B',
  ImageName: array('Uint2B', NAME_LENGTH),
});
const NOTIFICATION = struct('_LDR_DLL_NOTIFICATION_DATA', {
  Flags: 'Uint4B',
  FullDllName: 'Ptr _UNICODE_STRING',
  BaseDllName: 'Ptr _UNICODE_STRING',
  DllBase: 'Ptr Void',
  SizeOfImage: 'Uint4B',
});
const REGISTRATION = struct('_LDR_DLL_NOTIFICATION', { Callback: 'Ptr Void', Context: 'Whole' });

class Observers {
  /** Registrations in the heap. */
  readonly cookies = new Set<number>();
  unloads = 0;
}

function* tell(call: Call, change: Change, { entry, base: DllBase, size: SizeOfImage }: Module): Routine {
  const { cookies } = call.process.state(Observers);
  for (const cookie of [...cookies]) {
    if (!cookies.has(cookie)) continue;
    const { Callback, Context } = REGISTRATION.at(call.memory, cookie);
    const values = {
      FullDllName: entry.FullDllName.address,
      BaseDllName: entry.BaseDllName.address,
      DllBase,
      SizeOfImage,
    };
    yield* call.scoped(() => call.guest(Callback, [change, call.local(NOTIFICATION, values).address, Context]));
  }
}

export function* tellOfLoads(call: Call, modules: readonly Module[]): Routine {
  for (const module of modules) {
    module.entry.Flags |= LDRP_LOAD_NOTIFICATIONS_SENT;
    yield* tell(call, Change.Loaded, module);
  }
}

export function* tellOfUnload(call: Call, module: Module): Routine {
  if (!module.has(LDRP_LOAD_NOTIFICATIONS_SENT)) return;
  const { memory } = call;
  const Sequence = call.process.state(Observers).unloads++;
  const { address } = UNLOAD_EVENT.atIndex(memory, call.address('ntdll!RtlpUnloadEventTrace'), Sequence % TRACE_LENGTH);
  const { DllBase: BaseAddress, SizeOfImage, TimeDateStamp, CheckSum } = module.entry;
  const event = UNLOAD_EVENT.initialize(memory, address, {
    BaseAddress,
    SizeOfImage,
    Sequence,
    TimeDateStamp,
    CheckSum,
  });
  WIDE.write(memory, event.ImageName.address, module.name.slice(0, NAME_LENGTH - 1));
  yield* tell(call, Change.Unloaded, module);
}

export const observers: Declaration[] = [
  stdcall(
    'NTSTATUS LdrRegisterDllNotification(_Ignored_ ULONG Flags, PVOID NotificationFunction, _Whole_ PVOID Context, _Out_ PVOID* Cookie)',
    ({ process, memory }, Callback, Context, cookie) => {
      cookie.value = allocateOrFail(process, REGISTRATION.in(memory).size);
      REGISTRATION.initialize(memory, cookie.value, { Callback, Context });
      process.state(Observers).cookies.add(cookie.value);
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS LdrUnregisterDllNotification(PVOID Cookie)', ({ process }, cookie) => {
    if (!process.state(Observers).cookies.delete(cookie)) return STATUS_DLL_NOT_FOUND;
    processHeap(process).free(cookie);
    return STATUS_SUCCESS;
  }),
  internal(data('RtlpUnloadEventTrace', TRACE_LENGTH * UNLOAD_EVENT.forPointers(8).size)),
  internal(data('RtlpUnloadEventTraceEx', 16, () => dwordBytes(0, TRACE_LENGTH))),
  stdcall('PVOID RtlGetUnloadEventTrace()', (call) => call.address('RtlpUnloadEventTrace')),
  stdcall(
    'void RtlGetUnloadEventTraceEx(_Out_ PVOID* ElementSize, _Out_ PVOID* ElementCount, _Out_ PVOID* EventTrace)',
    (call, size, count, trace) => {
      const { memory } = call;
      const variables = call.address('RtlpUnloadEventTraceEx');
      [size.value, count.value, trace.value] = [variables, variables + 4, variables + 8];
      memory.setU32(size.value, UNLOAD_EVENT.in(memory).size);
      memory.setPointer(trace.value, call.address('RtlpUnloadEventTrace'));
    },
  ),
];
