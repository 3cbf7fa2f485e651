// Reading, writing and controlling an open file.
import { DeviceType } from '../../../kernel/io/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_END_OF_FILE, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, nt, type Routine, stdcall, succeeds } from '../../api/index.js';
import { PROBES } from '../../results.js';
import { informationIn, statusBlock } from './native.js';
import { awaitEnd, offsetIn, request, requestWithRoutine, type Start } from './overlapped.js';
import { standardHandle } from './standard-handles.js';

type Transfer = typeof nt.NtReadFile;

const transfer =
  (call: Call, service: Transfer, handle: number, buffer: number, length: number, overlapped: number): Start =>
  (event, routine, context, block) =>
    service(call, handle, event, routine, context, block, buffer, length, offsetIn(call, overlapped), null);

/** With an OVERLAPPED, the count is given only for a success. */
function* transferOverlapped(
  call: Call,
  handle: number,
  overlapped: number,
  count: Cell,
  start: Start,
): Routine<boolean> {
  yield* request(call, handle, overlapped, undefined, start);
  count.value = informationIn(call, overlapped);
  return true;
}

function* read(call: Call, handle: number, buffer: number, length: number, count: Cell): Routine<boolean> {
  try {
    return yield* request(call, handle, 0, count, transfer(call, nt.NtReadFile, handle, buffer, length, 0));
  } catch (error) {
    if (error instanceof NtError && error.status === STATUS_END_OF_FILE) return true;
    throw error;
  }
}

/** The commonest request of all, by the shortest way. */
function* write(call: Call, handle: number, buffer: number, length: number, count: Cell): Routine<boolean> {
  const block = statusBlock(call);
  if ((yield* nt.NtWriteFile(call, handle, 0, 0, 0, block, buffer, length, 0, 0)) !== STATUS_SUCCESS) {
    const result = yield* awaitEnd(call, handle, block);
    if (result !== STATUS_SUCCESS) throw new NtError(result);
  }
  count.value = informationIn(call, block);
  return true;
}

const plain =
  (name: 'NtReadFile' | 'NtWriteFile', synchronous: typeof read) =>
  (call: Call, given: number, buffer: number, length: number, count: Cell, overlapped: number): Routine<boolean> => {
    const handle = standardHandle(call, given);
    count.value = 0;
    if (!overlapped) return synchronous(call, handle, buffer, length, count);
    return transferOverlapped(
      call,
      handle,
      overlapped,
      count,
      transfer(call, nt[name], handle, buffer, length, overlapped),
    );
  };

const withRoutine =
  (name: 'NtReadFile' | 'NtWriteFile') =>
  (call: Call, handle: number, buffer: number, length: number, overlapped: number, routine: number): Routine<boolean> =>
    requestWithRoutine(call, overlapped, routine, transfer(call, nt[name], handle, buffer, length, overlapped));

const byPages =
  (name: 'NtReadFileScatter' | 'NtWriteFileGather') =>
  (call: Call, handle: number, segments: number, length: number, overlapped: number): Routine<boolean> =>
    request(call, handle, overlapped, undefined, transfer(call, nt[name], handle, segments, length, overlapped));

export const readWrite: Declaration[] = [
  stdcall(
    `BOOL ReadFile(HANDLE hFile, LPVOID lpBuffer, DWORD nNumberOfBytesToRead, _Out_opt_ LPDWORD lpNumberOfBytesRead,
      LPOVERLAPPED lpOverlapped)`,
    plain('NtReadFile', read),
    PROBES,
  ),
  stdcall(
    `BOOL WriteFile(HANDLE hFile, LPCVOID lpBuffer, DWORD nNumberOfBytesToWrite,
      _Out_opt_ LPDWORD lpNumberOfBytesWritten, LPOVERLAPPED lpOverlapped)`,
    plain('NtWriteFile', write),
    PROBES,
  ),
  stdcall(
    `BOOL ReadFileEx(HANDLE hFile, LPVOID lpBuffer, DWORD nNumberOfBytesToRead, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    withRoutine('NtReadFile'),
    PROBES,
  ),
  stdcall(
    `BOOL WriteFileEx(HANDLE hFile, LPCVOID lpBuffer, DWORD nNumberOfBytesToWrite, LPOVERLAPPED lpOverlapped,
      LPOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    withRoutine('NtWriteFile'),
    PROBES,
  ),
  stdcall(
    `BOOL ReadFileScatter(HANDLE hFile, PFILE_SEGMENT_ELEMENT aSegmentArray, DWORD nNumberOfBytesToRead,
      _Ignored_ LPDWORD lpReserved, LPOVERLAPPED lpOverlapped)`,
    byPages('NtReadFileScatter'),
  ),
  stdcall(
    `BOOL WriteFileGather(HANDLE hFile, PFILE_SEGMENT_ELEMENT aSegmentArray, DWORD nNumberOfBytesToWrite,
      _Ignored_ LPDWORD lpReserved, LPOVERLAPPED lpOverlapped)`,
    byPages('NtWriteFileGather'),
  ),
  stdcall('BOOL FlushFileBuffers(HANDLE hFile)', (call, handle) =>
    succeeds(nt.NtFlushBuffersFile(call, standardHandle(call, handle), statusBlock(call))),
  ),
  stdcall(
    `BOOL DeviceIoControl(HANDLE hDevice, DWORD dwIoControlCode, LPVOID lpInBuffer, DWORD nInBufferSize,
      LPVOID lpOutBuffer, DWORD nOutBufferSize, _Out_opt_ LPDWORD lpBytesReturned, LPOVERLAPPED lpOverlapped)`,
    (call, handle, code, input, inputSize, output, outputSize, count, overlapped) => {
      const service = code >>> 16 === DeviceType.FileSystem ? nt.NtFsControlFile : nt.NtDeviceIoControlFile;
      return request(call, handle, overlapped, count, (...notification) =>
        service(call, handle, ...notification, code, input, inputSize, output, outputSize),
      );
    },
    PROBES,
  ),
];
