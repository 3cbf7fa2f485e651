// The vocabulary of the file services. User mode knows it too.

export const FILE_READ_DATA = 0x1;
export const FILE_LIST_DIRECTORY = 0x1;
export const FILE_WRITE_DATA = 0x2;
export const FILE_ADD_FILE = 0x2;
export const FILE_APPEND_DATA = 0x4;
export const FILE_ADD_SUBDIRECTORY = 0x4;
export const FILE_READ_EA = 0x8;
export const FILE_WRITE_EA = 0x10;
export const FILE_EXECUTE = 0x20;
export const FILE_READ_ATTRIBUTES = 0x80;
export const FILE_WRITE_ATTRIBUTES = 0x100;
export const ANY_WRITE_DATA = FILE_WRITE_DATA | FILE_APPEND_DATA;

export const IO_COMPLETION_QUERY_STATE = 0x1;
export const IO_COMPLETION_MODIFY_STATE = 0x2;

export const FILE_SHARE_READ = 0x1;
export const FILE_SHARE_WRITE = 0x2;
export const FILE_SHARE_DELETE = 0x4;
export const FILE_SHARE_ALL = 0x7;

export enum Disposition {
  Supersede,
  Open,
  Create,
  OpenIf,
  Overwrite,
  OverwriteIf,
}

/** What an open did. */
export enum OpenAction {
  Superseded,
  Opened,
  Created,
  Overwritten,
}

export const FILE_DIRECTORY_FILE = 0x1;
export const FILE_WRITE_THROUGH = 0x2;
export const FILE_SEQUENTIAL_ONLY = 0x4;
export const FILE_NO_INTERMEDIATE_BUFFERING = 0x8;
export const FILE_SYNCHRONOUS_IO_ALERT = 0x10;
export const FILE_SYNCHRONOUS_IO_NONALERT = 0x20;
export const FILE_NON_DIRECTORY_FILE = 0x40;
export const FILE_RANDOM_ACCESS = 0x800;
export const FILE_DELETE_ON_CLOSE = 0x1000;
export const FILE_OPEN_BY_FILE_ID = 0x2000;
export const FILE_OPEN_FOR_BACKUP_INTENT = 0x4000;
export const FILE_OPEN_REPARSE_POINT = 0x200000;
export const ANY_SYNCHRONOUS_IO = FILE_SYNCHRONOUS_IO_ALERT | FILE_SYNCHRONOUS_IO_NONALERT;
/** The options that stay with an open, as its mode. */
export const MODE_OPTIONS = 0x3e;

export const FILE_ATTRIBUTE_READONLY = 0x1;
export const FILE_ATTRIBUTE_HIDDEN = 0x2;
export const FILE_ATTRIBUTE_SYSTEM = 0x4;
export const FILE_ATTRIBUTE_DIRECTORY = 0x10;
export const FILE_ATTRIBUTE_ARCHIVE = 0x20;
export const FILE_ATTRIBUTE_NORMAL = 0x80;
export const FILE_ATTRIBUTE_TEMPORARY = 0x100;
/** Read-only, hidden, system, archive, temporary, offline and not indexed. */
export const SETTABLE_ATTRIBUTES = 0x3127;

/** Byte offsets that are not places. */
export const FILE_WRITE_TO_END_OF_FILE = -1n;
export const FILE_USE_FILE_POINTER_POSITION = -2n;

export const FILE_SKIP_COMPLETION_PORT_ON_SUCCESS = 0x1;
export const FILE_SKIP_SET_EVENT_ON_HANDLE = 0x2;

export const SECTOR_SIZE = 512;
export const CLUSTER_SIZE = 4096;

/** The FILE_DEVICE_ numbers. */
export enum DeviceType {
  Disk = 0x7,
  FileSystem = 0x9,
  Mailslot = 0xc,
  Mup = 0x10,
  NamedPipe = 0x11,
  Network = 0x12,
  Null = 0x15,
  Console = 0x50,
}

/** As GetFileType answers. */
export enum FileType {
  Unknown,
  Disk,
  Character,
  Pipe,
}

/** FILE_INFORMATION_CLASS. */
export enum FileClass {
  Directory = 1,
  FullDirectory = 2,
  BothDirectory = 3,
  Basic = 4,
  Standard = 5,
  Internal = 6,
  Ea = 7,
  Access = 8,
  Name = 9,
  Rename = 10,
  Link = 11,
  Names = 12,
  Disposition = 13,
  Position = 14,
  Mode = 16,
  Alignment = 17,
  All = 18,
  Allocation = 19,
  EndOfFile = 20,
  AlternateName = 21,
  Stream = 22,
  Pipe = 23,
  PipeLocal = 24,
  MailslotQuery = 26,
  MailslotSet = 27,
  Compression = 28,
  Completion = 30,
  NetworkOpen = 34,
  AttributeTag = 35,
  IdBothDirectory = 37,
  IdFullDirectory = 38,
  ValidDataLength = 39,
  ShortName = 40,
  IoCompletionNotification = 41,
  IoPriorityHint = 43,
  NormalizedName = 48,
  Id = 59,
}

/** FS_INFORMATION_CLASS. */
export enum VolumeClass {
  Volume = 1,
  Label = 2,
  Size = 3,
  Device = 4,
  Attribute = 5,
  FullSize = 7,
}

export const FSCTL_IS_VOLUME_MOUNTED = 0x90028;
export const FSCTL_GET_COMPRESSION = 0x9003c;
export const FSCTL_GET_REPARSE_POINT = 0x900a8;
export const FSCTL_PIPE_DISCONNECT = 0x110004;
export const FSCTL_PIPE_LISTEN = 0x110008;
export const FSCTL_PIPE_PEEK = 0x11400c;
export const FSCTL_PIPE_TRANSCEIVE = 0x11c017;
export const FSCTL_PIPE_WAIT = 0x110018;
export const FSCTL_PIPE_IMPERSONATE = 0x11001c;
export const FSCTL_PIPE_GET_PIPE_ATTRIBUTE = 0x110028;
export const FSCTL_PIPE_GET_CONNECTION_ATTRIBUTE = 0x110030;

/** NamedPipeState. An end is closing once the other end has been closed. */
export enum PipeState {
  Disconnected = 1,
  Listening,
  Connected,
  Closing,
}

export const UNLIMITED_INSTANCES = 0xffffffff;
export const MAILSLOT_NO_MESSAGE = 0xffffffff;
/** A relative time that never ends. */
export const NEVER = -(2n ** 63n);
