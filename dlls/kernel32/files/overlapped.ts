// The OVERLAPPED structure: making a request with or without one, its result, and cancellation.
import { FileClass } from '../../../kernel/io/constants.js';
import { IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { struct } from '../../../kernel/rtl/struct.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { discountInstructions } from '../../../kernel/services/gate.js';
import {
  type Call,
  type Declaration,
  INFINITE,
  internal,
  kernel32,
  nt,
  orFail,
  type Routine,
  stdcall,
  succeeds,
} from '../../api/index.js';
import { statusBlock } from './native.js';

/** It begins with an IO_STATUS_BLOCK. */
const OVERLAPPED = struct('_OVERLAPPED', {
  Internal: 'UintPtr',
  InternalHigh: 'UintPtr',
  Offset: 'Uint4B',
  OffsetHigh: 'Uint4B',
  hEvent: 'Handle',
});
/** In hEvent, this keeps the request from the file's completion port. */
const NO_PACKET = 1;
/** The way to a completion routine through BasepIoCompletion, and back, takes no time. */
const DETOUR_INSTRUCTIONS = 5;
const WAIT_FAILED = 0xffffffff;

/** Calls a service with its Event, ApcRoutine, ApcContext and IoStatusBlock. */
export type Start = (event: number, routine: number, context: number, block: number) => Routine<number>;

/** The address of the offset, or NULL. */
export const offsetIn = ({ memory }: Call, overlapped: number): number =>
  overlapped && overlapped + OVERLAPPED.in(memory).offsetOf('Offset');

const isWarning = (failure: unknown): boolean => failure instanceof NtError && failure.status >>> 30 === 2;

/** Without an OVERLAPPED a request is waited for, even on an overlapped file. A warning comes with a count. */
export function* request(
  call: Call,
  handle: number,
  overlapped: number,
  count: Cell | undefined,
  start: Start,
): Routine<boolean> {
  const block = IO_STATUS_BLOCK.at(call.memory, overlapped || statusBlock(call));
  const event = overlapped && OVERLAPPED.at(call.memory, overlapped).hEvent;
  block.Status = status.STATUS_PENDING;
  try {
    let result = yield* start((event & ~NO_PACKET) >>> 0, 0, event & NO_PACKET ? 0 : overlapped, block.address);
    if (result === status.STATUS_PENDING && !overlapped) result = yield* awaitEnd(call, handle, block.address);
    if (result === status.STATUS_PENDING || !isSuccess(result)) throw new NtError(result);
  } catch (failure) {
    if (count && isWarning(failure)) count.value = block.Information;
    throw failure;
  }
  if (count) count.value = block.Information;
  return true;
}

export function* awaitEnd(call: Call, handle: number, block: number): Routine<number> {
  yield* nt.NtWaitForSingleObject(call, handle, false, null);
  return IO_STATUS_BLOCK.at(call.memory, block).Status;
}

/** As ReadFileEx: the routine is called in the thread's next alertable wait after the end. */
export function* requestWithRoutine(call: Call, overlapped: number, routine: number, start: Start): Routine<boolean> {
  OVERLAPPED.at(call.memory, overlapped).Internal = status.STATUS_PENDING;
  call.lastError = error.ERROR_SUCCESS;
  try {
    yield* start(0, call.address('BasepIoCompletion'), routine, overlapped);
  } catch (failure) {
    if (!isWarning(failure)) throw failure;
    call.lastError = rtlNtStatusToDosError((failure as NtError).status);
  }
  return true;
}

function* resultOf(
  call: Call,
  file: number,
  overlapped: number,
  count: Cell,
  timeout: number,
  alertable = false,
): Routine<boolean> {
  const block = IO_STATUS_BLOCK.at(call.memory, overlapped);
  if (block.Status === status.STATUS_PENDING) {
    if (timeout === 0) throw new Win32Error(error.ERROR_IO_INCOMPLETE);
    const object = (OVERLAPPED.at(call.memory, overlapped).hEvent & ~NO_PACKET) >>> 0 || file;
    const result = yield* orFail(call, kernel32.WaitForSingleObjectEx(call, object, timeout, alertable), WAIT_FAILED);
    if (result !== status.STATUS_SUCCESS) throw new Win32Error(result);
  }
  count.value = block.Information;
  if (!isSuccess(block.Status)) throw new NtError(block.Status);
  return true;
}

export const overlapped: Declaration[] = [
  internal(
    stdcall(
      'void BasepIoCompletion(PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock, _Ignored_ ULONG Reserved)',
      function* (call, routine, block) {
        const { Status, Information } = IO_STATUS_BLOCK.at(call.memory, block);
        const code = Status === status.STATUS_BUFFER_OVERFLOW ? error.ERROR_SUCCESS : rtlNtStatusToDosError(Status);
        discountInstructions(call.thread, DETOUR_INSTRUCTIONS);
        yield* call.guest(routine, [code, Information, block]);
      },
    ),
  ),
  stdcall(
    `BOOL GetOverlappedResult(HANDLE hFile, LPOVERLAPPED lpOverlapped, _Out_ LPDWORD lpNumberOfBytesTransferred,
      BOOL bWait)`,
    (call, file, pointer, count, waits) => resultOf(call, file, pointer, count, waits ? INFINITE : 0),
  ),
  stdcall(
    `BOOL GetOverlappedResultEx(HANDLE hFile, LPOVERLAPPED lpOverlapped, _Out_ LPDWORD lpNumberOfBytesTransferred,
      DWORD dwMilliseconds, BOOL bAlertable)`,
    resultOf,
  ),
  stdcall('BOOL CancelIo(HANDLE hFile)', (call, handle) =>
    succeeds(nt.NtCancelIoFile(call, handle, statusBlock(call))),
  ),
  stdcall('BOOL CancelIoEx(HANDLE hFile, LPOVERLAPPED lpOverlapped)', (call, handle, pointer) =>
    succeeds(nt.NtCancelIoFileEx(call, handle, pointer, statusBlock(call))),
  ),
  stdcall('BOOL CancelSynchronousIo(HANDLE hThread)', (call, handle) =>
    succeeds(nt.NtCancelSynchronousIoFile(call, handle, null, statusBlock(call))),
  ),
  stdcall('BOOL SetFileCompletionNotificationModes(HANDLE FileHandle, UCHAR Flags)', (call, handle, flags) =>
    succeeds(
      nt.NtSetInformationFile(
        call,
        handle,
        statusBlock(call),
        call.cell('ULONG', flags),
        4,
        FileClass.IoCompletionNotification,
      ),
    ),
  ),
];
