// The native calls that take a file's handle.
import { File } from '../../io/file.js';
import { UNICODE_STRING } from '../../layouts/index.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString } from '../../rtl/strings.js';
import { type ServiceCall as Call, type ServiceResult as Result, service } from '../declare.js';
import { controlRequest } from './control.js';
import { type Answer, diskFile, queryDirectory, queryFile } from './information.js';
import * as requests from './requests.js';
import { resolveNtTarget, setFile } from './set-information.js';
import { queryVolume } from './volume.js';

type NativeNotification = [event: number, routine: number, context: number, statusBlock: number];

function perform(
  call: Call,
  request: requests.Request,
  ...[event, routine, context, statusBlock]: NativeNotification
): Result {
  const apc = routine
    ? () => ({ routine, parameters: [context, statusBlock, 0] as [number, number, number] })
    : undefined;
  if (statusBlock === 0) return status.STATUS_ACCESS_VIOLATION;
  const irp = requests.submit(call, request, { event, apc, context, statusBlock });
  return requests.conclude(irp, !request.file.overlapped, () => irp.status);
}

function report({ memory }: Call, statusBlock: number, answer: Answer = { status: 0, size: 0 }): number {
  requests.IO_STATUS_BLOCK.initialize(memory, statusBlock, { Status: answer.status, Information: answer.size });
  return answer.status;
}

const offsetAt = ({ memory }: Call, pointer: number): number | undefined =>
  pointer ? requests.fileOffset(memory.i64(pointer)) : undefined;

export const transfers = [
  service(
    `NTSTATUS NtReadFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine, PVOID ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, PVOID Buffer, ULONG Length, PLARGE_INTEGER ByteOffset, PULONG Key)`,
    (call, handle, event, routine, context, block, buffer, length, offset) =>
      perform(
        call,
        requests.readRequest(call, handle, buffer, length, offsetAt(call, offset)),
        event,
        routine,
        context,
        block,
      ),
  ),
  service(
    `NTSTATUS NtWriteFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine, PVOID ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, PVOID Buffer, ULONG Length, PLARGE_INTEGER ByteOffset, PULONG Key)`,
    (call, handle, event, routine, context, block, buffer, length, offset) =>
      perform(
        call,
        requests.writeRequest(call, handle, buffer, length, offsetAt(call, offset)),
        event,
        routine,
        context,
        block,
      ),
  ),
  service(
    `NTSTATUS NtFsControlFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine,
      PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock, ULONG ControlCode, PVOID InputBuffer, ULONG InputBufferLength,
      PVOID OutputBuffer, ULONG OutputBufferLength)`,
    (call, handle, event, routine, context, block, code, ...buffers) =>
      perform(call, controlRequest(call, handle, code, ...buffers), event, routine, context, block),
  ),
  service(
    `NTSTATUS NtDeviceIoControlFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine,
      PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock, ULONG ControlCode, PVOID InputBuffer, ULONG InputBufferLength,
      PVOID OutputBuffer, ULONG OutputBufferLength)`,
    (call, handle, event, routine, context, block, code, ...buffers) =>
      perform(call, controlRequest(call, handle, code, ...buffers), event, routine, context, block),
  ),
  service(
    'NTSTATUS NtFlushBuffersFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock)',
    function* (call, handle, block) {
      const file = requests.writableFile(call, handle);
      yield* file.perform(call.thread, (irp) => file.startFlush(irp));
      return report(call, block);
    },
  ),
  service(
    `NTSTATUS NtLockFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine, PVOID ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, PLARGE_INTEGER ByteOffset, PLARGE_INTEGER Length, ULONG Key,
      BOOLEAN FailImmediately, BOOLEAN ExclusiveLock)`,
    (call, handle, event, routine, context, block, offset, length, _key, fails, exclusive) => {
      const file = diskFile(call, handle);
      const range = { offset: call.memory.u64(offset), length: call.memory.u64(length) };
      return perform(
        call,
        { file, start: (irp) => file.data.locks.lock(irp, range, exclusive, !fails) },
        event,
        routine,
        context,
        block,
      );
    },
  ),
  service(
    `NTSTATUS NtUnlockFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PLARGE_INTEGER ByteOffset,
      PLARGE_INTEGER Length, ULONG Key)`,
    (call, handle, block, offset, length) => {
      const file = diskFile(call, handle);
      const range = { offset: call.memory.u64(offset), length: call.memory.u64(length) };
      return perform(call, { file, start: (irp) => file.data.locks.unlock(irp, range) }, 0, 0, 0, block);
    },
  ),
  service('NTSTATUS NtCancelIoFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock)', (call, handle, block) => {
    requests.cancelRequests(call.handles.get(handle, File).pending, ({ thread }) => thread === call.thread);
    return report(call, block);
  }),
  service(
    'NTSTATUS NtCancelIoFileEx(HANDLE FileHandle, PIO_STATUS_BLOCK IoRequestToCancel, PIO_STATUS_BLOCK IoStatusBlock)',
    (call, handle, wanted, block) =>
      report(call, block, {
        status: requests.cancelOwnRequests(call, handle, wanted) ? 0 : status.STATUS_NOT_FOUND,
        size: 0,
      }),
  ),
  service(
    `NTSTATUS NtQueryInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FileInformation,
      ULONG Length, ULONG FileInformationClass)`,
    (call, handle, block, address, size, kind) => report(call, block, queryFile(call, handle, kind, address, size)),
  ),
  service(
    `NTSTATUS NtSetInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FileInformation,
      ULONG Length, ULONG FileInformationClass)`,
    (call, handle, block, address, size, kind) => {
      setFile(call, handle, kind, { address, size }, (name, file) => resolveNtTarget(call, name, file));
      return report(call, block);
    },
  ),
  service(
    `NTSTATUS NtQueryVolumeInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FsInformation,
      ULONG Length, ULONG FsInformationClass)`,
    (call, handle, block, address, size, kind) => report(call, block, queryVolume(call, handle, kind, address, size)),
  ),
  service(
    `NTSTATUS NtQueryDirectoryFile(HANDLE FileHandle, HANDLE Event, PIO_APC_ROUTINE ApcRoutine, PVOID ApcContext,
      PIO_STATUS_BLOCK IoStatusBlock, PVOID FileInformation, ULONG Length, ULONG FileInformationClass,
      BOOLEAN ReturnSingleEntry, PUNICODE_STRING FileName, BOOLEAN RestartScan)`,
    (call, handle, event, routine, context, block, address, size, kind, single, name, restart) => {
      const pattern = name ? readUnicodeString(UNICODE_STRING.at(call.memory, name)) : undefined;
      const answer = queryDirectory(call, handle, { kind, address, size, single, pattern, restart });
      const file = diskFile(call, handle);
      return perform(
        call,
        { file, start: (irp) => irp.complete(answer.status, answer.size) },
        event,
        routine,
        context,
        block,
      );
    },
  ),
];
