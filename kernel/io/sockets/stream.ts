// A TCP socket: it listens, or has one end of a connection.
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import { type Address, sourceFor } from './address.js';
import { ConnectionEnd } from './connection.js';
import { AFD_OVERLAPPED, MSG_OOB, MSG_PEEK, MSG_WAITALL, Option, Ready } from './constants.js';
import { Socket } from './socket.js';
import type { Sink, Source } from './transfer.js';

const LONGEST_BACKLOG = 0xffff;
/** A linger structure that is on, with no time. */
const ABORTIVE_LINGER = 1;

export class StreamSocket extends Socket {
  private end: ConnectionEnd | undefined;
  private backlog: { ends: Queue<ConnectionEnd>; limit: number } | undefined;
  /** The AcceptEx that will give it a connection. */
  private awaited: Irp | undefined;

  get unread(): number {
    return this.end?.incoming.length ?? 0;
  }

  get readiness(): number {
    const { end, backlog } = this;
    if (backlog) return backlog.ends.size > 0 ? Ready.Accept : 0;
    if (!end) return this.option(Option.ConnectStatus) ? Ready.ConnectFail : 0;
    const closing = end.isReset ? Ready.Abort : end.hasEnded ? Ready.Disconnect : 0;
    const hasRoom = !end.peer.isFull && this.waiting.out.size === 0;
    const arrivals = (this.unread > 0 ? Ready.Receive : 0) | (end.urgent.length > 0 ? Ready.Urgent : 0);
    return Ready.Connect | closing | arrivals | (hasRoom ? Ready.Send : 0);
  }

  listen(limit: number): void {
    if (this.end) throw new NtError(status.STATUS_CONNECTION_ACTIVE);
    if (!this.local) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.backlog ??= { ends: new Queue(), limit: Math.min(Math.max(limit | 0, 1), LONGEST_BACKLOG) };
    this.options.set(Option.SO_ACCEPTCONN, 1);
  }

  /** It is decided at once, but one that would have had to wait for that on Windows says so. */
  connect(irp: Irp, flags: number, remote: Address, first: Source): void {
    if (this.end) throw new NtError(status.STATUS_CONNECTION_ACTIVE);
    irp.isMarkedPending = (flags & AFD_OVERLAPPED) !== 0;
    if (this.backlog || (irp.isMarkedPending && !this.local)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    const outcome = this.reach(sourceFor(this.route(irp, remote), remote), remote);
    const isDeferred = !irp.isMarkedPending && this.option(Option.NonBlocking);
    this.options.set(Option.ConnectStatus, outcome);
    this.enable(Ready.ConnectFail);
    this.changed();
    if (isDeferred || outcome) irp.complete(isDeferred ? status.STATUS_DEVICE_NOT_READY : outcome);
    else this.send(irp, flags, first);
  }

  /** `take` is given the new socket, with a reference, and returns the request's result. */
  accept(irp: Irp, take: (socket: StreamSocket) => number): void {
    this.nextConnection(irp, 0, (end) => {
      const socket = new StreamSocket(this.kernel, this.protocol);
      socket.mode = this.mode;
      socket.adopt(end, this);
      if (this.selection) socket.select(this.selection.event, this.selection.wanted);
      irp.complete(status.STATUS_SUCCESS, take(socket));
    });
  }

  /** As AcceptEx: the request ends when the sink, unless it is empty, has had the first bytes. */
  acceptInto(irp: Irp, socket: StreamSocket, sink: Sink, onAccepted: () => void): void {
    if (socket.local || socket.awaited?.isPending || socket.protocol !== this.protocol)
      throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.nextConnection(irp, AFD_OVERLAPPED, (end) => {
      if (socket.end || socket.local) throw new NtError(status.STATUS_INVALID_PARAMETER);
      socket.adopt(end, this);
      onAccepted();
      if (sink.length > 0) socket.receive(irp, AFD_OVERLAPPED, sink);
      else irp.complete(status.STATUS_SUCCESS);
    });
    socket.awaited = irp;
  }

  send(irp: Irp, flags: number, source: Source): void {
    const end = this.connection;
    this.submit('out', irp, flags, source.cost, () => {
      if (end.isReset) throw new NtError(status.STATUS_CONNECTION_RESET);
      if (end.peer.isFull) return false;
      end.peer.deliver(source, (flags & MSG_OOB) !== 0);
      irp.complete(status.STATUS_SUCCESS, source.length);
      return true;
    });
  }

  /** With no room, it only waits until there is something to read. */
  receive(irp: Irp, flags: number, sink: Sink): void {
    const end = this.connection;
    const least = flags & MSG_WAITALL ? Math.max(sink.length, 1) : 1;
    if (flags & MSG_OOB && end.isUrgentInline()) throw new NtError(status.STATUS_INVALID_PARAMETER);
    const queue = flags & MSG_OOB ? end.urgent : end.incoming;
    this.submit(flags & MSG_OOB ? 'urgent' : 'in', irp, flags, sink.cost, () => {
      if (end.isReset) throw new NtError(status.STATUS_CONNECTION_RESET);
      const mustWait = queue.length < least && !end.hasEnded;
      if (queue === end.incoming) end.expect(mustWait ? least : 0);
      if (mustWait) return false;
      const bytes = queue.peek(sink.length);
      const result = sink.put(bytes);
      if (!(flags & MSG_PEEK)) end.consume(queue, bytes.length);
      irp.complete(status.STATUS_SUCCESS, result);
      return true;
    });
  }

  override shutDown(how: number): void {
    const end = this.connection;
    super.shutDown(how);
    end.isDeaf = this.isShut.in;
    if (end.isDeaf && this.unread > 0) end.reset();
  }

  /** The end of the stream follows the sends that were waiting. */
  override advance(): void {
    super.advance();
    if (this.isShut.out && this.waiting.out.size === 0) this.end?.finishSending();
  }

  protected override cleanUp(): void {
    super.cleanUp();
    this.awaited?.cancel();
    this.end?.close(this.option(Option.SO_LINGER) === ABORTIVE_LINGER);
    for (const end of this.backlog?.ends.drain() ?? []) end.close(true);
  }

  private get connection(): ConnectionEnd {
    if (!this.end) throw new NtError(status.STATUS_INVALID_CONNECTION);
    return this.end;
  }

  /** Returns the status. */
  private reach(local: Address, remote: Address): number {
    const listener = this.network.find<StreamSocket>(this, remote, ({ backlog }) => backlog !== undefined);
    if (!listener?.backlog || listener.backlog.ends.size >= listener.backlog.limit)
      return status.STATUS_CONNECTION_REFUSED;
    const [near, far] = ConnectionEnd.pair(this.kernel.quota, local, remote);
    this.adopt(near);
    listener.backlog.ends.push(far);
    listener.changed();
    return status.STATUS_SUCCESS;
  }

  private adopt(end: ConnectionEnd, listener?: StreamSocket): void {
    [this.end, this.local, this.remote] = [end, end.local, end.peer.local];
    if (listener) this.options = new Map([...listener.options, ...this.options, [Option.SO_ACCEPTCONN, 0]]);
    end.onChange = () => this.changed();
    end.isUrgentInline = () => this.option(Option.SO_OOBINLINE) !== 0;
  }

  /** If `use` fails, the connection is reset. */
  private nextConnection(irp: Irp, flags: number, use: (end: ConnectionEnd) => void): void {
    const { backlog } = this;
    if (!backlog) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.submit('in', irp, flags, 0, () => {
      const end = backlog.ends.shift();
      try {
        if (end) use(end);
      } catch (error) {
        end?.close(true);
        throw error;
      }
      return end !== undefined;
    });
  }
}
