// Completion ports.
import { Access } from '../../../emulator/memory.js';
import { type CompletionPacket, CompletionPort } from '../../io/completion-port.js';
import { IO_COMPLETION_MODIFY_STATE, IO_COMPLETION_QUERY_STATE } from '../../io/constants.js';
import { FILE_IO_COMPLETION_INFORMATION, IO_STATUS_BLOCK } from '../../layouts/io.js';
import { captureObjectAttributes } from '../../ob/attributes.js';
import { createObject, openNamedObject } from '../../ob/open.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall, service } from '../declare.js';
import { captureTimeout } from '../waits.js';
import { probeStatusBlock } from './common.js';

const portOf = ({ handles }: ServiceCall, handle: number): CompletionPort =>
  handles.get(handle, CompletionPort, IO_COMPLETION_MODIFY_STATE);

function remove(call: ServiceCall, handle: number, most: number, time: Cell<bigint>, alertable: boolean) {
  const timeout = captureTimeout(call, time);
  return portOf(call, handle).remove(call.thread, most, { timeout, alertable });
}

const writeResult = ({ memory }: ServiceCall, block: number, packet: CompletionPacket): void =>
  memory.setPointer(
    IO_STATUS_BLOCK.initialize(memory, block, { Status: packet.status }).address + memory.pointerSize,
    packet.information,
  );

export const ports = [
  // Letting more threads run than were asked for is within what Windows promises.
  service(
    `NTSTATUS NtCreateIoCompletion(_Out_ PHANDLE IoCompletionHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, _Ignored_ ULONG Count)`,
    ({ kernel, thread, memory }, result, access, object) => {
      const attributes = captureObjectAttributes(memory, object, access);
      const { handle, existed } = createObject(thread, CompletionPort, attributes, () => new CompletionPort(kernel));
      result.value = handle;
      return existed ? status.STATUS_OBJECT_NAME_EXISTS : status.STATUS_SUCCESS;
    },
  ),
  service(
    `NTSTATUS NtOpenIoCompletion(_Out_ PHANDLE IoCompletionHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes)`,
    ({ thread, memory }, result, access, object) => {
      result.value = openNamedObject(thread, CompletionPort, captureObjectAttributes(memory, object, access));
    },
  ),
  service(
    `NTSTATUS NtQueryIoCompletion(HANDLE IoCompletionHandle, IO_COMPLETION_INFORMATION_CLASS InformationClass,
      _Out_ PLONG Depth, ULONG Length, _Out_opt_ PULONG ReturnLength)`,
    ({ handles }, handle, kind, depth, size, returned) => {
      if (kind !== 0) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      if (size !== Int32Array.BYTES_PER_ELEMENT) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
      depth.value = handles.get(handle, CompletionPort, IO_COMPLETION_QUERY_STATE).packets.size;
      returned.value = size;
    },
  ),
  service(
    `NTSTATUS NtSetIoCompletion(HANDLE IoCompletionHandle, _Whole_ PVOID KeyContext, _Whole_ PVOID ApcContext, NTSTATUS IoStatus,
      _Whole_ ULONG_PTR IoStatusInformation)`,
    (call, handle, key, context, result, information) =>
      portOf(call, handle).post({ key, context, status: result, information }),
  ),
  service(
    `NTSTATUS NtRemoveIoCompletion(HANDLE IoCompletionHandle, _Out_ PVOID* KeyContext, _Out_ PVOID* ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, _In_opt_ PLARGE_INTEGER Timeout)`,
    function* (call, handle, key, context, block, timeout) {
      probeStatusBlock(call.memory, block);
      const result = yield* remove(call, handle, 1, timeout, false);
      for (const packet of result.taken) {
        key.value = packet.key;
        context.value = packet.context;
        writeResult(call, block, packet);
      }
      return result.status;
    },
  ),
  service(
    `NTSTATUS NtRemoveIoCompletionEx(HANDLE IoCompletionHandle, PFILE_IO_COMPLETION_INFORMATION Information,
      ULONG Count, _Out_ PULONG NumEntriesRemoved, _In_opt_ PLARGE_INTEGER Timeout, BOOLEAN Alertable)`,
    function* (call, handle, entries, most, removed, timeout, alertable) {
      const { memory } = call;
      if (most === 0) throw new NtError(status.STATUS_INVALID_PARAMETER);
      memory.probe(entries, most * FILE_IO_COMPLETION_INFORMATION.in(memory).size, Access.Write);
      const result = yield* remove(call, handle, most, timeout, alertable);
      for (const [index, packet] of result.taken.entries()) {
        const entry = FILE_IO_COMPLETION_INFORMATION.atIndex(memory, entries, index);
        entry.KeyContext = packet.key;
        entry.ApcContext = packet.context;
        writeResult(call, entry.IoStatusBlock.address, packet);
      }
      // Windows counts what ended the wait, even if that was no packet.
      removed.value = result.taken.length || 1;
      return result.status;
    },
  ),
];
