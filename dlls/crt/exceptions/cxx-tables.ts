// The tables that Microsoft's C++ compiler emits for exceptions and for run-time type information.
// On x64 each Ptr32 in them is an RVA.
import type { Memory } from '../../../emulator/memory.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';

/** Also the layout of a type_info. The decorated name follows it. */
export const TYPE_DESCRIPTOR = struct('TypeDescriptor', { pVFTable: 'Ptr Void', spare: 'Ptr Void' });

/** Where a base class lies within an object. `pdisp` is negative unless it is a virtual base. */
export const PMD = struct('PMD', { mdisp: 'Int4B', pdisp: 'Int4B', vdisp: 'Int4B' });

export const THROW_INFO = struct('ThrowInfo', {
  attributes: 'Uint4B',
  pmfnUnwind: 'Ptr32 Void',
  pForwardCompat: 'Ptr32 Void',
  /** A count, then that many pointers. */
  pCatchableTypeArray: 'Ptr32 Void',
});

export const CATCHABLE_TYPE = struct('CatchableType', {
  properties: 'Uint4B',
  pType: 'Ptr32 Void',
  thisDisplacement: PMD,
  size: 'Uint4B',
  copyFunction: 'Ptr32 Void',
});
export const CT_IS_SIMPLE_TYPE = 0x1;
export const CT_BY_REFERENCE_ONLY = 0x2;
export const CT_HAS_VIRTUAL_BASE = 0x4;

export const FUNC_INFO = struct('FuncInfo', {
  magicNumber: 'Uint4B',
  maxState: 'Int4B',
  pUnwindMap: 'Ptr32 Void',
  nTryBlocks: 'Uint4B',
  pTryBlockMap: 'Ptr32 Void',
  nIPMapEntries: 'Uint4B',
  pIPtoStateMap: 'Ptr32 Void',
  pESTypeList: 'Ptr32 Void',
  EHFlags: 'Uint4B',
});

export const UNWIND_MAP_ENTRY = struct('UnwindMapEntry', { toState: 'Int4B', action: 'Ptr32 Void' });

/** States from tryLow to tryHigh are inside the try block, and those up to catchHigh inside its catch blocks. */
export const TRY_BLOCK = struct('TryBlockMapEntry', {
  tryLow: 'Int4B',
  tryHigh: 'Int4B',
  catchHigh: 'Int4B',
  nCatches: 'Uint4B',
  pHandlerArray: 'Ptr32 Void',
});

export const HANDLER_TYPE = struct('HandlerType', {
  adjectives: 'Uint4B',
  pType: 'Ptr32 Void',
  dispCatchObj: 'Int4B',
  addressOfHandler: 'Ptr32 Void',
});
/** const, volatile and __unaligned: the same bits in `adjectives` and in a ThrowInfo's `attributes`. */
export const QUALIFIERS = 0x7;
export const HT_IS_REFERENCE = 0x8;

/** A pointer to it lies just before each table of virtual functions. */
export const OBJECT_LOCATOR = struct('RTTICompleteObjectLocator', {
  signature: 'Uint4B',
  offset: 'Int4B',
  cdOffset: 'Int4B',
  pTypeDescriptor: 'Ptr32 Void',
  pClassDescriptor: 'Ptr32 Void',
  /** Only on x64. */
  pSelf: 'Ptr32 Void',
});

export const CLASS_HIERARCHY = struct('RTTIClassHierarchyDescriptor', {
  signature: 'Uint4B',
  attributes: 'Uint4B',
  numBaseClasses: 'Uint4B',
  pBaseClassArray: 'Ptr32 Void',
});

/** In the array, each class is followed by its own bases. */
export const BASE_CLASS = struct('RTTIBaseClassDescriptor', {
  pTypeDescriptor: 'Ptr32 Void',
  numContainedBases: 'Uint4B',
  where: PMD,
  attributes: 'Uint4B',
});

/** Far more than a compiler puts in any one of these arrays. It bounds the work that a damaged table can cause. */
const LONGEST_ARRAY = 2048;
const LONGEST_TYPE_NAME = 4096;

export function addressesOf(start: number, count: number, size: number): number[] {
  return Array.from({ length: Math.min(count, LONGEST_ARRAY) }, (_, index) => start + index * size);
}

export const decoratedName = (memory: Memory, type: number): string =>
  ANSI.read(memory, type + TYPE_DESCRIPTOR.in(memory).size, LONGEST_TYPE_NAME);

/** Each module has its own descriptor of a type. */
export const isSameType = (memory: Memory, a: number, b: number): boolean =>
  a === b || decoratedName(memory, a) === decoratedName(memory, b);

export function baseWithin(object: number, { memory, mdisp, pdisp, vdisp }: ViewOf<typeof PMD>): number {
  const virtual = pdisp < 0 ? 0 : pdisp + memory.i32(memory.wrap(memory.pointer(object + pdisp) + vdisp));
  return memory.wrap(object + mdisp + virtual);
}
