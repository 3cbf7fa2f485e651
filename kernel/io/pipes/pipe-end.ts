// The server's or the client's end of one instance of a named pipe.
import type { Kernel } from '../../kernel.js';
import type { Lookup } from '../../ob/lookup.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { ANSI } from '../../rtl/strings.js';
import * as io from '../constants.js';
import { PipeState } from '../constants.js';
import type { Control, Facts, OpenPacket } from '../file.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import { Channel } from './channel.js';
import { ClientContext } from './client-context.js';
import type { NamedPipe, PipeParameters } from './named-pipes.js';
import { PipeFile } from './pipe-file.js';

interface Instance extends PipeParameters {
  serverId: number;
  clientId: number;
}

export class PipeEnd extends PipeFile {
  private phase = PipeState.Disconnected;
  private readsMessages = false;
  /** PIPE_NOWAIT. */
  private neverWaits = false;
  private link: { peer: PipeEnd; inbound: Channel; outbound: Channel } | undefined;
  private client: ClientContext | undefined;
  private readonly listeners = new Queue<Irp>();

  constructor(
    kernel: Kernel,
    readonly pipe: NamedPipe,
    private readonly isServer: boolean,
    private readonly instance: Instance,
  ) {
    super(kernel);
  }

  get path(): string {
    return `\\Device\\NamedPipe\\${this.pipe.name}`;
  }

  get facts(): Facts {
    const { pipe, instance, link } = this;
    if (!this.isServer && !link) throw new NtError(status.STATUS_PIPE_DISCONNECTED);
    return {
      ReadMode: Number(this.readsMessages),
      CompletionMode: Number(this.neverWaits),
      NamedPipeType: Number(instance.hasMessages),
      NamedPipeConfiguration: [io.FILE_WRITE_DATA, io.FILE_READ_DATA, 3].indexOf(pipe.clientRights),
      MaximumInstances: pipe.mostInstances,
      CurrentInstances: pipe.instanceCount,
      InboundQuota: instance.inQuota,
      ReadDataAvailable: link?.inbound.available ?? 0,
      OutboundQuota: instance.outQuota,
      WriteQuotaAvailable: link?.outbound.room ?? 0,
      NamedPipeState: this.phase,
      NamedPipeEnd: Number(this.isServer),
    };
  }

  /** A pipe with no name is opened through its server's handle. */
  override parse(name: string, { context }: Lookup): PipeEnd {
    const packet = this.packetIn(context);
    if (name !== '' || packet.pipe) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    return this.kernel.io.pipes.connect(this.pipe, packet);
  }

  override setMode(readsMessages: boolean, neverWaits: boolean): void {
    if (readsMessages && !this.instance.hasMessages) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.readsMessages = readsMessages;
    this.neverWaits = neverWaits;
  }

  beginListening(): void {
    this.phase = PipeState.Listening;
    this.pipe.listening.add(this);
    for (const irp of this.pipe.waiters.drain()) irp.complete(status.STATUS_SUCCESS);
  }

  /** For a server that is listening. Returns the client's end. */
  accept(packet: OpenPacket): PipeEnd {
    const { kernel, instance } = this;
    this.client?.release();
    this.client = new ClientContext(packet);
    const client = new PipeEnd(kernel, this.pipe, false, instance);
    const [inbound, outbound] = [instance.inQuota, instance.outQuota].map((size) => new Channel(kernel.quota, size));
    this.link = { peer: client, inbound, outbound };
    client.link = { peer: this, inbound: outbound, outbound: inbound };
    this.phase = client.phase = PipeState.Connected;
    instance.clientId = packet.processId;
    this.stopListening(status.STATUS_SUCCESS);
    return client;
  }

  startRead(irp: Irp, length: number): void {
    const { inbound } = this.connection();
    if (this.neverWaits && inbound.messages.size === 0 && this.phase === PipeState.Connected)
      throw new NtError(status.STATUS_PIPE_EMPTY);
    inbound.read(irp, length, this.readsMessages);
  }

  /** Without waiting, what does not fit is not written; of a byte stream, the waiting reads still get their part. */
  startWrite(irp: Irp, data: Uint8Array): void {
    const { outbound, peer } = this.connection();
    const { hasMessages } = this.instance;
    if (this.phase === PipeState.Closing) throw new NtError(status.STATUS_PIPE_CLOSING);
    peer.client?.track(irp.thread.token);
    const fits = !this.neverWaits || data.length <= outbound.room + outbound.demand;
    const part = fits ? data : data.subarray(0, outbound.demand);
    if (hasMessages ? !fits : part.length === 0) irp.complete(status.STATUS_SUCCESS);
    else outbound.write(irp, part);
  }

  /** Complete once the other end has read everything. */
  override startFlush(irp: Irp): void {
    this.connection().outbound.flush(irp);
  }

  override startControl(irp: Irp, control: Control): void {
    switch (control.code) {
      case io.FSCTL_PIPE_LISTEN:
        return this.startListen(irp);
      case io.FSCTL_PIPE_TRANSCEIVE:
        return this.startTransaction(irp, control);
      case io.FSCTL_PIPE_DISCONNECT:
        this.disconnect();
        return irp.complete(status.STATUS_SUCCESS);
      case io.FSCTL_PIPE_IMPERSONATE:
        this.checkServer();
        if (!this.client) throw new NtError(status.STATUS_CANNOT_IMPERSONATE);
        this.client.impersonate(irp.thread);
        return irp.complete(status.STATUS_SUCCESS);
      case io.FSCTL_PIPE_GET_PIPE_ATTRIBUTE:
      case io.FSCTL_PIPE_GET_CONNECTION_ATTRIBUTE:
        return irp.complete(status.STATUS_SUCCESS, this.attribute(control));
      default:
        return super.startControl(irp, control);
    }
  }

  protected startPeek(irp: Irp, length: number): void {
    if (!this.link && this.isServer) throw new NtError(status.STATUS_INVALID_PIPE_STATE);
    const { inbound } = this.connection();
    const { messages, available } = inbound;
    const state = this.phase;
    if (messages.size === 0 && state === PipeState.Closing) throw new NtError(status.STATUS_PIPE_BROKEN);
    if (!this.instance.hasMessages) return this.completePeek(irp, { state, available, data: inbound.peek(length) });
    const messageLength = messages.first?.unread.length ?? 0;
    const data = inbound.peek(Math.min(length, messageLength));
    this.completePeek(irp, { state, available, data, messageLength, messageCount: messages.size });
  }

  protected override cleanUp(): void {
    if (this.isServer) this.kernel.io.pipes.removeInstance(this);
    this.stopListening(status.STATUS_PIPE_BROKEN);
    this.client?.release();
    this.client = undefined;
    if (!this.link) return;
    const { peer, inbound, outbound } = this.link;
    peer.phase = PipeState.Closing;
    inbound.abort(status.STATUS_PIPE_BROKEN);
    outbound.end(status.STATUS_PIPE_BROKEN);
  }

  private startListen(irp: Irp): void {
    this.checkServer();
    if (this.phase === PipeState.Connected) throw new NtError(status.STATUS_PIPE_CONNECTED);
    if (this.phase === PipeState.Closing) throw new NtError(status.STATUS_PIPE_CLOSING);
    this.beginListening();
    if (this.neverWaits) throw new NtError(status.STATUS_PIPE_LISTENING);
    irp.enqueue(this.listeners, irp);
  }

  private stopListening(reason: number): void {
    this.pipe.listening.delete(this);
    for (const irp of this.listeners.drain()) irp.complete(reason);
  }

  private disconnect(): void {
    this.checkServer();
    if (this.phase === PipeState.Disconnected) throw new NtError(status.STATUS_PIPE_DISCONNECTED);
    const { link } = this;
    for (const end of link ? [this, link.peer] : [this]) {
      end.link?.inbound.abort(status.STATUS_PIPE_DISCONNECTED);
      end.link = undefined;
      end.phase = PipeState.Disconnected;
    }
    this.stopListening(status.STATUS_PIPE_DISCONNECTED);
  }

  /** Writes a message, and reads the answer. */
  private startTransaction(irp: Irp, { input, outputLength }: Control): void {
    if (this.phase !== PipeState.Connected) throw new NtError(status.STATUS_INVALID_PIPE_STATE);
    if (!this.readsMessages) throw new NtError(status.STATUS_INVALID_READ_MODE);
    const { inbound, outbound, peer } = this.connection();
    if (inbound.messages.size > 0) throw new NtError(status.STATUS_PIPE_BUSY);
    peer.client?.track(irp.thread.token);
    outbound.write(undefined, input);
    inbound.read(irp, outputLength, true);
  }

  /** There is one session. */
  private attribute({ input, outputLength }: Control): Uint8Array {
    const { serverId, clientId } = this.instance;
    if (!this.isServer) this.connection();
    const values = new Map([
      ['ServerProcessId', serverId],
      ['ServerSessionId', 0],
    ]);
    if (this.link) values.set('ClientProcessId', clientId).set('ClientSessionId', 0);
    const value = values.get(ANSI.decode(input).split('\0')[0]);
    if (value === undefined) throw new NtError(status.STATUS_NOT_FOUND);
    if (outputLength < Uint32Array.BYTES_PER_ELEMENT) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
    return new Uint8Array(Uint32Array.of(value).buffer);
  }

  private checkServer(): void {
    if (!this.isServer) throw new NtError(status.STATUS_ILLEGAL_FUNCTION);
  }

  private connection(): NonNullable<PipeEnd['link']> {
    if (this.link) return this.link;
    const isListening = this.phase === PipeState.Listening;
    throw new NtError(isListening ? status.STATUS_PIPE_LISTENING : status.STATUS_PIPE_DISCONNECTED);
  }
}
