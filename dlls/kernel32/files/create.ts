// Opening files.
import * as io from '../../../kernel/io/constants.js';
import { Disposition } from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { File } from '../../../kernel/io/file.js';
import { createFile } from '../../../kernel/io/operations.js';
import { DELETE, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_OBJECT_NAME_COLLISION } from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { ERROR_FILE_EXISTS, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  objectAttributes,
  stdcall,
  viaWide,
  withCreationResult,
} from '../../api/index.js';
import { fileName } from './text.js';

export enum Creation {
  CreateNew = 1,
  CreateAlways,
  OpenExisting,
  OpenAlways,
  TruncateExisting,
}

const DISPOSITIONS: Partial<Record<number, Disposition>> = {
  [Creation.CreateNew]: Disposition.Create,
  [Creation.CreateAlways]: Disposition.OverwriteIf,
  [Creation.OpenExisting]: Disposition.Open,
  [Creation.OpenAlways]: Disposition.OpenIf,
  [Creation.TruncateExisting]: Disposition.Open,
};

const FILE_FLAG_BACKUP_SEMANTICS = 0x02000000;
const FILE_FLAG_DELETE_ON_CLOSE = 0x04000000;
export const FILE_FLAG_OVERLAPPED = 0x40000000;
export const RETURNS_HANDLE = { failure: INVALID_HANDLE_VALUE };

const CREATEFILE2_EXTENDED_PARAMETERS = struct('_CREATEFILE2_EXTENDED_PARAMETERS', {
  dwSize: 'Uint4B',
  dwFileAttributes: 'Uint4B',
  dwFileFlags: 'Uint4B',
  dwSecurityQosFlags: 'Uint4B',
  lpSecurityAttributes: 'Ptr _SECURITY_ATTRIBUTES',
});

/** Win32 calls a taken name ERROR_FILE_EXISTS where a file was to be made. */
export function creatingFile<Result>(create: () => Result): Result {
  try {
    return create();
  } catch (error) {
    throw error instanceof NtError && error.status === STATUS_OBJECT_NAME_COLLISION
      ? new Win32Error(ERROR_FILE_EXISTS)
      : error;
  }
}

type Parameters = [access: number, share: number, security: number, creation: number, flags: number];

export function openFile(call: Call, name: string, ...[access, share, security, creation, flags]: Parameters): number {
  const disposition = DISPOSITIONS[creation];
  if (disposition === undefined || share & ~io.FILE_SHARE_ALL) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const truncates = creation === Creation.TruncateExisting;
  if (truncates && !(access & GENERIC_WRITE)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const deletes = flags & FILE_FLAG_DELETE_ON_CLOSE;
  const { handle, action } = creatingFile(() =>
    createFile(call.thread, name, {
      ...objectAttributes(call.memory, security),
      access: access | (deletes && DELETE),
      share,
      disposition,
      options:
        (flags & FILE_FLAG_BACKUP_SEMANTICS ? 0 : io.FILE_NON_DIRECTORY_FILE) | (deletes && io.FILE_DELETE_ON_CLOSE),
      attributes: flags & io.SETTABLE_ATTRIBUTES,
      overlapped: (flags & FILE_FLAG_OVERLAPPED) !== 0,
    }),
  );
  const file = call.handles.get(handle, File);
  try {
    if (truncates && file instanceof DiskFile) file.resize(0);
  } catch (error) {
    call.handles.close(handle);
    throw error;
  }
  const mayCreate = creation === Creation.CreateAlways || creation === Creation.OpenAlways;
  return withCreationResult(call, { handle, existed: mayCreate && action !== io.OpenAction.Created });
}

export const create: Declaration[] = [
  viaWide(
    `HANDLE CreateFile[AW](LPCTSTR lpFileName, DWORD dwDesiredAccess, DWORD dwShareMode,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes, DWORD dwCreationDisposition, DWORD dwFlagsAndAttributes,
      HANDLE hTemplateFile)`,
    (call, name, access, share, security, creation, flags) =>
      openFile(call, fileName(call, name), access, share, security, creation, flags),
    RETURNS_HANDLE,
  ),
  stdcall(
    `HANDLE CreateFile2(LPCWSTR lpFileName, DWORD dwDesiredAccess, DWORD dwShareMode, DWORD dwCreationDisposition,
      LPCREATEFILE2_EXTENDED_PARAMETERS pCreateExParams)`,
    (call, name, access, share, creation, pointer) => {
      const more = pointer ? CREATEFILE2_EXTENDED_PARAMETERS.at(call.memory, pointer) : undefined;
      const flags = more ? more.dwFileAttributes | more.dwFileFlags : 0;
      return openFile(call, name ?? '', access, share, more?.lpSecurityAttributes ?? 0, creation, flags);
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    'HANDLE ReOpenFile(HANDLE hOriginalFile, DWORD dwDesiredAccess, DWORD dwShareMode, DWORD dwFlagsAndAttributes)',
    (call, handle, access, share, flags) =>
      openFile(call, `\\\\?\\${call.handles.get(handle, File).path}`, access, share, 0, Creation.OpenExisting, flags),
    RETURNS_HANDLE,
  ),
];
