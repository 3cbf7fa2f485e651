// Our own output: streamed to a file in constant memory, or straight to stdout, in order with the guest's.
import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeSync } from 'node:fs';
import { causeOf, ExitStatus, Refusal } from './refusal.js';

const BUFFER_SIZE = 1 << 16;
const FULL_PIPE_RETRY_MS = 2;

/** JSON leaves some control characters raw, and guest text must not reach a terminal with them. */
export function toJson(value: unknown, indent?: number): string {
  const escaped = (control: string): string => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu, escaped);
}

export function writeFully(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') throw new Refusal('', ExitStatus.OutputClosed);
      if (code !== 'EAGAIN') throw new Refusal(`cannot write the output: ${causeOf(error)}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_RETRY_MS);
    }
  }
}

export const print = (text: string): void => writeFully(1, `${text}\n`);

/** It is written under another name until it is whole, so a failure never replaces a good file with half of one. */
export class OutputFile {
  private readonly descriptor: number;
  private readonly target: string;
  /** Undefined for a device or a pipe, which is written directly. */
  private readonly temporary: string | undefined;
  private pending = '';
  private readonly discard = (): void => rmSync(this.temporary as string, { force: true });

  constructor(path: string) {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      this.target = stats?.isFile() ? realpathSync(path) : path;
      this.temporary = !stats || stats.isFile() ? `${this.target}.${process.pid}.part` : undefined;
      this.descriptor = openSync(this.temporary ?? path, this.temporary ? 'wx' : 'w', stats?.mode);
    } catch (error) {
      throw new Refusal(`cannot write ${path}: ${causeOf(error)}`);
    }
    if (this.temporary) process.once('exit', this.discard);
  }

  write(data: string | Uint8Array): void {
    if (typeof data === 'string') this.pending += data;
    if (typeof data !== 'string' || this.pending.length >= BUFFER_SIZE) this.flush();
    if (typeof data !== 'string') writeFully(this.descriptor, data);
  }

  close(): void {
    this.flush();
    closeSync(this.descriptor);
    if (this.temporary) renameSync(this.temporary, this.target);
    process.off('exit', this.discard);
  }

  private flush(): void {
    writeFully(this.descriptor, this.pending);
    this.pending = '';
  }
}
