// Reads debug information a window at a time, so that the cost follows what is asked for and not the file's size.
import type { ByteSource } from '../bytes.js';

/** The message reads well after "the debug information of X". */
export class DebugInfoError extends Error {}

export function damaged(what: string): never {
  throw new DebugInfoError(`is damaged: ${what}`);
}

const WINDOW_SIZE = 0x1000;
const LONGEST_TEXT = 0x4000;
const LONGEST_NUMBER = 10;
const utf8 = new TextDecoder();

export function slice(source: ByteSource, start: number, length: number): ByteSource {
  const size = Math.max(Math.min(length, source.size - start), 0);
  const read: ByteSource['read'] = (offset, wanted) =>
    offset < size ? source.read(start + offset, Math.min(wanted, size - offset)) : new Uint8Array();
  return { size, read };
}

/** Calls `make` at most once, unless it throws. */
export function lazy<Value>(make: () => Value): () => Value {
  let made: [Value] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}

/** Little-endian. Reading past the end throws DebugInfoError. */
export class Cursor {
  private window: Uint8Array = new Uint8Array();
  private windowStart = 0;

  constructor(
    private readonly source: ByteSource,
    public position = 0,
    public end = source.size,
  ) {}

  get isDone(): boolean {
    return this.position >= this.end;
  }

  u8(): number {
    if (!(this.position >= 0 && this.position < this.end)) damaged('a record is cut off');
    if (this.position < this.windowStart || this.position >= this.windowStart + this.window.length) {
      this.windowStart = this.position;
      this.window = this.source.read(this.position, Math.min(WINDOW_SIZE, this.end - this.position));
    }
    return this.window[this.position++ - this.windowStart] ?? damaged('a record is cut off');
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u32(): number {
    return this.u16() + this.u16() * 0x10000;
  }

  unsigned(size: number): number {
    let value = 0;
    for (let index = 0; index < size; index++) value += this.u8() * 256 ** index;
    return value;
  }

  signed(size: number): number {
    return this.unsigned(size - 1) + ((this.u8() << 24) >> 24) * 256 ** (size - 1);
  }

  uleb(): number {
    return this.leb(false);
  }

  sleb(): number {
    return this.leb(true);
  }

  /** For a constant, which may need all of 64 bits. */
  exact(form: number | 'uleb' | 'sleb'): bigint {
    const start = this.position;
    const rough = typeof form === 'number' ? this.unsigned(form) : this.leb(form === 'sleb');
    const [count, bits] = [this.position - start, typeof form === 'number' ? 8 : 7];
    if (count * bits < 53) return BigInt(rough);
    this.position = start;
    let value = 0n;
    for (let index = 0; index < count; index++) value |= BigInt(this.u8() % 2 ** bits) << BigInt(bits * index);
    return form === 'sleb' ? BigInt.asIntN(bits * count, value) : value;
  }

  skip(length: number): this {
    this.position += length;
    return this;
  }

  /** The next bytes, which are passed over unread. */
  block(length: number): ByteSource {
    if (length < 0 || this.position + length > this.end) damaged('a record is cut off');
    return slice(this.source, this.skip(length).position - length, length);
  }

  /** UTF-8, up to a zero. */
  text(): string {
    const bytes: number[] = [];
    for (let byte = this.u8(); byte !== 0; byte = this.u8()) if (bytes.length < LONGEST_TEXT) bytes.push(byte);
    return utf8.decode(Uint8Array.from(bytes));
  }

  private leb(isSigned: boolean): number {
    for (let index = 0, value = 0; index < LONGEST_NUMBER; index++) {
      const byte = this.u8();
      if (byte < 0x80) return value + (isSigned && byte & 0x40 ? byte - 0x80 : byte) * 128 ** index;
      value += (byte & 0x7f) * 128 ** index;
    }
    return damaged('a number has no end');
  }
}
