// Completion ports.
import { FileClass, NEVER } from '../../../kernel/io/constants.js';
import { FILE_COMPLETION_INFORMATION, IO_STATUS_BLOCK } from '../../../kernel/layouts/io.js';
import { GENERIC_ALL } from '../../../kernel/ob/constants.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_ABANDONED, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { UNITS_PER_MS } from '../../../kernel/rtl/time.js';
import { ERROR_ABANDONED_WAIT_0, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Declaration, INFINITE, INVALID_HANDLE_VALUE, nt, stdcall, succeeds } from '../../api/index.js';
import { close, orElse, setFile } from './native.js';

/** A Win32 timeout as NT gives times. */
export const relativeTime = (milliseconds: number): bigint =>
  milliseconds === INFINITE ? NEVER : BigInt(-milliseconds * UNITS_PER_MS);
export const millisecondsIn = (time: bigint): number => (time === NEVER ? INFINITE : Number(-time) / UNITS_PER_MS);

/** A wait that did not end as hoped gives its own result as the error. */
function checkWait(result: number): void {
  if (result !== STATUS_SUCCESS) throw new Win32Error(result === STATUS_ABANDONED ? ERROR_ABANDONED_WAIT_0 : result);
}

export const ports: Declaration[] = [
  stdcall(
    `HANDLE CreateIoCompletionPort(HANDLE FileHandle, HANDLE ExistingCompletionPort, _Whole_ ULONG_PTR CompletionKey,
      DWORD NumberOfConcurrentThreads)`,
    function* (call, file, existing, Key, concurrency) {
      if (file === INVALID_HANDLE_VALUE && existing) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const result = call.cell('HANDLE', existing);
      if (!existing) yield* nt.NtCreateIoCompletion(call, result, GENERIC_ALL, null, concurrency);
      const Port = result.value;
      if (file === INVALID_HANDLE_VALUE) return Port;
      const association = setFile(call, file, FileClass.Completion, FILE_COMPLETION_INFORMATION, { Port, Key });
      yield* existing ? association : orElse(association, () => close(call, Port));
      return Port;
    },
  ),
  stdcall(
    `BOOL PostQueuedCompletionStatus(HANDLE CompletionPort, DWORD dwNumberOfBytesTransferred,
      _Whole_ ULONG_PTR dwCompletionKey, _Whole_ LPOVERLAPPED lpOverlapped)`,
    (call, port, count, key, context) =>
      succeeds(nt.NtSetIoCompletion(call, port, key, context, STATUS_SUCCESS, count)),
  ),
  stdcall(
    `BOOL GetQueuedCompletionStatus(HANDLE CompletionPort, _Out_ LPDWORD lpNumberOfBytesTransferred,
      _Out_ PULONG_PTR lpCompletionKey, _Out_ LPOVERLAPPED* lpOverlapped, DWORD dwMilliseconds)`,
    function* (call, port, count, key, context, timeout) {
      const [taken, block] = [call.cell('PVOID'), call.local(IO_STATUS_BLOCK)];
      context.value = 0;
      checkWait(
        yield* nt.NtRemoveIoCompletion(call, port, taken, context, block, call.cell('LONGLONG', relativeTime(timeout))),
      );
      key.value = taken.whole;
      count.value = block.Information;
      if (!isSuccess(block.Status)) throw new NtError(block.Status);
      return true;
    },
  ),
  // An OVERLAPPED_ENTRY is a FILE_IO_COMPLETION_INFORMATION.
  stdcall(
    `BOOL GetQueuedCompletionStatusEx(HANDLE CompletionPort, LPOVERLAPPED_ENTRY lpCompletionPortEntries, ULONG ulCount,
      PULONG ulNumEntriesRemoved, DWORD dwMilliseconds, BOOL fAlertable)`,
    function* (call, port, entries, most, removed, timeout, alertable) {
      const time = call.cell('LONGLONG', relativeTime(timeout));
      checkWait(yield* nt.NtRemoveIoCompletionEx(call, port, entries, most, removed, time, alertable));
      return true;
    },
  ),
];
