// The server's or the client's end of one instance of a named pipe.
import type { Kernel } from '../../kernel.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type PipeContents, PipeFile } from '../host-pipes.js';
import { Irp } from '../irp.js';
import { Channel, PipeMemory } from './channel.js';
import type { NamedPipe } from './named-pipes.js';

const DEFAULT_QUOTA = 4096;

/** "closing" is for an end whose other end has been closed. */
type Phase = 'listening' | 'connected' | 'closing' | 'disconnected';

export class PipeEnd extends PipeFile {
  phase: Phase = 'listening';
  readsMessages = false;
  /** PIPE_NOWAIT. */
  neverWaits = false;
  private link: { peer: PipeEnd; inbound: Channel; outbound: Channel } | undefined;
  private listeners: Irp[] = [];

  constructor(
    kernel: Kernel,
    readonly pipe: NamedPipe,
    readonly isServer: boolean,
    /** The quotas are as the server sees them. */
    readonly instance: { inQuota: number; outQuota: number; serverId: number; clientId: number },
  ) {
    super(kernel);
  }

  get path(): string {
    return `\\Device\\NamedPipe\\${this.pipe.name}`;
  }

  /** For a server that is listening. Returns the client's end. */
  accept(processId: number): PipeEnd {
    const { kernel, instance } = this;
    const client = new PipeEnd(kernel, this.pipe, false, instance);
    const [inbound, outbound] = [instance.inQuota, instance.outQuota].map(
      (quota) => new Channel(kernel.state(PipeMemory), quota || DEFAULT_QUOTA),
    );
    this.link = { peer: client, inbound, outbound };
    client.link = { peer: this, inbound: outbound, outbound: inbound };
    this.phase = client.phase = 'connected';
    instance.clientId = processId;
    for (const irp of this.listeners.splice(0)) irp.complete(status.STATUS_SUCCESS);
    return client;
  }

  startListen(irp: Irp): void {
    if (!this.isServer) throw new NtError(status.STATUS_ILLEGAL_FUNCTION);
    if (this.phase === 'connected') throw new NtError(status.STATUS_PIPE_CONNECTED);
    if (this.phase === 'closing') throw new NtError(status.STATUS_PIPE_CLOSING);
    this.phase = 'listening';
    this.pipe.waiters.wakeAll();
    if (this.neverWaits) throw new NtError(status.STATUS_PIPE_LISTENING);
    this.listeners = [...this.listeners.filter(({ isPending }) => isPending), irp];
  }

  disconnect(): void {
    if (!this.isServer) throw new NtError(status.STATUS_ILLEGAL_FUNCTION);
    if (this.phase === 'disconnected') throw new NtError(status.STATUS_PIPE_DISCONNECTED);
    const { link } = this;
    for (const end of link ? [this, link.peer] : [this]) {
      end.link?.inbound.abort(status.STATUS_PIPE_DISCONNECTED);
      end.link = undefined;
      end.phase = 'disconnected';
    }
    for (const irp of this.listeners.splice(0)) irp.complete(status.STATUS_PIPE_DISCONNECTED);
  }

  startRead(irp: Irp, length: number): void {
    const { inbound } = this.connection();
    if (this.neverWaits && inbound.buffer.isEmpty && this.phase === 'connected')
      throw new NtError(status.STATUS_PIPE_EMPTY);
    inbound.read(irp, length, this.readsMessages);
  }

  startWrite(irp: Irp, data: Uint8Array): void {
    const { outbound } = this.connection();
    const { hasMessages } = this.pipe;
    if (this.phase === 'closing') throw new NtError(status.STATUS_PIPE_CLOSING);
    const part = this.neverWaits ? data.subarray(0, outbound.room) : data;
    if (hasMessages ? part.length < data.length : part.length === 0) irp.complete(status.STATUS_SUCCESS);
    else outbound.write(irp, part);
  }

  /** Complete once the other end has read everything. */
  override startFlush(irp: Irp): void {
    this.connection().outbound.flush(irp);
  }

  startPeek(irp: Irp, length: number, found: (contents: PipeContents) => void): void {
    if (this.phase === 'listening') throw new NtError(status.STATUS_INVALID_PIPE_STATE);
    const { buffer, available } = this.connection().inbound;
    if (buffer.isEmpty && this.phase === 'closing') throw new NtError(status.STATUS_PIPE_BROKEN);
    const messageLength = this.pipe.hasMessages ? buffer.firstLength : 0;
    found({
      data: buffer.peek(this.pipe.hasMessages ? Math.min(length, messageLength) : length),
      available,
      messageLength,
    });
    irp.complete(status.STATUS_SUCCESS);
  }

  /** Writes a message, and reads the answer. */
  startTransaction(irp: Irp, data: Uint8Array, length: number): void {
    if (!this.readsMessages || this.phase !== 'connected') throw new NtError(status.STATUS_INVALID_PIPE_STATE);
    const { inbound, outbound } = this.connection();
    if (!inbound.buffer.isEmpty) throw new NtError(status.STATUS_PIPE_BUSY);
    outbound.write(new Irp(irp.thread, this), data);
    inbound.read(irp, length, true);
  }

  protected override cleanUp(): void {
    if (this.isServer) this.kernel.io.pipes.removeInstance(this);
    if (!this.link) return;
    const { peer, inbound, outbound } = this.link;
    peer.phase = 'closing';
    inbound.abort(status.STATUS_PIPE_BROKEN);
    outbound.end();
  }

  private connection(): { inbound: Channel; outbound: Channel } {
    if (this.link) return this.link;
    throw new NtError(this.phase === 'listening' ? status.STATUS_PIPE_LISTENING : status.STATUS_PIPE_DISCONNECTED);
  }
}
