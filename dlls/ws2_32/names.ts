// The names of this machine, and of services and protocols.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { layout } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { HOST_NAME } from '../kernel32/system/identity.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { swap16 } from './addresses.js';
import { SOCKET_ERROR, WSAEFAULT, WSANO_DATA } from './errors.js';
import { checkStarted } from './session.js';

const PROTOCOLS = { ip: 0, icmp: 1, tcp: 6, udp: 17, ipv6: 41 };
/** The commonest ports, for TCP and UDP alike. */
export const SERVICES = {
  echo: 7,
  ftp: 21,
  ssh: 22,
  telnet: 23,
  smtp: 25,
  domain: 53,
  http: 80,
  pop3: 110,
  ntp: 123,
  imap: 143,
  https: 443,
};

/** A servent, whose first three fields are a protoent; then the end of its list of aliases. Two strings follow. */
const FIELDS = {
  name: [0x0, 'Ptr32 Char'],
  aliases: [0x4, 'Ptr32 Void'],
  number: [0x8, 'Uint2B'],
  protocol: [0xc, 'Ptr32 Char'],
  noAlias: [0x10, 'Ptr32 Char'],
} as const;
/** On x64 the two differ. */
const SERVENT = layout('servent', 0x14, FIELDS, '28 name@0 aliases@8 protocol@10 number@18 noAlias@20');
const PROTOENT = layout('protoent', 0x14, FIELDS, '28 name@0 aliases@8 number@10 protocol@18 noAlias@20');
const NAME_SIZE = 8;

class EntryBuffer {
  readonly address: number;

  constructor({ process }: Call['thread']) {
    this.address = allocateOrFail(process, SERVENT.in(process.memory).size + 2 * NAME_SIZE);
  }
}

/** By name or by number. Only a service has a protocol. */
function lookUp(call: Call, table: Record<string, number>, key: string | number | null, protocol = ''): number {
  checkStarted(call);
  const wanted = typeof key === 'string' ? key.toLowerCase() : key;
  const found = Object.entries(table).find(([name, number]) => name === wanted || number === wanted);
  if (!found || !['', 'tcp', 'udp'].includes(protocol)) throw new Win32Error(WSANO_DATA);
  const { address } = call.thread.state(EntryBuffer);
  const type = (table === SERVICES ? SERVENT : PROTOENT).in(call.memory);
  const entry = type.initialize(call.memory, address, {
    name: address + type.size,
    aliases: address + type.offsetOf('noAlias'),
    number: table === SERVICES ? swap16(found[1]) : found[1],
    protocol: address + type.size + NAME_SIZE,
  });
  ANSI.write(call.memory, entry.name, found[0]);
  ANSI.write(call.memory, entry.protocol, protocol);
  return address;
}

export const names: Declaration[] = [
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
  stdcall('servent* getservbyname(LPCSTR name, LPCSTR proto)', (call, name, protocol) =>
    lookUp(call, SERVICES, name, protocol ?? 'tcp'),
  ),
  stdcall('servent* getservbyport(USHORT port, LPCSTR proto)', (call, port, protocol) =>
    lookUp(call, SERVICES, swap16(port), protocol ?? 'tcp'),
  ),
  stdcall('protoent* getprotobyname(LPCSTR name)', (call, name) => lookUp(call, PROTOCOLS, name)),
  stdcall('protoent* getprotobynumber(int number)', (call, number) => lookUp(call, PROTOCOLS, number)),
];
