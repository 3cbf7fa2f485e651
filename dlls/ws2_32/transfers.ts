// Sending and receiving, and the ends of overlapped requests.
import { Afd, MSG_OOB, MSG_PEEK, MSG_WAITALL, WSABUF } from '../../kernel/io/sockets/constants.js';
import { IO_STATUS_BLOCK } from '../../kernel/layouts/io.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { STATUS_PENDING } from '../../kernel/rtl/status.js';
import { type Call, type Declaration, internal, kernel32, type Routine, stdcall } from '../api/index.js';
import { begin, type Completion, type Fields, perform } from './afd.js';
import { errorOf, RETURNS_FALSE, SOCKET_ERROR, WSA_IO_INCOMPLETE, WSAEFAULT, WSAEOPNOTSUPP } from './errors.js';
import { checkStarted } from './session.js';
import { zero } from './sockets.js';

const MSG_DONTROUTE = 0x4;
const MSG_PUSH_IMMEDIATE = 0x20;

const BUFFERS = 'LPWSABUF lpBuffers, DWORD dwBufferCount, _Out_opt_ LPDWORD lpNumberOfBytes';
const OVERLAPPED = 'LPWSAOVERLAPPED lpOverlapped, LPWSAOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine';

function checked(flags: number): number {
  if (flags & ~(MSG_OOB | MSG_PEEK | MSG_WAITALL | MSG_DONTROUTE | MSG_PUSH_IMMEDIATE))
    throw new Win32Error(WSAEOPNOTSUPP);
  return flags;
}

export function oneBuffer(call: Call, buf: number, len: number): Fields {
  if (len < 0) throw new Win32Error(WSAEFAULT);
  return { Buffers: call.local(WSABUF, { buf, len }).address, BufferCount: 1 };
}

/** The body of a plain call. Its last argument is the length of the address, or the place of that. */
const plain =
  (code: Afd, last: 'NameLength' | 'NameLengthPointer') =>
  (call: Call, socket: number, buffer: number, length: number, flags: number, Name = 0, size = 0): Routine<number> =>
    perform(call, socket, code, { ...oneBuffer(call, buffer, length), Flags: checked(flags), Name, [last]: size });
const receive = plain(Afd.Receive, 'NameLengthPointer');
const send = plain(Afd.Send, 'NameLength');

function receiveInto(
  call: Call,
  socket: number,
  fields: Fields,
  flags: { value: number },
  completion: Completion,
): Routine<number> {
  const Flags = checked(flags.value);
  flags.value = 0;
  return zero(begin(call, socket, Afd.Receive, { ...fields, Flags }, completion));
}

export const transfers: Declaration[] = [
  stdcall('int recv(SOCKET s, char* buf, int len, int flags)', receive, SOCKET_ERROR),
  stdcall('int recvfrom(SOCKET s, char* buf, int len, int flags, sockaddr* from, int* fromlen)', receive, SOCKET_ERROR),
  stdcall('int send(SOCKET s, char* buf, int len, int flags)', send, SOCKET_ERROR),
  stdcall('int sendto(SOCKET s, char* buf, int len, int flags, sockaddr* to, int tolen)', send, SOCKET_ERROR),
  stdcall(
    `int WSARecv(SOCKET s, ${BUFFERS}, _Inout_ LPDWORD lpFlags, ${OVERLAPPED})`,
    (call, socket, Buffers, BufferCount, count, flags, overlapped, routine) =>
      receiveInto(call, socket, { Buffers, BufferCount }, flags, { count, overlapped, routine }),
    SOCKET_ERROR,
  ),
  stdcall(
    `int WSARecvFrom(SOCKET s, ${BUFFERS}, _Inout_ LPDWORD lpFlags, sockaddr* lpFrom, LPINT lpFromlen, ${OVERLAPPED})`,
    (call, socket, Buffers, BufferCount, count, flags, Name, NameLengthPointer, overlapped, routine) =>
      receiveInto(call, socket, { Buffers, BufferCount, Name, NameLengthPointer }, flags, {
        count,
        overlapped,
        routine,
      }),
    SOCKET_ERROR,
  ),
  stdcall(
    `int WSASend(SOCKET s, ${BUFFERS}, DWORD dwFlags, ${OVERLAPPED})`,
    (call, socket, Buffers, BufferCount, count, flags, overlapped, routine) =>
      zero(
        begin(call, socket, Afd.Send, { Buffers, BufferCount, Flags: checked(flags) }, { count, overlapped, routine }),
      ),
    SOCKET_ERROR,
  ),
  stdcall(
    `int WSASendTo(SOCKET s, ${BUFFERS}, DWORD dwFlags, sockaddr* lpTo, int iTolen, ${OVERLAPPED})`,
    (call, socket, Buffers, BufferCount, count, flags, Name, NameLength, overlapped, routine) => {
      const fields = { Buffers, BufferCount, Flags: checked(flags), Name, NameLength };
      return zero(begin(call, socket, Afd.Send, fields, { count, overlapped, routine }));
    },
    SOCKET_ERROR,
  ),
  stdcall(
    `BOOL WSAGetOverlappedResult(SOCKET s, LPWSAOVERLAPPED lpOverlapped, _Out_ LPDWORD lpcbTransfer, BOOL fWait,
      _Out_ LPDWORD lpdwFlags)`,
    function* (call, socket, overlapped, count, waits, flags) {
      checkStarted(call);
      const block = IO_STATUS_BLOCK.at(call.memory, overlapped);
      if (yield* kernel32.GetOverlappedResult(call, socket, overlapped, count, waits)) {
        flags.value = 0;
        return true;
      }
      throw new Win32Error(block.Status === STATUS_PENDING ? WSA_IO_INCOMPLETE : errorOf(block.Status));
    },
    RETURNS_FALSE,
  ),
  internal(
    stdcall(
      'void SockIoCompletion(PVOID ApcContext, PIO_STATUS_BLOCK IoStatusBlock, _Ignored_ ULONG Reserved)',
      function* (call, routine, block) {
        const { Status, Information } = IO_STATUS_BLOCK.at(call.memory, block);
        yield* call.guest(routine, [errorOf(Status), Information, block, 0]);
      },
    ),
  ),
];
