// Making, copying, moving and deleting files and directories.

import * as io from '../../../kernel/io/constants.js';
import type { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import { COPY_CHUNK } from '../../../kernel/io/disk/file-system.js';
import * as files from '../../../kernel/io/operations.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_NOT_SAME_DEVICE } from '../../../kernel/rtl/status.js';
import {
  ERROR_INVALID_FUNCTION,
  ERROR_PRIVILEGE_NOT_HELD,
  ERROR_REQUEST_ABORTED,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, objectAttributes, stdcall } from '../../api/index.js';
import { alwaysFails } from '../../results.js';
import { creatingFile } from './create.js';
import { fileName } from './text.js';

const MOVEFILE_REPLACE_EXISTING = 0x1;
const MOVEFILE_COPY_ALLOWED = 0x2;
const MOVEFILE_DELAY_UNTIL_REBOOT = 0x4;
const COPY_FILE_FAIL_IF_EXISTS = 0x1;
const PROGRESS_CANCEL = 1;
const PROGRESS_STOP = 2;
const PROGRESS_QUIET = 3;
const CALLBACK_CHUNK_FINISHED = 0;
const CALLBACK_STREAM_SWITCH = 1;

type Name = string | null;

function copyContents(source: DiskFile, target: DiskFile): void {
  const { size, writeTime } = source.status;
  try {
    for (let done = 0; done < size; done += COPY_CHUNK) target.writeAt(done, source.readAt(done, COPY_CHUNK));
  } catch (error) {
    target.node.isDeletePending = true;
    throw error;
  }
  target.setTimes({ writeTime });
}

export function copyFile(call: Call, from: Name, to: Name, mustBeNew: boolean): boolean {
  const { thread } = call;
  const options = io.FILE_NON_DIRECTORY_FILE;
  const disposition = mustBeNew ? io.Disposition.Create : io.Disposition.OverwriteIf;
  files.withFile(thread, fileName(call, from), { access: GENERIC_READ, options }, (source) => {
    const request = { access: GENERIC_WRITE, share: 0, disposition, options, attributes: source.node.attributes };
    creatingFile(() => files.withFile(thread, fileName(call, to), request, (target) => copyContents(source, target)));
  });
  return true;
}

/** The copy is one step, so the routine hears of its start and of its end. */
function* copyWithProgress(
  call: Call,
  from: Name,
  to: Name,
  mustBeNew: boolean,
  routine: number,
  data: number,
): Routine<boolean> {
  const { size } = files.statFile(call.thread, fileName(call, from));
  const halves = (value: number): number[] => [value >>> 0, Math.floor(value / 2 ** 32)];
  const report = (done: number, reason: number): Routine<number> =>
    call.guest(routine, [...[size, done, size, done].flatMap(halves), 1, reason, 0, 0, data]);
  const answer = routine ? yield* report(0, CALLBACK_STREAM_SWITCH) : PROGRESS_QUIET;
  if (answer === PROGRESS_CANCEL || answer === PROGRESS_STOP) throw new Win32Error(ERROR_REQUEST_ABORTED);
  copyFile(call, from, to, mustBeNew);
  if (answer !== PROGRESS_QUIET) yield* report(size, CALLBACK_CHUNK_FINISHED);
  return true;
}

function moveFile(call: Call, from: Name, to: Name, flags: number): boolean {
  const { thread } = call;
  // The request is good, and the next boot never comes.
  if (flags & MOVEFILE_DELAY_UNTIL_REBOOT) return true;
  const replaces = (flags & MOVEFILE_REPLACE_EXISTING) !== 0;
  try {
    files.renameFile(thread, fileName(call, from), fileName(call, to), replaces);
  } catch (error) {
    if (!(error instanceof NtError && error.status === STATUS_NOT_SAME_DEVICE && flags & MOVEFILE_COPY_ALLOWED))
      throw error;
    copyFile(call, from, to, !replaces);
    files.deleteFile(thread, fileName(call, from));
  }
  return true;
}

function createDirectory(call: Call, name: Name, security: number): boolean {
  files.createDirectory(call.thread, fileName(call, name), objectAttributes(call.memory, security).security);
  return true;
}

export const manage: Declaration[] = [
  stdcall('BOOL CreateDirectory[AW](LPCTSTR lpPathName, LPSECURITY_ATTRIBUTES lpSecurityAttributes)', createDirectory),
  stdcall(
    'BOOL CreateDirectoryEx[AW](LPCTSTR lpTemplateDirectory, LPCTSTR lpNewDirectory, LPSECURITY_ATTRIBUTES lpSecurityAttributes)',
    (call, template, name, security) => {
      const { attributes } = files.statFile(call.thread, fileName(call, template));
      createDirectory(call, name, security);
      files.setFileAttributes(call.thread, fileName(call, name), attributes);
      return true;
    },
  ),
  stdcall('BOOL RemoveDirectory[AW](LPCTSTR lpPathName)', (call, name) => {
    files.removeDirectory(call.thread, fileName(call, name));
    return true;
  }),
  stdcall('BOOL DeleteFile[AW](LPCTSTR lpFileName)', (call, name) => {
    files.deleteFile(call.thread, fileName(call, name));
    return true;
  }),
  stdcall('BOOL CopyFile[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, BOOL bFailIfExists)', copyFile),
  stdcall(
    `BOOL CopyFileEx[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, LPPROGRESS_ROUTINE lpProgressRoutine,
      LPVOID lpData, LPBOOL pbCancel, DWORD dwCopyFlags)`,
    (call, from, to, routine, data, cancel, flags) => {
      if (cancel && call.memory.u32(cancel)) throw new Win32Error(ERROR_REQUEST_ABORTED);
      return copyWithProgress(call, from, to, (flags & COPY_FILE_FAIL_IF_EXISTS) !== 0, routine, data);
    },
  ),
  stdcall('BOOL MoveFile[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName)', (call, from, to) =>
    moveFile(call, from, to, MOVEFILE_COPY_ALLOWED),
  ),
  stdcall('BOOL MoveFileEx[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, DWORD dwFlags)', moveFile),
  stdcall(
    `BOOL MoveFileWithProgress[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName,
      LPPROGRESS_ROUTINE lpProgressRoutine, LPVOID lpData, DWORD dwFlags)`,
    (call, from, to, _routine, _data, flags) => moveFile(call, from, to, flags),
  ),
  stdcall(
    `BOOL ReplaceFile[AW](LPCTSTR lpReplacedFileName, LPCTSTR lpReplacementFileName, LPCTSTR lpBackupFileName,
      DWORD dwReplaceFlags, LPVOID lpExclude, LPVOID lpReserved)`,
    (call, replaced, replacement, backup) => {
      for (const name of [replaced, replacement]) files.statFile(call.thread, fileName(call, name));
      if (backup) moveFile(call, replaced, backup, MOVEFILE_REPLACE_EXISTING);
      return moveFile(call, replacement, replaced, MOVEFILE_REPLACE_EXISTING);
    },
  ),
  // The drives have no links of either kind, and say so in their flags.
  stdcall(
    'BOOL CreateHardLink[AW](LPCTSTR lpFileName, LPCTSTR lpExistingFileName, LPSECURITY_ATTRIBUTES lpSecurityAttributes)',
    (call, _name, existing) => {
      files.statFile(call.thread, fileName(call, existing));
      throw new Win32Error(ERROR_INVALID_FUNCTION);
    },
  ),
  stdcall(
    'BOOLEAN CreateSymbolicLink[AW](LPCTSTR lpSymlinkFileName, LPCTSTR lpTargetFileName, DWORD dwFlags)',
    alwaysFails(ERROR_PRIVILEGE_NOT_HELD),
  ),
];
