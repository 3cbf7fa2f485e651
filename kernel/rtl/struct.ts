// Structures in guest memory: how one is declared, and laid out for each size of pointer.
import type { Memory } from '../../emulator/memory.js';
import { alignUp } from '../../images/bytes.js';
import {
  type AnyStruct,
  type ArrayType,
  alignmentOf,
  type Bits,
  type Fields,
  type FieldType,
  type Scalar,
  sizeOf,
} from './field-types.js';
import { type Located, makeViewClass, type Value } from './views.js';

export { ArrayView, Located, readerOf } from './views.js';
export { type AnyStruct, type ArrayType, alignUp, type Bits, type Fields, type FieldType, sizeOf };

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
