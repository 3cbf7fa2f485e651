// Starting Winsock, and sockets on a machine whose network is down: none can be made, so no handle is one.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { array, struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, forward, kernel32, stdcall } from '../api/index.js';

export const WSAEFAULT = 10014;
export const WSAEINVAL = 10022;
const WSAENOTSOCK = 10038;
export const WSAENETDOWN = 10050;
const WSAVERNOTSUPPORTED = 10092;
const WSANOTINITIALISED = 10093;
export const SOCKET_ERROR = { failure: -1 };

const WSADATA = struct('WSAData', {
  wVersion: 'Uint2B',
  wHighVersion: 'Uint2B',
  szDescription: array('Char', 257),
  szSystemStatus: array('Char', 129),
  iMaxSockets: 'Uint2B',
  iMaxUdpDg: 'Uint2B',
  lpVendorInfo: 'Ptr Char',
});
const HIGHEST_VERSION = 0x202;
const FD_SETSIZE_LIMIT = 0x10000;

class Session {
  starts = 0;
}

export function checkStarted(call: Call): void {
  if (call.process.state(Session).starts === 0) throw new Win32Error(WSANOTINITIALISED);
}

export const failsWith =
  (error: number) =>
  (call: Call): never => {
    checkStarted(call);
    throw new Win32Error(error);
  };

const OVERLAPPED = 'LPWSAOVERLAPPED lpOverlapped, LPWSAOVERLAPPED_COMPLETION_ROUTINE lpCompletionRoutine';
const BUFFERS = 'LPWSABUF lpBuffers, DWORD dwBufferCount, LPDWORD lpNumberOfBytes';

/** The parameters of each after its socket. */
const ON_A_SOCKET = {
  accept: 'sockaddr* addr, int* addrlen',
  bind: 'sockaddr* name, int namelen',
  closesocket: '',
  connect: 'sockaddr* name, int namelen',
  getpeername: 'sockaddr* name, int* namelen',
  getsockname: 'sockaddr* name, int* namelen',
  getsockopt: 'int level, int optname, char* optval, int* optlen',
  ioctlsocket: 'long cmd, u_long* argp',
  listen: 'int backlog',
  recv: 'char* buf, int len, int flags',
  recvfrom: 'char* buf, int len, int flags, sockaddr* from, int* fromlen',
  send: 'char* buf, int len, int flags',
  sendto: 'char* buf, int len, int flags, sockaddr* to, int tolen',
  setsockopt: 'int level, int optname, char* optval, int optlen',
  shutdown: 'int how',
  WSAAsyncSelect: 'HWND hWnd, u_int wMsg, long lEvent',
  'WSADuplicateSocket[AW]': 'DWORD dwProcessId, LPWSAPROTOCOL_INFO lpProtocolInfo',
  WSAEnumNetworkEvents: 'WSAEVENT hEventObject, LPWSANETWORKEVENTS lpNetworkEvents',
  WSAEventSelect: 'WSAEVENT hEventObject, long lNetworkEvents',
  WSAGetOverlappedResult: 'LPWSAOVERLAPPED lpOverlapped, LPDWORD lpcbTransfer, BOOL fWait, LPDWORD lpdwFlags',
  WSAIoctl: `DWORD dwIoControlCode, LPVOID lpvInBuffer, DWORD cbInBuffer, LPVOID lpvOutBuffer, DWORD cbOutBuffer,
    LPDWORD lpcbBytesReturned, ${OVERLAPPED}`,
  WSARecv: `${BUFFERS}, LPDWORD lpFlags, ${OVERLAPPED}`,
  WSARecvFrom: `${BUFFERS}, LPDWORD lpFlags, sockaddr* lpFrom, LPINT lpFromlen, ${OVERLAPPED}`,
  WSASend: `${BUFFERS}, DWORD dwFlags, ${OVERLAPPED}`,
  WSASendTo: `${BUFFERS}, DWORD dwFlags, sockaddr* lpTo, int iTolen, ${OVERLAPPED}`,
};

export const session = (): Declaration[] => [
  stdcall(
    'LSTATUS WSAStartup(WORD wVersionRequested, LPWSADATA lpWSAData)',
    ({ memory, process }, version, address) => {
      const [major, minor] = [version & 0xff, version >>> 8];
      if (address === 0) return WSAEFAULT;
      const agreed = major > 2 ? HIGHEST_VERSION : (Math.min(minor, major) << 8) | major;
      WSADATA.initialize(memory, address, { wVersion: agreed || HIGHEST_VERSION, wHighVersion: HIGHEST_VERSION });
      ANSI.write(memory, address + WSADATA.offsetOf('szDescription'), 'WinSock 2.0');
      ANSI.write(memory, address + WSADATA.offsetOf('szSystemStatus'), 'Running');
      if (major === 0) return WSAVERNOTSUPPORTED;
      process.state(Session).starts++;
      return 0;
    },
  ),
  stdcall(
    'int WSACleanup()',
    (call) => {
      checkStarted(call);
      call.process.state(Session).starts--;
      return 0;
    },
    SOCKET_ERROR,
  ),
  stdcall('int WSAGetLastError()', (call) => call.lastError),
  stdcall('void WSASetLastError(UINT iError)', (call, error) => {
    call.lastError = error;
  }),
  stdcall('SOCKET socket(int af, int type, int protocol)', failsWith(WSAENETDOWN), SOCKET_ERROR),
  stdcall(
    'SOCKET WSASocket[AW](int af, int type, int protocol, LPWSAPROTOCOL_INFO lpProtocolInfo, GROUP g, DWORD dwFlags)',
    failsWith(WSAENETDOWN),
    SOCKET_ERROR,
  ),
  stdcall(
    'int WSAEnumProtocols[AW](LPINT lpiProtocols, LPWSAPROTOCOL_INFO lpProtocolBuffer, LPDWORD lpdwBufferLength)',
    failsWith(WSAENETDOWN),
    SOCKET_ERROR,
  ),
  stdcall(
    'int select(_Ignored_ int nfds, fd_set* readfds, fd_set* writefds, fd_set* exceptfds, timeval* timeout)',
    (call, ...pointers) => {
      const namesAny = pointers.slice(0, 3).some((set) => set && call.memory.u32(set));
      failsWith(namesAny ? WSAENOTSOCK : WSAEINVAL)(call);
    },
    SOCKET_ERROR,
  ),
  stdcall('int WSAPoll(LPWSAPOLLFD fdArray, ULONG fds, INT timeout)', failsWith(WSAENETDOWN), SOCKET_ERROR),
  stdcall('int WSACancelBlockingCall()', failsWith(WSAEINVAL), SOCKET_ERROR),
  stdcall('BOOL WSAIsBlocking()', () => false),
  stdcall('int __WSAFDIsSet(SOCKET s, fd_set* set)', ({ memory }, socket, set) => {
    for (let i = Math.min(memory.u32(set), FD_SETSIZE_LIMIT); i > 0; i--)
      if (memory.u32(set + 4 * i) === socket) return 1;
    return 0;
  }),
  ...Object.entries(ON_A_SOCKET).map(([name, parameters]) => {
    const prototype: string = `int ${name}(SOCKET s, ${parameters})`;
    return stdcall(prototype, failsWith(WSAENOTSOCK), SOCKET_ERROR);
  }),
  stdcall('WSAEVENT WSACreateEvent()', (call) => kernel32.CreateEventW(call, null, true, false, null)),
  forward('WSACloseEvent', 'kernel32.CloseHandle'),
  forward('WSASetEvent', 'kernel32.SetEvent'),
  forward('WSAResetEvent', 'kernel32.ResetEvent'),
  forward('WSAWaitForMultipleEvents', 'kernel32.WaitForMultipleObjectsEx'),
];
