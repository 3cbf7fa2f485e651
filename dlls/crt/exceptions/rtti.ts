// Run-time type information: typeid, dynamic_cast and the methods of type_info.

import { AccessFault } from '../../../emulator/memory.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, cdecl, type Declaration, internal, method, portable } from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { undecorateTypeName } from '../undecorate.js';
import * as tables from './cxx-tables.js';
import { throwStandard } from './standard-classes.js';

const BCD_NOT_VISIBLE = 0x1;
const BCD_AMBIGUOUS = 0x2;
const FNV_OFFSET_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** The newer functions are given the address of a type_info's data, past its first pointer. */
const typeOf = ({ memory }: Call, data: number): number => data - memory.pointerSize;

/** Guest copies of undecorated names, by the decorated one. */
class TypeNames {
  readonly addresses = new Map<string, number>();
}

function locatorOf({ memory }: Call, object: number): ViewOf<typeof tables.OBJECT_LOCATOR> {
  return tables.OBJECT_LOCATOR.at(memory, memory.pointer(memory.wrap(memory.pointer(object) - memory.pointerSize)));
}

/** What the addresses in an object's tables are relative to. */
function baseOf(call: Call, object: number): number {
  const locator = locatorOf(call, object);
  return call.memory.pointerSize === 8 ? locator.address - locator.pSelf : 0;
}

function completeObject(call: Call, object: number): number {
  const { offset, cdOffset } = locatorOf(call, object);
  return call.memory.wrap(object - offset - (cdOffset && call.memory.i32(object - cdOffset)));
}

/** A downcast to the subobject that contains the source, or else a cast across to a base that is there only once. */
function findTarget(call: Call, object: number, source: number, sourceType: number, targetType: number): number {
  const { memory } = call;
  const [complete, origin] = [completeObject(call, object), baseOf(call, object)];
  const { pBaseClassArray, numBaseClasses } = tables.CLASS_HIERARCHY.at(
    memory,
    origin + locatorOf(call, object).pClassDescriptor,
  );
  const bases = tables
    .addressesOf(origin + pBaseClassArray, numBaseClasses, 4)
    .map((at) => tables.BASE_CLASS.at(memory, origin + memory.u32(at)));
  const sourceIndexes = bases.flatMap((base, index) =>
    tables.isSameType(memory, origin + base.pTypeDescriptor, sourceType) &&
    tables.baseWithin(complete, base.where) === source
      ? [index]
      : [],
  );
  const isTarget = bases.map((base) => tables.isSameType(memory, origin + base.pTypeDescriptor, targetType));
  const target =
    bases.find(
      ({ numContainedBases: count }, index) =>
        isTarget[index] && sourceIndexes.some((each) => each >= index && each <= index + count),
    ) ?? bases.find(({ attributes }, index) => isTarget[index] && !(attributes & (BCD_NOT_VISIBLE | BCD_AMBIGUOUS)));
  return target ? tables.baseWithin(complete, target.where) : 0;
}

/** A fault in reading an object's tables means that it has none. */
function inspecting(call: Call, read: () => number | Routine): number | Routine {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
    return throwStandard(call, '__non_rtti_object', 'Access violation - no RTTI data!');
  }
}

function nameOf({ process, memory }: Call, type: number): number {
  const { addresses } = process.state(TypeNames);
  const decorated = tables.decoratedName(memory, type);
  const address = addresses.get(decorated) ?? allocateCopy(process, ANSI.encode(`${undecorateTypeName(decorated)}\0`));
  addresses.set(decorated, address);
  return address;
}

function compare({ memory }: Call, a: number, b: number): number {
  const [first, second] = [a, b].map((type) => tables.decoratedName(memory, type));
  return Number(first > second) - Number(first < second);
}

export const rtti: Declaration[] = [
  cdecl('void* __RTtypeid(void* inptr)', (call, object) =>
    object === 0
      ? throwStandard(call, 'bad_typeid', 'Attempted a typeid of NULL pointer!')
      : inspecting(call, () => baseOf(call, object) + locatorOf(call, object).pTypeDescriptor),
  ),
  cdecl(
    'void* __RTCastToVoid(void* inptr)',
    (call, object) => object && inspecting(call, () => completeObject(call, object)),
  ),
  cdecl(
    'void* __RTDynamicCast(void* inptr, LONG VfDelta, void* SrcType, void* TargetType, BOOL isReference)',
    (call, object, delta, sourceType, targetType, isReference) =>
      object &&
      inspecting(call, () => {
        const target = findTarget(call, object, object - delta, sourceType, targetType);
        return target === 0 && isReference ? throwStandard(call, 'bad_cast', 'Bad dynamic_cast!') : target;
      }),
  ),

  portable('??_7type_info@@6B@', '&type_info::delete'),
  ...method('void* type_info::delete(UINT flags)', ({ process }, self, flags) => {
    if (flags & 1) processHeap(process).free(self);
    return self;
  }).map(internal),
  // A type_info owns nothing here, so there is nothing to destroy.
  ...method('void ??1type_info@@UAE@XZ()', () => {}),
  ...method('void ?_type_info_dtor_internal_method@type_info@@QAEXXZ()', () => {}),
  portable('__std_type_info_destroy_list', 'c3 ; ret'),
  portable('__clean_type_info_names_internal', 'c3 ; ret'),
  ...method('char* ?name@type_info@@QBEPBDXZ()', nameOf),
  ...method('char* ?name@type_info@@QBEPBDPAU__type_info_node@@@Z(_Ignored_ void* root)', nameOf),
  ...method('char* ?_name_internal_method@type_info@@QBEPBDPAU__type_info_node@@@Z(_Ignored_ void* root)', nameOf),
  ...method(
    'char* ?raw_name@type_info@@QBEPBDXZ()',
    ({ memory }, self) => self + tables.TYPE_DESCRIPTOR.in(memory).size,
  ),
  // They returned int before Visual C++ 2005, and bool since.
  ...['H', '_N'].flatMap((result) => [
    ...method(`int ??8type_info@@QBE${result}ABV0@@Z(void* other)` as const, (...both) => compare(...both) === 0),
    ...method(`int ??9type_info@@QBE${result}ABV0@@Z(void* other)` as const, (...both) => compare(...both) !== 0),
    ...method(`int ?before@type_info@@QBE${result}ABV1@@Z(void* other)` as const, (...both) => compare(...both) < 0),
  ]),
  cdecl('char* __std_type_info_name(void* data, _Ignored_ void* root)', (call, data) =>
    nameOf(call, typeOf(call, data)),
  ),
  cdecl('int __std_type_info_compare(void* lhs, void* rhs)', (call, a, b) =>
    compare(call, typeOf(call, a), typeOf(call, b)),
  ),
  cdecl('size_t __std_type_info_hash(void* data)', (call, data) =>
    ANSI.encode(tables.decoratedName(call.memory, typeOf(call, data)).slice(1)).reduce(
      (hash, byte) => Math.imul(hash ^ byte, FNV_PRIME),
      FNV_OFFSET_BASIS,
    ),
  ),
];
