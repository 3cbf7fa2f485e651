// Winsock 2. Programs import the functions of version 1.1 by ordinal.

import type { SystemDll } from '../api/index.js';
import { withOrdinals } from '../api/names.js';
import { addresses } from './addresses.js';
import { names } from './names.js';
import { session } from './session.js';

export const SHARED_ORDINALS = `accept=1 bind=2 closesocket=3 connect=4 getpeername=5 getsockname=6 getsockopt=7 htonl=8 htons=9
  listen=13 ntohl=14 ntohs=15 recv=16 recvfrom=17 select=18 send=19 sendto=20 setsockopt=21 shutdown=22 socket=23
  gethostbyaddr=51 gethostbyname=52 getprotobyname=53 getprotobynumber=54 getservbyname=55 getservbyport=56
  gethostname=57 WSAAsyncSelect=101 WSAGetLastError=111 WSASetLastError=112 WSACancelBlockingCall=113
  WSAIsBlocking=114 WSAStartup=115 WSACleanup=116 __WSAFDIsSet=151`;
const WS2_32_ORDINALS = `${SHARED_ORDINALS} ioctlsocket=10 inet_addr=11 inet_ntoa=12`;

export const ws2_32: SystemDll = {
  name: 'ws2_32.dll',
  base: 0x71ab0000,
  dependencies: ['kernel32.dll'],
  declarations: () => withOrdinals([...session(), ...addresses, ...names], WS2_32_ORDINALS),
};
