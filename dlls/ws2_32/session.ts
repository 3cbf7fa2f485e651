// Starting Winsock, its last error and its events.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { array, layout } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, forward, kernel32, stdcall } from '../api/index.js';
import { SOCKET_ERROR, WSAEFAULT, WSAEINVAL, WSANOTINITIALISED, WSAVERNOTSUPPORTED } from './errors.js';

const WSADATA = layout(
  'WSAData',
  0x190,
  {
    wVersion: [0x0, 'Uint2B'],
    wHighVersion: [0x2, 'Uint2B'],
    szDescription: [0x4, array('Char', 257)],
    szSystemStatus: [0x105, array('Char', 129)],
  },
  '198 wVersion@0 wHighVersion@2 szDescription@10 szSystemStatus@111',
);
const HIGHEST_VERSION = 0x202;

class Session {
  starts = 0;
}

export function checkStarted(call: Call): void {
  if (call.process.state(Session).starts === 0) throw new Win32Error(WSANOTINITIALISED);
}

export const session = (): Declaration[] => [
  stdcall(
    'LSTATUS WSAStartup(WORD wVersionRequested, LPWSADATA lpWSAData)',
    ({ memory, process }, version, address) => {
      const [major, minor] = [version & 0xff, version >>> 8];
      if (address === 0) return WSAEFAULT;
      const agreed = major > 2 ? HIGHEST_VERSION : (Math.min(minor, major) << 8) | major;
      WSADATA.initialize(memory, address, { wVersion: agreed || HIGHEST_VERSION, wHighVersion: HIGHEST_VERSION });
      ANSI.write(memory, address + WSADATA.in(memory).offsetOf('szDescription'), 'WinSock 2.0');
      ANSI.write(memory, address + WSADATA.in(memory).offsetOf('szSystemStatus'), 'Running');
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
  stdcall(
    'int WSACancelBlockingCall()',
    (call) => {
      checkStarted(call);
      throw new Win32Error(WSAEINVAL);
    },
    SOCKET_ERROR,
  ),
  stdcall('BOOL WSAIsBlocking()', () => false),
  stdcall('WSAEVENT WSACreateEvent()', (call) => kernel32.CreateEventW(call, null, true, false, null)),
  forward('WSACloseEvent', 'kernel32.CloseHandle'),
  forward('WSASetEvent', 'kernel32.SetEvent'),
  forward('WSAResetEvent', 'kernel32.ResetEvent'),
  forward('WSAWaitForMultipleEvents', 'kernel32.WaitForMultipleObjectsEx'),
];
