// Waiting until sockets are ready: select, WSAPoll and event selection.
import type { Memory } from '../../emulator/memory.js';
import {
  AFD_POLL_HANDLE_INFO,
  AFD_POLL_INFO,
  Afd,
  NO_TIMEOUT,
  Option,
  Ready,
} from '../../kernel/io/sockets/constants.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { UNITS_PER_MS } from '../../kernel/rtl/time.js';
import { type Call, type Declaration, nt, ntdll, type Routine, stdcall, thenAlways } from '../api/index.js';
import { allocateOrFail } from '../ntdll/heap/index.js';
import { control, getOption, waitFor } from './afd.js';
import { errorOf, SOCKET_ERROR, WSAECONNABORTED, WSAEINVAL, WSAENOBUFS, WSAENOTSOCK } from './errors.js';
import { checkStarted } from './session.js';
import { zero } from './sockets.js';

const MOST_SOCKETS = 0x10000;
const CLOSING = Ready.Disconnect | Ready.Abort;
const READABLE = Ready.Receive | Ready.Accept;
/** What select's three sets ask for. */
const SET_EVENTS = [READABLE | CLOSING, Ready.Send, Ready.ConnectFail | Ready.Urgent];

const [POLLERR, POLLHUP, POLLNVAL, POLLWRNORM, POLLRDNORM, POLLRDBAND] = [0x1, 0x2, 0x4, 0x10, 0x100, 0x200];
const POLL_EVENTS = [
  [POLLRDNORM, READABLE],
  [POLLRDBAND, Ready.Urgent],
  [POLLWRNORM, Ready.Send],
  [POLLERR, Ready.Abort | Ready.ConnectFail],
  [POLLHUP, CLOSING | Ready.ConnectFail],
  [POLLNVAL, Ready.LocalClose],
];

const [FD_READ, FD_WRITE, FD_OOB, FD_ACCEPT, FD_CONNECT, FD_CLOSE] = [0x1, 0x2, 0x4, 0x8, 0x10, 0x20];
const FD_MAX_EVENTS = 10;
const NETWORK_EVENTS = [
  [FD_READ, Ready.Receive],
  [FD_WRITE, Ready.Send],
  [FD_OOB, Ready.Urgent],
  [FD_ACCEPT, Ready.Accept],
  [FD_CONNECT, Ready.Connect | Ready.ConnectFail],
  [FD_CLOSE, CLOSING],
];

const toReady = (table: number[][], bits: number): number =>
  table.reduce((all, [own, ready]) => all | (bits & own ? ready : 0), 0);
const fromReady = (table: number[][], bits: number): number =>
  table.reduce((all, [own, ready]) => all | (bits & ready ? own : 0), 0);

/** By socket, its Ready bits. */
type Events = Map<number, number>;

const want = (events: Events, socket: number, bits: number): unknown =>
  events.set(socket, bits | (events.get(socket) ?? 0));

function* poll(call: Call, wanted: Events, milliseconds: number): Routine<Events> {
  const { memory, process } = call;
  const { size: step } = AFD_POLL_HANDLE_INFO.in(memory);
  const size = AFD_POLL_INFO.size + wanted.size * step;
  const info = AFD_POLL_INFO.initialize(memory, allocateOrFail(process, size), { NumberOfHandles: wanted.size });
  const entry = (index: number) => AFD_POLL_HANDLE_INFO.at(memory, info.address + AFD_POLL_INFO.size + index * step);
  const timeout = milliseconds === Infinity ? NO_TIMEOUT : BigInt(-Math.ceil(milliseconds * Number(UNITS_PER_MS)));
  memory.setU64(info.address, timeout);
  for (const [index, [Handle, Events]] of [...wanted].entries()) Object.assign(entry(index), { Handle, Events });
  const first = entry(0).Handle;
  function* run(): Routine<Events> {
    yield* waitFor(
      call,
      (...how) => nt.NtDeviceIoControlFile(call, first, ...how, Afd.Poll, info, size, info, size),
      WSAENOTSOCK,
    );
    return new Map(
      Array.from({ length: Math.min(info.NumberOfHandles, wanted.size) }, (_, at) => [
        entry(at).Handle,
        entry(at).Events,
      ]),
    );
  }
  return yield* thenAlways(run(), () => ntdll.RtlFreeHeap(call, process.peb.ProcessHeap, 0, info));
}

/** An fd_set is a count, and then sockets as wide as pointers. */
function membersOf(memory: Memory, set: number): number[] {
  const count = set && memory.u32(set);
  if (count > MOST_SOCKETS) throw new Win32Error(WSAENOBUFS);
  return Array.from({ length: count }, (_, index) => memory.u32(set + (index + 1) * memory.pointerSize));
}

function* select(call: Call, ...pointers: [number, number, number, number]): Routine<number> {
  checkStarted(call);
  const { memory } = call;
  const [sets, time] = [pointers.slice(0, 3), pointers[3]];
  const members = sets.map((set) => [...new Set(membersOf(memory, set))]);
  const wanted: Events = new Map();
  for (const [kind, sockets] of members.entries()) for (const socket of sockets) want(wanted, socket, SET_EVENTS[kind]);
  if (wanted.size === 0) throw new Win32Error(WSAEINVAL);
  const found = yield* poll(
    call,
    wanted,
    time ? Math.max(1000 * memory.i32(time) + memory.i32(time + 4) / 1000, 0) : Infinity,
  );
  if ([...found.values()].includes(Ready.LocalClose)) throw new Win32Error(WSAENOTSOCK);
  const ready = members.map((sockets, kind) => sockets.filter((socket) => (found.get(socket) ?? 0) & SET_EVENTS[kind]));
  for (const [kind, set] of sets.entries()) {
    if (set) memory.setU32(set, ready[kind].length);
    for (const [index, socket] of ready[kind].entries())
      memory.setPointer(set + (index + 1) * memory.pointerSize, socket);
  }
  return ready.flat().length;
}

function* isSocket(call: Call, handle: number): Routine<boolean> {
  try {
    yield* call.scoped(() => getOption(call, handle, Option.Protocol));
    return true;
  } catch (error) {
    if (error instanceof Win32Error) return false;
    throw error;
  }
}

/** A WSAPOLLFD is a socket and two 16-bit masks, in the room of two pointers. */
function* wsaPoll(call: Call, array: number, count: number, timeout: number): Routine<number> {
  checkStarted(call);
  const { memory } = call;
  if (count === 0 || count > MOST_SOCKETS) throw new Win32Error(WSAEINVAL);
  const entries = Array.from({ length: count }, (_, index) => {
    const at = array + 2 * index * memory.pointerSize;
    const masks = at + memory.pointerSize;
    return { socket: memory.i32(at), events: memory.u16(masks) | POLLERR | POLLHUP | POLLNVAL, answer: masks + 2 };
  });
  const [wanted, invalid]: Events[] = [new Map(), new Map()];
  for (const { socket, events } of entries.filter((each) => each.socket >= 0))
    if (yield* isSocket(call, socket)) want(wanted, socket, toReady(POLL_EVENTS, events));
    else invalid.set(socket, Ready.LocalClose);
  const found =
    wanted.size > 0 ? yield* poll(call, wanted, invalid.size > 0 ? 0 : timeout < 0 ? Infinity : timeout) : invalid;
  const answers = entries.map(
    ({ socket, events }) => fromReady(POLL_EVENTS, found.get(socket) ?? invalid.get(socket) ?? 0) & events,
  );
  for (const [index, { answer }] of entries.entries()) memory.setU16(answer, answers[index]);
  if (wanted.size === 0) throw new Win32Error(WSAENOTSOCK);
  return answers.filter(Boolean).length;
}

/** A WSANETWORKEVENTS is the events, and then an error for each bit. */
function* enumerateEvents(call: Call, socket: number, Handle: number, result: number): Routine<number> {
  const { memory } = call;
  const setError = (event: number, error: number): void => memory.setU32(result + 4 * (Math.log2(event) + 1), error);
  memory.fill(result, 4 * (FD_MAX_EVENTS + 1));
  const ready = yield* control(call, socket, Afd.TakeEvents, { Handle });
  memory.setU32(result, fromReady(NETWORK_EVENTS, ready));
  if (ready & Ready.ConnectFail) setError(FD_CONNECT, errorOf(yield* getOption(call, socket, Option.ConnectStatus)));
  if (ready & Ready.Abort) setError(FD_CLOSE, WSAECONNABORTED);
  return 0;
}

export const readiness: Declaration[] = [
  stdcall(
    'int select(_Ignored_ int nfds, fd_set* readfds, fd_set* writefds, fd_set* exceptfds, timeval* timeout)',
    select,
    SOCKET_ERROR,
  ),
  stdcall('int __WSAFDIsSet(SOCKET s, fd_set* set)', ({ memory }, socket, set) =>
    membersOf(memory, set).includes(socket),
  ),
  stdcall('int WSAPoll(LPWSAPOLLFD fdArray, ULONG fds, INT timeout)', wsaPoll, SOCKET_ERROR),
  stdcall(
    'int WSAEventSelect(SOCKET s, WSAEVENT hEventObject, long lNetworkEvents)',
    (call, socket, Handle, events) =>
      zero(control(call, socket, Afd.SelectEvents, { Handle, Value: toReady(NETWORK_EVENTS, events) })),
    SOCKET_ERROR,
  ),
  stdcall(
    'int WSAEnumNetworkEvents(SOCKET s, WSAEVENT hEventObject, LPWSANETWORKEVENTS lpNetworkEvents)',
    enumerateEvents,
    SOCKET_ERROR,
  ),
];
