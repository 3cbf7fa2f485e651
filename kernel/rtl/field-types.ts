// The types that a structure's fields may have, with their sizes and alignments.
import type { Memory } from '../../emulator/memory.js';
import type { Located } from './views.js';

/** Scalars go by the names that WinDbg's `dt` prints. */
export type WideScalar = 'Uint8B' | 'Int8B';
/** These are as wide as the pointers of the memory that they lie in. Only the low 32 bits of a handle count. */
type PointerSized = `Ptr ${string}` | 'UintPtr' | 'IntPtr' | 'Handle' | 'Whole';
type FixedScalar = 'UChar' | 'Char' | 'Uint2B' | 'Int2B' | 'Uint4B' | 'Int4B' | WideScalar | `Ptr${32 | 64} ${string}`;
export type Scalar = FixedScalar | PointerSized;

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

const SCALAR_SIZES: Partial<Record<Scalar, number>> = { UChar: 1, Char: 1, Uint2B: 2, Int2B: 2, Uint8B: 8, Int8B: 8 };

export const isPtr64 = (type: Scalar): boolean => type.startsWith('Ptr64');
export const isPointerSized = (type: Scalar): boolean =>
  type.startsWith('Ptr ') || type.endsWith('Ptr') || type === 'Handle' || type === 'Whole';

export function sizeOf(type: FieldType, pointerSize = 4): number {
  if (typeof type === 'string')
    return SCALAR_SIZES[type] ?? (isPtr64(type) || (pointerSize > 4 && isPointerSized(type)) ? 8 : 4);
  if (type.kind === 'bits') return 4;
  return type.kind === 'array' ? type.count * sizeOf(type.element, pointerSize) : type.forPointers(pointerSize).size;
}

export function alignmentOf(type: FieldType, pointerSize: number): number {
  if (typeof type === 'string' || type.kind === 'bits') return sizeOf(type, pointerSize);
  if (type.kind === 'array') return alignmentOf(type.element, pointerSize);
  return Math.max(
    1,
    ...Object.values(type.forPointers(pointerSize).fields).map(([, field]) => alignmentOf(field, pointerSize)),
  );
}
