// The RPC runtime's UUIDs.
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { GUID_SIZE, parseGuid, readGuid, writeRandomGuid } from './guid.js';
import { allocateCopy, processHeap } from './ntdll/heap/index.js';

const RPC_S_OK = 0;
const RPC_S_INVALID_STRING_UUID = 1705;

const functions: Declaration[] = [
  stdcall('RPC_STATUS UuidCreate|UuidCreateSequential(UUID* Uuid)', function* (call, result) {
    yield* writeRandomGuid(call, result);
    return RPC_S_OK;
  }),
  stdcall(
    'RPC_STATUS UuidToString[AW](UUID* Uuid, _Out_ PVOID* StringUuid)',
    ({ memory, process, text }, id, result) => {
      result.value = allocateCopy(process, text.encode(`${readGuid(memory, id).toLowerCase()}\0`));
      return RPC_S_OK;
    },
  ),
  stdcall('RPC_STATUS UuidFromString[AW](LPCTSTR StringUuid, UUID* Uuid)', (call, text, result) => {
    const bytes = text === null ? new Uint8Array(GUID_SIZE) : parseGuid(text);
    if (bytes) call.memory.write(result, bytes);
    return bytes ? RPC_S_OK : RPC_S_INVALID_STRING_UUID;
  }),
  stdcall('RPC_STATUS RpcStringFree[AW](_Inout_ PVOID* String)', ({ process }, variable) => {
    processHeap(process).free(variable.value);
    variable.value = 0;
    return RPC_S_OK;
  }),
];

export const rpcrt4: SystemDll = {
  name: 'rpcrt4.dll',
  base: 0x77e70000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
