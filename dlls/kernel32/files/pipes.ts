// Anonymous and named pipes.
import * as io from '../../../kernel/io/constants.js';
import { File } from '../../../kernel/io/file.js';
import { PipeFile } from '../../../kernel/io/host-pipes.js';
import { pipeName, resolvePath } from '../../../kernel/io/path.js';
import { createPipe } from '../../../kernel/io/pipes/anonymous.js';
import { PipeEnd } from '../../../kernel/io/pipes/pipe-end.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { USER_NAME } from '../../../kernel/rtl/sid.js';
import { STATUS_INVALID_DEVICE_REQUEST, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { ERROR_INVALID_NAME, ERROR_INVALID_PARAMETER, ERROR_PATH_NOT_FOUND } from '../../../kernel/rtl/winerror.js';
import { controlRequest, FSCTL_PIPE_LISTEN, FSCTL_PIPE_TRANSCEIVE } from '../../../kernel/services/files/control.js';
import { setPipeMode } from '../../../kernel/services/files/set-information.js';
import {
  type Call,
  type Declaration,
  milliseconds,
  objectAttributes,
  stdcall,
  withCreationResult,
} from '../../api/index.js';
import { FILE_FLAG_OVERLAPPED, RETURNS_HANDLE } from './create.js';
import { runRequest } from './overlapped.js';

const PIPE_ACCESS_INBOUND = 0x1;
const PIPE_ACCESS_OUTBOUND = 0x2;
const FILE_FLAG_FIRST_PIPE_INSTANCE = 0x80000;
const PIPE_NOWAIT = 0x1;
const PIPE_READMODE_MESSAGE = 0x2;
const PIPE_TYPE_MESSAGE = 0x4;
const PIPE_SERVER_END = 0x1;
const PIPE_UNLIMITED_INSTANCES = 255;
const NMPWAIT_NOWAIT = 1;
const DEFAULT_TIMEOUT_MS = 50;
/** What a pipe of the host's says of itself. */
const HOST_PIPE = { inQuota: 4096, outQuota: 4096, mostInstances: 1 };

function pipeOf({ handles }: Call, handle: number, access = 0): PipeFile {
  const file = handles.get(handle, File, access);
  if (file instanceof PipeFile) return file;
  throw new NtError(STATUS_INVALID_DEVICE_REQUEST);
}

function nameOf({ process }: Call, path: string | null, failure = ERROR_PATH_NOT_FOUND): string {
  const name = pipeName(resolvePath(process, path ?? ''));
  if (!name) throw new Win32Error(path ? failure : ERROR_PATH_NOT_FOUND);
  return name;
}

const waitForPipe = (call: Call, path: string | null, timeout: number): Routine =>
  call.kernel.io.pipes.waitForInstance(call.thread, nameOf(call, path), timeout ? milliseconds(timeout) : undefined);

export const pipes: Declaration[] = [
  stdcall(
    'BOOL CreatePipe(PHANDLE hReadPipe, PHANDLE hWritePipe, LPSECURITY_ATTRIBUTES lpPipeAttributes, DWORD nSize)',
    ({ memory, handles, kernel }, reader, writer, security, size) => {
      const flags = objectAttributes(memory, security).inherit ? OBJ_INHERIT : 0;
      const [readEnd, writeEnd] = createPipe(kernel, size).map((end) => handles.adopt(end, end.access, flags));
      memory.setU32(reader, readEnd);
      memory.setU32(writer, writeEnd);
      return true;
    },
  ),
  stdcall(
    `HANDLE CreateNamedPipe[AW](LPCTSTR lpName, DWORD dwOpenMode, DWORD dwPipeMode, DWORD nMaxInstances,
      DWORD nOutBufferSize, DWORD nInBufferSize, DWORD nDefaultTimeOut, LPSECURITY_ATTRIBUTES lpSecurityAttributes)`,
    (call, path, openMode, mode, instances, outQuota, inQuota, timeout, attributes) => {
      const name = nameOf(call, path, ERROR_INVALID_NAME);
      const [reads, writes] = [openMode & PIPE_ACCESS_INBOUND, openMode & PIPE_ACCESS_OUTBOUND];
      const hasMessages = (mode & PIPE_TYPE_MESSAGE) !== 0;
      const readsMessages = (mode & PIPE_READMODE_MESSAGE) !== 0;
      if (
        !(reads || writes) ||
        instances === 0 ||
        instances > PIPE_UNLIMITED_INSTANCES ||
        (readsMessages && !hasMessages)
      )
        throw new Win32Error(ERROR_INVALID_PARAMETER);
      const { inherit, security } = objectAttributes(call.memory, attributes);
      const server = call.kernel.io.pipes.createInstance(call.thread, {
        ...{ name, hasMessages, inQuota, outQuota, security },
        clientRights: (reads && io.FILE_WRITE_DATA) | (writes && io.FILE_READ_DATA),
        mostInstances: instances === PIPE_UNLIMITED_INSTANCES ? Infinity : instances,
        defaultTimeout: milliseconds(timeout || DEFAULT_TIMEOUT_MS),
        mustBeFirst: (openMode & FILE_FLAG_FIRST_PIPE_INSTANCE) !== 0,
      });
      setPipeMode(server, readsMessages, (mode & PIPE_NOWAIT) !== 0);
      const { read, write } = File.type.mapping;
      server.access = (reads && read) | (writes && write);
      server.overlapped = (openMode & FILE_FLAG_OVERLAPPED) !== 0;
      const handle = call.handles.adopt(server, server.access, inherit ? OBJ_INHERIT : 0);
      return withCreationResult(call, { handle, existed: server.pipe.instances.size > 1 });
    },
    RETURNS_HANDLE,
  ),
  stdcall('BOOL ConnectNamedPipe(HANDLE hNamedPipe, LPOVERLAPPED lpOverlapped)', (call, handle, overlapped) =>
    runRequest(call, controlRequest(call, handle, FSCTL_PIPE_LISTEN, 0, 0, 0, 0), overlapped),
  ),
  stdcall('BOOL DisconnectNamedPipe(HANDLE hNamedPipe)', ({ handles }, handle) => {
    handles.get(handle, PipeEnd).disconnect();
    return true;
  }),
  stdcall('BOOL WaitNamedPipe[AW](LPCTSTR lpNamedPipeName, DWORD nTimeOut)', function* (call, path, timeout) {
    yield* waitForPipe(call, path, timeout);
    return true;
  }),
  stdcall(
    `BOOL PeekNamedPipe(HANDLE hNamedPipe, LPVOID lpBuffer, DWORD nBufferSize, LPDWORD lpBytesRead,
      LPDWORD lpTotalBytesAvail, LPDWORD lpBytesLeftThisMessage)`,
    function* (call, handle, buffer, length, count, total, left) {
      const pipe = pipeOf(call, handle, io.FILE_READ_DATA);
      const contents = yield* pipe.peek(call.thread, buffer ? length : 0);
      call.memory.write(buffer, contents.data);
      call.output(count, contents.data.length);
      call.output(total, contents.available);
      call.output(left, Math.max(contents.messageLength - contents.data.length, 0));
      return true;
    },
  ),
  stdcall(
    `BOOL TransactNamedPipe(HANDLE hNamedPipe, LPVOID lpInBuffer, DWORD nInBufferSize, LPVOID lpOutBuffer,
      DWORD nOutBufferSize, LPDWORD lpBytesRead, LPOVERLAPPED lpOverlapped)`,
    (call, handle, input, inputSize, output, outputSize, count, overlapped) =>
      runRequest(
        call,
        controlRequest(call, handle, FSCTL_PIPE_TRANSCEIVE, input, inputSize, output, outputSize),
        overlapped,
        count,
      ),
    { probes: true },
  ),
  stdcall(
    `BOOL CallNamedPipe[AW](LPCTSTR lpNamedPipeName, LPVOID lpInBuffer, DWORD nInBufferSize, LPVOID lpOutBuffer,
      DWORD nOutBufferSize, LPDWORD lpBytesRead, DWORD nTimeOut)`,
    function* (call, path, input, inputSize, output, outputSize, count, timeout) {
      const { thread, memory } = call;
      const { pipes: named } = call.kernel.io;
      if (timeout !== NMPWAIT_NOWAIT) yield* waitForPipe(call, path, timeout);
      const client = named.connect(named.find(nameOf(call, path)), thread.token, GENERIC_READ | GENERIC_WRITE);
      try {
        setPipeMode(client, true, false);
        const request = memory.read(input, inputSize);
        const { data, status } = yield* client.perform(thread, (irp) =>
          client.startTransaction(irp, request, outputSize),
        );
        memory.write(output, data);
        call.output(count, data.length);
        if (status !== STATUS_SUCCESS) throw new NtError(status);
        return true;
      } finally {
        client.dereference();
      }
    },
    { probes: true },
  ),
  stdcall(
    `BOOL SetNamedPipeHandleState(HANDLE hNamedPipe, LPDWORD lpMode, LPDWORD lpMaxCollectionCount,
      LPDWORD lpCollectDataTimeout)`,
    (call, handle, pointer) => {
      const end = pipeOf(call, handle);
      const mode = pointer && call.memory.u32(pointer);
      if (mode & ~(end instanceof PipeEnd ? PIPE_NOWAIT | PIPE_READMODE_MESSAGE : 0))
        throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (pointer && end instanceof PipeEnd)
        setPipeMode(end, (mode & PIPE_READMODE_MESSAGE) !== 0, (mode & PIPE_NOWAIT) !== 0);
      return true;
    },
  ),
  stdcall(
    `BOOL GetNamedPipeHandleState[AW](HANDLE hNamedPipe, LPDWORD lpState, LPDWORD lpCurInstances,
      LPDWORD lpMaxCollectionCount, LPDWORD lpCollectDataTimeout, LPTSTR lpUserName, DWORD nMaxUserNameSize)`,
    (call, handle, state, instances, _count, _timeout, user, capacity) => {
      const file = pipeOf(call, handle);
      const end = file instanceof PipeEnd ? file : undefined;
      call.output(state, (end?.readsMessages ? PIPE_READMODE_MESSAGE : 0) | (end?.neverWaits ? PIPE_NOWAIT : 0));
      call.output(instances, end?.pipe.instances.size ?? 1);
      if (user) call.text.writeIfFits(call.memory, user, capacity, USER_NAME);
      return true;
    },
  ),
  stdcall(
    `BOOL GetNamedPipeInfo(HANDLE hNamedPipe, LPDWORD lpFlags, LPDWORD lpOutBufferSize, LPDWORD lpInBufferSize,
      LPDWORD lpMaxInstances)`,
    (call, handle, flags, outSize, inSize, instances) => {
      const file = pipeOf(call, handle);
      const end = file instanceof PipeEnd ? file : undefined;
      const { inQuota, outQuota, mostInstances } = end ? { ...end.pipe, ...end.instance } : HOST_PIPE;
      call.output(flags, (end?.isServer ? PIPE_SERVER_END : 0) | (end?.pipe.hasMessages ? PIPE_TYPE_MESSAGE : 0));
      call.output(outSize, outQuota);
      call.output(inSize, inQuota);
      call.output(instances, Math.min(mostInstances, PIPE_UNLIMITED_INSTANCES));
      return true;
    },
  ),
  stdcall(
    'BOOL GetNamedPipeClientProcessId(HANDLE Pipe, PULONG ClientProcessId)',
    ({ handles, memory }, handle, result) => {
      memory.setU32(result, handles.get(handle, PipeEnd).instance.clientId);
      return true;
    },
  ),
  stdcall(
    'BOOL GetNamedPipeServerProcessId(HANDLE Pipe, PULONG ServerProcessId)',
    ({ handles, memory }, handle, result) => {
      memory.setU32(result, handles.get(handle, PipeEnd).instance.serverId);
      return true;
    },
  ),
];
