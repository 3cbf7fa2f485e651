// The vocabulary of NtCreateFile.

export const FILE_READ_DATA = 0x1;
export const FILE_LIST_DIRECTORY = 0x1;
export const FILE_WRITE_DATA = 0x2;
export const FILE_ADD_FILE = 0x2;
export const FILE_APPEND_DATA = 0x4;
export const FILE_ADD_SUBDIRECTORY = 0x4;
export const FILE_EXECUTE = 0x20;
export const FILE_READ_ATTRIBUTES = 0x80;
export const FILE_WRITE_ATTRIBUTES = 0x100;
export const ANY_WRITE_DATA = FILE_WRITE_DATA | FILE_APPEND_DATA;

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
export const FILE_SYNCHRONOUS_IO_ALERT = 0x10;
export const FILE_SYNCHRONOUS_IO_NONALERT = 0x20;
export const FILE_NON_DIRECTORY_FILE = 0x40;
export const FILE_DELETE_ON_CLOSE = 0x1000;

export const FILE_ATTRIBUTE_READONLY = 0x1;
export const FILE_ATTRIBUTE_HIDDEN = 0x2;
export const FILE_ATTRIBUTE_SYSTEM = 0x4;
export const FILE_ATTRIBUTE_DIRECTORY = 0x10;
export const FILE_ATTRIBUTE_ARCHIVE = 0x20;
export const FILE_ATTRIBUTE_NORMAL = 0x80;
/** Read-only, hidden, system, archive, temporary, offline and not indexed. */
export const SETTABLE_ATTRIBUTES = 0x3127;

/** As GetFileType answers. */
export enum FileType {
  Disk = 1,
  Character = 2,
  Pipe = 3,
}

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
  Stream = 22,
  Pipe = 23,
  Completion = 30,
  NetworkOpen = 34,
  AttributeTag = 35,
  IdBothDirectory = 37,
  IdFullDirectory = 38,
  IoCompletionNotification = 41,
  NormalizedName = 48,
  Id = 59,
}
