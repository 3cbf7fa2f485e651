// WebAssembly code as a tree of bytes, and the encoder that flattens it.

export const enum Type {
  I32 = 0x7f,
  I64 = 0x7e,
  F32 = 0x7d,
  F64 = 0x7c,
  V128 = 0x7b,
}

export interface Signature {
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
}

/** Code that is worked out as it is encoded, when branch depths and the rest of the function are known. */
export interface Encodable {
  encode(encoder: Encoder): void;
}

export type Code = number | Encodable | readonly Code[];

/** Names a block or a loop. Only its identity matters. */
export type Label = object;

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

export function signed64(value: bigint): Code {
  if (value >= -0x40n && value < 0x40n) return Number(value & 0x7fn);
  return [Number(value & 0x7fn) | 0x80, signed64(value >> 7n)];
}

/** A hole, filled when the function is complete. */
export const later = (fill: () => Code): Code => ({ encode: (encoder) => encoder.write(fill()) });

export class Encoder {
  private bytes = new Uint8Array(256);
  length = 0;
  readonly labels: Label[] = [];
  /** The offsets of the branches that are seldom taken. */
  readonly unlikely: number[] = [];

  write(code: Code): void {
    if (typeof code === 'number') this.byte(code);
    else if (!Array.isArray(code)) (code as Encodable).encode(this);
    else {
      for (let i = 0; i < code.length; i++) {
        const part = code[i];
        if (typeof part === 'number') this.byte(part);
        else this.write(part);
      }
    }
  }

  /** Appends another encoder's output, preceded by its length. */
  sized(content: Encoder): void {
    this.write(unsigned(content.length));
    this.reserve(content.length);
    this.bytes.set(content.result(), this.length);
    this.length += content.length;
  }

  depth(label: Label): void {
    const index = this.labels.lastIndexOf(label);
    if (index < 0) throw new Error('a branch lies outside its block');
    this.write(unsigned(this.labels.length - 1 - index));
  }

  result(): Uint8Array<ArrayBuffer> {
    return this.bytes.subarray(0, this.length);
  }

  private byte(value: number): void {
    if (this.length === this.bytes.length) this.reserve(1);
    this.bytes[this.length++] = value;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = new Uint8Array(4 * this.length + more);
    larger.set(this.bytes);
    this.bytes = larger;
  }
}
