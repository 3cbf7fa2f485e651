// Making sockets, and giving them addresses and connections.
import { Afd, Option, PROTOCOLS, type Protocol } from '../../kernel/io/sockets/constants.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../api/index.js';
import { control, getOption, openAfd, perform, translated } from './afd.js';
import { SOCKET_ERROR, WSAEAFNOSUPPORT, WSAEINVAL, WSAEPROTONOSUPPORT, WSAESOCKTNOSUPPORT } from './errors.js';
import { WSAPROTOCOL_INFO } from './protocols.js';
import { checkStarted } from './session.js';

const WSA_FLAG_OVERLAPPED = 0x1;
const WSA_FLAG_NO_HANDLE_INHERIT = 0x80;
const FROM_PROTOCOL_INFO = -1;

/** A zero leaves the choice open. */
function choose(family: number, type: number, protocol: number): Protocol {
  if (!family && !protocol) throw new Win32Error(type ? WSAEAFNOSUPPORT : WSAEINVAL);
  const ofFamily = PROTOCOLS.filter((each) => !family || each.family === family);
  const ofType = ofFamily.filter((each) => !type || each.type === type);
  const found = ofType.find((each) => !protocol || each.protocol === protocol);
  if (found) return found;
  throw new Win32Error(
    ofType.length > 0 ? WSAEPROTONOSUPPORT : ofFamily.length > 0 ? WSAESOCKTNOSUPPORT : WSAEAFNOSUPPORT,
  );
}

function* create(call: Call, wanted: [number, number, number], information: number, flags: number): Routine<number> {
  checkStarted(call);
  const info = information ? WSAPROTOCOL_INFO.at(call.memory, information) : undefined;
  // WSADuplicateSocket has left a handle there.
  if (info?.dwProviderReserved) return info.dwProviderReserved;
  const given = info ? [info.iAddressFamily, info.iSocketType, info.iProtocol] : wanted;
  const [family, type, protocol] = wanted.map((value, index) =>
    value && value !== FROM_PROTOCOL_INFO ? value : given[index],
  );
  const { name } = choose(family, type, protocol);
  return yield* openAfd(call, name, (flags & WSA_FLAG_OVERLAPPED) !== 0, !(flags & WSA_FLAG_NO_HANDLE_INHERIT));
}

export function* zero(routine: Routine<unknown>): Routine<number> {
  yield* routine;
  return 0;
}

const accept = (call: Call, socket: number, Name: number, NameLengthPointer: number): Routine<number> =>
  perform(call, socket, Afd.Accept, { Name, NameLengthPointer });
const connect = (call: Call, socket: number, Name: number, length: number): Routine<number> =>
  zero(perform(call, socket, Afd.Connect, { Name, NameLength: Math.max(length, 0) }));

export const sockets: Declaration[] = [
  stdcall(
    'SOCKET socket(int af, int type, int protocol)',
    (call, ...wanted) => create(call, wanted, 0, WSA_FLAG_OVERLAPPED),
    SOCKET_ERROR,
  ),
  stdcall(
    'SOCKET WSASocket[AW](int af, int type, int protocol, LPWSAPROTOCOL_INFO lpProtocolInfo, _Ignored_ GROUP g, DWORD dwFlags)',
    (call, family, type, protocol, information, flags) => create(call, [family, type, protocol], information, flags),
    SOCKET_ERROR,
  ),
  stdcall(
    'int closesocket(SOCKET s)',
    function* (call, socket) {
      yield* getOption(call, socket, Option.Protocol);
      return yield* zero(translated(nt.NtClose(call, socket)));
    },
    SOCKET_ERROR,
  ),
  stdcall(
    'int bind(SOCKET s, sockaddr* name, int namelen)',
    (call, socket, Name, length) => control(call, socket, Afd.Bind, { Name, NameLength: Math.max(length, 0) }),
    SOCKET_ERROR,
  ),
  stdcall(
    'int listen(SOCKET s, int backlog)',
    (call, socket, Value) => control(call, socket, Afd.Listen, { Value }),
    SOCKET_ERROR,
  ),
  stdcall(
    'int shutdown(SOCKET s, int how)',
    (call, socket, Value) => control(call, socket, Afd.Shutdown, { Value }),
    SOCKET_ERROR,
  ),
  stdcall('SOCKET accept(SOCKET s, sockaddr* addr, int* addrlen)', accept, SOCKET_ERROR),
  stdcall(
    'SOCKET WSAAccept(SOCKET s, sockaddr* addr, LPINT addrlen, LPCONDITIONPROC lpfnCondition, _Ignored_ DWORD_PTR dwCallbackData)',
    (call, socket, name, length, condition) => {
      if (condition) throw unimplemented('WSAAccept with a condition');
      return accept(call, socket, name, length);
    },
    SOCKET_ERROR,
  ),
  stdcall('int connect(SOCKET s, sockaddr* name, int namelen)', connect, SOCKET_ERROR),
  stdcall(
    `int WSAConnect(SOCKET s, sockaddr* name, int namelen, _Ignored_ LPWSABUF lpCallerData, _Ignored_ LPWSABUF lpCalleeData,
      _Ignored_ LPQOS lpSQOS, _Ignored_ LPQOS lpGQOS)`,
    connect,
    SOCKET_ERROR,
  ),
  stdcall(
    'int getsockname(SOCKET s, sockaddr* name, int* namelen)',
    (call, socket, Name, NameLengthPointer) => control(call, socket, Afd.GetName, { Name, NameLengthPointer }),
    SOCKET_ERROR,
  ),
  stdcall(
    'int getpeername(SOCKET s, sockaddr* name, int* namelen)',
    (call, socket, Name, NameLengthPointer) => control(call, socket, Afd.GetPeerName, { Name, NameLengthPointer }),
    SOCKET_ERROR,
  ),
];
