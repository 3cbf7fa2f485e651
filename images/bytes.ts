// Sources of bytes, and the arithmetic that laying them out needs.

/** A file, or anything like one. */
export interface ByteSource {
  size: number;
  /** Short at the end of the file. The caller must not change the result. */
  read(offset: number, length: number): Uint8Array;
}

export function bytesSource(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/** A copy of exactly `length` bytes, with zeros for those past the end. */
export function readPadded(source: ByteSource, offset: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  if (offset < source.size && length > 0) bytes.set(source.read(offset, length));
  return bytes;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** The bytes before the first zero, one character each. */
export function zeroTerminated(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return String.fromCharCode(...(end < 0 ? bytes : bytes.subarray(0, end)));
}

/** Appends little-endian values to a block that will lie at `origin`. */
export class ByteWriter {
  private bytes = new Uint8Array(0x400);
  private length = 0;

  constructor(private readonly origin = 0) {}

  /** Where the next byte will lie. */
  get position(): number {
    return this.origin + this.length;
  }

  /** Appends zeros, and returns their position. */
  reserve(size: number): number {
    const position = this.position;
    this.length += size;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    return position;
  }

  align(alignment: number): number {
    this.reserve(alignUp(this.position, alignment) - this.position);
    return this.position;
  }

  append(data: Uint8Array): number {
    const position = this.reserve(data.length);
    this.bytes.set(data, position - this.origin);
    return position;
  }

  /** Appends one byte a character, and a zero. */
  text(text: string): number {
    const position = this.reserve(text.length + 1);
    const { bytes } = this;
    for (let i = 0, at = position - this.origin; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
    return position;
  }

  setU16(position: number, value: number): void {
    this.bytes[position - this.origin] = value;
    this.bytes[position - this.origin + 1] = value >>> 8;
  }

  setU32(position: number, value: number): void {
    this.setU16(position, value);
    this.setU16(position + 2, value >>> 16);
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
