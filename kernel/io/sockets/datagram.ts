// A UDP socket.
import { NtError } from '../../rtl/errors.js';
import { RECORD_COST } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import { type Address, isAny, sourceFor } from './address.js';
import { LARGEST_DATAGRAM, MSG_PEEK, Option, Ready } from './constants.js';
import { Socket } from './socket.js';
import type { Sink, Source } from './transfer.js';

/** A sender here can have a whole quantum to itself, so more is kept than SO_RCVBUF's default says. */
const SMALLEST_BUFFER = 1 << 20;

/** With no bytes, it says that nobody was there to take one of the socket's own. */
interface Datagram {
  sender: Address;
  bytes?: Uint8Array;
}

const costOf = ({ bytes }: Datagram): number => RECORD_COST + (bytes?.length ?? 0);
const isSame = (a: Address, b: Address): boolean => a.host === b.host && a.port === b.port;

export class DatagramSocket extends Socket {
  unread = 0;
  private readonly datagrams = new Queue<Datagram>();

  get readiness(): number {
    return Ready.Send | (this.datagrams.size > 0 ? Ready.Receive : 0);
  }

  /** An address of no host undoes it. */
  connect(irp: Irp, _flags: number, remote: Address): void {
    if (!isAny(remote.host)) this.local = sourceFor(this.route(irp, remote), remote);
    this.remote = isAny(remote.host) ? undefined : remote;
    irp.complete(status.STATUS_SUCCESS);
  }

  send(irp: Irp, flags: number, source: Source, to = this.remote): void {
    if (!to) throw new NtError(status.STATUS_INVALID_CONNECTION);
    if (source.length > LARGEST_DATAGRAM) throw new NtError(status.STATUS_INVALID_BUFFER_SIZE);
    const sender = sourceFor(this.route(irp, to), to);
    this.submit('out', irp, flags, 0, () => {
      const bytes = source.take();
      const receiver = this.network.find<DatagramSocket>(this, to, ({ remote }) => !remote || isSame(remote, sender));
      if (receiver) receiver.deliver({ sender, bytes });
      else if (this.option(Option.ReportsUnreachable)) this.deliver({ sender: to });
      irp.complete(status.STATUS_SUCCESS, bytes.length);
      return true;
    });
  }

  receive(irp: Irp, flags: number, sink: Sink, tellSender?: (sender: Address) => void): void {
    if (!this.local) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.submit('in', irp, flags, sink.cost, () => {
      const datagram = this.datagrams.first;
      if (!datagram) return false;
      const { sender, bytes } = datagram;
      tellSender?.(sender);
      const result = bytes && sink.put(bytes.subarray(0, sink.length));
      if (!(flags & MSG_PEEK) || !bytes) this.discard(datagram);
      if (!bytes) throw new NtError(status.STATUS_PORT_UNREACHABLE);
      irp.complete(bytes.length > sink.length ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS, result);
      return true;
    });
  }

  /** One that does not fit is lost. */
  private deliver(datagram: Datagram): void {
    const held = this.unread + RECORD_COST * this.datagrams.size;
    if (held >= Math.max(this.option(Option.SO_RCVBUF), SMALLEST_BUFFER)) return;
    this.charge(costOf(datagram));
    this.datagrams.push(datagram);
    this.unread += datagram.bytes?.length ?? 0;
    this.changed();
  }

  private discard(first: Datagram): void {
    this.datagrams.shift();
    this.refund(costOf(first));
    this.unread -= first.bytes?.length ?? 0;
  }
}
