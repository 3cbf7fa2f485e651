// A socket's control codes: from the guest's AFD_REQUEST to what the socket does.
import type { Memory } from '../../../emulator/memory.js';
import { Event } from '../../ke/synchronization.js';
import { MODIFY_STATE, OBJ_INHERIT } from '../../ob/constants.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { ViewOf } from '../../rtl/struct.js';
import { type Control, File } from '../file.js';
import type { Irp } from '../irp.js';
import { type Address, encodeAddress, readAddress } from './address.js';
import { AFD_CAPTURE, AFD_REQUEST, Afd, MSG_OOB, Option, SOCK_STREAM, sizeOfAddress } from './constants.js';
import { isSettable } from './options.js';
import { poll, socketOf } from './poll.js';
import type { Socket } from './socket.js';
import type { StreamSocket } from './stream.js';
import { Buffers, type Source, sourceOf } from './transfer.js';

type Fields = ViewOf<typeof AFD_REQUEST>;

interface Asked {
  socket: Socket;
  irp: Irp;
  memory: Memory;
  request: Fields;
}

/** In AcceptEx's buffer, each address follows its length. */
const LENGTH_SIZE = 4;

const named = ({ socket, memory, request }: Asked): Address =>
  readAddress(memory, request.Name, request.NameLength, socket.protocol.family);
const buffers = ({ memory, request }: Asked): Buffers => new Buffers(memory, request.Buffers, request.BufferCount);

function stream(socket: Socket): StreamSocket {
  if (socket.protocol.type !== SOCK_STREAM) throw new NtError(status.STATUS_NOT_SUPPORTED);
  return socket as StreamSocket;
}

/** The way to give the guest the address that it has asked for, now or later. */
function teller({ socket, memory, request: { Name, NameLengthPointer } }: Asked): (address: Address) => void {
  const { family } = socket.protocol;
  if (memory.i32(NameLengthPointer) < sizeOfAddress(family)) throw new NtError(status.STATUS_ACCESS_VIOLATION);
  return (address) => {
    memory.write(Name, encodeAddress(address, family));
    memory.setU32(NameLengthPointer, sizeOfAddress(family));
  };
}

function tell(asked: Asked, address: Address | undefined, otherwise: number): void {
  if (!address) throw new NtError(otherwise);
  teller(asked)(address);
}

function accept(asked: Asked): void {
  const { socket, irp, request } = asked;
  const tellPeer = request.Name ? teller(asked) : undefined;
  stream(socket).accept(irp, (accepted) => {
    const handle = irp.thread.process.handles.adopt(accepted, File.type.mapping.all, OBJ_INHERIT);
    tellPeer?.(accepted.remote as Address);
    return handle;
  });
}

/** The local address goes to Name, which has NameLength bytes, and the remote one to the Value bytes after those. */
function acceptInto(asked: Asked): void {
  const { socket, irp, memory, request } = asked;
  const { Name, NameLength, Value, Handle } = request;
  const { family } = socket.protocol;
  const target = stream(socketOf(irp, Handle));
  const put = (at: number, address: Address | undefined): void => {
    memory.setU32(at, sizeOfAddress(family));
    memory.write(at + LENGTH_SIZE, encodeAddress(address as Address, family));
  };
  if (Math.min(NameLength || Infinity, Value) < LENGTH_SIZE + sizeOfAddress(family))
    throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
  stream(socket).acceptInto(irp, target, buffers(asked), () => {
    if (NameLength) put(Name, target.local);
    put(Name + NameLength, target.remote);
  });
}

function setOption({ socket, request: { Option: option, Value } }: Asked): void {
  if (!isSettable(option)) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  if (option === Option.NonBlocking && !Value && socket.selection) throw new NtError(status.STATUS_INVALID_PARAMETER);
  socket.options.set(option, Value);
}

function selectEvents({ socket, irp, request: { Handle, Value } }: Asked): void {
  socket.select(Value ? irp.thread.process.handles.get(Handle, Event, MODIFY_STATE) : undefined, Value);
  socket.options.set(Option.NonBlocking, 1);
}

function takeEvents({ socket: { selection }, irp, request: { Handle } }: Asked): number {
  if (Handle) irp.thread.process.handles.get(Handle, Event, MODIFY_STATE).reset();
  const events = selection?.untaken ?? 0;
  if (selection) selection.untaken = 0;
  return events;
}

/** These never wait. */
const IMMEDIATE: Partial<Record<Afd, (asked: Asked) => unknown>> = {
  [Afd.Bind]: (asked) => asked.socket.bind(named(asked)),
  [Afd.Listen]: ({ socket, request }) => stream(socket).listen(request.Value),
  [Afd.Shutdown]: ({ socket, request }) => socket.shutDown(request.Value),
  [Afd.GetName]: (asked) => tell(asked, asked.socket.local, status.STATUS_INVALID_PARAMETER),
  [Afd.GetPeerName]: (asked) => tell(asked, asked.socket.remote, status.STATUS_INVALID_CONNECTION),
  [Afd.GetOption]: ({ socket, request }) => socket.option(request.Option),
  [Afd.SetOption]: setOption,
  [Afd.SelectEvents]: selectEvents,
  [Afd.TakeEvents]: takeEvents,
};

/** A stream ignores the address of a send or a receipt. */
const hasName = ({ socket, request }: Asked): boolean => request.Name !== 0 && socket.protocol.type !== SOCK_STREAM;

function toSend(asked: Asked, flags: number): Source {
  const source = buffers(asked);
  if (!(flags & AFD_CAPTURE)) return source;
  // The buffers may overlap, and so add up to more than the guest has.
  const { quota } = asked.irp.thread.kernel;
  quota.charge(source.length);
  quota.refund(source.length);
  return sourceOf(source.take());
}

const STARTS: Partial<Record<Afd, (asked: Asked, flags: number) => void>> = {
  [Afd.Accept]: accept,
  [Afd.AcceptInto]: acceptInto,
  [Afd.Connect]: (asked, flags) => asked.socket.connect(asked.irp, flags, named(asked), buffers(asked)),
  [Afd.Send]: (asked, flags) =>
    asked.socket.send(asked.irp, flags, toSend(asked, flags), hasName(asked) ? named(asked) : undefined),
  [Afd.Receive]: (asked, flags) =>
    asked.socket.receive(asked.irp, flags, buffers(asked), hasName(asked) ? teller(asked) : undefined),
};

export function controlSocket(socket: Socket, irp: Irp, control: Control): void {
  if (control.code === Afd.Poll) return poll(irp, control);
  const [immediate, start] = [IMMEDIATE[control.code as Afd], STARTS[control.code as Afd]];
  if (!immediate && !start) throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
  const asked = { socket, irp, memory: irp.thread.process.memory, request: requestIn(irp, control) };
  if (asked.request.Flags & MSG_OOB) stream(socket);
  if (immediate) irp.complete(status.STATUS_SUCCESS, Number(immediate(asked) ?? 0));
  else start?.(asked, asked.request.Flags);
}

export function requestIn({ thread }: Irp, { input, inputAddress }: Control): Fields {
  const { memory } = thread.process;
  if (input.length < AFD_REQUEST.in(memory).size) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return AFD_REQUEST.at(memory, inputAddress);
}
