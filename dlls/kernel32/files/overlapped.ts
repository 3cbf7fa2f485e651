// The OVERLAPPED structure: starting a request with or without one, its result, cancellation and completion ports.
import { CompletionPort } from '../../../kernel/io/completion-port.js';
import { File } from '../../../kernel/io/file.js';
import type { Irp } from '../../../kernel/io/irp.js';
import { waitForObjects } from '../../../kernel/ke/dispatcher.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { THREAD_TERMINATE, Thread } from '../../../kernel/ps/thread.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { layout, struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { portOf, postPacket } from '../../../kernel/services/files/ports.js';
import * as requests from '../../../kernel/services/files/requests.js';
import { associatePort } from '../../../kernel/services/files/set-information.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  milliseconds,
  type Result,
  stdcall,
} from '../../api/index.js';

export const OVERLAPPED = layout('_OVERLAPPED', 0x14, {
  Internal: [0x0, 'Uint4B'],
  InternalHigh: [0x4, 'Uint4B'],
  Offset: [0x8, 'Int8B'],
  hEvent: [0x10, 'Ptr Void'],
});
const OVERLAPPED_ENTRY = struct('_OVERLAPPED_ENTRY', {
  lpCompletionKey: 'Uint4B',
  lpOverlapped: 'Ptr _OVERLAPPED',
  Internal: 'Uint4B',
  dwNumberOfBytesTransferred: 'Uint4B',
});
/** In hEvent, this keeps the request from the file's completion port. */
const NO_PACKET = 1;
const WAIT_TIMEOUT = 258;

export const offsetIn = ({ memory }: Call, overlapped: number): number | undefined =>
  overlapped ? requests.fileOffset(OVERLAPPED.at(memory, overlapped).Offset) : undefined;

function checkStatus(result: number): true {
  if (result !== status.STATUS_SUCCESS) throw new NtError(result);
  return true;
}

/** The Win32 form of a request. It returns before the end only for an overlapped file and structure. */
export function runRequest(call: Call, request: requests.Request, overlapped: number, count = 0): Result {
  const view = overlapped ? OVERLAPPED.at(call.memory, overlapped) : undefined;
  const event = view?.hEvent ?? 0;
  if (view) Object.assign(view, { Internal: status.STATUS_PENDING, InternalHigh: 0 });
  let irp: Irp;
  try {
    const context = event & NO_PACKET ? 0 : overlapped;
    irp = requests.submit(call, request, { statusBlock: overlapped, event: (event & ~NO_PACKET) >>> 0, context });
  } catch (failure) {
    // Callers take a client that came early as success, set the event themselves, and then ask for the result.
    if (view && failure instanceof NtError && failure.status !== status.STATUS_PIPE_CONNECTED)
      view.Internal = failure.status;
    throw failure;
  }
  return requests.conclude(irp, !view || !request.file.overlapped, () => {
    if (!irp.isPending) call.output(count, irp.information);
    return checkStatus(irp.status);
  });
}

/** As ReadFileEx: the routine is called in the thread's next alertable wait after the end. */
export function runWithRoutine(call: Call, request: requests.Request, overlapped: number, routine: number): Result {
  OVERLAPPED.at(call.memory, overlapped).Internal = status.STATUS_PENDING;
  const irp = requests.submit(call, request, {
    statusBlock: overlapped,
    apc: (done) => ({ routine, parameters: [rtlNtStatusToDosError(done.status), done.information, overlapped] }),
  });
  return requests.conclude(irp, !request.file.overlapped, () => {
    call.lastError = error.ERROR_SUCCESS;
    return true;
  });
}

/** A wait that did not end as hoped gives its own result as the error. */
function waitError(result: number): Win32Error {
  if (result === status.STATUS_ABANDONED) return new Win32Error(error.ERROR_ABANDONED_WAIT_0);
  return new Win32Error(result === status.STATUS_TIMEOUT ? WAIT_TIMEOUT : result);
}

function* resultOf(
  call: Call,
  file: number,
  overlapped: number,
  count: number,
  timeout: number,
  alertable = false,
): Routine<boolean> {
  const view = OVERLAPPED.at(call.memory, overlapped);
  if (view.Internal === status.STATUS_PENDING) {
    if (timeout === 0) throw new Win32Error(error.ERROR_IO_INCOMPLETE);
    const { object } = call.handles.open((view.hEvent & ~NO_PACKET) >>> 0 || file);
    if (!object.dispatcher) throw new Win32Error(error.ERROR_INVALID_HANDLE);
    const result = yield* waitForObjects(call.thread, [object], { timeout, alertable });
    if (result !== status.STATUS_SUCCESS) throw waitError(result);
  }
  call.memory.setU32(count, view.InternalHigh);
  return view.Internal === status.STATUS_PENDING || checkStatus(view.Internal);
}

function checkFound(isFound: boolean): true {
  if (!isFound) throw new Win32Error(error.ERROR_NOT_FOUND);
  return true;
}

export const overlapped: Declaration[] = [
  stdcall(
    'BOOL GetOverlappedResult(HANDLE hFile, LPOVERLAPPED lpOverlapped, LPDWORD lpNumberOfBytesTransferred, BOOL bWait)',
    (call, file, pointer, count, waits) => resultOf(call, file, pointer, count, waits ? Infinity : 0),
  ),
  stdcall(
    `BOOL GetOverlappedResultEx(HANDLE hFile, LPOVERLAPPED lpOverlapped, LPDWORD lpNumberOfBytesTransferred,
      DWORD dwMilliseconds, BOOL bAlertable)`,
    (call, file, pointer, count, timeout, alertable) =>
      resultOf(call, file, pointer, count, milliseconds(timeout), alertable),
  ),
  stdcall('BOOL CancelIo(HANDLE hFile)', (call, handle) => {
    requests.cancelRequests(call.handles.get(handle, File).pending, ({ thread }) => thread === call.thread);
    return true;
  }),
  stdcall('BOOL CancelIoEx(HANDLE hFile, LPOVERLAPPED lpOverlapped)', (call, handle, pointer) =>
    checkFound(requests.cancelOwnRequests(call, handle, pointer)),
  ),
  stdcall('BOOL CancelSynchronousIo(HANDLE hThread)', ({ handles }, handle) =>
    checkFound(requests.cancelSynchronousRequests(handles.get(handle, Thread, THREAD_TERMINATE))),
  ),
  stdcall('BOOL SetFileCompletionNotificationModes(HANDLE FileHandle, UCHAR Flags)', ({ handles }, handle, flags) => {
    handles.get(handle, File).notificationModes |= flags;
    return true;
  }),
  stdcall(
    `HANDLE CreateIoCompletionPort(HANDLE FileHandle, HANDLE ExistingCompletionPort, ULONG_PTR CompletionKey,
      DWORD NumberOfConcurrentThreads)`,
    (call, handle, existing, key) => {
      const file = handle === INVALID_HANDLE_VALUE ? undefined : call.handles.get(handle, File);
      if (file ? !file.overlapped || file.completion : existing) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const port = existing || call.handles.adopt(new CompletionPort(call.kernel));
      if (file) associatePort(file, portOf(call, port), key);
      return port;
    },
  ),
  stdcall(
    `BOOL PostQueuedCompletionStatus(HANDLE CompletionPort, DWORD dwNumberOfBytesTransferred,
      ULONG_PTR dwCompletionKey, LPOVERLAPPED lpOverlapped)`,
    (call, handle, information, key, context) => {
      postPacket(call, handle, { key, context, information, status: status.STATUS_SUCCESS });
      return true;
    },
  ),
  stdcall(
    `BOOL GetQueuedCompletionStatus(HANDLE CompletionPort, LPDWORD lpNumberOfBytesTransferred,
      PULONG_PTR lpCompletionKey, LPOVERLAPPED* lpOverlapped, DWORD dwMilliseconds)`,
    function* (call, handle, count, key, context, timeout) {
      call.memory.setU32(context, 0);
      const result = yield* portOf(call, handle).remove(call.thread, 1, { timeout: milliseconds(timeout) });
      const [packet] = result.taken;
      if (!packet) throw waitError(result.status);
      call.memory.setU32(count, packet.information);
      call.memory.setU32(key, packet.key);
      call.memory.setU32(context, packet.context);
      return checkStatus(packet.status);
    },
  ),
  stdcall(
    `BOOL GetQueuedCompletionStatusEx(HANDLE CompletionPort, LPOVERLAPPED_ENTRY lpCompletionPortEntries, ULONG ulCount,
      PULONG ulNumEntriesRemoved, DWORD dwMilliseconds, BOOL fAlertable)`,
    function* (call, handle, entries, most, removed, timeout, alertable) {
      if (most === 0) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const result = yield* portOf(call, handle).remove(call.thread, most, {
        timeout: milliseconds(timeout),
        alertable,
      });
      if (result.taken.length === 0) throw waitError(result.status);
      for (const [index, packet] of result.taken.entries())
        OVERLAPPED_ENTRY.initialize(call.memory, entries + index * OVERLAPPED_ENTRY.size, {
          lpCompletionKey: packet.key,
          lpOverlapped: packet.context,
          Internal: packet.status,
          dwNumberOfBytesTransferred: packet.information,
        });
      call.memory.setU32(removed, result.taken.length);
      return true;
    },
    { probes: true },
  ),
];
