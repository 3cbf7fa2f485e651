// Completion ports, natively.
import { type CompletionPacket, CompletionPort, IO_COMPLETION_MODIFY_STATE } from '../../io/completion-port.js';
import { createObject } from '../../ob/open.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall as Call, service } from '../declare.js';
import { readObjectAttributes } from './names.js';
import { IO_STATUS_BLOCK, readNtTimeout } from './requests.js';

export const portOf = ({ handles }: Call, handle: number): CompletionPort =>
  handles.get(handle, CompletionPort, IO_COMPLETION_MODIFY_STATE);

export function postPacket(call: Call, handle: number, packet: CompletionPacket): void {
  if (!portOf(call, handle).post(packet)) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
}

export const ports = [
  service(
    `NTSTATUS NtCreateIoCompletion(PHANDLE IoCompletionHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, ULONG Count)`,
    (call, result, access, object) => {
      const attributes = { ...readObjectAttributes(call, object), access };
      const { handle, existed } = createObject(
        call.thread,
        CompletionPort,
        attributes,
        () => new CompletionPort(call.kernel),
      );
      call.memory.setU32(result, handle);
      return existed ? status.STATUS_OBJECT_NAME_EXISTS : status.STATUS_SUCCESS;
    },
  ),
  service(
    `NTSTATUS NtSetIoCompletion(HANDLE IoCompletionHandle, PVOID KeyContext, PVOID ApcContext, ULONG IoStatus,
      ULONG_PTR IoStatusInformation)`,
    (call, handle, key, context, result, information) => {
      postPacket(call, handle, { key, context, status: result, information });
      return status.STATUS_SUCCESS;
    },
  ),
  service(
    `NTSTATUS NtRemoveIoCompletion(HANDLE IoCompletionHandle, PVOID* KeyContext, PVOID* ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, PLARGE_INTEGER Timeout)`,
    function* (call, handle, key, context, block, timeout) {
      const result = yield* portOf(call, handle).remove(call.thread, 1, { timeout: readNtTimeout(call, timeout) });
      for (const packet of result.taken) {
        call.memory.setU32(key, packet.key);
        call.memory.setU32(context, packet.context);
        IO_STATUS_BLOCK.initialize(call.memory, block, { Status: packet.status, Information: packet.information });
      }
      return result.status;
    },
  ),
];
