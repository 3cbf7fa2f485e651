// The information classes, as later versions of Windows show them to Win32.
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_NAME_INFORMATION, FILE_RENAME_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_HANDLE_EOF, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Declaration, nt, stdcall, succeeds } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { giveName } from './move.js';
import { informationIn, namedRecord, statusBlock } from './native.js';
import { request } from './overlapped.js';

/** By FILE_INFO_BY_HANDLE_CLASS. Each directory class is followed by the one that restarts it. */
const QUERY_CLASSES: Partial<Record<number, FileClass>> = {
  0: FileClass.Basic,
  1: FileClass.Standard,
  2: FileClass.Name,
  7: FileClass.Stream,
  8: FileClass.Compression,
  9: FileClass.AttributeTag,
  17: FileClass.Alignment,
  18: FileClass.Id,
};
const DIRECTORY_CLASSES: Partial<Record<number, FileClass>> = {
  10: FileClass.IdBothDirectory,
  14: FileClass.FullDirectory,
};
const SET_CLASSES: Partial<Record<number, FileClass>> = {
  0: FileClass.Basic,
  3: FileClass.Rename,
  4: FileClass.Disposition,
  5: FileClass.Allocation,
  6: FileClass.EndOfFile,
  12: FileClass.IoPriorityHint,
};

function known(kind: FileClass | undefined): FileClass {
  if (kind === undefined) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return kind;
}

export const byHandle: Declaration[] = [
  stdcall(
    `BOOL GetFileInformationByHandleEx(HANDLE hFile, FILE_INFO_BY_HANDLE_CLASS FileInformationClass,
      LPVOID lpFileInformation, DWORD dwBufferSize)`,
    function* (call, handle, which, address, size) {
      const kind = DIRECTORY_CLASSES[which & ~1];
      if (kind)
        return yield* request(call, handle, 0, undefined, (...notification) =>
          nt.NtQueryDirectoryFile(call, handle, ...notification, address, size, kind, false, null, which & 1),
        );
      const block = statusBlock(call);
      yield* nt.NtQueryInformationFile(call, handle, block, address, size, known(QUERY_CLASSES[which]));
      if (informationIn(call, block) === 0) throw new Win32Error(ERROR_HANDLE_EOF);
      return true;
    },
  ),
  stdcall(
    `BOOL SetFileInformationByHandle(HANDLE hFile, FILE_INFO_BY_HANDLE_CLASS FileInformationClass,
      LPVOID lpFileInformation, DWORD dwBufferSize)`,
    (call, handle, which, address, size) => {
      const kind = known(SET_CLASSES[which]);
      const layout = FILE_RENAME_INFORMATION.in(call.memory);
      const rename = layout.at(call.memory, address);
      if (kind !== FileClass.Rename || size < layout.size || rename.RootDirectory)
        return succeeds(nt.NtSetInformationFile(call, handle, statusBlock(call), address, size, kind));
      const name = WIDE.read(
        call.memory,
        address + layout.offsetOf('FileName'),
        Math.min(rename.FileNameLength, size) >>> 1,
      );
      return giveName(call, handle, kind, name, rename.ReplaceIfExists !== 0);
    },
    PROBES,
  ),
  stdcall('BOOL SetFileShortName[AW](HANDLE hFile, LPCTSTR lpShortName)', (call, handle, name) => {
    const { view, size } = namedRecord(call, FILE_NAME_INFORMATION, name ?? '');
    return succeeds(nt.NtSetInformationFile(call, handle, statusBlock(call), view, size, FileClass.ShortName));
  }),
];
