// Byte order, the text form of addresses, and names. Only what needs no network succeeds.
import type { Thread } from '../../kernel/ps/thread.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { HOST_NAME } from '../kernel32/system/identity.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { checkStarted, failsWith, SOCKET_ERROR, WSAEFAULT, WSAEINVAL, WSAENETDOWN } from './session.js';

const AF_INET = 2;
const AF_INET6 = 23;
const INADDR_NONE = 0xffffffff;
const WSAEAFNOSUPPORT = 10047;
const WSANO_DATA = 11004;
const LONGEST_ADDRESS = '255.255.255.255\0'.length;

class TextBuffer {
  readonly address: number;

  constructor({ process }: Thread) {
    this.address = allocateOrFail(process, LONGEST_ADDRESS);
  }
}

const swap32 = (value: number): number =>
  (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);
const dotted = (address: number): string => [0, 8, 16, 24].map((shift) => (address >>> shift) & 0xff).join('.');

/** One to four numbers as C writes them, of which the last fills the bytes that are left. */
function parseAddress(text: string): number {
  const parts = text.split(' ', 1)[0].split('.', 5);
  if (parts.length > 4 || !parts.every((part) => /^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(part))) return INADDR_NONE;
  const numbers = parts.map((part) => (/^0\d/.test(part) ? Number.parseInt(part, 8) : Number(part)));
  const last = numbers.pop() as number;
  if (numbers.some((number) => number > 0xff) || last >= 2 ** (32 - 8 * numbers.length)) return INADDR_NONE;
  return swap32(numbers.reduce((all, number, i) => all | (number << (24 - 8 * i)), last));
}

function checkFamily(family: number): void {
  if (family === AF_INET6) throw unimplemented('the text form of IPv6 addresses');
  if (family !== AF_INET) throw new Win32Error(WSAEAFNOSUPPORT);
}

/** These both return their error and set it. */
const RETURNS_ERROR = {
  failure: (call: Call, error: number): number => {
    call.lastError = error;
    return error;
  },
};

export const addresses = (): Declaration[] => [
  stdcall('u_long htonl|ntohl(u_long value)', (_call, value) => swap32(value)),
  stdcall('u_short htons|ntohs(USHORT value)', (_call, value) => swap32(value) >>> 16),
  stdcall('u_long inet_addr(LPCSTR cp)', (_call, text) => parseAddress(text ?? '')),
  stdcall('char* inet_ntoa(in_addr in)', (call, address) => {
    const buffer = call.thread.state(TextBuffer).address;
    ANSI.write(call.memory, buffer, dotted(address));
    return buffer;
  }),
  stdcall(
    'INT inet_pton|InetPtonW(INT Family, LPCTSTR pszAddrString, PVOID pAddrBuf)',
    (call, family, text, result) => {
      checkFamily(family);
      const address = parseAddress(text ?? '');
      if (dotted(address) !== text) return 0;
      call.memory.setU32(result, address);
      return 1;
    },
    SOCKET_ERROR,
  ),
  stdcall(
    'PCTSTR inet_ntop|InetNtopW(INT Family, PVOID pAddr, PTSTR pStringBuf, size_t StringBufSize)',
    (call, family, address, buffer, capacity) => {
      checkFamily(family);
      const text = dotted(call.memory.u32(address));
      if (call.text.writeIfFits(call.memory, buffer, capacity, text) > text.length) throw new Win32Error(WSAEINVAL);
      return buffer;
    },
  ),
  stdcall(
    'int gethostname|GetHostNameW(PTSTR name, int namelen)',
    (call, buffer, capacity) => {
      checkStarted(call);
      if (!buffer || call.text.writeIfFits(call.memory, buffer, capacity, HOST_NAME) > HOST_NAME.length)
        throw new Win32Error(WSAEFAULT);
      return 0;
    },
    SOCKET_ERROR,
  ),
  stdcall('hostent* gethostbyname(LPCSTR name)', failsWith(WSAENETDOWN)),
  stdcall('hostent* gethostbyaddr(char* addr, int len, int type)', failsWith(WSAENETDOWN)),
  stdcall(
    'INT getaddrinfo|GetAddrInfoW(LPCTSTR pNodeName, LPCTSTR pServiceName, ADDRINFO* pHints, PADDRINFO* ppResult)',
    failsWith(WSAENETDOWN),
    RETURNS_ERROR,
  ),
  stdcall(
    `INT getnameinfo|GetNameInfoW(SOCKADDR* pSockaddr, socklen_t SockaddrLength, PTCHAR pNodeBuffer, DWORD NodeBufferSize,
      PTCHAR pServiceBuffer, DWORD ServiceBufferSize, INT Flags)`,
    failsWith(WSAENETDOWN),
    RETURNS_ERROR,
  ),
  // No list is ever made, so only NULL can be passed.
  stdcall('void freeaddrinfo|FreeAddrInfoW(PADDRINFO pAddrInfo)', () => {}),
  // The machine has no files of services and protocols.
  stdcall('servent* getservbyname(LPCSTR name, LPCSTR proto)', failsWith(WSANO_DATA)),
  stdcall('servent* getservbyport(int port, LPCSTR proto)', failsWith(WSANO_DATA)),
  stdcall('protoent* getprotobyname(LPCSTR name)', failsWith(WSANO_DATA)),
  stdcall('protoent* getprotobynumber(int number)', failsWith(WSANO_DATA)),
];
