// Watching a directory for changes.
import { ByteWriter } from '../../../images/bytes.js';
import * as io from '../../../kernel/io/constants.js';
import type { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import type { Change } from '../../../kernel/io/disk/watch.js';
import { type Irp, NO_BYTES } from '../../../kernel/io/irp.js';
import { createFile } from '../../../kernel/io/operations.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_PENDING, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { diskFile } from '../../../kernel/services/files/information.js';
import { type Declaration, type Result, stdcall } from '../../api/index.js';
import { RETURNS_HANDLE } from './create.js';
import { runRequest, runWithRoutine } from './overlapped.js';
import { fileName } from './text.js';

/** The name follows. */
const FILE_NOTIFY_INFORMATION = struct('_FILE_NOTIFY_INFORMATION', {
  NextEntryOffset: 'Uint4B',
  Action: 'Uint4B',
  FileNameLength: 'Uint4B',
});

/** Nothing, if it does not all fit: the guest must then list the directory. */
function encodeChanges(changes: Change[], capacity: number): Uint8Array {
  const writer = new ByteWriter();
  for (const [index, { action, name }] of changes.entries()) {
    const entry = writer.reserve(FILE_NOTIFY_INFORMATION.size);
    writer.append(WIDE.encode(name));
    if (writer.position > capacity) return NO_BYTES;
    writer.setU32(entry + FILE_NOTIFY_INFORMATION.offsetOf('Action'), action);
    writer.setU32(entry + FILE_NOTIFY_INFORMATION.offsetOf('FileNameLength'), 2 * name.length);
    if (index < changes.length - 1) writer.setU32(entry, writer.align(4) - entry);
  }
  return writer.finish();
}

/** One request waits at a time; a newer one cancels it. */
function startWatching(irp: Irp, file: DiskFile, filter: number, seesSubtree: boolean, capacity: number): void {
  const watch = file.watchChanges(filter, seesSubtree);
  for (const earlier of [...file.pending]) earlier.cancel();
  watch.onChange = () => irp.isPending && irp.complete(STATUS_SUCCESS, encodeChanges(watch.take(), capacity));
  if (watch.hasNews) watch.onChange();
}

/** Unlike the other overlapped calls, this one reports a pending request as success. */
function isStarted(run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    if (error instanceof NtError && error.status === STATUS_PENDING) return true;
    throw error;
  }
}

export const changes: Declaration[] = [
  stdcall(
    `BOOL ReadDirectoryChangesW(HANDLE hDirectory, LPVOID lpBuffer, DWORD nBufferLength, BOOL bWatchSubtree,
      DWORD dwNotifyFilter, LPDWORD lpBytesReturned, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    (call, handle, buffer, capacity, seesSubtree, filter, count, overlapped, routine) => {
      const file = diskFile(call, handle, io.FILE_LIST_DIRECTORY);
      const request = { file, buffer, start: (irp: Irp) => startWatching(irp, file, filter, seesSubtree, capacity) };
      if (overlapped && routine) return runWithRoutine(call, request, overlapped, routine);
      return isStarted(() => runRequest(call, request, overlapped, count));
    },
    { probes: true },
  ),
  stdcall(
    'HANDLE FindFirstChangeNotification[AW](LPCTSTR lpPathName, BOOL bWatchSubtree, DWORD dwNotifyFilter)',
    (call, name, seesSubtree, filter) => {
      const { handle } = createFile(call.thread, fileName(call, name), {
        access: io.FILE_LIST_DIRECTORY,
        share: io.FILE_SHARE_ALL,
        disposition: io.Disposition.Open,
        options: io.FILE_DIRECTORY_FILE,
      });
      const file = diskFile(call, handle);
      file.setSignalled(false);
      file.watchChanges(filter, seesSubtree).onChange = () => file.setSignalled(true);
      return handle;
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL FindNextChangeNotification(HANDLE hChangeHandle)', (call, handle) => {
    const file = diskFile(call, handle);
    // What changed after the first change, while nobody was waiting, signals it again.
    file.setSignalled(file.watchChanges(0, false).take().length > 1);
    return true;
  }),
  stdcall('BOOL FindCloseChangeNotification(HANDLE hChangeHandle)', ({ handles }, handle) => {
    handles.close(handle);
    return true;
  }),
];
