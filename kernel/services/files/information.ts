// Querying an open file, by information class.
import * as io from '../../io/constants.js';
import { FileClass } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import { DirectoryNode } from '../../io/disk/node.js';
import { type Facts, type File, NullFile } from '../../io/file.js';
import { Mailslot } from '../../io/mailslots.js';
import { PipeFile } from '../../io/pipes/pipe-file.js';
import * as layouts from '../../layouts/io.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type AnyStruct, struct } from '../../rtl/struct.js';
import { service } from '../declare.js';
import { classIn, fileOf, only, reporting, statusFacts, writeAnswer } from './common.js';
import { VOLUME_SERIAL_NUMBER } from './volume.js';

interface Query {
  layout: AnyStruct;
  /** Beside what the I/O manager knows of any open. */
  facts?: (file: File) => Facts;
  /** Undefined for an answer of no bytes. */
  name?: (file: File) => string | undefined;
}

const word = (name: string, field: string): AnyStruct => struct(name, { [field]: 'Uint4B' });

function stored(file: File): Facts {
  if (file instanceof PipeFile || file instanceof Mailslot || file instanceof NullFile)
    return { FileAttributes: io.FILE_ATTRIBUTE_NORMAL, NumberOfLinks: 1 };
  const disk = only(DiskFile, file);
  const { node, record } = disk;
  return {
    ...statusFacts(disk.status),
    NumberOfLinks: record.linkCount - Number(node.isDeletePending),
    DeletePending: Number(node.isDeletePending),
    Directory: Number(node instanceof DirectoryNode),
    VolumeSerialNumber: BigInt(VOLUME_SERIAL_NUMBER),
  };
}

function nameOnDevice(file: File): string {
  const name = file.fullName.replace(/^\\Device\\[^\\]*|^[^\\].*/s, '');
  if (name === '') throw new NtError(status.STATUS_INVALID_PARAMETER);
  return name;
}

function shortName(file: File): string {
  const { parent, name } = only(DiskFile, file).node;
  if (!parent) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return parent.shortNames.shortOf(name) || name;
}

const pipeFacts = (file: File): Facts => only(PipeFile, file).facts;

const QUERIES: Partial<Record<number, Query>> = {
  [FileClass.Basic]: { layout: layouts.FILE_BASIC_INFORMATION, facts: stored },
  [FileClass.Standard]: { layout: layouts.FILE_STANDARD_INFORMATION, facts: stored },
  [FileClass.Internal]: { layout: layouts.FILE_INTERNAL_INFORMATION, facts: stored },
  [FileClass.Ea]: { layout: word('_FILE_EA_INFORMATION', 'EaSize'), facts: stored },
  [FileClass.Access]: { layout: word('_FILE_ACCESS_INFORMATION', 'AccessFlags') },
  [FileClass.Name]: { layout: layouts.FILE_NAME_INFORMATION, name: nameOnDevice },
  [FileClass.Position]: { layout: layouts.FILE_POSITION_INFORMATION },
  [FileClass.Mode]: { layout: word('_FILE_MODE_INFORMATION', 'Mode') },
  [FileClass.Alignment]: { layout: word('_FILE_ALIGNMENT_INFORMATION', 'AlignmentRequirement') },
  [FileClass.All]: { layout: layouts.FILE_ALL_INFORMATION, facts: stored, name: nameOnDevice },
  [FileClass.AlternateName]: { layout: layouts.FILE_NAME_INFORMATION, name: shortName },
  [FileClass.Stream]: {
    layout: layouts.FILE_STREAM_INFORMATION,
    facts: stored,
    name: (file) => (only(DiskFile, file).node instanceof DirectoryNode ? undefined : '::$DATA'),
  },
  [FileClass.Pipe]: { layout: layouts.FILE_PIPE_INFORMATION, facts: pipeFacts },
  [FileClass.PipeLocal]: { layout: layouts.FILE_PIPE_LOCAL_INFORMATION, facts: pipeFacts },
  [FileClass.MailslotQuery]: {
    layout: layouts.FILE_MAILSLOT_QUERY_INFORMATION,
    facts: (file) => only(Mailslot, file).facts,
  },
  [FileClass.Compression]: {
    layout: struct('_FILE_COMPRESSION_INFORMATION', { EndOfFile: 'Int8B', CompressionFormat: 'Uint2B' }),
    facts: stored,
  },
  [FileClass.NetworkOpen]: { layout: layouts.FILE_NETWORK_OPEN_INFORMATION, facts: stored },
  [FileClass.AttributeTag]: { layout: layouts.FILE_ATTRIBUTE_TAG_INFORMATION, facts: stored },
  [FileClass.IoCompletionNotification]: { layout: word('_FILE_IO_COMPLETION_NOTIFICATION_INFORMATION', 'Flags') },
  [FileClass.NormalizedName]: { layout: layouts.FILE_NAME_INFORMATION, name: nameOnDevice },
  [FileClass.Id]: { layout: layouts.FILE_ID_INFORMATION, facts: stored },
};

export const information = [
  service(
    `NTSTATUS NtQueryInformationFile(HANDLE FileHandle, PIO_STATUS_BLOCK IoStatusBlock, PVOID FileInformation,
      ULONG Length, FILE_INFORMATION_CLASS FileInformationClass)`,
    (call, handle, block, address, size, kind) =>
      reporting(call, block, () => {
        const query = classIn(QUERIES, kind, call.memory, size);
        const file = fileOf(call, handle);
        const name = query.name ? query.name(file) : '';
        const facts = {
          AccessFlags: call.handles.open(handle).access,
          CurrentByteOffset: BigInt(file.position),
          Mode: file.mode,
          Flags: file.notificationModes,
          ...query.facts?.(file),
        };
        return name === undefined ? undefined : writeAnswer(call.memory, query.layout, { address, size }, facts, name);
      }),
  ),
  // No file has extended attributes, or can be given any.
  service(
    `NTSTATUS NtQueryEaFile(HANDLE FileHandle, _Ignored_ PIO_STATUS_BLOCK IoStatusBlock, PVOID Buffer, ULONG Length,
      _Ignored_ BOOLEAN ReturnSingleEntry, _Ignored_ PVOID EaList, _Ignored_ ULONG EaListLength,
      _Ignored_ PULONG EaIndex, _Ignored_ BOOLEAN RestartScan)`,
    (call, handle, buffer, length) => {
      only(DiskFile, fileOf(call, handle, io.FILE_READ_EA));
      call.memory.fill(buffer, length);
      return status.STATUS_NO_EAS_ON_FILE;
    },
  ),
  service(
    `NTSTATUS NtSetEaFile(HANDLE FileHandle, _Ignored_ PIO_STATUS_BLOCK IoStatusBlock, _Ignored_ PVOID Buffer,
      _Ignored_ ULONG Length)`,
    (call, handle) => {
      only(DiskFile, fileOf(call, handle, io.FILE_WRITE_EA));
      return status.STATUS_EAS_NOT_SUPPORTED;
    },
  ),
];
