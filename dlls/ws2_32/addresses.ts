// Byte order, and the text form of addresses. None of it needs a network.
import { AF_INET, AF_INET6 } from '../../kernel/io/sockets/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { dwordBytes, writeSizedWithTerminator } from '../results.js';
import { formatAddress, IPV4_SIZE, IPV6_SIZE, parseDotted, parseIpv4, parseIpv6 } from './address-text.js';
import { SOCKET_ERROR, WSAEAFNOSUPPORT, WSAEFAULT, WSAEINVAL } from './errors.js';
import { checkStarted } from './session.js';

const INADDR_NONE = 0xffffffff;
const LONGEST_ADDRESS = '255.255.255.255\0'.length;
/** In a sockaddr of either family. */
const PORT_OFFSET = 2;
const LARGEST_PORT = 0xffff;

/** The size of an address, and the offset and size of its sockaddr; `withPort` captures the host and the port. */
const FAMILIES = new Map([
  [AF_INET, { size: IPV4_SIZE, offset: 4, socketSize: 16, parse: parseDotted, withPort: /^(.*):(\d+)$/ }],
  [AF_INET6, { size: IPV6_SIZE, offset: 8, socketSize: 28, parse: parseIpv6, withPort: /^\[(.*)\](?::(\d+))?$/ }],
]);

class TextBuffer {
  readonly address: number;

  constructor({ process }: Call['thread']) {
    this.address = allocateOrFail(process, LONGEST_ADDRESS);
  }
}

const swap32 = (value: number): number =>
  (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);
export const swap16 = (value: number): number => swap32(value) >>> 16;

function familyOf(number: number, error = WSAEAFNOSUPPORT) {
  const family = FAMILIES.get(number);
  if (!family) throw new Win32Error(error);
  return family;
}

function toSocketAddress(call: Call, text: string, number: number, address: number, length: number): void {
  const { memory } = call;
  const { socketSize, parse, withPort } = familyOf(number, WSAEINVAL);
  const capacity = memory.u32(length);
  memory.setU32(length, socketSize);
  if (capacity < socketSize) throw new Win32Error(WSAEFAULT);
  const [, host = text, port = '0'] = withPort.exec(text) ?? [];
  const bytes = parse(host);
  if (!bytes || Number(port) > LARGEST_PORT) throw new Win32Error(WSAEINVAL);
  writeSocketAddress(call, address, number, bytes, Number(port));
}

export function writeSocketAddress(
  { memory }: Call,
  address: number,
  family: number,
  bytes: Uint8Array,
  port: number,
): void {
  const { offset, socketSize } = familyOf(family);
  memory.fill(address, socketSize);
  memory.setU16(address, family);
  memory.setU16(address + PORT_OFFSET, swap16(port));
  memory.write(address + offset, bytes);
}

export function readSocketAddress(
  { memory }: Call,
  address: number,
  length: number,
): { bytes: Uint8Array; port: number } {
  const { size, offset, socketSize } = familyOf(memory.u16(address), WSAEINVAL);
  if (length < socketSize) throw new Win32Error(WSAEINVAL);
  return { bytes: memory.read(address + offset, size), port: swap16(memory.u16(address + PORT_OFFSET)) };
}

function fromSocketAddress(call: Call, address: number, length: number): string {
  const { bytes, port } = readSocketAddress(call, address, length);
  const host = formatAddress(bytes);
  return port === 0 ? host : `${bytes.length === IPV6_SIZE ? `[${host}]` : host}:${port}`;
}

export const addresses: Declaration[] = [
  stdcall('u_long htonl|ntohl(u_long value)', (_call, value) => swap32(value)),
  stdcall('u_short htons|ntohs(USHORT value)', (_call, value) => swap16(value)),
  stdcall('u_long inet_addr(LPCSTR cp)', (_call, text) => {
    const bytes = parseIpv4((text ?? '').split(' ', 1)[0]);
    return bytes ? new Uint32Array(bytes.buffer)[0] : INADDR_NONE;
  }),
  stdcall('char* inet_ntoa(in_addr in)', (call, address) => {
    const buffer = call.thread.state(TextBuffer).address;
    ANSI.write(call.memory, buffer, formatAddress(dwordBytes(address)));
    return buffer;
  }),
  stdcall(
    'INT inet_pton|InetPtonW(INT Family, LPCTSTR pszAddrString, PVOID pAddrBuf)',
    (call, family, text, result) => {
      const bytes = familyOf(family).parse(text ?? '');
      if (bytes) call.memory.write(result, bytes);
      return bytes !== undefined;
    },
    SOCKET_ERROR,
  ),
  stdcall(
    'PCTSTR inet_ntop|InetNtopW(INT Family, PVOID pAddr, PTSTR pStringBuf, size_t StringBufSize)',
    (call, family, address, buffer, capacity) => {
      const text = formatAddress(call.memory.read(address, familyOf(family).size));
      if (call.text.writeIfFits(call.memory, buffer, capacity, text) > text.length) throw new Win32Error(WSAEINVAL);
      return buffer;
    },
  ),
  stdcall(
    `INT WSAStringToAddress[AW](LPCTSTR AddressString, INT AddressFamily, _Ignored_ LPWSAPROTOCOL_INFO lpProtocolInfo,
      LPSOCKADDR lpAddress, LPINT lpAddressLength)`,
    (call, text, family, address, length) => {
      checkStarted(call);
      toSocketAddress(call, text ?? '', family, address, length);
      return 0;
    },
    SOCKET_ERROR,
  ),
  stdcall(
    `INT WSAAddressToString[AW](LPSOCKADDR lpsaAddress, DWORD dwAddressLength, _Ignored_ LPWSAPROTOCOL_INFO lpProtocolInfo,
      LPTSTR lpszAddressString, LPDWORD lpdwAddressStringLength)`,
    (call, address, length, buffer, size) => {
      checkStarted(call);
      writeSizedWithTerminator(call, buffer, size, fromSocketAddress(call, address, length), WSAEFAULT);
      return 0;
    },
    SOCKET_ERROR,
  ),
];
