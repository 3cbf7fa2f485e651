// Watching a directory for changes.
import * as io from '../../../kernel/io/constants.js';
import { SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { STATUS_PENDING } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, data, internal, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { pathAttributes } from '../../ntdll/files/paths.js';
import { PROBES } from '../../results.js';
import { close, orElse, RETURNS_HANDLE, statusBlock, unless } from './native.js';
import { request, requestWithRoutine, type Start } from './overlapped.js';
import { byName } from './text.js';

/** Any valid filter: only an open's first request decides what is watched. */
const SAME_FILTER = 1;
/** Where the requests that nobody reads report. It outlasts them all. */
const UNREAD_BLOCK = 'BaseChangeStatusBlock';

/** With no buffer, the request only signals the handle. */
const arm = (call: Call, handle: number, filter: number, seesSubtree: boolean): Routine<boolean> =>
  succeeds(
    nt.NtNotifyChangeDirectoryFile(call, handle, 0, 0, 0, call.address(UNREAD_BLOCK), null, 0, filter, seesSubtree),
  );

export const changes: Declaration[] = [
  internal(data(UNREAD_BLOCK, 16)),
  // Unlike the other overlapped calls, this one reports a pending request as success.
  stdcall(
    `BOOL ReadDirectoryChangesW(HANDLE hDirectory, LPVOID lpBuffer, DWORD nBufferLength, BOOL bWatchSubtree,
      DWORD dwNotifyFilter, _Out_opt_ LPDWORD lpBytesReturned, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    (call, handle, buffer, capacity, seesSubtree, filter, count, overlapped, routine) => {
      const start: Start = (...notification) =>
        nt.NtNotifyChangeDirectoryFile(call, handle, ...notification, buffer, capacity, filter, seesSubtree);
      if (overlapped && routine) return requestWithRoutine(call, overlapped, routine, start);
      return succeeds(unless(request(call, handle, overlapped, count, start), STATUS_PENDING));
    },
    PROBES,
  ),
  byName(
    'HANDLE FindFirstChangeNotification[AW](LPCTSTR lpPathName, BOOL bWatchSubtree, DWORD dwNotifyFilter)',
    function* (call, name, seesSubtree, filter) {
      const [result, object] = [call.cell('HANDLE'), yield* pathAttributes(call, name ?? '')];
      const access = io.FILE_LIST_DIRECTORY | SYNCHRONIZE;
      yield* nt.NtOpenFile(call, result, access, object, statusBlock(call), io.FILE_SHARE_ALL, io.FILE_DIRECTORY_FILE);
      const handle = result.value;
      yield* orElse(arm(call, handle, filter, seesSubtree), () => close(call, handle));
      return handle;
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL FindNextChangeNotification(HANDLE hChangeHandle)', (call, handle) =>
    arm(call, handle, SAME_FILTER, false),
  ),
  stdcall('BOOL FindCloseChangeNotification(HANDLE hChangeHandle)', (call, handle) =>
    succeeds(nt.NtClose(call, handle)),
  ),
];
