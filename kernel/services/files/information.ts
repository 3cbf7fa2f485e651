// Querying an open file or directory, by information class.
import type { Memory } from '../../../emulator/memory.js';
import * as io from '../../io/constants.js';
import { FileClass } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { FileStatus } from '../../io/disk/node.js';
import { CLUSTER_SIZE } from '../../io/disk/storage.js';
import { File } from '../../io/file.js';
import { listDirectory } from '../../io/operations.js';
import * as layouts from '../../layouts/io.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { type AnyStruct, alignUp, struct } from '../../rtl/struct.js';
import type { ServiceCall as Call } from '../declare.js';

export const VOLUME_SERIAL_NUMBER = 0x4d494e54;
const FILE_SYNCHRONOUS_IO_NONALERT = 0x20;

export interface Answer {
  status: number;
  size: number;
}

const QUERIES: Partial<Record<number, AnyStruct>> = {
  [FileClass.Basic]: layouts.FILE_BASIC_INFORMATION,
  [FileClass.Standard]: layouts.FILE_STANDARD_INFORMATION,
  [FileClass.Internal]: layouts.FILE_INTERNAL_INFORMATION,
  [FileClass.Ea]: struct('_FILE_EA_INFORMATION', { EaSize: 'Uint4B' }),
  [FileClass.Access]: struct('_FILE_ACCESS_INFORMATION', { AccessFlags: 'Uint4B' }),
  [FileClass.Name]: layouts.FILE_NAME_INFORMATION,
  [FileClass.NormalizedName]: layouts.FILE_NAME_INFORMATION,
  [FileClass.Position]: struct('_FILE_POSITION_INFORMATION', { CurrentByteOffset: 'Int8B' }),
  [FileClass.Mode]: struct('_FILE_MODE_INFORMATION', { Mode: 'Uint4B' }),
  [FileClass.Alignment]: struct('_FILE_ALIGNMENT_INFORMATION', { AlignmentRequirement: 'Uint4B' }),
  [FileClass.All]: layouts.FILE_ALL_INFORMATION,
  [FileClass.Stream]: layouts.FILE_STREAM_INFORMATION,
  [FileClass.NetworkOpen]: layouts.FILE_NETWORK_OPEN_INFORMATION,
  [FileClass.AttributeTag]: layouts.FILE_ATTRIBUTE_TAG_INFORMATION,
  [FileClass.Id]: layouts.FILE_ID_INFORMATION,
};
/** The I/O manager answers these itself, so they work for any device. */
const GENERAL_QUERIES = [FileClass.Access, FileClass.Mode, FileClass.Alignment];

const PIPE_STATUS: FileStatus = {
  name: '',
  id: 0,
  attributes: io.FILE_ATTRIBUTE_NORMAL,
  size: 0,
  creationTime: 0n,
  accessTime: 0n,
  writeTime: 0n,
};

export function statusOf(file: File): FileStatus {
  if (file.fileType === io.FileType.Character) throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
  return file instanceof DiskFile ? file.status : PIPE_STATUS;
}

export function diskFile(call: Call, handle: number, access = 0): DiskFile {
  const file = call.handles.get(handle, File, access);
  if (file instanceof DiskFile) return file;
  throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
}

/** Fills a structure from those values that it has fields for, and adds as much of the name as fits. */
export function writeAnswer(
  memory: Memory,
  layout: AnyStruct,
  place: { address: number; size: number },
  values: FieldValues,
  name = '',
): Answer {
  const fixed = layout.fields.FileName?.[0] ?? layout.size;
  if (place.size < fixed) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  memory.fill(place.address, fixed);
  const fields = Object.entries({ ...values, FileNameLength: 2 * name.length });
  Object.assign(
    layout.at(memory, place.address),
    Object.fromEntries(fields.filter(([field]) => field in layout.fields)),
  );
  if (!layout.fields.FileName) return { status: status.STATUS_SUCCESS, size: fixed };
  const part = name.slice(0, (place.size - fixed) >>> 1);
  memory.write(place.address + fixed, WIDE.encode(part));
  return {
    status: part === name ? status.STATUS_SUCCESS : status.STATUS_BUFFER_OVERFLOW,
    size: fixed + 2 * part.length,
  };
}

export function queryFile(call: Call, handle: number, kind: number, address: number, size: number): Answer {
  const file = call.handles.get(handle, File);
  const layout = QUERIES[kind];
  if (!layout) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  const known = GENERAL_QUERIES.includes(kind) ? PIPE_STATUS : statusOf(file);
  const isDirectory = (known.attributes & io.FILE_ATTRIBUTE_DIRECTORY) !== 0;
  if (kind === FileClass.Stream && isDirectory) return { status: status.STATUS_SUCCESS, size: 0 };
  const isDeletePending = file instanceof DiskFile && file.node.isDeletePending;
  const values = {
    ...statusFields(known),
    NumberOfLinks: Number(!isDeletePending),
    DeletePending: Number(isDeletePending),
    Directory: Number(isDirectory),
    AccessFlags: call.handles.open(handle).access,
    CurrentByteOffset: BigInt(file.position),
    Mode: file.overlapped ? 0 : FILE_SYNCHRONOUS_IO_NONALERT,
    VolumeSerialNumber: BigInt(VOLUME_SERIAL_NUMBER),
  };
  const name = kind === FileClass.Stream ? '::$DATA' : file.path.replace(/^(.:|\\Device\\NamedPipe)/, '');
  return writeAnswer(call.memory, layout, { address, size }, values, name);
}

interface DirectoryQuery {
  kind: number;
  address: number;
  size: number;
  restart: boolean;
  single?: boolean;
  /** Counts only in the first query of an open. */
  pattern?: string;
}

export function queryDirectory(call: Call, handle: number, query: DirectoryQuery): Answer {
  const file = diskFile(call, handle, io.FILE_LIST_DIRECTORY);
  const layout: AnyStruct | undefined = layouts.DIRECTORY_ENTRIES[query.kind as keyof typeof layouts.DIRECTORY_ENTRIES];
  if (!layout) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  const isFirst = !file.listing;
  if (!file.listing || query.restart) {
    const pattern = file.listing?.pattern ?? (query.pattern || '*');
    file.listing = { pattern, entries: listDirectory(file, pattern).reverse() };
  }
  const { entries } = file.listing;
  if (entries.length === 0) throw new NtError(isFirst ? status.STATUS_NO_SUCH_FILE : status.STATUS_NO_MORE_FILES);

  for (let offset = 0; ; ) {
    const entry = entries[entries.length - 1];
    const place = { address: query.address + offset, size: query.size - offset };
    const answer = writeAnswer(call.memory, layout, place, statusFields(entry), entry.name);
    if (answer.status !== status.STATUS_SUCCESS) return answer;
    entries.pop();
    const step = alignUp(answer.size, 8);
    const nextEnd = offset + step + layout.fields.FileName[0] + 2 * (entries.at(-1)?.name.length ?? Infinity);
    if (query.single || nextEnd > query.size) return { ...answer, size: offset + answer.size };
    call.memory.setU32(place.address, step);
    offset += step;
  }
}

/** By field name; a field that has no value here is zero. */
export type FieldValues = Record<string, number | bigint>;

export function statusFields({ creationTime, accessTime, writeTime, size, attributes, id }: FileStatus): FieldValues {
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
