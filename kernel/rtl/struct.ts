// Typed views of structures in guest memory. A view holds no data: every field access reads or writes memory.
import type { Memory, Whole } from '../../emulator/memory.js';
import { alignUp } from '../../images/bytes.js';

export { alignUp };

/** Scalars go by the names that WinDbg's `dt` prints. */
type WideScalar = 'Uint8B' | 'Int8B';
/** These are as wide as the pointers of the memory that they lie in. Only the low 32 bits of a handle count. */
type PointerSized = `Ptr ${string}` | 'UintPtr' | 'IntPtr' | 'Handle' | 'Whole';
type FixedScalar = 'UChar' | 'Char' | 'Uint2B' | 'Int2B' | 'Uint4B' | 'Int4B' | WideScalar | `Ptr${32 | 64} ${string}`;
type Scalar = FixedScalar | PointerSized;

export interface Bits {
  readonly kind: 'bits';
  readonly position: number;
  readonly count: number;
}

export interface ArrayType<Element extends FieldType = FieldType> {
  readonly kind: 'array';
  readonly element: Element;
  readonly count: number;
}

export type FieldType = Scalar | Bits | ArrayType | AnyStruct;
export type Fields = Record<string, readonly [offset: number, type: FieldType]>;

/** What code that walks any structure, such as the inspector, needs to know of it. */
export interface AnyStruct {
  readonly kind: 'struct';
  readonly name: string;
  readonly size: number;
  readonly fields: Fields;
  forPointers(pointerSize: number): AnyStruct;
  at(memory: Memory, address: number): Located;
}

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

type Value<T> = T extends WideScalar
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

type View<F extends Fields> = Located & { -readonly [Name in keyof F]: Value<F[Name][1]> };
export type ViewOf<S extends AnyStruct> = ReturnType<S['at']>;

/** `size`, `fields` and `offsetOf` are those of a 32-bit process. Code that serves any process asks `in(memory)` first. */
export class Struct<F extends Fields> implements AnyStruct {
  readonly kind = 'struct';
  private viewClass: typeof Located | undefined;
  private wide: Struct<F> | undefined;

  constructor(
    readonly name: string,
    readonly size: number,
    readonly fields: F,
    /** Lays it out for 8-byte pointers, if that differs. */
    private readonly widen?: () => Struct<F>,
  ) {}

  forPointers(pointerSize: number): Struct<F> {
    if (pointerSize === 4 || !this.widen) return this;
    this.wide ??= this.widen();
    return this.wide;
  }

  in(memory: Memory): Struct<F> {
    return this.forPointers(memory.pointerSize);
  }

  at(memory: Memory, address: number): View<F> {
    const placed = this.in(memory);
    placed.viewClass ??= makeViewClass(placed.fields);
    return new placed.viewClass(memory, address) as View<F>;
  }

  /** The element of an array of these. */
  atIndex(memory: Memory, first: number, index: number): View<F> {
    return this.at(memory, first + index * this.in(memory).size);
  }

  /** Zeroes the structure, then sets the given fields. */
  initialize(memory: Memory, address: number, values: Partial<View<F>> = {}): View<F> {
    memory.fill(address, this.in(memory).size);
    return assign(this.at(memory, address), values);
  }

  offsetOf(field: keyof F): number {
    return this.fields[field][0];
  }
}

/** Sets fields. Object.assign would too, but calls setters through V8's runtime, at ten times the cost. */
export function assign<V extends Located>(view: V, values: Partial<V>): V {
  for (const field in values) view[field] = values[field] as V[typeof field];
  return view;
}

/** A structure with explicit offsets. One that 64-bit code can see also has a `wide` list: see layouts/x64.ts. */
export function layout<const F extends Fields>(name: string, size: number, fields: F, wide?: string): Struct<F> {
  return new Struct(name, size, fields, wide === undefined ? undefined : () => widened(name, fields, wide));
}

function widened<F extends Fields>(name: string, narrow: F, list: string): Struct<F> {
  const [size, ...entries] = list.trim().split(/\s+/);
  const widen = (type: FieldType, given?: Scalar): FieldType => {
    if (typeof type === 'string')
      return given === 'UintPtr' ? 'Ptr64 Void' : (given ?? (type.replaceAll('Ptr32', 'Ptr64') as Scalar));
    if (type.kind === 'array') return array(widen(type.element, given), type.count);
    return type.kind === 'struct' ? type.forPointers(8) : type;
  };
  const fields = entries.map((entry) => {
    const [field, offset, type] = entry.split(/[@:]/);
    return [field, [Number.parseInt(offset, 16), widen(narrow[field][1], type as Scalar | undefined)]];
  });
  return new Struct(name, Number.parseInt(size, 16), Object.fromEntries(fields));
}

type Placed<T extends Record<string, FieldType>> = { [Name in keyof T]: readonly [number, T[Name]] };

/** A structure laid out as a C compiler would: in order, each field naturally aligned. */
export function struct<const T extends Record<string, FieldType>>(
  name: string,
  types: T,
  pointerSize = 4,
): Struct<Placed<T>> {
  const fields: Fields = {};
  let end = 0;
  let alignment = 1;
  for (const [field, type] of Object.entries(types)) {
    const offset = alignUp(end, alignmentOf(type, pointerSize));
    fields[field] = [offset, type];
    end = offset + sizeOf(type, pointerSize);
    alignment = Math.max(alignment, alignmentOf(type, pointerSize));
  }
  const widen = pointerSize === 4 ? () => struct(name, types, 8) : undefined;
  return new Struct(name, alignUp(end, alignment), fields as Placed<T>, widen);
}

export const array = <const T extends FieldType>(element: T, count: number): ArrayType<T> => ({
  kind: 'array',
  element,
  count,
});
export const bits = (position: number, count: number): Bits => ({ kind: 'bits', position, count });
/** A structure whose inside nothing here uses. */
export const opaque = (name: string, size: number): AnyStruct => new Struct(name, size, {});

export const alignDown = (value: number, unit: number): number => value - (value % unit);

const SCALAR_SIZES: Partial<Record<Scalar, number>> = { UChar: 1, Char: 1, Uint2B: 2, Int2B: 2, Uint8B: 8, Int8B: 8 };

const isPtr64 = (type: Scalar): boolean => type.startsWith('Ptr64');
const isPointerSized = (type: Scalar): boolean =>
  type.startsWith('Ptr ') || type.endsWith('Ptr') || type === 'Handle' || type === 'Whole';

export function sizeOf(type: FieldType, pointerSize = 4): number {
  if (typeof type === 'string')
    return SCALAR_SIZES[type] ?? (isPtr64(type) || (pointerSize > 4 && isPointerSized(type)) ? 8 : 4);
  if (type.kind === 'bits') return 4;
  return type.kind === 'array' ? type.count * sizeOf(type.element, pointerSize) : type.forPointers(pointerSize).size;
}

function alignmentOf(type: FieldType, pointerSize: number): number {
  if (typeof type === 'string' || type.kind === 'bits') return sizeOf(type, pointerSize);
  if (type.kind === 'array') return alignmentOf(type.element, pointerSize);
  return Math.max(
    1,
    ...Object.values(type.forPointers(pointerSize).fields).map(([, field]) => alignmentOf(field, pointerSize)),
  );
}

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

function makeViewClass(fields: Fields): typeof Located {
  class StructView extends Located {}
  for (const [name, [offset, type]] of Object.entries(fields))
    Object.defineProperty(StructView.prototype, name, accessors(offset, type));
  return StructView;
}
