// Opening files.
import * as io from '../../../kernel/io/constants.js';
import { Disposition, FileClass } from '../../../kernel/io/constants.js';
import * as layouts from '../../../kernel/layouts/io.js';
import { DELETE, GENERIC_WRITE, SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { type Attributes, nativeAttributes, pathAttributes } from '../../ntdll/files/paths.js';
import {
  close,
  informationIn,
  orElse,
  queryFile,
  RETURNS_HANDLE,
  secured,
  setFile,
  statusBlock,
  unless,
} from './native.js';
import { byName, type Name } from './text.js';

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

const ANY_ATTRIBUTE = 0xffff;
const SECURITY_CONTEXT_TRACKING = 0x40000;
const SECURITY_EFFECTIVE_ONLY = 0x80000;
const SECURITY_SQOS_PRESENT = 0x100000;
const FILE_FLAG_BACKUP_SEMANTICS = 0x2000000;
const FILE_FLAG_DELETE_ON_CLOSE = 0x4000000;
const FILE_FLAG_OVERLAPPED = 0x40000000;
const FILE_FLAG_WRITE_THROUGH = 0x80000000;

/** The option that each FILE_FLAG_ gives, and the one that its absence does. */
const OPTIONS: [flag: number, ifSet: number, ifClear?: number][] = [
  [0x200000, io.FILE_OPEN_REPARSE_POINT],
  [FILE_FLAG_BACKUP_SEMANTICS, io.FILE_OPEN_FOR_BACKUP_INTENT, io.FILE_NON_DIRECTORY_FILE],
  [FILE_FLAG_DELETE_ON_CLOSE, io.FILE_DELETE_ON_CLOSE],
  [0x8000000, io.FILE_SEQUENTIAL_ONLY],
  [0x10000000, io.FILE_RANDOM_ACCESS],
  [0x20000000, io.FILE_NO_INTERMEDIATE_BUFFERING],
  [FILE_FLAG_OVERLAPPED, 0, io.FILE_SYNCHRONOUS_IO_NONALERT],
  [FILE_FLAG_WRITE_THROUGH, io.FILE_WRITE_THROUGH],
];

const CREATEFILE2_EXTENDED_PARAMETERS = struct('_CREATEFILE2_EXTENDED_PARAMETERS', {
  dwSize: 'Uint4B',
  dwFileAttributes: 'Uint4B',
  dwFileFlags: 'Uint4B',
  dwSecurityQosFlags: 'Uint4B',
  lpSecurityAttributes: 'Ptr _SECURITY_ATTRIBUTES',
  hTemplateFile: 'Handle',
});
const FILE_ID_DESCRIPTOR = struct('_FILE_ID_DESCRIPTOR', { dwSize: 'Uint4B', Type: 'Uint4B', FileId: 'Int8B' });

export const optionsFor = (flags: number): number =>
  OPTIONS.reduce((options, [flag, ifSet, ifClear = 0]) => options | (flags & flag ? ifSet : ifClear), 0);

/** A pipe's client says in its flags how far the server may act as it. */
function addQuality(call: Call, object: Attributes, flags: number): void {
  object.SecurityQualityOfService = call.local(layouts.SECURITY_QUALITY_OF_SERVICE, {
    Length: layouts.SECURITY_QUALITY_OF_SERVICE.size,
    ImpersonationLevel: (flags >>> 16) & 3,
    ContextTrackingMode: Number((flags & SECURITY_CONTEXT_TRACKING) !== 0),
    EffectiveOnly: Number((flags & SECURITY_EFFECTIVE_ONLY) !== 0),
  }).address;
}

function* open(
  call: Call,
  object: Attributes,
  access: number,
  share: number,
  creation: number,
  flags: number,
  more = 0,
): Routine<number> {
  const disposition = DISPOSITIONS[creation];
  const truncates = creation === Creation.TruncateExisting;
  if (disposition === undefined || (truncates && !(access & GENERIC_WRITE)))
    throw new Win32Error(error.ERROR_INVALID_PARAMETER);
  if (flags & SECURITY_SQOS_PRESENT) addQuality(call, object, flags);
  const [result, block] = [call.cell('HANDLE'), statusBlock(call)];
  const rights = access | SYNCHRONIZE | io.FILE_READ_ATTRIBUTES | (flags & FILE_FLAG_DELETE_ON_CLOSE && DELETE);
  const [attributes, options] = [flags & io.SETTABLE_ATTRIBUTES, optionsFor(flags) | more];
  const created = nt.NtCreateFile(
    call,
    result,
    rights,
    object,
    block,
    null,
    attributes,
    share,
    disposition,
    options,
    null,
    0,
  );
  if ((yield* unless(created, status.STATUS_OBJECT_NAME_COLLISION)) === undefined)
    throw new Win32Error(error.ERROR_FILE_EXISTS);

  const handle = result.value;
  const mayCreate = creation === Creation.CreateAlways || creation === Creation.OpenAlways;
  const existed = mayCreate && informationIn(call, block) !== io.OpenAction.Created;
  if (truncates) yield* orElse(truncate(call, handle), () => close(call, handle));
  call.lastError = existed ? error.ERROR_ALREADY_EXISTS : error.ERROR_SUCCESS;
  return handle;
}

/** A device has nothing to lose. */
const truncate = (call: Call, handle: number): Routine<unknown> =>
  unless(
    setFile(call, handle, FileClass.Allocation, layouts.FILE_POSITION_INFORMATION, {}),
    status.STATUS_INVALID_DEVICE_REQUEST,
  );

type Parameters = [access: number, share: number, security: number, creation: number, flags: number, template: number];

function* createFile(
  call: Call,
  name: Name,
  ...[access, share, security, creation, flags, template]: Parameters
): Routine<number> {
  const object = secured(yield* pathAttributes(call, name ?? ''), security);
  const model =
    template &&
    (yield* unless(
      queryFile(call, template, FileClass.Basic, layouts.FILE_BASIC_INFORMATION),
      status.STATUS_INVALID_HANDLE,
      status.STATUS_OBJECT_TYPE_MISMATCH,
    ));
  return yield* open(call, object, access, share, creation, flags | (model ? model.FileAttributes : 0));
}

export const create: Declaration[] = [
  byName(
    `HANDLE CreateFile[AW](LPCTSTR lpFileName, DWORD dwDesiredAccess, DWORD dwShareMode,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes, DWORD dwCreationDisposition, DWORD dwFlagsAndAttributes,
      HANDLE hTemplateFile)`,
    createFile,
    RETURNS_HANDLE,
  ),
  stdcall(
    `HANDLE CreateFile2(LPCWSTR lpFileName, DWORD dwDesiredAccess, DWORD dwShareMode, DWORD dwCreationDisposition,
      LPCREATEFILE2_EXTENDED_PARAMETERS pCreateExParams)`,
    (call, name, access, share, creation, pointer) => {
      const more = pointer
        ? CREATEFILE2_EXTENDED_PARAMETERS.at(call.memory, pointer)
        : call.local(CREATEFILE2_EXTENDED_PARAMETERS);
      const flags =
        (more.dwFileAttributes & ANY_ATTRIBUTE) | (more.dwFileFlags & ~ANY_ATTRIBUTE) | more.dwSecurityQosFlags;
      return createFile(call, name, access, share, more.lpSecurityAttributes, creation, flags, more.hTemplateFile);
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    'HANDLE ReOpenFile(HANDLE hOriginalFile, DWORD dwDesiredAccess, DWORD dwShareMode, DWORD dwFlagsAndAttributes)',
    (call, handle, access, share, flags) => {
      if (flags & ANY_ATTRIBUTE) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      return open(call, nativeAttributes(call, '', handle), access, share, Creation.OpenExisting, flags);
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    `HANDLE OpenFileById(HANDLE hVolumeHint, LPFILE_ID_DESCRIPTOR lpFileId, DWORD dwDesiredAccess, DWORD dwShareMode,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes, DWORD dwFlagsAndAttributes)`,
    (call, hint, id, access, share, security, flags) => {
      if (!id || FILE_ID_DESCRIPTOR.at(call.memory, id).Type !== 0) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const name = WIDE.readCounted(call.memory, id + FILE_ID_DESCRIPTOR.offsetOf('FileId'), 4);
      const object = secured(nativeAttributes(call, name, hint), security);
      return open(
        call,
        object,
        access,
        share,
        Creation.OpenExisting,
        flags | FILE_FLAG_BACKUP_SEMANTICS,
        io.FILE_OPEN_BY_FILE_ID,
      );
    },
    RETURNS_HANDLE,
  ),
];
