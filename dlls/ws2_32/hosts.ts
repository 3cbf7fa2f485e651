// The names of hosts. The machine knows its own; any other is asked of the device, which has nobody to ask.
import { AF_INET, AF_INET6, Afd, sizeOfAddress } from '../../kernel/io/sockets/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { array, struct } from '../../kernel/rtl/struct.js';
import { type Call, type Declaration, type Routine, stdcall, usingHandle } from '../api/index.js';
import { HOST_NAME } from '../kernel32/system/identity.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';
import { formatAddress, IPV4_SIZE, IPV6_SIZE, parseDotted, parseIpv4, parseIpv6 } from './address-text.js';
import { readSocketAddress, writeSocketAddress } from './addresses.js';
import { control, openAfd } from './afd.js';
import * as errors from './errors.js';
import { SERVICES } from './names.js';
import { checkStarted } from './session.js';

const [AI_PASSIVE, AI_CANONNAME, AI_NUMERICHOST] = [0x1, 0x2, 0x4];
const [NI_NUMERICHOST, NI_NAMEREQD, NI_NUMERICSERV] = [0x2, 0x4, 0x8];
const LONGEST_NAME = 255;
const MOST_ENTRIES = 16;

const ADDRINFO = struct('addrinfo', {
  ai_flags: 'Uint4B',
  ai_family: 'Uint4B',
  ai_socktype: 'Uint4B',
  ai_protocol: 'Uint4B',
  ai_addrlen: 'UintPtr',
  ai_canonname: 'Ptr Char',
  ai_addr: 'Ptr Void',
  ai_next: 'Ptr Void',
});

/** A hostent, and then what it points to. */
const HOST_ENTRY = struct('hostent', {
  h_name: 'Ptr Char',
  h_aliases: 'Ptr Void',
  h_addrtype: 'Uint2B',
  h_length: 'Uint2B',
  h_addr_list: 'Ptr Void',
  first: 'Ptr Char',
  end: 'Ptr Char',
  bytes: array('UChar', IPV6_SIZE),
  text: array('Char', LONGEST_NAME + 1),
});

class HostBuffer {
  readonly address: number;

  constructor({ process }: Call['thread']) {
    this.address = allocateOrFail(process, HOST_ENTRY.in(process.memory).size);
  }
}

const familyOf = (bytes: Uint8Array): number => (bytes.length === IPV4_SIZE ? AF_INET : AF_INET6);
const both = (six: string, four: string): Uint8Array[] => [parseIpv6(six), parseDotted(four)] as Uint8Array[];
const isOwnName = (name: string): boolean =>
  ['', 'localhost', HOST_NAME.toLowerCase()].includes(name.toLowerCase().replace(/\.$/, ''));
const isOwnAddress = (bytes: Uint8Array): boolean => /^(127\.|::1$)/.test(formatAddress(bytes));

/** It finds nothing, but those who watch the machine hear of it. */
function* askNetwork(call: Call, name: string): Routine {
  const device = yield* openAfd(call, '');
  try {
    yield* usingHandle(
      call,
      device,
      control(call, device, Afd.LookUp, { Name: call.string(name.slice(0, LONGEST_NAME), WIDE) }),
    );
  } catch (error) {
    if (!(error instanceof Win32Error)) throw error;
  }
}

function* resolve(call: Call, name: string): Routine<Uint8Array[]> {
  if (isOwnName(name)) return both('::1', '127.0.0.1');
  yield* askNetwork(call, name);
  throw new Win32Error(errors.WSAHOST_NOT_FOUND);
}

function* nameOf(call: Call, bytes: Uint8Array): Routine<string | undefined> {
  if (isOwnAddress(bytes)) return HOST_NAME;
  return void (yield* askNetwork(call, formatAddress(bytes)));
}

function hostEntry(call: Call, name: string, bytes: Uint8Array): number {
  const { memory } = call;
  const { address } = call.thread.state(HostBuffer);
  const at = (field: keyof typeof HOST_ENTRY.fields): number => address + HOST_ENTRY.in(memory).offsetOf(field);
  HOST_ENTRY.initialize(memory, address, {
    h_name: at('text'),
    h_aliases: at('end'),
    h_addrtype: familyOf(bytes),
    h_length: bytes.length,
    h_addr_list: at('first'),
    first: at('bytes'),
  });
  memory.write(at('bytes'), bytes);
  ANSI.write(memory, at('text'), name.slice(0, LONGEST_NAME));
  return address;
}

function portOf(service: string): number {
  const port = /^\d*$/.test(service) ? Number(service) : new Map(Object.entries(SERVICES)).get(service.toLowerCase());
  if (port === undefined || port > 0xffff) throw new Win32Error(errors.WSATYPE_NOT_FOUND);
  return port;
}

function* addressesOf(call: Call, node: string | null, flags: number): Routine<Uint8Array[]> {
  if (node === null) return flags & AI_PASSIVE ? both('::', '0.0.0.0') : both('::1', '127.0.0.1');
  const numeric = parseDotted(node) ?? parseIpv6(node.replace(/^\[(.*)\]$/, '$1'));
  if (!numeric && flags & AI_NUMERICHOST) throw new Win32Error(errors.WSAHOST_NOT_FOUND);
  return numeric ? [numeric] : yield* resolve(call, node);
}

/** Each entry is one block of the heap, with its address and its name. */
function* getaddrinfo(
  call: Call,
  node: string | null,
  service: string | null,
  hints: number,
  result: number,
): Routine<number> {
  const { memory, process, text } = call;
  memory.setPointer(result, 0);
  checkStarted(call);
  const { ai_flags, ai_family, ai_socktype, ai_protocol } = hints ? ADDRINFO.at(memory, hints) : call.local(ADDRINFO);
  if (node === null && service === null) throw new Win32Error(errors.WSAHOST_NOT_FOUND);
  if (![0, AF_INET, AF_INET6].includes(ai_family)) throw new Win32Error(errors.WSAEAFNOSUPPORT);
  const port = portOf(service ?? '');
  const found = (yield* addressesOf(call, node, ai_flags)).filter(
    (bytes) => !ai_family || familyOf(bytes) === ai_family,
  );
  if (found.length === 0) throw new Win32Error(errors.WSAHOST_NOT_FOUND);
  for (const bytes of found.toReversed()) {
    const name = ai_flags & AI_CANONNAME && bytes === found[0] ? `${node || HOST_NAME}\0` : '';
    const [{ size }, ai_addrlen] = [ADDRINFO.in(memory), sizeOfAddress(familyOf(bytes))];
    const block = allocateOrFail(process, size + ai_addrlen + name.length * text.unit);
    const [ai_addr, ai_canonname, ai_next] = [
      block + size,
      name ? block + size + ai_addrlen : 0,
      memory.pointer(result),
    ];
    ADDRINFO.initialize(memory, block, {
      ai_family: familyOf(bytes),
      ai_socktype,
      ai_protocol,
      ai_addrlen,
      ai_addr,
      ai_canonname,
      ai_next,
    });
    writeSocketAddress(call, ai_addr, familyOf(bytes), bytes, port);
    if (name) memory.write(ai_canonname, text.encode(name));
    memory.setPointer(result, block);
  }
  return 0;
}

function writeName({ text, memory }: Call, buffer: number, capacity: number, name: string): void {
  if (text.writeIfFits(memory, buffer, capacity, name) > name.length) throw new Win32Error(errors.WSAEFAULT);
}

export const hosts: Declaration[] = [
  stdcall(
    'hostent* gethostbyname(LPCSTR name)',
    function* (call, name) {
      checkStarted(call);
      const numeric = name ? parseIpv4(name) : undefined;
      return hostEntry(call, name && numeric ? name : HOST_NAME, numeric ?? (yield* resolve(call, name ?? ''))[1]);
    },
    errors.RETURNS_FALSE,
  ),
  stdcall(
    'hostent* gethostbyaddr(char* addr, int len, int type)',
    function* (call, address, length, family) {
      checkStarted(call);
      const size = family === AF_INET6 ? IPV6_SIZE : IPV4_SIZE;
      if (length < size) throw new Win32Error(errors.WSAEFAULT);
      const bytes = call.memory.read(address, size);
      const name = yield* nameOf(call, bytes);
      if (!name) throw new Win32Error(errors.WSAHOST_NOT_FOUND);
      return hostEntry(call, name, bytes);
    },
    errors.RETURNS_FALSE,
  ),
  stdcall(
    'INT getaddrinfo|GetAddrInfoW(LPCTSTR pNodeName, LPCTSTR pServiceName, ADDRINFO* pHints, PADDRINFO* ppResult)',
    getaddrinfo,
    errors.RETURNS_ERROR,
  ),
  stdcall('void freeaddrinfo|FreeAddrInfoW(PADDRINFO pAddrInfo)', ({ memory, process }, first) => {
    for (let entry = first, count = 0; entry && count < MOST_ENTRIES; count++) {
      const next = ADDRINFO.at(memory, entry).ai_next;
      processHeap(process).free(entry);
      entry = next;
    }
  }),
  stdcall(
    `INT getnameinfo|GetNameInfoW(SOCKADDR* pSockaddr, socklen_t SockaddrLength, PTCHAR pNodeBuffer, DWORD NodeBufferSize,
      PTCHAR pServiceBuffer, DWORD ServiceBufferSize, INT Flags)`,
    function* (call, address, length, node, nodeSize, service, serviceSize, flags) {
      checkStarted(call);
      const { bytes, port } = readSocketAddress(call, address, length);
      const name = node && !(flags & NI_NUMERICHOST) ? yield* nameOf(call, bytes) : undefined;
      if (node && !name && flags & NI_NAMEREQD) throw new Win32Error(errors.WSAHOST_NOT_FOUND);
      if (node) writeName(call, node, nodeSize, name ?? formatAddress(bytes));
      const known = flags & NI_NUMERICSERV ? undefined : Object.entries(SERVICES).find(([, number]) => number === port);
      if (service) writeName(call, service, serviceSize, known?.[0] ?? String(port));
      return 0;
    },
    errors.RETURNS_ERROR,
  ),
];
