// A FIFO of the host's, used without ever blocking, so that timers and signals are still heard.
import { closeSync, constants, openSync, type PathLike, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { HostFifo, HostResult } from '../../kernel/io/host.js';
import { Outlet } from './outlet.js';

const { O_RDONLY, O_WRONLY, O_NONBLOCK } = constants;

export class Fifo implements HostFifo {
  private reader: Socket | undefined;
  private writer: number | undefined;
  private readonly outlet = new Outlet((bytes) => writeSync(this.openWriter(), bytes));

  constructor(
    private readonly path: PathLike,
    private readonly mode: 'read' | 'write',
  ) {}

  read(length: number): HostResult<Uint8Array | undefined> {
    try {
      this.reader ??= this.openReader();
    } catch {
      return { error: 'denied' };
    }
    const { reader } = this;
    const bytes: Uint8Array | null = reader.read(Math.min(length, reader.readableLength));
    return bytes ?? (reader.readableEnded || reader.destroyed ? new Uint8Array() : undefined);
  }

  write(data?: Uint8Array): HostResult<boolean> {
    if (data) this.outlet.write(data);
    else this.outlet.drain(0);
    return this.outlet.failure ? { error: 'failed' } : !this.outlet.isStalled;
  }

  close(): void {
    this.reader?.destroy();
    try {
      // A reader that is waiting sees the end, even if nothing was written.
      if (this.mode === 'write' || this.writer !== undefined) closeSync(this.openWriter());
    } catch {
      // There is none.
    }
  }

  /** A plain read could not tell a writer that has gone from one that is yet to come. Node's `net` is slow to load. */
  private openReader(): Socket {
    const net: typeof import('node:net') = createRequire(process.execPath)('node:net');
    const fd = openSync(this.path, O_RDONLY | O_NONBLOCK);
    return new net.Socket({ fd, readable: true, writable: false }).on('error', () => {}).unref();
  }

  /** Fails with ENXIO while there is no reader, which the outlet takes for a full pipe. */
  private openWriter(): number {
    this.writer ??= openSync(this.path, O_WRONLY | O_NONBLOCK);
    return this.writer;
  }
}
