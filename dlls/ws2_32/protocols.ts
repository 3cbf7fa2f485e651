// The catalogue of protocols, and handing a socket to another process, which is done with an entry of it.
import {
  AF_INET,
  LARGEST_DATAGRAM,
  Option,
  PROTOCOLS,
  type Protocol,
  SOCK_STREAM,
  sizeOfAddress,
} from '../../kernel/io/sockets/constants.js';
import { PROCESS_DUP_HANDLE } from '../../kernel/ps/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import type { Charset } from '../../kernel/rtl/strings.js';
import { array, struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, kernel32, orFail, type Routine, stdcall, usingHandle } from '../api/index.js';
import { dwordBytes } from '../results.js';
import { getOption } from './afd.js';
import { SOCKET_ERROR, WSAEINVAL, WSAENOBUFS } from './errors.js';
import { checkStarted } from './session.js';

/** A name follows. */
export const WSAPROTOCOL_INFO = struct('_WSAPROTOCOL_INFO', {
  dwServiceFlags1: 'Uint4B',
  dwOtherServiceFlags: array('Uint4B', 3),
  dwProviderFlags: 'Uint4B',
  ProviderId: array('Uint4B', 4),
  dwCatalogEntryId: 'Uint4B',
  ChainLen: 'Uint4B',
  ChainEntries: array('Uint4B', 7),
  iVersion: 'Uint4B',
  iAddressFamily: 'Uint4B',
  iMaxSockAddr: 'Uint4B',
  iMinSockAddr: 'Uint4B',
  iSocketType: 'Uint4B',
  iProtocol: 'Uint4B',
  iProtocolMaxOffset: 'Uint4B',
  iNetworkByteOrder: 'Uint4B',
  iSecurityScheme: 'Uint4B',
  dwMessageSize: 'Uint4B',
  dwProviderReserved: 'Uint4B',
});
const NAME_LENGTH = 256;
const FIRST_ENTRY_ID = 1001;
const PFL_MATCHES_PROTOCOL_ZERO = 0x8;
/** XP1 flags. Both have IFS_HANDLES, which says that a socket is a file. */
const [STREAM_SERVICES, DATAGRAM_SERVICES] = [0x20066, 0x20609];
/** Programs that poll the device for themselves first look for these. */
const MSAFD_IPV4 = [0xe70f1aa0, 0x11cfab8b, 0x8000a38c, 0x92a1485f];
const MSAFD_IPV6 = [0xf9eab0c0, 0x11d026d4, 0xaa00bfbb, 0xe4346c00];
const DUPLICATE_SAME_ACCESS = 2;

export const sizeOfInfo = (text: Charset): number => WSAPROTOCOL_INFO.size + NAME_LENGTH * text.unit;

export function writeInfo({ memory }: Call, address: number, entry: Protocol, text: Charset): void {
  const { family, type, protocol } = entry;
  const isStream = type === SOCK_STREAM;
  memory.fill(address, sizeOfInfo(text));
  WSAPROTOCOL_INFO.initialize(memory, address, {
    dwServiceFlags1: isStream ? STREAM_SERVICES : DATAGRAM_SERVICES,
    dwProviderFlags: PFL_MATCHES_PROTOCOL_ZERO,
    dwCatalogEntryId: FIRST_ENTRY_ID + PROTOCOLS.indexOf(entry),
    ChainLen: 1,
    iVersion: 2,
    iAddressFamily: family,
    iMaxSockAddr: sizeOfAddress(family),
    iMinSockAddr: sizeOfAddress(family),
    iSocketType: type,
    iProtocol: protocol,
    dwMessageSize: isStream ? 0 : LARGEST_DATAGRAM,
  });
  memory.write(
    address + WSAPROTOCOL_INFO.offsetOf('ProviderId'),
    dwordBytes(...(family === AF_INET ? MSAFD_IPV4 : MSAFD_IPV6)),
  );
  text.write(
    memory,
    address + WSAPROTOCOL_INFO.size,
    `MSAFD Tcpip [${isStream ? 'TCP' : 'UDP'}/IP${family === AF_INET ? '' : 'v6'}]`,
  );
}

export function* protocolOf(call: Call, socket: number): Routine<Protocol> {
  return PROTOCOLS[yield* getOption(call, socket, Option.Protocol)];
}

export const protocols: Declaration[] = [
  stdcall(
    'int WSAEnumProtocols[AW](LPINT lpiProtocols, LPWSAPROTOCOL_INFO lpProtocolBuffer, _Inout_ LPDWORD lpdwBufferLength)',
    (call, list, buffer, length) => {
      checkStarted(call);
      const wanted = new Set<number>();
      for (let at = list; at && call.memory.u32(at) && wanted.size < NAME_LENGTH; at += 4)
        wanted.add(call.memory.u32(at));
      const found = PROTOCOLS.filter(({ protocol }) => !list || wanted.has(protocol));
      const size = sizeOfInfo(call.text);
      if (!buffer || length.value < found.length * size) {
        length.value = found.length * size;
        throw new Win32Error(WSAENOBUFS);
      }
      for (const [index, each] of found.entries()) writeInfo(call, buffer + index * size, each, call.text);
      return found.length;
    },
    SOCKET_ERROR,
  ),
  stdcall(
    'int WSADuplicateSocket[AW](SOCKET s, DWORD dwProcessId, LPWSAPROTOCOL_INFO lpProtocolInfo)',
    function* (call, socket, id, information) {
      writeInfo(call, information, yield* protocolOf(call, socket), call.text);
      const [own, copy] = [yield* kernel32.GetCurrentProcess(call), call.cell('HANDLE')];
      const target = yield* kernel32.OpenProcess(call, PROCESS_DUP_HANDLE, false, id);
      if (!target) throw new Win32Error(WSAEINVAL);
      const duplicate = kernel32.DuplicateHandle(call, own, socket, target, copy, 0, false, DUPLICATE_SAME_ACCESS);
      yield* usingHandle(call, target, orFail(call, duplicate));
      WSAPROTOCOL_INFO.at(call.memory, information).dwProviderReserved = copy.value;
      return 0;
    },
    SOCKET_ERROR,
  ),
];
