// Buffered reading and writing of a FILE. A failure marks the stream, and is thrown.

import type { Call, Routine } from '../../api/index.js';
import { EBADF, failure, validate } from '../../ntdll/libc/errors.js';
import { EOF } from '../../ntdll/libc/text.js';
import { ensuring } from '../cleanup.js';
import { type Descriptor, descriptors, FAPPEND, FCRLF, FDEV, FTEXT } from '../io/descriptors.js';
import { lengthOfFile } from '../io/low-level.js';
import * as io from '../io/transfer.js';
import { enter, leave } from '../locks.js';
import * as f from './file.js';

/** An unbuffered stream has room for one wide character in the FILE itself. */
export const CHAR_BUFFER_SIZE = 2;

export class Stream extends f.FileFields {
  get descriptor(): Descriptor {
    const descriptor = descriptors(this.call).find(this.fd);
    if (!descriptor) throw failure(EBADF);
    return descriptor;
  }

  *locked<Result>(work: Routine<Result>): Routine<Result> {
    const { call, lock } = this;
    yield* enter(call, lock) ?? [];
    return yield* ensuring(work, () => leave(call, lock));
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
      return yield* this.readInto(target, most - (most % this.size || 0));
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

  /** Fills the buffer, or writes whole buffers' worth straight from the source. Returns how many bytes it took. */
  *writeSome(source: number, most: number): Routine<number> {
    const goesRound = this.count <= 0 && this.size > 0 && most >= this.size;
    // Microsoft's lets such a write follow a read with no seek between them.
    if (!(goesRound && this.flags & f.IORW && this.flags & f.IOREAD)) this.begin(f.IOWRT);
    const isBuffered = this.flags & (f.IOMYBUF | f.IOYOURBUF);
    if (this.count <= 0 || !isBuffered) {
      yield* this.drain();
      this.setWindow(this.base, 0);
      if (!isBuffered || most >= this.size)
        return yield* this.writeOut(source, isBuffered ? most - (most % this.size) : most);
      this.setWindow(this.base, this.size);
    }
    const length = Math.min(most, this.count);
    this.memory.copy(this.next, source, length);
    this.advance(length);
    return length;
  }

  /** What the runtime itself has made goes by way of the stack. */
  *write(data: Uint8Array): Routine {
    const { call } = this;
    const { top } = call;
    for (let done = 0; done < data.length; call.top = top) {
      const part = data.subarray(done, done + io.TEXT_CHUNK);
      done += yield* this.writeSome(call.bytes(part), part.length);
    }
  }

  /** Also discards what was read ahead, and lets a stream that is open for both change its direction. */
  *flush(): Routine {
    yield* this.drain();
    this.setWindow(this.base, 0);
    if (this.flags & f.IORW) this.flags &= ~f.IOWRT;
  }

  /** In text mode it takes each LF in the buffer for a CR LF, and so is wrong on other files, as on Windows. */
  *tell(): Routine<number> {
    const { call, descriptor, base, next, count, fd } = this;
    const inFile = (start: number, end: number): number =>
      io.translated(descriptor, this.memory.read(start, Math.max(end - start, 0))).length;
    const isWriting = this.flags & f.IOWRT && next > base;
    const position = yield* io.seek(call, fd, 0, isWriting && descriptor.osfile & FAPPEND ? io.SEEK_END : io.SEEK_CUR);
    if (isWriting) return position + inFile(base, next);
    if (!(this.flags & f.IOREAD) || count <= 0) return position;
    if (this.flags & f.IONBF) return position - count;
    const isText = descriptor.osfile & FTEXT && !io.isUnicode(descriptor);
    if (!isText || position < this.size || position === (yield* lengthOfFile(call, fd)))
      return position - inFile(next, next + count);
    return position - this.size - (descriptor.osfile & FCRLF ? 1 : 0) + inFile(base, next);
  }

  /** Returns 0, as fseek does. */
  *seek(offset: number, origin: number): Routine<number> {
    validate(origin >= io.SEEK_SET && origin <= io.SEEK_END);
    const start = origin === io.SEEK_CUR ? yield* this.tell() : 0;
    yield* this.flush();
    this.flags &= ~(f.IOEOF | (this.flags & f.IORW ? f.IOREAD : 0));
    yield* io.seek(this.call, this.fd, start + offset, origin === io.SEEK_CUR ? io.SEEK_SET : origin);
    return 0;
  }

  *close(): Routine {
    if (!(this.flags & f.IN_USE)) throw failure(EBADF);
    yield* ensuring(this.drain(), () => {
      this.setBuffer(0, 0, 0);
      this.flags = 0;
      return descriptors(this.call).close(this.fd);
    });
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
    if (this.base !== 0 || (direction === f.IOWRT && this.isImmediate)) return;
    // With no memory for a buffer, it still writes.
    const buffer =
      direction === f.IOREAD ? this.runtime.allocate(f.BUFFER_SIZE) : this.runtime.heap.allocate(f.BUFFER_SIZE);
    if (buffer) this.setBuffer(buffer, f.BUFFER_SIZE, f.IOMYBUF);
  }

  /** Unless setvbuf says otherwise, what each call writes to stderr, or to stdout on a console, appears at once. */
  private get isImmediate(): boolean {
    return this.index === f.STDERR || (this.index === f.STDOUT && (this.descriptor.osfile & FDEV) !== 0);
  }

  private *drain(): Routine {
    const { base, next } = this;
    if (!(this.flags & f.IOWRT) || next <= base) return;
    this.setWindow(base, 0);
    for (let at = base; at < next; ) at += yield* this.writeOut(at, next - at);
  }

  private writeOut(source: number, length: number): Routine<number> {
    return this.markingErrors(io.write(this.call, this.fd, source, length));
  }

  private *readInto(target: number, most: number): Routine<number> {
    const length = yield* this.markingErrors(io.read(this.call, this.fd, target, most));
    if (length === 0) this.flags |= f.IOEOF;
    return length;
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
