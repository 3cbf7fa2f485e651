// Moving and replacing files. Whatever can fail for lack of space is done before a name changes hands.
import * as io from '../../../kernel/io/constants.js';
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_BASIC_INFORMATION, FILE_RENAME_INFORMATION } from '../../../kernel/layouts/io.js';
import { DELETE, GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { directoryName, joinPath } from '../../../kernel/rtl/paths.js';
import * as status from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { alias, type Call, type Declaration, kernel32, nt, type Routine } from '../../api/index.js';
import { attributesOfPath, ntPath, openPath, resolvePath } from '../../ntdll/files/paths.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { factsByName } from './attributes.js';
import { copyOpenFile, markForDeletion, type Progress } from './copy.js';
import { Creation } from './create.js';
import { close, namedRecord, orElse, setFile, statusBlock, unless } from './native.js';
import { moveAtNextBoot } from './pending-moves.js';
import { byName, type Name } from './text.js';

const MOVEFILE_REPLACE_EXISTING = 0x1;
const MOVEFILE_COPY_ALLOWED = 0x2;
const MOVEFILE_DELAY_UNTIL_REBOOT = 0x4;
const MOVEFILE_CREATE_HARDLINK = 0x10;
const SILENT: Progress = { routine: 0, data: 0 };

/** Renames or links. */
export function giveName(
  call: Call,
  handle: number,
  kind: FileClass,
  name: string,
  replaces: boolean,
): Routine<boolean> {
  return call.scoped(function* () {
    const { view, size } = namedRecord(call, FILE_RENAME_INFORMATION, yield* ntPath(call, name));
    view.ReplaceIfExists = Number(replaces);
    yield* nt.NtSetInformationFile(call, handle, statusBlock(call), view, size, kind);
    return true;
  });
}

const rename = (call: Call, handle: number, name: string, replaces = false): Routine<boolean> =>
  giveName(call, handle, FileClass.Rename, name, replaces);

const renameByName = (
  call: Call,
  from: string,
  to: string,
  replaces: boolean,
  kind = FileClass.Rename,
): Routine<boolean> =>
  withHandle(call, openPath(call, from, DELETE), (handle) => giveName(call, handle, kind, to, replaces));

function* spareBeside(call: Call, name: string): Routine<string> {
  for (let number = 0; ; number++) {
    const spare = joinPath(directoryName(resolvePath(call.process, name)), `~RF${number.toString(16)}.TMP`);
    if ((yield* attributesOfPath(call, spare)) === undefined) return spare;
  }
}

/** While the source is open it bars writers, which shows up a target that is another name for it. */
function* moveByCopy(call: Call, from: string, to: string, replaces: boolean, progress: Progress): Routine {
  const share = io.FILE_SHARE_READ | io.FILE_SHARE_DELETE;
  yield* withHandle(call, openPath(call, from, GENERIC_READ, share, io.FILE_NON_DIRECTORY_FILE), function* (source) {
    const exists = (yield* attributesOfPath(call, to)) !== undefined;
    if (exists && !replaces) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
    if (!exists) return yield* copyOpenFile(call, source, to, Creation.CreateNew, progress);
    yield* close(call, yield* openPath(call, to, io.FILE_WRITE_DATA));
    const spare = yield* spareBeside(call, to);
    yield* copyOpenFile(call, source, spare, Creation.CreateNew, progress);
    yield* orElse(renameByName(call, spare, to, true), () => kernel32.DeleteFileW(call, spare));
  });
  // As documented, the move has succeeded even if the original will not go.
  yield* kernel32.SetFileAttributesW(call, from, io.FILE_ATTRIBUTE_NORMAL);
  yield* kernel32.DeleteFileW(call, from);
}

function* moveFile(call: Call, from: Name, to: Name, flags: number, progress = SILENT): Routine<boolean> {
  const replaces = (flags & MOVEFILE_REPLACE_EXISTING) !== 0;
  if (flags & MOVEFILE_DELAY_UNTIL_REBOOT) return yield* moveAtNextBoot(call, from ?? '', to, replaces);
  const kind = flags & MOVEFILE_CREATE_HARDLINK ? FileClass.Link : FileClass.Rename;
  const renaming = renameByName(call, from ?? '', to ?? '', replaces, kind);
  if (kind === FileClass.Link || !(flags & MOVEFILE_COPY_ALLOWED)) return yield* renaming;
  if (!(yield* unless(renaming, status.STATUS_NOT_SAME_DEVICE)))
    yield* moveByCopy(call, from ?? '', to ?? '', replaces, progress);
  return true;
}

/** `fresh` is the replacement, already beside the original. One that is open can be moved aside, but not replaced. */
function* takePlace(call: Call, fresh: number, name: string, backup: Name): Routine {
  if (!backup && (yield* unless(rename(call, fresh, name, true), status.STATUS_ACCESS_DENIED))) return;
  yield* withHandle(call, openPath(call, name, DELETE), function* (original) {
    yield* rename(call, original, backup ?? (yield* spareBeside(call, name)), true);
    yield* orElse(rename(call, fresh, name), () => rename(call, original, name));
    if (!backup) yield* unless(markForDeletion(call, original), status.STATUS_CANNOT_DELETE);
  });
}

function* replaceFile(call: Call, name: Name, replacement: Name, backup: Name): Routine<boolean> {
  if (!name || !replacement) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const { FileAttributes, CreationTime } = yield* factsByName(call, name);
  if (FileAttributes & (io.FILE_ATTRIBUTE_READONLY | io.FILE_ATTRIBUTE_DIRECTORY))
    throw new NtError(status.STATUS_ACCESS_DENIED);
  const opening = openPath(call, replacement, GENERIC_READ | GENERIC_WRITE | DELETE, 0, io.FILE_NON_DIRECTORY_FILE);
  return yield* withHandle(call, opening, function* (fresh) {
    // This also refuses a replacement that is the original under another name.
    yield* close(call, yield* openPath(call, name, DELETE));
    yield* rename(call, fresh, yield* spareBeside(call, name));
    yield* orElse(takePlace(call, fresh, name, backup), () => rename(call, fresh, replacement));
    return yield* setFile(call, fresh, FileClass.Basic, FILE_BASIC_INFORMATION, { FileAttributes, CreationTime });
  });
}

export const move: Declaration[] = [
  byName('BOOL MoveFile[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName)', (call, from, to) =>
    moveFile(call, from, to, MOVEFILE_COPY_ALLOWED),
  ),
  byName('BOOL MoveFileEx[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, DWORD dwFlags)', moveFile),
  byName(
    `BOOL MoveFileWithProgress[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName,
      LPPROGRESS_ROUTINE lpProgressRoutine, _Whole_ LPVOID lpData, DWORD dwFlags)`,
    (call, from, to, routine, data, flags) => moveFile(call, from, to, flags, { routine, data }),
  ),
  // The flags ask for writing through, and for errors in merging to be overlooked.
  byName(
    `BOOL ReplaceFile[AW](LPCTSTR lpReplacedFileName, LPCTSTR lpReplacementFileName, LPCTSTR lpBackupFileName,
      _Ignored_ DWORD dwReplaceFlags, _Ignored_ LPVOID lpExclude, _Ignored_ LPVOID lpReserved)`,
    replaceFile,
  ),
  alias('ReplaceFile', 'ReplaceFileW'),
];
