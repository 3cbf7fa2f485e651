// Copying files.

import * as io from '../../../kernel/io/constants.js';
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_BASIC_INFORMATION, FILE_NETWORK_OPEN_INFORMATION } from '../../../kernel/layouts/io.js';
import { DELETE, GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  nt,
  orFail,
  type Routine,
  statusOf,
  succeeds,
  type Whole,
} from '../../api/index.js';
import { openPath } from '../../ntdll/files/paths.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import { setAttributes } from './attributes.js';
import { Creation } from './create.js';
import { informationIn, orElse, queryFile, setFile, statusBlock, unless } from './native.js';
import { byName, type Name } from './text.js';

const CHUNK = 1 << 16;
const COPY_FILE_FAIL_IF_EXISTS = 0x1;
const CALLBACK_CHUNK_FINISHED = 0;
const CALLBACK_STREAM_SWITCH = 1;

enum Answer {
  Continue,
  Cancel,
  Stop,
  Quiet,
}

export interface Progress {
  routine: number;
  data: Whole;
  cancel?: Cell;
}

export const markForDeletion = (call: Call, handle: number): Routine<boolean> =>
  succeeds(nt.NtSetInformationFile(call, handle, statusBlock(call), Uint8Array.of(1), 1, FileClass.Disposition));

/** Returns the answer that ended the copy early, if one did. */
function* copyBytes(
  call: Call,
  source: number,
  target: number,
  size: bigint,
  progress: Progress,
  buffer: number,
): Routine<Answer | undefined> {
  const block = statusBlock(call);
  const slots = (value: bigint): number[] =>
    call.memory.pointerSize === 4 ? [Number(BigInt.asUintN(32, value)), Number(value >> 32n)] : [Number(value)];
  let answer = progress.routine ? Answer.Continue : Answer.Quiet;
  for (let done = 0n, reason = CALLBACK_STREAM_SWITCH; ; reason = CALLBACK_CHUNK_FINISHED) {
    if (answer !== Answer.Quiet)
      answer = yield* call.guest(progress.routine, [
        ...[size, done, size, done].flatMap(slots),
        1,
        reason,
        source,
        target,
        progress.data,
      ]);
    if (progress.cancel?.value) return Answer.Cancel;
    if (answer === Answer.Cancel || answer === Answer.Stop) return answer;
    const read = nt.NtReadFile(call, source, 0, 0, 0, block, buffer, CHUNK, null, null);
    if ((yield* unless(read, status.STATUS_END_OF_FILE)) === undefined) return undefined;
    const count = informationIn(call, block);
    yield* nt.NtWriteFile(call, target, 0, 0, 0, block, buffer, count, null, null);
    done += BigInt(count);
  }
}

/** It may be the source, so it shares only if that bars writers. It does without the right to delete if it must. */
function* createTarget(
  call: Call,
  name: string,
  creation: Creation,
  attributes: number,
  mayShare: boolean,
): Routine<number> {
  const create = (access: number, share: number): Routine<number> =>
    kernel32.CreateFileW(call, name, access, share, null, creation, attributes, null);
  const share = mayShare ? io.FILE_SHARE_READ | io.FILE_SHARE_WRITE : 0;
  const handle = yield* create(GENERIC_WRITE | DELETE, share);
  if (handle !== INVALID_HANDLE_VALUE) return handle;
  return yield* orFail(call, create(GENERIC_WRITE, share), INVALID_HANDLE_VALUE);
}

/** A copy that fails or is cancelled is deleted, and one that is stopped is left. */
export function* copyOpenFile(
  call: Call,
  source: number,
  to: string,
  creation: Creation,
  progress: Progress,
  mayShare = false,
): Routine {
  const { EndOfFile, LastWriteTime, FileAttributes } = yield* queryFile(
    call,
    source,
    FileClass.NetworkOpen,
    FILE_NETWORK_OPEN_INFORMATION,
  );
  yield* withHandle(call, createTarget(call, to, creation, FileAttributes, mayShare), function* (target) {
    function* discard(): Routine<number> {
      yield* setAttributes(call, target, 0);
      return Number(yield* markForDeletion(call, target));
    }
    const copying = withBuffer(call, CHUNK, (buffer) => copyBytes(call, source, target, EndOfFile, progress, buffer));
    const answer = yield* orElse(copying, () => statusOf(discard()));
    if (answer === Answer.Cancel) yield* statusOf(discard());
    if (answer !== undefined) throw new Win32Error(error.ERROR_REQUEST_ABORTED);
    const stamping = setFile(call, target, FileClass.Basic, FILE_BASIC_INFORMATION, { LastWriteTime });
    yield* unless(stamping, status.STATUS_INVALID_DEVICE_REQUEST);
  });
}

function* copyFile(call: Call, from: Name, to: Name, mustBeNew: boolean, progress: Progress): Routine<boolean> {
  const open = (share: number): Routine<number> =>
    openPath(call, from ?? '', GENERIC_READ, share, io.FILE_NON_DIRECTORY_FILE);
  let barsWriters = true;
  function* openSource(): Routine<number> {
    const handle = yield* unless(open(io.FILE_SHARE_READ | io.FILE_SHARE_DELETE), status.STATUS_SHARING_VIOLATION);
    barsWriters = handle !== undefined;
    return handle ?? (yield* open(io.FILE_SHARE_ALL));
  }
  const creation = mustBeNew ? Creation.CreateNew : Creation.CreateAlways;
  yield* withHandle(call, openSource(), (source) =>
    copyOpenFile(call, source, to ?? '', creation, progress, barsWriters),
  );
  call.lastError = error.ERROR_SUCCESS;
  return true;
}

export const copy: Declaration[] = [
  byName(
    'BOOL CopyFile[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, BOOL bFailIfExists)',
    (call, from, to, mustBeNew) => copyFile(call, from, to, mustBeNew, { routine: 0, data: 0 }),
  ),
  byName(
    `BOOL CopyFileEx[AW](LPCTSTR lpExistingFileName, LPCTSTR lpNewFileName, LPPROGRESS_ROUTINE lpProgressRoutine,
      _Whole_ LPVOID lpData, _In_opt_ LPBOOL pbCancel, DWORD dwCopyFlags)`,
    (call, from, to, routine, data, cancel, flags) => {
      if (cancel.value) throw new Win32Error(error.ERROR_REQUEST_ABORTED);
      return copyFile(call, from, to, (flags & COPY_FILE_FAIL_IF_EXISTS) !== 0, { routine, data, cancel });
    },
  ),
];
