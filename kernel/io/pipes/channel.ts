// One direction of a pipe. A write can be read at once, and is complete when what is unread, up to its own end, fits
// the pipe's size. Until then it can be cancelled, and what is left of it goes.

import { concatenate } from '../../rtl/descriptor.js';
import { type Quota, RECORD_COST } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import { type Irp, NO_BYTES } from '../irp.js';
import { Queue } from '../queue.js';

interface Message {
  readonly length: number;
  unread: Uint8Array;
  /** Its write, while that is pending. */
  writer?: Irp;
}

export class Channel {
  /** Unread bytes, and those of them whose writes are pending. */
  available = 0;
  private unsettled = 0;
  /** No more will be written. */
  private hasEnded = false;
  readonly messages = new Queue<Message>();
  private readonly pendingWrites = new Queue<Message>();
  private readonly readers = new Queue<{ irp: Irp; length: number; byMessage: boolean }>();
  private readonly flushers = new Queue<Irp>();

  constructor(
    private readonly quota: Quota,
    readonly size: number,
  ) {}

  get room(): number {
    return Math.max(this.size - this.available, 0);
  }

  /** What the reads that wait would take. */
  get demand(): number {
    let sum = 0;
    for (const { length } of this.readers) sum += length;
    return sum;
  }

  read(irp: Irp, length: number, byMessage: boolean): void {
    irp.enqueue(this.readers, { irp, length, byMessage });
    this.advance();
  }

  /** With no request, nobody waits for the write. */
  write(irp: Irp | undefined, data: Uint8Array): void {
    this.quota.charge(RECORD_COST + data.length);
    const message: Message = { length: data.length, unread: data };
    const member = this.messages.push(message);
    this.available += data.length;
    if (data.length === 0) irp?.complete(status.STATUS_SUCCESS);
    else if (irp) {
      const pending = this.pendingWrites.push(message);
      message.writer = irp;
      this.unsettled += data.length;
      irp.onCancel = () => {
        this.pendingWrites.remove(pending);
        this.messages.remove(member);
        this.consume(message, Infinity);
        this.quota.refund(RECORD_COST + message.length);
        if (!this.hasEnded) this.advance();
      };
    }
    this.advance();
  }

  flush(irp: Irp): void {
    irp.enqueue(this.flushers, irp);
    this.advance();
  }

  peek(most: number): Uint8Array {
    const parts: Uint8Array[] = [];
    let left = most;
    for (const { unread } of this.messages) {
      if (left <= 0) break;
      parts.push(unread.subarray(0, left));
      left -= unread.length;
    }
    return concatenate(parts);
  }

  /** The writer has gone. What it has finished writing can still be read. */
  end(reason: number): void {
    this.hasEnded = true;
    for (const irp of this.flushers.drain()) irp.complete(reason);
    while (this.pendingWrites.first) this.pendingWrites.first.writer?.cancel(reason);
    this.advance();
  }

  /** Drops the contents, and fails every request. */
  abort(reason: number): void {
    for (const { irp } of this.readers.drain()) irp.complete(reason);
    this.end(reason);
    for (const { length } of this.messages.drain()) this.quota.refund(RECORD_COST + length);
    this.available = 0;
  }

  private advance(): void {
    const { messages, readers } = this;
    for (let reader = readers.first; reader && (messages.size > 0 || this.hasEnded); reader = readers.first) {
      readers.shift();
      const { irp, length, byMessage } = reader;
      const next = messages.first?.unread.length;
      if (next === undefined) irp.complete(status.STATUS_PIPE_BROKEN);
      else if (byMessage && length < next) irp.complete(status.STATUS_BUFFER_OVERFLOW, this.take(length));
      else irp.complete(status.STATUS_SUCCESS, this.take(byMessage ? next : length));
    }
    this.settleWrites();
    if (messages.size === 0) for (const irp of this.flushers.drain()) irp.complete(status.STATUS_SUCCESS);
  }

  private settleWrites(): void {
    for (let message = this.pendingWrites.first; message; message = this.pendingWrites.first) {
      const left = message.unread.length;
      if (left > 0 && this.available - this.unsettled + left > this.size) return;
      const { writer } = message;
      this.pendingWrites.shift();
      this.unsettled -= left;
      message.writer = undefined;
      writer?.complete(status.STATUS_SUCCESS, message.length);
    }
  }

  private take(most: number): Uint8Array {
    const parts: Uint8Array[] = [];
    let left = most;
    for (let message = this.messages.first; message; message = left > 0 ? this.messages.first : undefined) {
      const part = this.consume(message, left);
      parts.push(part);
      left -= part.length;
      if (message.unread.length > 0) break;
      this.messages.shift();
      this.quota.refund(RECORD_COST + message.length);
    }
    return parts.length === 1 ? parts[0] : concatenate(parts);
  }

  private consume(message: Message, most: number): Uint8Array {
    const { unread } = message;
    const part = most < unread.length ? unread.subarray(0, most) : unread;
    message.unread = part === unread ? NO_BYTES : unread.subarray(most);
    this.available -= part.length;
    if (message.writer) this.unsettled -= part.length;
    return part;
  }
}
