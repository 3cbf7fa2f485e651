// One end of a TCP connection. It exists before it is accepted, so it is apart from its socket.
import { type Quota, RECORD_COST } from '../../rtl/quota.js';
import { ByteQueue } from '../byte-queue.js';
import type { Address } from './address.js';
import type { Source } from './transfer.js';

/** A send waits while this much is unread. One that need not wait is taken whole, as on Windows. */
const WINDOW = 1 << 17;

export class ConnectionEnd {
  peer: ConnectionEnd = this;
  readonly incoming = new ByteQueue();
  /** Bytes that came out of band, unless they go into the stream. */
  readonly urgent = new ByteQueue();
  isUrgentInline = (): boolean => false;
  /** The peer will send no more. */
  hasEnded = false;
  isReset = false;
  /** Nobody will read, so what comes resets the connection. */
  isDeaf = false;
  onChange = (): void => {};
  private charged = 0;
  private expected = 0;

  constructor(
    private readonly quota: Quota,
    readonly local: Address,
  ) {}

  get isFull(): boolean {
    return this.incoming.length + this.urgent.length >= Math.max(WINDOW, this.expected);
  }

  /** The ends of a new connection. */
  static pair(quota: Quota, client: Address, server: Address): [ConnectionEnd, ConnectionEnd] {
    const [near, far] = [new ConnectionEnd(quota, client), new ConnectionEnd(quota, server)];
    [near.peer, far.peer] = [far, near];
    far.charge(2 * RECORD_COST);
    return [near, far];
  }

  /** Of an urgent send, only the last byte goes out of band. */
  deliver(source: Source, isUrgent: boolean): void {
    if (source.length === 0) return;
    if (this.isDeaf) return this.reset();
    this.charge(source.length);
    try {
      const bytes = source.take();
      const inline = bytes.length - Number(isUrgent && !this.isUrgentInline());
      if (inline > 0) this.incoming.push(bytes.subarray(0, inline));
      if (inline < bytes.length) this.urgent.push(bytes.slice(inline));
    } catch (error) {
      this.refund(source.length);
      throw error;
    }
    this.onChange();
  }

  /** A reader that waits for more than the window holds widens it. */
  expect(length: number): void {
    const wasFull = this.isFull;
    this.expected = length;
    if (wasFull && !this.isFull) this.peer.onChange();
  }

  consume(queue: ByteQueue, length: number): void {
    if (length === 0) return;
    this.refund(queue.take(length).length);
    this.peer.onChange();
  }

  finishSending(): void {
    if (this.peer.hasEnded) return;
    this.peer.hasEnded = true;
    this.peer.onChange();
  }

  reset(): void {
    this.isReset = this.peer.isReset = true;
    this.onChange();
    this.peer.onChange();
  }

  /** To leave something unread is to reset the connection. */
  close(isAbortive: boolean): void {
    this.onChange = () => {};
    this.isDeaf = true;
    if (isAbortive || this.incoming.length > 0) this.reset();
    else this.finishSending();
    this.incoming.clear();
    this.urgent.clear();
    this.refund(this.charged);
  }

  private charge(bytes: number): void {
    this.quota.charge(bytes);
    this.charged += bytes;
  }

  private refund(bytes: number): void {
    this.quota.refund(bytes);
    this.charged -= bytes;
  }
}
