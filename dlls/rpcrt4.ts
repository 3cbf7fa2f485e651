// The RPC runtime's UUIDs.
import { type Declaration, type SystemDll, stdcall } from './api/index.js';
import { GUID_SIZE, parseGuid, randomGuid, readGuid } from './guid.js';
import { allocateCopy, processHeap } from './ntdll/heap/index.js';

const RPC_S_OK = 0;
const RPC_S_INVALID_STRING_UUID = 1705;

const functions: Declaration[] = [
  stdcall('RPC_STATUS UuidCreate|UuidCreateSequential(UUID* Uuid)', (call, result) => {
    call.memory.write(result, randomGuid(call.kernel));
    return RPC_S_OK;
  }),
  stdcall('RPC_STATUS UuidToString[AW](UUID* Uuid, RPC_TSTR* StringUuid)', ({ memory, process, text }, id, result) => {
    memory.setU32(result, allocateCopy(process, text.encode(`${readGuid(memory, id).toLowerCase()}\0`)));
    return RPC_S_OK;
  }),
  stdcall('RPC_STATUS UuidFromString[AW](LPCTSTR StringUuid, UUID* Uuid)', (call, text, result) => {
    const bytes = text === null ? new Uint8Array(GUID_SIZE) : parseGuid(text);
    if (bytes) call.memory.write(result, bytes);
    return bytes ? RPC_S_OK : RPC_S_INVALID_STRING_UUID;
  }),
  stdcall('RPC_STATUS RpcStringFree[AW](RPC_TSTR* String)', ({ memory, process }, variable) => {
    processHeap(process).free(memory.u32(variable));
    memory.setU32(variable, 0);
    return RPC_S_OK;
  }),
];

export const rpcrt4: SystemDll = {
  name: 'rpcrt4.dll',
  base: 0x77e70000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
