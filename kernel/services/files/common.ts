// What the file services share: handles, status blocks, and answers in the form of an information class.
import { Access, type Memory, type Whole } from '../../../emulator/memory.js';
import { CLUSTER_SIZE } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { FileStatus } from '../../io/disk/node.js';
import { type Facts, File } from '../../io/file.js';
import { Request } from '../../io/request.js';
import { Event } from '../../ke/synchronization.js';
import { IO_STATUS_BLOCK } from '../../layouts/io.js';
import { MODIFY_STATE } from '../../ob/constants.js';
import type { ObjectClass } from '../../ob/object.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { type AnyStruct, alignUp } from '../../rtl/struct.js';
import type { ServiceCall } from '../declare.js';

/** The four parameters by which every asynchronous service is told how to report. */
export const NOTIFICATION =
  'HANDLE Event, PIO_APC_ROUTINE ApcRoutine, _Whole_ PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock';

export interface Buffer {
  address: number;
  size: number;
}

export interface Answer {
  status: number;
  size: number;
}

/** The handle must have at least one of the rights, if any are named. */
export function fileOf({ handles }: ServiceCall, handle: number, anyOf = 0): File {
  const { object, access } = handles.open(handle);
  if (!(object instanceof File)) throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
  if (anyOf && !(access & anyOf)) throw new NtError(status.STATUS_ACCESS_DENIED);
  return object;
}

/** For what only one kind of file can do. */
export function only<T extends File>(kind: ObjectClass<T>, file: File): T {
  if (file instanceof kind) return file;
  throw new NtError(
    kind === (DiskFile as unknown) ? status.STATUS_INVALID_DEVICE_REQUEST : status.STATUS_INVALID_PARAMETER,
  );
}

export const probeStatusBlock = (memory: Memory, block: number): void =>
  memory.probe(block, IO_STATUS_BLOCK.in(memory).size, Access.Write);

export function newRequest(
  call: ServiceCall,
  file: File,
  event: number,
  routine: number,
  context: Whole,
  block: number,
): Request {
  probeStatusBlock(call.memory, block);
  const signalled = event ? call.handles.get(event, Event, MODIFY_STATE) : undefined;
  return new Request(call.thread, file, block, signalled, routine, context);
}

/** For a service that never pends. The status block is left alone if `serve` throws. */
export function reporting({ memory }: ServiceCall, block: number, serve: () => Answer | undefined): number {
  probeStatusBlock(memory, block);
  const { status: Status, size: Information } = serve() ?? { status: status.STATUS_SUCCESS, size: 0 };
  IO_STATUS_BLOCK.initialize(memory, block, { Status, Information });
  return Status;
}

export function statusFacts({ creationTime, accessTime, writeTime, size, attributes, id }: FileStatus): Facts {
  return {
    CreationTime: creationTime,
    LastAccessTime: accessTime,
    LastWriteTime: writeTime,
    ChangeTime: writeTime,
    EndOfFile: BigInt(size),
    AllocationSize: BigInt(alignUp(size, CLUSTER_SIZE)),
    FileAttributes: attributes,
    FileId: BigInt(id),
  };
}

/** Fills a structure from those facts that it has fields for, and adds as much of the name as fits. */
export function writeAnswer(
  memory: Memory,
  layout: AnyStruct,
  { address, size }: Buffer,
  facts: Facts,
  name = '',
): Answer {
  const { fields } = layout;
  const fixed = fields.FileName?.[0] ?? layout.size;
  const view = layout.at(memory, address) as unknown as Facts;
  memory.fill(address, fixed);
  for (const field in fields) if (field in facts) view[field] = facts[field];
  if (!fields.FileName) return { status: status.STATUS_SUCCESS, size: fixed };
  const part = name.slice(0, (size - fixed) >>> 1);
  view.FileNameLength = 2 * name.length;
  memory.write(address + fixed, WIDE.encode(part));
  return {
    status: part === name ? status.STATUS_SUCCESS : status.STATUS_BUFFER_OVERFLOW,
    size: fixed + 2 * part.length,
  };
}

/** The entry of a table of classes, if the buffer is large enough for it. */
export function classIn<T extends { layout: AnyStruct }>(
  table: Partial<Record<number, T>>,
  kind: number,
  memory: Memory,
  size: number,
): T {
  const entry = table[kind];
  if (!entry) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  if (size < entry.layout.forPointers(memory.pointerSize).size) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  return entry;
}
