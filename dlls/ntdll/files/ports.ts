// Completion ports, natively.
import {
  type CompletionPacket,
  CompletionPort,
  IO_COMPLETION_MODIFY_STATE,
} from '../../../kernel/io/completion-port.js';
import { createObject } from '../../../kernel/ob/open.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, readNtTimeout, stdcall } from '../../api/index.js';
import { readObjectAttributes } from './names.js';
import { IO_STATUS_BLOCK } from './requests.js';

export const portOf = ({ handles }: Call, handle: number): CompletionPort =>
  handles.get(handle, CompletionPort, IO_COMPLETION_MODIFY_STATE);

export function postPacket(call: Call, handle: number, packet: CompletionPacket): void {
  if (!portOf(call, handle).post(packet)) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
}

export const ports: Declaration[] = [
  stdcall(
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
  stdcall(
    `NTSTATUS NtSetIoCompletion(HANDLE IoCompletionHandle, PVOID KeyContext, PVOID ApcContext, ULONG IoStatus,
      ULONG_PTR IoStatusInformation)`,
    (call, handle, key, context, result, information) => {
      postPacket(call, handle, { key, context, status: result, information });
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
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
