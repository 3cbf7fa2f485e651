// One number in guest memory, of a C type: an argument, or what an annotated parameter points to.
import { Access, type Memory, type Whole } from '../../emulator/memory.js';
import type { Kind } from './c-types.js';
import { Located } from './struct.js';

export function readValue(memory: Memory, address: number, kind: Kind): number | bigint {
  switch (kind) {
    case 'unsigned':
    case 'handle':
    case 'boolean':
      return memory.u32(address);
    case 'signed':
      return memory.i32(address);
    case 'signedPointer':
      return memory.signedPointer(address);
    case 'flag':
    case 'byte':
      return memory.u8(address);
    case 'word':
      return memory.u16(address);
    case 'signed64':
      return memory.i64(address);
    case 'unsigned64':
      return memory.u64(address);
    case 'double':
      return memory.f64(address);
    case 'float':
      return memory.f32(address);
    default:
      return memory.pointer(address);
  }
}

export function writeValue(memory: Memory, address: number, kind: Kind, value: number | bigint | boolean): void {
  switch (kind) {
    case 'unsigned':
    case 'signed':
    case 'boolean':
      return memory.setU32(address, Number(value));
    case 'handle':
      return memory.setPointer(address, Number(value) | 0);
    case 'flag':
    case 'byte':
      return memory.setU8(address, Number(value));
    case 'word':
      return memory.setU16(address, Number(value));
    case 'signed64':
    case 'unsigned64':
      return memory.setU64(address, BigInt(value));
    case 'double':
      return memory.setF64(address, Number(value));
    case 'float':
      return memory.setF32(address, Number(value));
    default:
      return memory.setPointer(address, typeof value === 'boolean' ? Number(value) : value);
  }
}

const SIZES: Partial<Record<Kind, number>> = {
  flag: 1,
  byte: 1,
  word: 2,
  boolean: 4,
  signed: 4,
  unsigned: 4,
  float: 4,
  signed64: 8,
  unsigned64: 8,
  double: 8,
};

export const sizeOfValue = (memory: Memory, kind: Kind): number => SIZES[kind] ?? memory.pointerSize;

/** An optional one at address 0 is absent: it reads as zero, and what is written to it is dropped. */
export class Cell<T extends number | bigint = number> extends Located {
  constructor(
    memory: Memory,
    address: number,
    readonly kind: Kind,
    private readonly isOptional = false,
  ) {
    super(memory, address);
  }

  get isAbsent(): boolean {
    return this.isOptional && this.address === 0;
  }

  /** Faults now if a write would. */
  probe(): void {
    if (!this.isAbsent) this.memory.probe(this.address, sizeOfValue(this.memory, this.kind), Access.Write);
  }

  get value(): T {
    if (this.isAbsent) return (this.kind.endsWith('64') ? 0n : 0) as T;
    return readValue(this.memory, this.address, this.kind) as T;
  }

  /** Of a pointer-sized one. */
  get whole(): Whole {
    return this.isAbsent ? 0 : this.memory.whole(this.address);
  }

  set value(value: Whole | boolean) {
    if (!this.isAbsent) writeValue(this.memory, this.address, this.kind, value);
  }
}
