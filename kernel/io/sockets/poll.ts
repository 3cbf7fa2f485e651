// IOCTL_AFD_POLL: waits until one of some sockets is ready. select and WSAPoll stand on it, and so do libuv and mio.
import { NtError } from '../../rtl/errors.js';
import { RECORD_COST } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import { UNITS_PER_MS } from '../../rtl/time.js';
import { type Control, File } from '../file.js';
import type { Irp } from '../irp.js';
import { AFD_POLL_HANDLE_INFO, AFD_POLL_INFO, NO_TIMEOUT, Option, Ready } from './constants.js';
import type { Socket } from './socket.js';

interface Interest {
  handle: number;
  socket: Socket;
  events: number;
}

/** By its first socket, how to end an exclusive poll, as the next one on that socket does. */
const exclusive = new WeakMap<Socket, () => void>();

const readyIn = ({ socket, events }: Interest): number =>
  socket.isClosed ? Ready.LocalClose : socket.readiness & events;

export function socketOf({ thread }: Irp, handle: number): Socket {
  const { object } = thread.process.handles.open(handle);
  // Not by its class, which imports this file.
  if (!(object instanceof File && 'readiness' in object)) throw new NtError(status.STATUS_INVALID_HANDLE);
  return object as Socket;
}

/** The request's own header, with an entry for each socket that is ready. */
function answer({ thread }: Irp, header: Uint8Array, ready: Interest[]): Uint8Array {
  const entry = AFD_POLL_HANDLE_INFO.in(thread.process.memory);
  const bytes = new Uint8Array(AFD_POLL_INFO.size + ready.length * entry.size);
  const view = new DataView(bytes.buffer);
  bytes.set(header.subarray(0, AFD_POLL_INFO.size));
  view.setUint32(AFD_POLL_INFO.offsetOf('NumberOfHandles'), ready.length, true);
  for (const [index, each] of ready.entries()) {
    const at = AFD_POLL_INFO.size + index * entry.size;
    view.setUint32(at, each.handle, true);
    view.setUint32(at + entry.offsetOf('Events'), readyIn(each), true);
    view.setUint32(at + entry.offsetOf('Status'), each.socket.option(Option.ConnectStatus), true);
  }
  return bytes;
}

function interestsIn(irp: Irp, { input, inputAddress, outputLength }: Control): Interest[] {
  const { memory } = irp.thread.process;
  const { size } = AFD_POLL_HANDLE_INFO.in(memory);
  const count = AFD_POLL_INFO.at(memory, inputAddress).NumberOfHandles;
  if (count === 0 || Math.min(input.length, outputLength) < AFD_POLL_INFO.size + count * size)
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  return Array.from({ length: count }, (_, index) => {
    const { Handle, Events } = AFD_POLL_HANDLE_INFO.at(memory, inputAddress + AFD_POLL_INFO.size + index * size);
    return { handle: Handle, socket: socketOf(irp, Handle), events: Events };
  });
}

export function poll(irp: Irp, control: Control): void {
  const { kernel, process } = irp.thread;
  const interests = interestsIn(irp, control);
  const timeout = process.memory.i64(control.inputAddress);
  const milliseconds = Number(timeout > 0n ? timeout - kernel.clock.systemTime : -timeout) / Number(UNITS_PER_MS);
  const cost = RECORD_COST * interests.length;
  let cancelTimer: (() => void) | undefined;

  function forget(): void {
    for (const { socket } of interests) socket.watchers.delete(check);
    kernel.quota.refund(cost);
    cancelTimer?.();
  }
  function finish(result: number): void {
    if (!irp.isPending) return;
    forget();
    irp.complete(result, answer(irp, control.input, interests.filter(readyIn)));
  }
  function check(): void {
    if (interests.some(readyIn)) finish(status.STATUS_SUCCESS);
  }

  kernel.quota.charge(cost);
  irp.onCancel = forget;
  for (const { socket } of interests) socket.watchers.add(check);
  if (AFD_POLL_INFO.at(process.memory, control.inputAddress).Exclusive) {
    exclusive.get(interests[0].socket)?.();
    exclusive.set(interests[0].socket, () => finish(status.STATUS_SUCCESS));
  }
  check();
  if (milliseconds <= 0) finish(status.STATUS_TIMEOUT);
  else if (irp.isPending && timeout !== NO_TIMEOUT)
    cancelTimer = kernel.clock.setTimer(kernel.clock.tickAfter(milliseconds), () => finish(status.STATUS_TIMEOUT));
}
