// Buffered reading and writing of a FILE. A failure marks the stream, and is thrown.

import type { Call, Routine } from '../../api/index.js';
import { EBADF, failure, validate } from '../../ntdll/libc/errors.js';
import { EOF } from '../../ntdll/libc/text.js';
import { enterCriticalSection, leaveCriticalSection } from '../../ntdll/locks/critical-section.js';
import { type Descriptor, FAPPEND, FDEV } from '../io/descriptors.js';
import * as io from '../io/transfer.js';
import * as f from './file.js';

const BUFFER_SIZE = 4096;
/** An unbuffered stream has room for one wide character in the FILE itself. */
export const CHAR_BUFFER_SIZE = 2;
/** A transfer that goes round the buffer is made in parts of this size. */
const LARGEST_TRANSFER = 1 << 20;

export class Stream extends f.FileFields {
  get descriptor(): Descriptor {
    const descriptor = io.descriptors(this.call).find(this.fd);
    if (!descriptor) throw failure(EBADF);
    return descriptor;
  }

  *locked<Result>(work: Routine<Result>): Routine<Result> {
    const { thread } = this.call;
    const { lock } = this;
    yield* enterCriticalSection(thread, lock);
    try {
      return yield* work;
    } finally {
      // A thread that is terminated keeps what it holds.
      if (!thread.isTerminating) leaveCriticalSection(thread, lock);
    }
  }

  /** _filbuf. Returns false at the end of the file. */
  *fill(): Routine<boolean> {
    this.begin(f.IOREAD);
    this.setWindow(this.base, 0);
    const unbuffered = this.flags & f.IONBF && !io.isUnicode(this.descriptor);
    this.setWindow(this.base, yield* this.readInto(this.base, unbuffered ? 1 : this.size));
    return this.count > 0;
  }

  *peek(): Routine<number> {
    if (!(this.count > 0 && this.flags & f.IOREAD) && !(yield* this.fill())) return EOF;
    return this.memory.u8(this.next);
  }

  *get(): Routine<number> {
    const byte = yield* this.peek();
    if (byte !== EOF) this.advance(1);
    return byte;
  }

  /** Returns how many bytes it read; none only at the end of the file. */
  *readSome(target: number, most: number): Routine<number> {
    this.begin(f.IOREAD);
    if (this.count <= 0 && most >= this.size) {
      this.setWindow(this.base, 0);
      return yield* this.readInto(target, Math.min(most - (most % this.size || 0), LARGEST_TRANSFER));
    }
    if (this.count <= 0 && !(yield* this.fill())) return 0;
    const length = Math.min(most, this.count);
    this.memory.copy(target, this.advance(length), length);
    return length;
  }

  unget(bytes: Uint8Array): boolean {
    if (!(this.flags & f.IOREAD) && (this.flags & f.IN_USE) !== f.IORW) return false;
    this.begin(f.IOREAD);
    if (this.count <= 0) this.setWindow(Math.max(this.next, this.base + bytes.length), 0);
    if (this.next - bytes.length < this.base) return false;
    this.advance(-bytes.length);
    this.memory.write(this.next, bytes);
    this.flags &= ~f.IOEOF;
    return true;
  }

  *write(data: Uint8Array): Routine {
    if (data.length === 0) return;
    this.begin(f.IOWRT);
    if (data.length > this.count) {
      yield* this.drain();
      if (!(this.flags & (f.IOMYBUF | f.IOYOURBUF)) || data.length >= this.size) return yield* this.writeOut(data);
      this.setWindow(this.base, this.size);
    }
    this.memory.write(this.advance(data.length), data);
  }

  /** Also discards what was read ahead, and lets a stream that is open for both change its direction. */
  *flush(): Routine {
    yield* this.drain();
    this.setWindow(this.base, 0);
    if (this.flags & f.IORW) this.flags &= ~f.IOWRT;
  }

  tell(): number {
    const { call, descriptor, base, next } = this;
    if (this.flags & f.IOWRT && next > base) {
      const position = io.seek(call, this.fd, 0, descriptor.osfile & FAPPEND ? io.SEEK_END : io.SEEK_CUR);
      return position + io.translated(descriptor, this.memory.read(base, next - base)).length;
    }
    const unread = this.memory.read(next, this.flags & f.IOREAD ? Math.max(this.count, 0) : 0);
    return io.fileOf(call, descriptor).position - io.lengthInFile(call, descriptor, unread);
  }

  /** Returns 0, as fseek does. */
  *seek(offset: number, origin: number): Routine<number> {
    validate(origin >= io.SEEK_SET && origin <= io.SEEK_END);
    const start = origin === io.SEEK_CUR ? this.tell() : 0;
    yield* this.flush();
    this.flags &= ~(f.IOEOF | (this.flags & f.IORW ? f.IOREAD : 0));
    io.seek(this.call, this.fd, start + offset, origin === io.SEEK_CUR ? io.SEEK_SET : origin);
    return 0;
  }

  *close(): Routine {
    if (!(this.flags & f.IN_USE)) throw failure(EBADF);
    try {
      yield* this.drain();
    } finally {
      if (!this.call.thread.isTerminating) {
        this.setBuffer(0, 0, 0);
        this.flags = 0;
        io.descriptors(this.call).close(this.fd);
      }
    }
  }

  /** Turns the stream to reading or writing. One that is open for both may turn only after a seek, or at the end. */
  private begin(direction: number): void {
    let { flags } = this;
    if (direction === f.IOWRT && flags & f.IORW && flags & f.IOEOF) flags &= ~(f.IOREAD | f.IOEOF);
    if (!(flags & (direction | f.IORW)) || flags & (f.IOREAD | f.IOWRT) & ~direction) {
      this.flags |= f.IOERR;
      throw failure(EBADF);
    }
    if (!(flags & direction)) this.setWindow(this.base, 0);
    this.flags = flags | direction;
    if (this.base === 0 && (direction === f.IOREAD || !this.isImmediate))
      this.setBuffer(this.runtime.allocate(BUFFER_SIZE), BUFFER_SIZE, f.IOMYBUF);
  }

  /** Unless setvbuf says otherwise, what each call writes to stderr, or to stdout on a console, appears at once. */
  private get isImmediate(): boolean {
    return this.index === f.STDERR || (this.index === f.STDOUT && (this.descriptor.osfile & FDEV) !== 0);
  }

  private *drain(): Routine {
    const { base, next } = this;
    if (!(this.flags & f.IOWRT) || next <= base) return;
    this.setWindow(base, 0);
    yield* this.writeOut(this.memory.read(base, next - base));
  }

  private *writeOut(data: Uint8Array): Routine {
    yield* this.markingErrors(io.write(this.call, this.fd, data));
  }

  private *readInto(target: number, most: number): Routine<number> {
    const bytes = yield* this.markingErrors(io.read(this.call, this.fd, most));
    if (bytes.length === 0) this.flags |= f.IOEOF;
    this.memory.write(target, bytes);
    return bytes.length;
  }

  private *markingErrors<Result>(transfer: Routine<Result>): Routine<Result> {
    try {
      return yield* transfer;
    } catch (error) {
      this.flags |= f.IOERR;
      throw error;
    }
  }
}

export function streamAt(call: Call, file: number): Stream {
  validate(file);
  return new Stream(call, file);
}

export const standardStream = (call: Call, index: number): Stream => new Stream(call, f.standardFile(call, index));
