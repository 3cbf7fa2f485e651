// One direction of a pipe. A write is complete once what is unread, its own bytes included, fits the pipe's quota.
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { ByteQueue } from '../byte-queue.js';
import type { Irp } from '../irp.js';

/** The most that all pipes together may hold. */
const PIPE_MEMORY = 2 ** 28;
/** What a write costs besides its bytes, so that empty messages are not free. */
const WRITE_OVERHEAD = 64;

export class PipeMemory {
  used = 0;
}

export class Channel {
  readonly buffer = new ByteQueue();
  /** No more will be written. */
  private hasEnded = false;
  private readonly readers: { irp: Irp; length: number; byMessage: boolean }[] = [];
  private readonly writers: { irp: Irp; data: Uint8Array; isBuffered: boolean }[] = [];
  private readonly flushers: Irp[] = [];
  private waitingBytes = 0;
  private charged = 0;

  constructor(
    private readonly memory: PipeMemory,
    private readonly quota: number,
  ) {}

  get available(): number {
    return this.buffer.length + this.waitingBytes;
  }

  get room(): number {
    return Math.max(this.quota - this.available, this.readers.find(({ irp }) => irp.isPending)?.length ?? 0);
  }

  read(irp: Irp, length: number, byMessage: boolean): void {
    this.readers.push({ irp, length, byMessage });
    this.advance();
  }

  write(irp: Irp, data: Uint8Array): void {
    if (this.memory.used + data.length > PIPE_MEMORY) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
    this.writers.push({ irp, data, isBuffered: false });
    this.waitingBytes += data.length;
    this.advance();
  }

  flush(irp: Irp): void {
    this.flushers.push(irp);
    this.advance();
  }

  /** The writer has gone. What it wrote can still be read. */
  end(): void {
    this.hasEnded = true;
    for (const { irp } of this.writers) irp.cancel();
    this.advance();
  }

  /** Drops the contents, and fails every request. */
  abort(reason: number): void {
    const requests = [...this.readers.splice(0), ...this.writers.splice(0)].map(({ irp }) => irp);
    this.buffer.clear();
    this.waitingBytes = 0;
    for (const irp of [...requests, ...this.flushers.splice(0)]) irp.complete(reason);
    this.advance();
  }

  private advance(): void {
    while (this.serveWriter() || this.serveReader());
    if (this.buffer.isEmpty) for (const irp of this.flushers.splice(0)) irp.complete(status.STATUS_SUCCESS);
    const charge = this.available + WRITE_OVERHEAD * (this.buffer.pieceCount + this.writers.length);
    this.memory.used += charge - this.charged;
    this.charged = charge;
  }

  private serveWriter(): boolean {
    const [writer] = this.writers;
    if (!writer || (writer.irp.isPending && this.buffer.length > this.quota)) return false;
    if (!writer.isBuffered) this.waitingBytes -= writer.data.length;
    if (writer.irp.isPending && !writer.isBuffered) {
      writer.isBuffered = true;
      this.buffer.push(writer.data);
    } else {
      this.writers.shift();
      writer.irp.complete(status.STATUS_SUCCESS, writer.data.length);
    }
    return true;
  }

  private serveReader(): boolean {
    const { buffer, readers } = this;
    if (readers.length === 0 || (readers[0].irp.isPending && buffer.isEmpty && !this.hasEnded)) return false;
    const [{ irp, length, byMessage }] = readers.splice(0, 1);
    if (!irp.isPending) return true;
    if (buffer.isEmpty) irp.complete(status.STATUS_PIPE_BROKEN);
    else if (byMessage && length < buffer.firstLength) irp.complete(status.STATUS_BUFFER_OVERFLOW, buffer.take(length));
    else irp.complete(status.STATUS_SUCCESS, buffer.take(byMessage ? buffer.firstLength : length));
    return true;
  }
}
