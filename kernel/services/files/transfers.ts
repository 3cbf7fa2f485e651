// Reading, writing, controlling and locking an open file, and cancelling those.
import { Access, AccessFault, type Whole } from '../../../emulator/memory.js';
import * as io from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { File } from '../../io/file.js';
import type { Irp } from '../../io/irp.js';
import { Request, ThreadRequests } from '../../io/request.js';
import { THREAD_TERMINATE } from '../../ps/constants.js';
import { Thread } from '../../ps/thread.js';
import type { Cell } from '../../rtl/cell.js';
import { concatenate } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type ServiceCall, type ServiceResult, service } from '../declare.js';
import { type Answer, fileOf, NOTIFICATION, newRequest, only, reporting } from './common.js';

/** More of a buffer than this is probed only if a file could fill it, since probing gives pages memory. */
const PROBE_SIZE = 1 << 16;
const SEGMENT_ELEMENT_SIZE = 8;

const TRANSFER = 'ULONG Length, _In_opt_ PLARGE_INTEGER ByteOffset, _In_opt_ PULONG Key';
const CONTROL = 'PVOID InputBuffer, ULONG InputBufferLength, PVOID OutputBuffer, ULONG OutputBufferLength';
const RANGE = '_In_ PULARGE_INTEGER ByteOffset, _In_ PULARGE_INTEGER Length, ULONG Key';

/** Undefined is the file's position, and Infinity its end. */
function offsetIn(cell: Cell<bigint>, mayAppend: boolean): number | undefined {
  if (cell.isAbsent) return undefined;
  const { value } = cell;
  if (value === io.FILE_USE_FILE_POINTER_POSITION) return undefined;
  if (value === io.FILE_WRITE_TO_END_OF_FILE && mayAppend) return Infinity;
  if (value < 0n) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return Number(value);
}

function read(
  request: Request,
  buffer: number | number[],
  length: number,
  offset: Cell<bigint>,
  key: Cell,
): ServiceResult {
  const start = offsetIn(offset, false);
  request.buffer = buffer;
  request.key = key.value;
  request.counter = 'Read';
  return request.issue((irp) => irp.file.startRead(irp, length, start));
}

function write(request: Request, take: () => Uint8Array, offset: Cell<bigint>, key: Cell): ServiceResult {
  const start = offsetIn(offset, true);
  request.key = key.value;
  request.counter = 'Write';
  return request.issue((irp) => irp.file.startWrite(irp, take(), start));
}

/** A file system meets a bad buffer only as it copies from it. */
function bytesToWrite({ memory }: ServiceCall, file: File, buffer: number, length: number): Uint8Array {
  try {
    return memory.read(buffer, length);
  } catch (error) {
    throw error instanceof AccessFault && file instanceof DiskFile
      ? new NtError(status.STATUS_INVALID_USER_BUFFER)
      : error;
  }
}

/** The pages that a FILE_SEGMENT_ELEMENT array lists. */
function pagesIn({ memory }: ServiceCall, file: File, segments: number, length: number): number[] {
  const isFit = file instanceof DiskFile && file.overlapped && file.mode & io.FILE_NO_INTERMEDIATE_BUFFERING;
  if (!isFit) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const pages: number[] = [];
  while (pages.length * io.CLUSTER_SIZE < length) {
    const page = memory.pointer(segments + SEGMENT_ELEMENT_SIZE * pages.length);
    if (page % io.CLUSTER_SIZE) throw new NtError(status.STATUS_INVALID_PARAMETER);
    memory.probe(page, 1, Access.Read);
    pages.push(page);
  }
  if (length > file.kernel.options.memory) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
  return pages;
}

/** Two bits of a code say which of FILE_READ_DATA and FILE_WRITE_DATA it needs. */
function control(
  call: ServiceCall,
  handle: number,
  event: number,
  routine: number,
  context: Whole,
  ...rest: number[]
): ServiceResult {
  const [block, code, input, inputLength, output, length] = rest;
  const request = newRequest(call, fileOf(call, handle), event, routine, context, block);
  if ((code >>> 14) & 3 & ~call.handles.open(handle).access) throw new NtError(status.STATUS_ACCESS_DENIED);
  const outputLength = output ? length : 0;
  call.memory.probe(output, Math.min(outputLength, PROBE_SIZE), Access.Write);
  const bytes = call.memory.read(input, input ? inputLength : 0);
  request.buffer = output;
  return request.issue((irp) => irp.file.startControl(irp, { code, input: bytes, inputAddress: input, outputLength }));
}

function lockRequest(call: ServiceCall, handle: number, key: number, ...notification: [number, number, Whole, number]) {
  const file = only(DiskFile, fileOf(call, handle, io.FILE_READ_DATA | io.FILE_WRITE_DATA));
  const request = newRequest(call, file, ...notification);
  request.key = key;
  return { request, locks: file.data.record.locks };
}

/** `wanted` is the status block of one request, or 0 for all. */
function cancel(irps: Iterable<Irp>, wanted: number, matches: (irp: Irp) => boolean): Answer {
  const found = [...irps].filter(
    (irp) => matches(irp) && (!wanted || (irp instanceof Request && irp.statusBlock === wanted)),
  );
  for (const irp of found) irp.cancel();
  return { status: found.length > 0 ? status.STATUS_SUCCESS : status.STATUS_NOT_FOUND, size: 0 };
}

export const transfers = [
  service(
    `NTSTATUS NtReadFile(HANDLE FileHandle, ${NOTIFICATION}, PVOID Buffer, ${TRANSFER})`,
    (call, handle, event, routine, context, block, buffer, length, offset, key) => {
      const file = fileOf(call, handle, io.FILE_READ_DATA);
      const most = Math.max(file instanceof DiskFile ? file.node.size : 0, PROBE_SIZE);
      call.memory.probe(buffer, Math.min(length, most), Access.Write);
      return read(newRequest(call, file, event, routine, context, block), buffer, length, offset, key);
    },
  ),
  service(
    `NTSTATUS NtWriteFile(HANDLE FileHandle, ${NOTIFICATION}, PVOID Buffer, ${TRANSFER})`,
    (call, handle, event, routine, context, block, buffer, length, offset, key) => {
      const file = fileOf(call, handle, io.ANY_WRITE_DATA);
      const request = newRequest(call, file, event, routine, context, block);
      return write(request, () => bytesToWrite(call, file, buffer, length), offset, key);
    },
  ),
  service(
    `NTSTATUS NtReadFileScatter(HANDLE FileHandle, ${NOTIFICATION}, PFILE_SEGMENT_ELEMENT SegmentArray, ${TRANSFER})`,
    (call, handle, event, routine, context, block, segments, length, offset, key) => {
      const file = fileOf(call, handle, io.FILE_READ_DATA);
      const pages = pagesIn(call, file, segments, length);
      return read(newRequest(call, file, event, routine, context, block), pages, length, offset, key);
    },
  ),
  service(
    `NTSTATUS NtWriteFileGather(HANDLE FileHandle, ${NOTIFICATION}, PFILE_SEGMENT_ELEMENT SegmentArray, ${TRANSFER})`,
    (call, handle, event, routine, context, block, segments, length, offset, key) => {
      const file = fileOf(call, handle, io.ANY_WRITE_DATA);
      const pages = pagesIn(call, file, segments, length).map((page) => call.memory.read(page, io.CLUSTER_SIZE));
      const request = newRequest(call, file, event, routine, context, block);
      return write(request, () => concatenate(pages).subarray(0, length), offset, key);
    },
  ),
  service(
    `NTSTATUS NtDeviceIoControlFile(HANDLE FileHandle, ${NOTIFICATION}, ULONG IoControlCode, ${CONTROL})`,
    control,
  ),
  service(`NTSTATUS NtFsControlFile(HANDLE FileHandle, ${NOTIFICATION}, ULONG FsControlCode, ${CONTROL})`, control),
  // It waits even for an overlapped file.
  service(
    'NTSTATUS NtFlushBuffersFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock)',
    function* (call, handle, block) {
      const request = newRequest(call, fileOf(call, handle, io.ANY_WRITE_DATA), 0, 0, 0, block);
      const result = request.issue((irp) => irp.file.startFlush(irp));
      yield* typeof result === 'number' ? request.wait() : result;
      return request.status;
    },
  ),
  service(
    `NTSTATUS NtLockFile(HANDLE FileHandle, ${NOTIFICATION}, ${RANGE}, BOOLEAN FailImmediately, BOOLEAN ExclusiveLock)`,
    (call, handle, event, routine, context, block, offset, length, key, fails, exclusive) => {
      const { request, locks } = lockRequest(call, handle, key, event, routine, context, block);
      return request.issue((irp) => locks.lock(irp, { offset: offset.value, length: length.value }, exclusive, !fails));
    },
  ),
  service(
    `NTSTATUS NtUnlockFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, ${RANGE})`,
    (call, handle, block, offset, length, key) => {
      const { request, locks } = lockRequest(call, handle, key, 0, 0, 0, block);
      return request.issue((irp) => locks.unlock(irp, { offset: offset.value, length: length.value }));
    },
  ),
  service('NTSTATUS NtCancelIoFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock)', (call, handle, block) =>
    reporting(call, block, () => void cancel(fileOf(call, handle).pending, 0, ({ thread }) => thread === call.thread)),
  ),
  service(
    'NTSTATUS NtCancelIoFileEx(HANDLE FileHandle, PIO_STATUS_BLOCK IoRequestToCancel, PIO_STATUS_BLOCK IoStatusBlock)',
    (call, handle, wanted, block) =>
      reporting(call, block, () =>
        cancel(fileOf(call, handle).pending, wanted, ({ thread }) => thread.process === call.process),
      ),
  ),
  service(
    `NTSTATUS NtCancelSynchronousIoFile(HANDLE ThreadHandle, PIO_STATUS_BLOCK IoRequestToCancel,
      PIO_STATUS_BLOCK IoStatusBlock)`,
    (call, handle, wanted, block) => {
      const { pending } = call.handles.get(handle, Thread, THREAD_TERMINATE).state(ThreadRequests);
      return reporting(call, block, () => cancel(pending, wanted, ({ file }) => !file.overlapped));
    },
  ),
];
