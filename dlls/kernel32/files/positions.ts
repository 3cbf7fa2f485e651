// Places in an open file: its pointer, its end, and locked ranges.
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_POSITION_INFORMATION, FILE_STANDARD_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_NEGATIVE_SEEK, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { queryFile, setFile, statusBlock } from './native.js';
import { offsetIn, request } from './overlapped.js';

enum Origin {
  Begin,
  Current,
  End,
}

const INVALID_SET_FILE_POINTER = 0xffffffff;
const LOCKFILE_FAIL_IMMEDIATELY = 1;
const LOCKFILE_EXCLUSIVE_LOCK = 2;

const joinHalves = (low: number, high: number): bigint => (BigInt(high) << 32n) + BigInt(low >>> 0);
const large = (call: Call, low: number, high: number): number => call.cell('ULONGLONG', joinHalves(low, high)).address;

function* offsetOf(call: Call, handle: number, origin: Origin): Routine<bigint> {
  if (origin === Origin.Begin) return 0n;
  if (origin === Origin.End)
    return (yield* queryFile(call, handle, FileClass.Standard, FILE_STANDARD_INFORMATION)).EndOfFile;
  if (origin !== Origin.Current) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return (yield* queryFile(call, handle, FileClass.Position, FILE_POSITION_INFORMATION)).CurrentByteOffset;
}

/** For the classes that are one LARGE_INTEGER. */
export const setOffset = (call: Call, handle: number, kind: FileClass, offset: bigint): Routine<boolean> =>
  setFile(call, handle, kind, FILE_POSITION_INFORMATION, { CurrentByteOffset: offset });

function* movePointer(call: Call, handle: number, distance: bigint, origin: Origin, limit?: bigint): Routine<bigint> {
  const position = (yield* offsetOf(call, handle, origin)) + distance;
  if (position < 0n) throw new Win32Error(ERROR_NEGATIVE_SEEK);
  if (limit !== undefined && position > limit) throw new Win32Error(ERROR_INVALID_PARAMETER);
  yield* setOffset(call, handle, FileClass.Position, position);
  return position;
}

export const positions: Declaration[] = [
  stdcall(
    `DWORD SetFilePointer(HANDLE hFile, LONG lDistanceToMove, _Inout_opt_ PLONG lpDistanceToMoveHigh,
      DWORD dwMoveMethod)`,
    function* (call, handle, low, high, origin) {
      const distance = high.isAbsent ? BigInt(low) : joinHalves(low, high.value);
      const position = yield* movePointer(call, handle, distance, origin, high.isAbsent ? 0xffffffffn : undefined);
      const result = Number(BigInt.asUintN(32, position));
      high.value = Number(position >> 32n);
      if (result === INVALID_SET_FILE_POINTER) call.lastError = ERROR_SUCCESS;
      return result;
    },
    { failure: INVALID_SET_FILE_POINTER },
  ),
  stdcall(
    `BOOL SetFilePointerEx(HANDLE hFile, LARGE_INTEGER liDistanceToMove, _Out_opt_ PLARGE_INTEGER lpNewFilePointer,
      DWORD dwMoveMethod)`,
    function* (call, handle, distance, result, origin) {
      result.value = yield* movePointer(call, handle, distance, origin);
      return true;
    },
  ),
  stdcall('BOOL SetEndOfFile(HANDLE hFile)', function* (call, handle) {
    return yield* setOffset(call, handle, FileClass.EndOfFile, yield* offsetOf(call, handle, Origin.Current));
  }),
  stdcall('BOOL SetFileValidData(HANDLE hFile, LONGLONG ValidDataLength)', (call, handle, length) =>
    setOffset(call, handle, FileClass.ValidDataLength, length),
  ),
  stdcall(
    `BOOL LockFile(HANDLE hFile, DWORD dwFileOffsetLow, DWORD dwFileOffsetHigh, DWORD nNumberOfBytesToLockLow,
      DWORD nNumberOfBytesToLockHigh)`,
    (call, handle, low, high, ...length) =>
      request(call, handle, 0, undefined, (...notification) =>
        nt.NtLockFile(call, handle, ...notification, large(call, low, high), large(call, ...length), 0, true, true),
      ),
  ),
  stdcall(
    `BOOL LockFileEx(HANDLE hFile, DWORD dwFlags, DWORD dwReserved, DWORD nNumberOfBytesToLockLow,
      DWORD nNumberOfBytesToLockHigh, LPOVERLAPPED lpOverlapped)`,
    (call, handle, flags, reserved, low, high, overlapped) => {
      if (reserved) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const [fails, exclusive] = [flags & LOCKFILE_FAIL_IMMEDIATELY, flags & LOCKFILE_EXCLUSIVE_LOCK];
      return request(call, handle, overlapped, undefined, (...notification) =>
        nt.NtLockFile(
          call,
          handle,
          ...notification,
          offsetIn(call, overlapped),
          large(call, low, high),
          0,
          fails,
          exclusive,
        ),
      );
    },
  ),
  stdcall(
    `BOOL UnlockFile(HANDLE hFile, DWORD dwFileOffsetLow, DWORD dwFileOffsetHigh, DWORD nNumberOfBytesToUnlockLow,
      DWORD nNumberOfBytesToUnlockHigh)`,
    (call, handle, low, high, ...length) =>
      succeeds(nt.NtUnlockFile(call, handle, statusBlock(call), large(call, low, high), large(call, ...length), 0)),
  ),
  stdcall(
    `BOOL UnlockFileEx(HANDLE hFile, DWORD dwReserved, DWORD nNumberOfBytesToUnlockLow,
      DWORD nNumberOfBytesToUnlockHigh, LPOVERLAPPED lpOverlapped)`,
    (call, handle, reserved, low, high, overlapped) => {
      if (reserved) throw new Win32Error(ERROR_INVALID_PARAMETER);
      return succeeds(nt.NtUnlockFile(call, handle, overlapped, offsetIn(call, overlapped), large(call, low, high), 0));
    },
  ),
];
