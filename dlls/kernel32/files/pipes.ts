// Making anonymous and named pipes, and the conversation over one.
import * as io from '../../../kernel/io/constants.js';
import { FILE_PIPE_PEEK_BUFFER, FILE_PIPE_WAIT_FOR_BUFFER } from '../../../kernel/layouts/io.js';
import * as rights from '../../../kernel/ob/constants.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { pipeName } from '../../../kernel/rtl/paths.js';
import { STATUS_BUFFER_OVERFLOW } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import * as error from '../../../kernel/rtl/winerror.js';
import {
  type Call,
  type Declaration,
  INVALID_HANDLE_VALUE,
  kernel32,
  nt,
  orFail,
  type Routine,
  stdcall,
} from '../../api/index.js';
import { nativeAttributes, openPath, pathAttributes, resolvePath } from '../../ntdll/files/paths.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import { PROBES } from '../../results.js';
import { Creation, optionsFor } from './create.js';
import { close, informationIn, orElse, RETURNS_HANDLE, secured, statusBlock, unless } from './native.js';
import { request } from './overlapped.js';
import { relativeTime } from './ports.js';
import { byName, type Name } from './text.js';

export const PIPE_NOWAIT = 0x1;
export const PIPE_READMODE_MESSAGE = 0x2;
export const PIPE_TYPE_MESSAGE = 0x4;
export const PIPE_UNLIMITED_INSTANCES = 255;
const PIPE_ACCESS_INBOUND = 0x1;
const PIPE_ACCESS_OUTBOUND = 0x2;
/** It is also WRITE_OWNER. */
const FILE_FLAG_FIRST_PIPE_INSTANCE = 0x80000;
const OPEN_MODE_RIGHTS = rights.WRITE_DAC | rights.WRITE_OWNER | rights.ACCESS_SYSTEM_SECURITY;
const NMPWAIT_NOWAIT = 1;
const DEFAULT_TIMEOUT_MS = 50;
const DEFAULT_SIZE = 4096;

const openRoot = (call: Call): Routine<number> => openPath(call, '\\\\.\\pipe\\', io.FILE_READ_ATTRIBUTES);

type Buffers = [input: number | Uint8Array, inputSize: number, output: number, outputSize: number];

export const controlPipe = (
  call: Call,
  handle: number,
  code: number,
  buffers: Buffers = [0, 0, 0, 0],
  overlapped = 0,
  count?: Cell,
): Routine<boolean> =>
  request(call, handle, overlapped, count, (...notification) =>
    nt.NtFsControlFile(call, handle, ...notification, code, ...buffers),
  );

function* waitForPipe(call: Call, path: Name, timeout: number): Routine<boolean> {
  const name = pipeName(resolvePath(call.process, path ?? ''));
  if (!name) throw new Win32Error(error.ERROR_PATH_NOT_FOUND);
  const size = FILE_PIPE_WAIT_FOR_BUFFER.size + 2 * name.length;
  const { address } = FILE_PIPE_WAIT_FOR_BUFFER.initialize(call.memory, call.alloca(size), {
    Timeout: relativeTime(timeout),
    TimeoutSpecified: Number(timeout !== 0),
    NameLength: 2 * name.length,
  });
  WIDE.write(call.memory, address + FILE_PIPE_WAIT_FOR_BUFFER.offsetOf('Name'), name);
  return yield* withHandle(call, openRoot(call), (root) =>
    controlPipe(call, root, io.FSCTL_PIPE_WAIT, [address, size, 0, 0]),
  );
}

export const pipes: Declaration[] = [
  // An anonymous pipe is the one instance of a pipe with no name, whose server reads.
  stdcall(
    `BOOL CreatePipe(_Out_ PHANDLE hReadPipe, _Out_ PHANDLE hWritePipe, LPSECURITY_ATTRIBUTES lpPipeAttributes,
      DWORD nSize)`,
    function* (call, readEnd, writeEnd, security, wanted) {
      const attributesFor = (root: number) => secured(nativeAttributes(call, '', root), security);
      const [reader, writer, block] = [call.cell('HANDLE'), call.cell('HANDLE'), statusBlock(call)];
      const [size, options] = [wanted || DEFAULT_SIZE, io.FILE_SYNCHRONOUS_IO_NONALERT];
      const [reads, writes] = [
        rights.GENERIC_READ | io.FILE_WRITE_ATTRIBUTES,
        rights.GENERIC_WRITE | io.FILE_READ_ATTRIBUTES,
      ];
      yield* withHandle(call, openRoot(call), (root) =>
        nt.NtCreateNamedPipeFile(
          call,
          reader,
          reads,
          attributesFor(root),
          block,
          io.FILE_SHARE_WRITE,
          io.Disposition.Create,
          options,
          false,
          false,
          false,
          1,
          size,
          size,
          null,
        ),
      );
      const connecting = nt.NtOpenFile(
        call,
        writer,
        writes,
        attributesFor(reader.value),
        block,
        io.FILE_SHARE_READ,
        options,
      );
      yield* orElse(connecting, () => close(call, reader.value));
      readEnd.value = reader.value;
      writeEnd.value = writer.value;
      return true;
    },
  ),
  byName(
    `HANDLE CreateNamedPipe[AW](LPCTSTR lpName, DWORD dwOpenMode, DWORD dwPipeMode, DWORD nMaxInstances,
      DWORD nOutBufferSize, DWORD nInBufferSize, DWORD nDefaultTimeOut, LPSECURITY_ATTRIBUTES lpSecurityAttributes)`,
    function* (call, path, openMode, mode, instances, outQuota, inQuota, timeout, security) {
      if (instances === 0 || instances > PIPE_UNLIMITED_INSTANCES) throw new Win32Error(error.ERROR_INVALID_PARAMETER);
      const object = secured(yield* pathAttributes(call, path ?? ''), security);
      const [reads, writes] = [openMode & PIPE_ACCESS_INBOUND, openMode & PIPE_ACCESS_OUTBOUND];
      const [result, block] = [call.cell('HANDLE'), statusBlock(call)];
      yield* nt.NtCreateNamedPipeFile(
        call,
        result,
        rights.SYNCHRONIZE |
          (reads && rights.GENERIC_READ) |
          (writes && rights.GENERIC_WRITE) |
          (openMode & OPEN_MODE_RIGHTS),
        object,
        block,
        (reads && io.FILE_SHARE_WRITE) | (writes && io.FILE_SHARE_READ),
        openMode & FILE_FLAG_FIRST_PIPE_INSTANCE ? io.Disposition.Create : io.Disposition.OpenIf,
        optionsFor(openMode) & (io.FILE_WRITE_THROUGH | io.FILE_SYNCHRONOUS_IO_NONALERT),
        mode & PIPE_TYPE_MESSAGE,
        mode & PIPE_READMODE_MESSAGE,
        mode & PIPE_NOWAIT,
        instances === PIPE_UNLIMITED_INSTANCES ? io.UNLIMITED_INSTANCES : instances,
        inQuota,
        outQuota,
        call.cell('LONGLONG', relativeTime(timeout || DEFAULT_TIMEOUT_MS)),
      );
      call.lastError =
        informationIn(call, block) === io.OpenAction.Created ? error.ERROR_SUCCESS : error.ERROR_ALREADY_EXISTS;
      return result.value;
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL ConnectNamedPipe(HANDLE hNamedPipe, LPOVERLAPPED lpOverlapped)', (call, handle, overlapped) =>
    controlPipe(call, handle, io.FSCTL_PIPE_LISTEN, undefined, overlapped),
  ),
  stdcall('BOOL DisconnectNamedPipe(HANDLE hNamedPipe)', (call, handle) =>
    controlPipe(call, handle, io.FSCTL_PIPE_DISCONNECT),
  ),
  byName('BOOL WaitNamedPipe[AW](LPCTSTR lpNamedPipeName, DWORD nTimeOut)', waitForPipe),
  // What is left of a message is, as on Windows, negative for a pipe of bytes.
  stdcall(
    `BOOL PeekNamedPipe(HANDLE hNamedPipe, LPVOID lpBuffer, DWORD nBufferSize, _Out_opt_ LPDWORD lpBytesRead,
      _Out_opt_ LPDWORD lpTotalBytesAvail, _Out_opt_ LPDWORD lpBytesLeftThisMessage)`,
    (call, handle, buffer, length, count, total, left) => {
      const size = FILE_PIPE_PEEK_BUFFER.size + (buffer ? length : 0);
      return withBuffer(call, size, function* (reply) {
        const replied = call.cell('DWORD');
        yield* unless(
          controlPipe(call, handle, io.FSCTL_PIPE_PEEK, [0, 0, reply, size], 0, replied),
          STATUS_BUFFER_OVERFLOW,
        );
        const { ReadDataAvailable, MessageLength } = FILE_PIPE_PEEK_BUFFER.at(call.memory, reply);
        const peeked = replied.value - FILE_PIPE_PEEK_BUFFER.size;
        call.memory.copy(buffer, reply + FILE_PIPE_PEEK_BUFFER.size, peeked);
        count.value = peeked;
        total.value = ReadDataAvailable;
        left.value = MessageLength - peeked;
        return true;
      });
    },
  ),
  stdcall(
    `BOOL TransactNamedPipe(HANDLE hNamedPipe, LPVOID lpInBuffer, DWORD nInBufferSize, LPVOID lpOutBuffer,
      DWORD nOutBufferSize, _Out_opt_ LPDWORD lpBytesRead, LPOVERLAPPED lpOverlapped)`,
    (call, handle, input, inputSize, output, outputSize, count, overlapped) =>
      controlPipe(call, handle, io.FSCTL_PIPE_TRANSCEIVE, [input, inputSize, output, outputSize], overlapped, count),
    PROBES,
  ),
  byName(
    `BOOL CallNamedPipe[AW](LPCTSTR lpNamedPipeName, LPVOID lpInBuffer, DWORD nInBufferSize, LPVOID lpOutBuffer,
      DWORD nOutBufferSize, LPDWORD lpBytesRead, DWORD nTimeOut)`,
    function* (call, path, input, inputSize, output, outputSize, count, timeout) {
      if (timeout !== NMPWAIT_NOWAIT) yield* waitForPipe(call, path, timeout);
      const access = rights.GENERIC_READ | rights.GENERIC_WRITE;
      const opening = kernel32.CreateFileW(call, path, access, 0, null, Creation.OpenExisting, 0, null);
      return yield* withHandle(call, orFail(call, opening, INVALID_HANDLE_VALUE), function* (pipe) {
        yield* orFail(
          call,
          kernel32.SetNamedPipeHandleState(call, pipe, call.cell('DWORD', PIPE_READMODE_MESSAGE), null, null),
        );
        return yield* kernel32.TransactNamedPipe(call, pipe, input, inputSize, output, outputSize, count, null);
      });
    },
  ),
];
