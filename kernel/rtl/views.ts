// Views of guest memory. A view holds no data: every access to a field reads or writes memory.
import type { Memory, Whole } from '../../emulator/memory.js';
import {
  type ArrayType,
  type Bits,
  type Fields,
  type FieldType,
  isPointerSized,
  isPtr64,
  type Scalar,
  sizeOf,
  type WideScalar,
} from './field-types.js';

export class Located {
  // Only declared, since V8 is very slow to define the fields of a class that has many subclasses.
  declare readonly memory: Memory;
  declare readonly address: number;

  constructor(memory: Memory, address: number) {
    this.memory = memory;
    this.address = address;
  }
}

export class ArrayView<Element extends FieldType> extends Located {
  constructor(
    memory: Memory,
    address: number,
    private readonly element: Element,
  ) {
    super(memory, address);
  }

  get(index: number): Value<Element> {
    return readerOf(this.element)(
      this.memory,
      this.address + index * sizeOf(this.element, this.memory.pointerSize),
    ) as Value<Element>;
  }

  set(index: number, value: Value<Element> & (number | bigint)): void {
    writerOf(this.element)?.(
      this.memory,
      this.address + index * sizeOf(this.element, this.memory.pointerSize),
      value as never,
    );
  }
}

export type Value<T> = T extends WideScalar
  ? bigint
  : T extends 'Whole'
    ? Whole
    : T extends Scalar | Bits
      ? number
      : T extends ArrayType<infer Element>
        ? ArrayView<Element>
        : T extends { at(memory: Memory, address: number): infer V }
          ? V
          : never;

type Reader = (memory: Memory, address: number) => number | bigint | Located;
type Writer = (memory: Memory, address: number, value: never) => void;

const READERS: Partial<Record<Scalar, Reader>> = {
  UChar: (memory, address) => memory.u8(address),
  Char: (memory, address) => (memory.u8(address) << 24) >> 24,
  Uint2B: (memory, address) => memory.u16(address),
  Int2B: (memory, address) => (memory.u16(address) << 16) >> 16,
  Int4B: (memory, address) => memory.i32(address),
  Uint8B: (memory, address) => memory.u64(address),
  Int8B: (memory, address) => memory.i64(address),
  IntPtr: (memory, address) => memory.signedPointer(address),
  Whole: (memory, address) => memory.whole(address),
  Handle: (memory, address) => memory.u32(address),
};
const readDword: Reader = (memory, address) => memory.u32(address);
const readPointer: Reader = (memory, address) => memory.pointer(address);
const writePointer: Writer = (memory, address, value) => memory.setPointer(address, value);
const writeHandle: Writer = (memory, address, value) => memory.setPointer(address, value | 0);

const WRITERS_BY_SIZE: Record<number, Writer> = {
  1: (memory, address, value) => memory.setU8(address, value),
  2: (memory, address, value) => memory.setU16(address, value),
  4: (memory, address, value) => memory.setU32(address, value),
  8: (memory, address, value) => memory.setU64(address, value),
};

const readPtr64: Reader = (memory, address) => memory.u32(address) + memory.i32(address + 4) * 2 ** 32;
const writePtr64: Writer = (memory, address, value) => memory.setU64(address, BigInt(value));

export function readerOf(type: FieldType): Reader {
  if (typeof type === 'string' && isPtr64(type)) return readPtr64;
  if (typeof type === 'string') return READERS[type] ?? (isPointerSized(type) ? readPointer : readDword);
  if (type.kind === 'bits') return (memory, address) => (memory.u32(address) >>> type.position) % 2 ** type.count;
  if (type.kind === 'array') return (memory, address) => new ArrayView(memory, address, type.element);
  return (memory, address) => type.at(memory, address);
}

/** Undefined for arrays and structures, which are written part by part. */
function writerOf(type: FieldType): Writer | undefined {
  if (type === 'Handle') return writeHandle;
  if (typeof type === 'string' && isPtr64(type)) return writePtr64;
  if (typeof type === 'string') return isPointerSized(type) ? writePointer : WRITERS_BY_SIZE[sizeOf(type)];
  if (type.kind !== 'bits') return undefined;
  const mask = (2 ** type.count - 1) << type.position;
  return (memory, address, value) =>
    memory.setU32(address, (memory.u32(address) & ~mask) | ((value << type.position) & mask));
}

/** Most fields are double words, which are worth accessors that V8 can see through. */
function dwordAccessors(offset: number): PropertyDescriptor {
  return {
    get(this: Located) {
      return this.memory.u32(this.address + offset);
    },
    set(this: Located, value: number) {
      this.memory.setU32(this.address + offset, value);
    },
  };
}

function accessors(offset: number, type: FieldType): PropertyDescriptor {
  const [read, write] = [readerOf(type), writerOf(type)];
  if (read === readDword) return dwordAccessors(offset);
  return {
    get(this: Located) {
      return read(this.memory, this.address + offset);
    },
    set:
      write &&
      function (this: Located, value: never) {
        write(this.memory, this.address + offset, value);
      },
  };
}

export function makeViewClass(fields: Fields): typeof Located {
  class StructView extends Located {}
  for (const [name, [offset, type]] of Object.entries(fields))
    Object.defineProperty(StructView.prototype, name, accessors(offset, type));
  return StructView;
}
