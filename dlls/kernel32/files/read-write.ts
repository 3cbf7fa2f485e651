// Reading, writing, seeking, locking and controlling an open file.

import { FILE_WRITE_DATA } from '../../../kernel/io/constants.js';
import { DiskFile } from '../../../kernel/io/disk/disk-file.js';
import type { LockRange } from '../../../kernel/io/disk/locks.js';
import { File } from '../../../kernel/io/file.js';
import type { Irp } from '../../../kernel/io/irp.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { STATUS_END_OF_FILE } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_PARAMETER, ERROR_NEGATIVE_SEEK, ERROR_SUCCESS } from '../../../kernel/rtl/winerror.js';
import { controlRequest } from '../../../kernel/services/files/control.js';
import { diskFile } from '../../../kernel/services/files/information.js';
import { readRequest, writableFile, writeRequest } from '../../../kernel/services/files/requests.js';
import { seek } from '../../../kernel/services/files/set-information.js';
import { type Call, type Declaration, type Result, stdcall } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { OVERLAPPED, offsetIn, runRequest, runWithRoutine } from './overlapped.js';
import { standardHandle } from './standard-handles.js';

const INVALID_SET_FILE_POINTER = 0xffffffff;
const LOCKFILE_FAIL_IMMEDIATELY = 1;
const LOCKFILE_EXCLUSIVE_LOCK = 2;

export const joinHalves = (low: number, high: number): bigint => (BigInt(high) << 32n) + BigInt(low >>> 0);

/** `origin` is FILE_BEGIN, FILE_CURRENT or FILE_END. */
export function moveFilePointer(call: Call, handle: number, distance: bigint, origin: number, limit?: bigint): bigint {
  const file = call.handles.get(handle, File);
  const start = [0, file.position, file instanceof DiskFile ? file.status.size : 0][origin];
  if (start === undefined) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const position = BigInt(start) + distance;
  if (position < 0n) throw new Win32Error(ERROR_NEGATIVE_SEEK);
  if (limit !== undefined && position > limit) throw new Win32Error(ERROR_INVALID_PARAMETER);
  seek(file, position);
  return position;
}

function lock(call: Call, handle: number, range: LockRange, flags: number, overlapped: number): Result {
  const file = diskFile(call, handle);
  const start = (irp: Irp): void =>
    file.data.locks.lock(irp, range, (flags & LOCKFILE_EXCLUSIVE_LOCK) !== 0, !(flags & LOCKFILE_FAIL_IMMEDIATELY));
  return runRequest(call, { file, start }, overlapped);
}

function unlock(call: Call, handle: number, range: LockRange): Result {
  const file = diskFile(call, handle);
  return runRequest(call, { file, start: (irp) => file.data.locks.unlock(irp, range) }, 0);
}

const rangeAt = ({ memory }: Call, overlapped: number, low: number, high: number): LockRange => ({
  offset: BigInt.asUintN(64, OVERLAPPED.at(memory, overlapped).Offset),
  length: joinHalves(low, high),
});

export const readWrite: Declaration[] = [
  stdcall(
    `BOOL ReadFile(HANDLE hFile, LPVOID lpBuffer, DWORD nNumberOfBytesToRead, LPDWORD lpNumberOfBytesRead,
      LPOVERLAPPED lpOverlapped)`,
    (call, handle, buffer, length, count, overlapped) => {
      call.output(count, 0);
      try {
        const request = readRequest(call, standardHandle(call, handle), buffer, length, offsetIn(call, overlapped));
        return runRequest(call, request, overlapped, count);
      } catch (error) {
        if (!overlapped && error instanceof NtError && error.status === STATUS_END_OF_FILE) return true;
        throw error;
      }
    },
    PROBES,
  ),
  stdcall(
    `BOOL WriteFile(HANDLE hFile, LPCVOID lpBuffer, DWORD nNumberOfBytesToWrite, LPDWORD lpNumberOfBytesWritten,
      LPOVERLAPPED lpOverlapped)`,
    (call, handle, buffer, length, count, overlapped) => {
      call.output(count, 0);
      const request = writeRequest(call, standardHandle(call, handle), buffer, length, offsetIn(call, overlapped));
      return runRequest(call, request, overlapped, count);
    },
    PROBES,
  ),
  stdcall(
    `BOOL ReadFileEx(HANDLE hFile, LPVOID lpBuffer, DWORD nNumberOfBytesToRead, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    (call, handle, buffer, length, overlapped, routine) =>
      runWithRoutine(call, readRequest(call, handle, buffer, length, offsetIn(call, overlapped)), overlapped, routine),
    PROBES,
  ),
  stdcall(
    `BOOL WriteFileEx(HANDLE hFile, LPCVOID lpBuffer, DWORD nNumberOfBytesToWrite, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    (call, handle, buffer, length, overlapped, routine) =>
      runWithRoutine(call, writeRequest(call, handle, buffer, length, offsetIn(call, overlapped)), overlapped, routine),
    PROBES,
  ),
  stdcall('BOOL FlushFileBuffers(HANDLE hFile)', (call, handle) => {
    const file = writableFile(call, standardHandle(call, handle));
    return runRequest(call, { file, start: (irp) => file.startFlush(irp) }, 0);
  }),
  stdcall(
    `BOOL DeviceIoControl(HANDLE hDevice, DWORD dwIoControlCode, LPVOID lpInBuffer, DWORD nInBufferSize,
      LPVOID lpOutBuffer, DWORD nOutBufferSize, LPDWORD lpBytesReturned, LPOVERLAPPED lpOverlapped)`,
    (call, handle, code, input, inputSize, output, outputSize, count, overlapped) =>
      runRequest(call, controlRequest(call, handle, code, input, inputSize, output, outputSize), overlapped, count),
    PROBES,
  ),
  stdcall(
    'DWORD SetFilePointer(HANDLE hFile, LONG lDistanceToMove, PLONG lpDistanceToMoveHigh, DWORD dwMoveMethod)',
    (call, handle, low, high, origin) => {
      const distance = high ? joinHalves(low, call.memory.i32(high)) : BigInt(low);
      const position = moveFilePointer(call, handle, distance, origin, high ? undefined : 0xffffffffn);
      const result = Number(BigInt.asUintN(32, position));
      call.output(high, Number(position >> 32n));
      if (result === INVALID_SET_FILE_POINTER) call.lastError = ERROR_SUCCESS;
      return result;
    },
    { failure: INVALID_SET_FILE_POINTER },
  ),
  stdcall(
    'BOOL SetFilePointerEx(HANDLE hFile, LARGE_INTEGER liDistanceToMove, PLARGE_INTEGER lpNewFilePointer, DWORD dwMoveMethod)',
    (call, handle, distance, result, origin) => {
      const position = moveFilePointer(call, handle, distance, origin);
      if (result) call.memory.setU64(result, position);
      return true;
    },
  ),
  stdcall('BOOL SetEndOfFile(HANDLE hFile)', (call, handle) => {
    const file = diskFile(call, handle, FILE_WRITE_DATA);
    file.resize(file.position);
    return true;
  }),
  stdcall(
    `BOOL LockFile(HANDLE hFile, DWORD dwFileOffsetLow, DWORD dwFileOffsetHigh, DWORD nNumberOfBytesToLockLow,
      DWORD nNumberOfBytesToLockHigh)`,
    (call, handle, low, high, lengthLow, lengthHigh) => {
      const range = { offset: joinHalves(low, high), length: joinHalves(lengthLow, lengthHigh) };
      return lock(call, handle, range, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0);
    },
  ),
  stdcall(
    `BOOL UnlockFile(HANDLE hFile, DWORD dwFileOffsetLow, DWORD dwFileOffsetHigh, DWORD nNumberOfBytesToUnlockLow,
      DWORD nNumberOfBytesToUnlockHigh)`,
    (call, handle, low, high, lengthLow, lengthHigh) =>
      unlock(call, handle, { offset: joinHalves(low, high), length: joinHalves(lengthLow, lengthHigh) }),
  ),
  stdcall(
    `BOOL LockFileEx(HANDLE hFile, DWORD dwFlags, DWORD dwReserved, DWORD nNumberOfBytesToLockLow,
      DWORD nNumberOfBytesToLockHigh, LPOVERLAPPED lpOverlapped)`,
    (call, handle, flags, _reserved, low, high, overlapped) =>
      lock(call, handle, rangeAt(call, overlapped, low, high), flags, overlapped),
  ),
  stdcall(
    `BOOL UnlockFileEx(HANDLE hFile, DWORD dwReserved, DWORD nNumberOfBytesToUnlockLow,
      DWORD nNumberOfBytesToUnlockHigh, LPOVERLAPPED lpOverlapped)`,
    (call, handle, _reserved, low, high, overlapped) => unlock(call, handle, rangeAt(call, overlapped, low, high)),
  ),
];
