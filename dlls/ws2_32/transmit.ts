// TransmitFile: the file is read at once, and goes as one send.
import { AFD_CAPTURE, Afd, SD_SEND, WSABUF } from '../../kernel/io/sockets/constants.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { STATUS_END_OF_FILE, STATUS_PENDING } from '../../kernel/rtl/status.js';
import { struct } from '../../kernel/rtl/struct.js';
import { ERROR_IO_PENDING } from '../../kernel/rtl/winerror.js';
import { type Call, kernel32, nt, orFail, type Routine } from '../api/index.js';
import { informationIn, statusBlock, unless } from '../kernel32/files/native.js';
import { offsetIn } from '../kernel32/files/overlapped.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { begin, control, translated } from './afd.js';
import { WSAEINVAL } from './errors.js';

const TF_DISCONNECT = 1;
const TF_REUSE_SOCKET = 2;
const LONGEST_FILE = 0x7ffffffe;
const TRANSMIT_FILE_BUFFERS = struct('_TRANSMIT_FILE_BUFFERS', {
  Head: 'Ptr Void',
  HeadLength: 'Uint4B',
  Tail: 'Ptr Void',
  TailLength: 'Uint4B',
});

function* read(call: Call, file: number, buffer: number, length: number, offset: number): Routine<number> {
  const block = statusBlock(call);
  const result = yield* unless(
    nt.NtReadFile(call, file, 0, 0, 0, block, buffer, length, offset, null),
    STATUS_END_OF_FILE,
  );
  if (result === STATUS_PENDING) yield* nt.NtWaitForSingleObject(call, file, false, null);
  return result === undefined ? 0 : informationIn(call, block);
}

function* sizeOf(call: Call, file: number): Routine<number> {
  const size = call.cell('LARGE_INTEGER');
  yield* orFail(call, kernel32.GetFileSizeEx(call, file, size));
  if (size.value > LONGEST_FILE) throw new Win32Error(WSAEINVAL);
  return Number(size.value);
}

export function* transmitFile(
  call: Call,
  socket: number,
  file: number,
  most: number,
  overlapped: number,
  around: number,
  flags: number,
): Routine<boolean> {
  if (flags & TF_REUSE_SOCKET) throw unimplemented('TF_REUSE_SOCKET');
  const { memory, process } = call;
  const { Head, HeadLength, Tail, TailLength } = around
    ? TRANSMIT_FILE_BUFFERS.at(memory, around)
    : call.local(TRANSMIT_FILE_BUFFERS);
  const room = file && (most || (yield* sizeOf(call, file)));
  const contents = allocateOrFail(process, room);
  let pending: Win32Error | undefined;
  try {
    const length = room && (yield* translated(read(call, file, contents, room, offsetIn(call, overlapped))));
    const pieces = [
      { buf: Head, len: Head && HeadLength },
      { buf: contents, len: length },
      { buf: Tail, len: Tail && TailLength },
    ];
    const { size } = WSABUF.in(memory);
    const Buffers = call.alloca(pieces.length * size);
    for (const [index, piece] of pieces.entries()) WSABUF.initialize(memory, Buffers + index * size, piece);
    const fields = { Buffers, BufferCount: pieces.length, Flags: AFD_CAPTURE };
    yield* begin(call, socket, Afd.Send, fields, { count: call.cell('DWORD'), overlapped });
  } catch (error) {
    if (!(error instanceof Win32Error && error.code === ERROR_IO_PENDING)) throw error;
    pending = error;
  } finally {
    processHeap(process).free(contents);
  }
  if (flags & TF_DISCONNECT) yield* control(call, socket, Afd.Shutdown, { Value: SD_SEND });
  if (pending) throw pending;
  return true;
}
