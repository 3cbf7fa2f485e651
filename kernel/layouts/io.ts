// The structures of the file information classes. Where a name follows, its offset is that of the field FileName.
import { FileClass } from '../io/constants.js';
import { array, struct } from '../rtl/struct.js';

export const IO_STATUS_BLOCK = struct('_IO_STATUS_BLOCK', { Status: 'Uint4B', Information: 'UintPtr' });

const TIMES = { CreationTime: 'Int8B', LastAccessTime: 'Int8B', LastWriteTime: 'Int8B', ChangeTime: 'Int8B' } as const;
const ENTRY = {
  NextEntryOffset: 'Uint4B',
  FileIndex: 'Uint4B',
  ...TIMES,
  EndOfFile: 'Int8B',
  AllocationSize: 'Int8B',
  FileAttributes: 'Uint4B',
  FileNameLength: 'Uint4B',
} as const;
const FULL_ENTRY = { ...ENTRY, EaSize: 'Uint4B' } as const;
const BOTH_ENTRY = { ...FULL_ENTRY, ShortNameLength: 'UChar', ShortName: array('Uint2B', 12) } as const;
const NAME = { FileName: 'Uint2B' } as const;

export const DIRECTORY_ENTRIES = {
  [FileClass.Directory]: struct('_FILE_DIRECTORY_INFORMATION', { ...ENTRY, ...NAME }),
  [FileClass.FullDirectory]: struct('_FILE_FULL_DIR_INFORMATION', { ...FULL_ENTRY, ...NAME }),
  [FileClass.BothDirectory]: struct('_FILE_BOTH_DIR_INFORMATION', { ...BOTH_ENTRY, ...NAME }),
  [FileClass.IdFullDirectory]: struct('_FILE_ID_FULL_DIR_INFORMATION', { ...FULL_ENTRY, FileId: 'Int8B', ...NAME }),
  [FileClass.IdBothDirectory]: struct('_FILE_ID_BOTH_DIR_INFORMATION', { ...BOTH_ENTRY, FileId: 'Int8B', ...NAME }),
  [FileClass.Names]: struct('_FILE_NAMES_INFORMATION', {
    NextEntryOffset: 'Uint4B',
    FileIndex: 'Uint4B',
    FileNameLength: 'Uint4B',
    ...NAME,
  }),
};

export const FILE_BASIC_INFORMATION = struct('_FILE_BASIC_INFORMATION', { ...TIMES, FileAttributes: 'Uint4B' });
export const FILE_STANDARD_INFORMATION = struct('_FILE_STANDARD_INFORMATION', {
  AllocationSize: 'Int8B',
  EndOfFile: 'Int8B',
  NumberOfLinks: 'Uint4B',
  DeletePending: 'UChar',
  Directory: 'UChar',
});
export const FILE_NETWORK_OPEN_INFORMATION = struct('_FILE_NETWORK_OPEN_INFORMATION', {
  ...TIMES,
  AllocationSize: 'Int8B',
  EndOfFile: 'Int8B',
  FileAttributes: 'Uint4B',
});
export const FILE_INTERNAL_INFORMATION = struct('_FILE_INTERNAL_INFORMATION', { FileId: 'Int8B' });
export const FILE_ATTRIBUTE_TAG_INFORMATION = struct('_FILE_ATTRIBUTE_TAG_INFORMATION', {
  FileAttributes: 'Uint4B',
  ReparseTag: 'Uint4B',
});
export const FILE_ID_INFORMATION = struct('_FILE_ID_INFORMATION', {
  VolumeSerialNumber: 'Uint8B',
  FileId: 'Int8B',
  FileIdHigh: 'Int8B',
});
export const FILE_NAME_INFORMATION = struct('_FILE_NAME_INFORMATION', { FileNameLength: 'Uint4B', ...NAME });
export const FILE_STREAM_INFORMATION = struct('_FILE_STREAM_INFORMATION', {
  NextEntryOffset: 'Uint4B',
  FileNameLength: 'Uint4B',
  EndOfFile: 'Int8B',
  AllocationSize: 'Int8B',
  ...NAME,
});
export const FILE_ALL_INFORMATION = struct('_FILE_ALL_INFORMATION', {
  ...TIMES,
  FileAttributes: 'Uint4B',
  AllocationSize: 'Int8B',
  EndOfFile: 'Int8B',
  NumberOfLinks: 'Uint4B',
  DeletePending: 'UChar',
  Directory: 'UChar',
  FileId: 'Int8B',
  EaSize: 'Uint4B',
  AccessFlags: 'Uint4B',
  CurrentByteOffset: 'Int8B',
  Mode: 'Uint4B',
  AlignmentRequirement: 'Uint4B',
  FileNameLength: 'Uint4B',
  ...NAME,
});
export const FILE_RENAME_INFORMATION = struct('_FILE_RENAME_INFORMATION', {
  ReplaceIfExists: 'UChar',
  RootDirectory: 'Handle',
  FileNameLength: 'Uint4B',
  ...NAME,
});

export const FILE_POSITION_INFORMATION = struct('_FILE_POSITION_INFORMATION', { CurrentByteOffset: 'Int8B' });
export const FILE_COMPLETION_INFORMATION = struct('_FILE_COMPLETION_INFORMATION', { Port: 'Handle', Key: 'Whole' });
export const FILE_IO_COMPLETION_INFORMATION = struct('_FILE_IO_COMPLETION_INFORMATION', {
  KeyContext: 'Whole',
  ApcContext: 'Whole',
  IoStatusBlock: IO_STATUS_BLOCK,
});
/** The name follows. */
export const FILE_NOTIFY_INFORMATION = struct('_FILE_NOTIFY_INFORMATION', {
  NextEntryOffset: 'Uint4B',
  Action: 'Uint4B',
  FileNameLength: 'Uint4B',
});

export const FILE_PIPE_INFORMATION = struct('_FILE_PIPE_INFORMATION', { ReadMode: 'Uint4B', CompletionMode: 'Uint4B' });
export const FILE_PIPE_LOCAL_INFORMATION = struct('_FILE_PIPE_LOCAL_INFORMATION', {
  NamedPipeType: 'Uint4B',
  NamedPipeConfiguration: 'Uint4B',
  MaximumInstances: 'Uint4B',
  CurrentInstances: 'Uint4B',
  InboundQuota: 'Uint4B',
  ReadDataAvailable: 'Uint4B',
  OutboundQuota: 'Uint4B',
  WriteQuotaAvailable: 'Uint4B',
  NamedPipeState: 'Uint4B',
  NamedPipeEnd: 'Uint4B',
});
/** The data follows. */
export const FILE_PIPE_PEEK_BUFFER = struct('_FILE_PIPE_PEEK_BUFFER', {
  NamedPipeState: 'Uint4B',
  ReadDataAvailable: 'Uint4B',
  NumberOfMessages: 'Uint4B',
  MessageLength: 'Uint4B',
});
export const FILE_PIPE_WAIT_FOR_BUFFER = struct('_FILE_PIPE_WAIT_FOR_BUFFER', {
  Timeout: 'Int8B',
  NameLength: 'Uint4B',
  TimeoutSpecified: 'UChar',
  Name: 'Uint2B',
});
export const FILE_MAILSLOT_QUERY_INFORMATION = struct('_FILE_MAILSLOT_QUERY_INFORMATION', {
  MaximumMessageSize: 'Uint4B',
  MailslotQuota: 'Uint4B',
  NextMessageSize: 'Uint4B',
  MessagesAvailable: 'Uint4B',
  ReadTimeout: 'Int8B',
});
export const SECURITY_QUALITY_OF_SERVICE = struct('_SECURITY_QUALITY_OF_SERVICE', {
  Length: 'Uint4B',
  ImpersonationLevel: 'Uint4B',
  ContextTrackingMode: 'UChar',
  EffectiveOnly: 'UChar',
});

const SECTORS = { SectorsPerAllocationUnit: 'Uint4B', BytesPerSector: 'Uint4B' } as const;
const UNITS = { TotalAllocationUnits: 'Int8B', AvailableAllocationUnits: 'Int8B' } as const;
export const FILE_FS_VOLUME_INFORMATION = struct('_FILE_FS_VOLUME_INFORMATION', {
  VolumeCreationTime: 'Int8B',
  VolumeSerialNumber: 'Uint4B',
  FileNameLength: 'Uint4B',
  SupportsObjects: 'UChar',
  ...NAME,
});
export const FILE_FS_SIZE_INFORMATION = struct('_FILE_FS_SIZE_INFORMATION', { ...UNITS, ...SECTORS });
export const FILE_FS_FULL_SIZE_INFORMATION = struct('_FILE_FS_FULL_SIZE_INFORMATION', {
  ...UNITS,
  ActualAvailableAllocationUnits: 'Int8B',
  ...SECTORS,
});
export const FILE_FS_DEVICE_INFORMATION = struct('_FILE_FS_DEVICE_INFORMATION', {
  DeviceType: 'Uint4B',
  Characteristics: 'Uint4B',
});
export const FILE_FS_ATTRIBUTE_INFORMATION = struct('_FILE_FS_ATTRIBUTE_INFORMATION', {
  FileSystemAttributes: 'Uint4B',
  MaximumComponentNameLength: 'Uint4B',
  FileNameLength: 'Uint4B',
  ...NAME,
});
