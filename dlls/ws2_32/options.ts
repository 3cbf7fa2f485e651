// A socket's options and I/O controls.
import { Option } from '../../kernel/io/sockets/constants.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, kernel32, orFail, type Routine, stdcall } from '../api/index.js';
import { getOption, setOption } from './afd.js';
import { errorOf, SOCKET_ERROR, WSAEFAULT, WSAEINVAL, WSAEOPNOTSUPP } from './errors.js';
import { protocolOf, sizeOfInfo, writeInfo } from './protocols.js';
import { zero } from './sockets.js';

const FIONREAD = 0x4004667f;
const SIOCATMARK = 0x40047307;
const FIONBIO = 0x8004667e;
const SIO_KEEPALIVE_VALS = 0x98000004;
const SIO_UDP_CONNRESET = 0x9800000c;
const SIO_GET_EXTENSION_FUNCTION_POINTER = 0xc8000006;
/** SIO_BSP_HANDLE, its forms for select and poll, and SIO_BASE_HANDLE. No provider is layered over the socket. */
const HANDLE_QUERIES = [0x4800001b, 0x4800001c, 0x4800001d, 0x48000022];
/** The controls that answer with an option. */
const GETTERS = new Map([
  [FIONREAD, Option.Unread],
  [SIOCATMARK, Option.AtMark],
]);
/** The controls that set an option to their first four bytes. */
const SETTERS = new Map([
  [FIONBIO, Option.NonBlocking],
  [SIO_KEEPALIVE_VALS, Option.SO_KEEPALIVE],
  [SIO_UDP_CONNRESET, Option.ReportsUnreachable],
]);
/** mswsock's functions, by the first field of their GUIDs. */
const EXTENSIONS = new Map([
  [0xb5367df0, 'TransmitFile'],
  [0xb5367df1, 'AcceptEx'],
  [0xb5367df2, 'GetAcceptExSockaddrs'],
  [0x25a207b9, 'ConnectEx'],
]);
/** The half of a linger structure that says whether it is on. */
const LINGERS = 0xffff;

const optionOf = (level: number, name: number): Option => ((level << 16) | (name & 0xffff)) >>> 0;

function* optionValue(call: Call, socket: number, option: Option): Routine<number> {
  if (option === Option.SO_ERROR) return errorOf(yield* getOption(call, socket, Option.ConnectStatus));
  if (option === Option.SO_DONTLINGER) return Number(!((yield* getOption(call, socket, Option.SO_LINGER)) & LINGERS));
  return yield* getOption(call, socket, option);
}

function* getsockopt(
  call: Call,
  socket: number,
  level: number,
  name: number,
  result: number,
  size: number,
): Routine<number> {
  const { memory } = call;
  const option = optionOf(level, name);
  const protocol = yield* protocolOf(call, socket);
  const capacity = memory.i32(size);
  if (option === Option.SO_PROTOCOL_INFOA || option === Option.SO_PROTOCOL_INFOW) {
    const text = option === Option.SO_PROTOCOL_INFOA ? ANSI : WIDE;
    memory.setU32(size, sizeOfInfo(text));
    if (capacity < sizeOfInfo(text)) throw new Win32Error(WSAEFAULT);
    writeInfo(call, result, protocol, text);
    return 0;
  }
  const value = yield* optionValue(call, socket, option);
  if (capacity < (value > 0xff ? 4 : 1)) throw new Win32Error(WSAEFAULT);
  if (capacity < 4) memory.setU8(result, value);
  else memory.setU32(result, value);
  memory.setU32(size, capacity < 4 ? 1 : 4);
  return 0;
}

function* setsockopt(
  call: Call,
  socket: number,
  level: number,
  name: number,
  given: number,
  size: number,
): Routine<number> {
  const option = optionOf(level, name);
  const linger = yield* getOption(call, socket, Option.SO_LINGER);
  // AcceptEx and ConnectEx have left the socket complete.
  if (option === Option.SO_UPDATE_ACCEPT_CONTEXT || option === Option.SO_UPDATE_CONNECT_CONTEXT) return 0;
  if (size < 1) throw new Win32Error(WSAEFAULT);
  const value = size < 4 ? call.memory.u8(given) : call.memory.u32(given);
  if (option !== Option.SO_DONTLINGER) return yield* setOption(call, socket, option, value);
  return yield* setOption(call, socket, Option.SO_LINGER, (linger & ~LINGERS) | Number(!value));
}

function* extension(call: Call, guid: number): Routine<number> {
  const name = EXTENSIONS.get(call.memory.u32(guid));
  if (!name) throw new Win32Error(WSAEINVAL);
  yield* orFail(call, kernel32.LoadLibraryW(call, 'mswsock.dll'));
  return call.address(`mswsock!${name}`);
}

/** Returns the size of the output. */
function* ioctl(
  call: Call,
  socket: number,
  code: number,
  input: number,
  output: number,
  capacity: number,
): Routine<number> {
  const { memory } = call;
  const setting = SETTERS.get(code);
  if (setting) return yield* setOption(call, socket, setting, memory.u32(input));
  const asked = GETTERS.get(code);
  const answer = yield* getOption(call, socket, asked ?? Option.Unread);
  const isExtension = code === SIO_GET_EXTENSION_FUNCTION_POINTER;
  if (!asked && !isExtension && !HANDLE_QUERIES.includes(code)) throw new Win32Error(WSAEOPNOTSUPP);
  const size = asked ? 4 : memory.pointerSize;
  if (capacity < size) throw new Win32Error(WSAEFAULT);
  if (asked) memory.setU32(output, answer);
  else memory.setPointer(output, isExtension ? yield* extension(call, input) : socket);
  return size;
}

export const options: Declaration[] = [
  stdcall('int getsockopt(SOCKET s, int level, int optname, char* optval, int* optlen)', getsockopt, SOCKET_ERROR),
  stdcall('int setsockopt(SOCKET s, int level, int optname, char* optval, int optlen)', setsockopt, SOCKET_ERROR),
  stdcall(
    'int ioctlsocket(SOCKET s, u_long cmd, u_long* argp)',
    (call, socket, code, argument) => zero(ioctl(call, socket, code, argument, argument, 4)),
    SOCKET_ERROR,
  ),
  stdcall(
    `int WSAIoctl(SOCKET s, DWORD dwIoControlCode, LPVOID lpvInBuffer, DWORD cbInBuffer, LPVOID lpvOutBuffer,
      DWORD cbOutBuffer, _Out_opt_ LPDWORD lpcbBytesReturned, LPWSAOVERLAPPED lpOverlapped,
      _Ignored_ LPWSAOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine)`,
    function* (call, socket, code, input, size, output, capacity, count, overlapped) {
      count.value = yield* ioctl(call, socket, code, size < 4 ? 0 : input, output, capacity);
      if (overlapped) throw unimplemented('an overlapped WSAIoctl');
      return 0;
    },
    SOCKET_ERROR,
  ),
];
