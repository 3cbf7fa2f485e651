// The vocabulary of \Device\Afd, which ws2_32 speaks. Polling is as on Windows, since programs do it for themselves.
import { struct } from '../../rtl/struct.js';

export const AFD_DEVICE = '\\Device\\Afd';
export const AF_INET = 2;
export const AF_INET6 = 23;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const IPPROTO_TCP = 6;
export const IPPROTO_UDP = 17;

/** Of a sockaddr_in, or a sockaddr_in6. */
export const sizeOfAddress = (family: number): number => (family === AF_INET ? 16 : 28);

/** By the name that is opened under the device. */
export const PROTOCOLS = [
  { name: 'Tcp', family: AF_INET, type: SOCK_STREAM, protocol: IPPROTO_TCP },
  { name: 'Udp', family: AF_INET, type: SOCK_DGRAM, protocol: IPPROTO_UDP },
  { name: 'Tcp6', family: AF_INET6, type: SOCK_STREAM, protocol: IPPROTO_TCP },
  { name: 'Udp6', family: AF_INET6, type: SOCK_DGRAM, protocol: IPPROTO_UDP },
] as const;
export type Protocol = (typeof PROTOCOLS)[number];

/** Control codes. All but Poll take an AFD_REQUEST, and answer in the status block's Information. */
export enum Afd {
  Poll = 0x12024,
  Bind = 0x12403,
  Connect = 0x12407,
  Listen = 0x1240b,
  Accept = 0x1240f,
  AcceptInto = 0x12413,
  Receive = 0x12417,
  Send = 0x1241b,
  Shutdown = 0x1241f,
  GetName = 0x12423,
  GetPeerName = 0x12427,
  GetOption = 0x1242b,
  SetOption = 0x1242f,
  SelectEvents = 0x12433,
  TakeEvents = 0x12437,
  LookUp = 0x1243b,
}

export const WSABUF = struct('_WSABUF', { len: 'Uint4B', buf: 'Ptr Char' });

export const AFD_REQUEST = struct('_AFD_REQUEST', {
  Buffers: 'Ptr Void',
  BufferCount: 'Uint4B',
  Flags: 'Uint4B',
  /** A sockaddr, with its length if it is given, or the place of its length if it is asked for. */
  Name: 'Ptr Void',
  NameLength: 'Uint4B',
  NameLengthPointer: 'Ptr Void',
  Handle: 'Handle',
  Option: 'Uint4B',
  Value: 'Uint4B',
});

export const MSG_OOB = 0x1;
export const MSG_PEEK = 0x2;
export const MSG_WAITALL = 0x8;
/** Such a request waits even on a socket that does not block, and never times out. */
export const AFD_OVERLAPPED = 0x10000;
/** A send copies its buffers at once, so that they need not outlast the call. */
export const AFD_CAPTURE = 0x20000;

export const SD_RECEIVE = 0;
export const SD_SEND = 1;
export const SD_BOTH = 2;

export enum Ready {
  Receive = 0x1,
  Urgent = 0x2,
  Send = 0x4,
  Disconnect = 0x8,
  Abort = 0x10,
  LocalClose = 0x20,
  Connect = 0x40,
  Accept = 0x80,
  ConnectFail = 0x100,
}

/** As many AFD_POLL_HANDLE_INFO follow. */
export const AFD_POLL_INFO = struct('_AFD_POLL_INFO', {
  TimeoutLow: 'Uint4B',
  TimeoutHigh: 'Uint4B',
  NumberOfHandles: 'Uint4B',
  Exclusive: 'Uint4B',
});
export const AFD_POLL_HANDLE_INFO = struct('_AFD_POLL_HANDLE_INFO', {
  Handle: 'Handle',
  Events: 'Uint4B',
  Status: 'Uint4B',
});
export const NO_TIMEOUT = 2n ** 63n - 1n;

/** The level is in the high half, and the name in the low. Level 0xfffe has what Winsock sets by other calls. */
export enum Option {
  IP_TOS = 0x3,
  IP_TTL = 0x4,
  IP_MULTICAST_TTL = 0xa,
  IP_MULTICAST_LOOP = 0xb,
  IP_DONTFRAGMENT = 0xe,
  TCP_NODELAY = 0x6_0001,
  TCP_KEEPIDLE = 0x6_0003,
  TCP_KEEPCNT = 0x6_0010,
  TCP_KEEPINTVL = 0x6_0011,
  IPV6_UNICAST_HOPS = 0x29_0004,
  IPV6_MULTICAST_HOPS = 0x29_000a,
  IPV6_MULTICAST_LOOP = 0x29_000b,
  IPV6_V6ONLY = 0x29_001b,
  NonBlocking = 0xfffe_0001,
  Unread = 0xfffe_0002,
  ReportsUnreachable = 0xfffe_0003,
  /** Its index in PROTOCOLS. */
  Protocol = 0xfffe_0004,
  /** Why the last connect failed, as a status. */
  ConnectStatus = 0xfffe_0005,
  /** Whether no out-of-band byte waits. */
  AtMark = 0xfffe_0006,
  SO_DEBUG = 0xffff_0001,
  SO_ACCEPTCONN = 0xffff_0002,
  SO_REUSEADDR = 0xffff_0004,
  SO_KEEPALIVE = 0xffff_0008,
  SO_DONTROUTE = 0xffff_0010,
  SO_BROADCAST = 0xffff_0020,
  SO_LINGER = 0xffff_0080,
  SO_OOBINLINE = 0xffff_0100,
  SO_SNDBUF = 0xffff_1001,
  SO_RCVBUF = 0xffff_1002,
  SO_SNDTIMEO = 0xffff_1005,
  SO_RCVTIMEO = 0xffff_1006,
  SO_ERROR = 0xffff_1007,
  SO_TYPE = 0xffff_1008,
  SO_PROTOCOL_INFOA = 0xffff_2004,
  SO_PROTOCOL_INFOW = 0xffff_2005,
  SO_UPDATE_ACCEPT_CONTEXT = 0xffff_700b,
  SO_UPDATE_CONNECT_CONTEXT = 0xffff_7010,
  SO_DONTLINGER = 0xffff_ff7f,
  SO_EXCLUSIVEADDRUSE = 0xffff_fffb,
}

export const LARGEST_DATAGRAM = 65507;
