// The life of a thrown C++ object: throwing it, matching it with a catch clause, copying it and destroying it.

import { EXCEPTION_RECORD, EXCEPTION_REGISTRATION_RECORD } from '../../../kernel/layouts/index.js';
import { EXCEPTION_NONCONTINUABLE } from '../../../kernel/rtl/exception-record.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { alias, type Call, cdecl, type Declaration, internal, kernel32, onlyWide, stdcall } from '../../api/index.js';
import { Disposition, isUnwinding, withFrame } from '../../ntdll/exceptions/frames.js';
import { tryGuest } from '../../ntdll/exceptions/try-guest.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { moduleContaining } from '../../ntdll/loader/modules.js';
import * as tables from './cxx-tables.js';

/** "msc". Its parameters are a version, the object, its ThrowInfo and, on x64, the base of that one's image. */
export const CXX_EXCEPTION = 0xe06d7363;
const EH_MAGIC_NUMBER1 = 0x19930520;

/** In guest memory, since the standard library asks for the addresses of these. */
const THREAD_STATE = struct('_EH_THREAD_STATE', {
  /** The record and the context of the exception that the innermost catch block is handling. */
  Exception: 'Ptr Void',
  Context: 'Ptr Void',
  ProcessingThrow: 'Int4B',
  Translator: 'Ptr Void',
  Terminate: 'Ptr Void',
  Unexpected: 'Ptr Void',
});
type StateField = keyof typeof THREAD_STATE.fields;

export function threadState(call: Call): ViewOf<typeof THREAD_STATE> {
  return THREAD_STATE.at(
    call.memory,
    crt(call).threadBuffer(call.thread, 'exceptions', THREAD_STATE.in(call.memory).size),
  );
}

export interface Thrown {
  object: number;
  /** What the addresses in its tables are relative to. */
  base: number;
  info: ViewOf<typeof tables.THROW_INFO>;
}

type Clause = Pick<ViewOf<typeof tables.HANDLER_TYPE>, 'memory' | 'adjectives' | 'pType'>;
export type Catchable = ViewOf<typeof tables.CATCHABLE_TYPE>;

/** Undefined unless the record is a C++ exception's. */
export function thrownBy({ memory }: Call, record: number): Thrown | undefined {
  const { ExceptionCode, NumberParameters, ExceptionInformation: values } = EXCEPTION_RECORD.at(memory, record);
  const isWide = memory.pointerSize === 8;
  if (ExceptionCode >>> 0 !== CXX_EXCEPTION || NumberParameters !== (isWide ? 4 : 3) || values.get(2) === 0)
    return undefined;
  return { object: values.get(1), base: isWide ? values.get(3) : 0, info: tables.THROW_INFO.at(memory, values.get(2)) };
}

export function* throwObject(call: Call, object: number, info: number): Routine {
  const { memory } = call;
  const parameters = [EH_MAGIC_NUMBER1, object, info];
  if (memory.pointerSize === 8) parameters.push(moduleContaining(call.process, info)?.base ?? 0);
  const address = call.alloca(parameters.length * memory.pointerSize);
  for (const [index, value] of parameters.entries()) memory.setPointer(address + index * memory.pointerSize, value);
  yield* kernel32.RaiseException(call, CXX_EXCEPTION, EXCEPTION_NONCONTINUABLE, parameters.length, address);
}

function* throwAgain(call: Call): Routine {
  const current = threadState(call).Exception;
  if (current === 0) return yield* terminate(call);
  const { ExceptionCode, NumberParameters, ExceptionInformation } = EXCEPTION_RECORD.at(call.memory, current);
  yield* kernel32.RaiseException(call, ExceptionCode, EXCEPTION_NONCONTINUABLE, NumberParameters, ExceptionInformation);
}

export function* terminate(call: Call): Routine {
  const handler = threadState(call).Terminate;
  if (handler !== 0) yield* tryGuest(call, handler, []);
  yield* call.guest(call.address('abort'));
}

/** Calls a constructor or destructor, from which no C++ exception may escape. */
export function callNoThrow(call: Call, ...callee: Parameters<Call['guest']>): Routine<number> {
  return withFrame(call, EXCEPTION_REGISTRATION_RECORD, 'TerminateOnThrow', () => call.guest(...callee));
}

export function catchesAll({ memory, pType }: Clause): boolean {
  return pType === 0 || tables.decoratedName(memory, pType) === '';
}

/** As what the clause would catch the object, if at all. */
export function matchingType(clause: Clause, { info, base }: Thrown): Catchable | undefined {
  const { memory, adjectives } = clause;
  if (info.attributes & ~adjectives & tables.QUALIFIERS) return undefined;
  const list = base + info.pCatchableTypeArray;
  return tables
    .addressesOf(list + 4, memory.u32(list), 4)
    .map((pointer) => tables.CATCHABLE_TYPE.at(memory, base + memory.u32(pointer)))
    .filter(({ properties }) => !(properties & tables.CT_BY_REFERENCE_ONLY) || adjectives & tables.HT_IS_REFERENCE)
    .find(({ pType }) => tables.isSameType(memory, base + pType, clause.pType));
}

/** Gives the clause's variable, at `target`, its value. */
export function* buildCatchObject(
  call: Call,
  target: number,
  clause: Clause,
  type: Catchable,
  { object, base }: Thrown,
): Routine {
  const { memory } = call;
  const adjusted = (pointer: number): number => pointer && tables.baseWithin(pointer, type.thisDisplacement);
  if (clause.adjectives & tables.HT_IS_REFERENCE) memory.setPointer(target, adjusted(object));
  else if (type.properties & tables.CT_IS_SIMPLE_TYPE) {
    memory.copy(target, object, type.size);
    // Only a pointer to a base class moves, and any other value must keep all its bits.
    const { mdisp, pdisp } = type.thisDisplacement;
    const isMoved = type.size === memory.pointerSize && (mdisp !== 0 || pdisp >= 0);
    if (isMoved) memory.setPointer(target, adjusted(memory.pointer(target)));
  } else if (type.copyFunction === 0) memory.copy(target, adjusted(object), type.size);
  else {
    const mostDerived = type.properties & tables.CT_HAS_VIRTUAL_BASE ? [1] : [];
    yield* callNoThrow(call, base + type.copyFunction, [adjusted(object), ...mostDerived], { ecx: target });
  }
}

export function* destroyExceptionObject(call: Call, record: number): Routine {
  const thrown = record ? thrownBy(call, record) : undefined;
  if (thrown?.info.pmfnUnwind)
    yield* callNoThrow(call, thrown.base + thrown.info.pmfnUnwind, [], { ecx: thrown.object });
}

const exchanges =
  (field: StateField) =>
  (call: Call, value: number): number => {
    const state = threadState(call);
    const old = state[field];
    state[field] = value;
    return old;
  };
const addressOf =
  (field: StateField) =>
  (call: Call): number =>
    threadState(call).address + THREAD_STATE.in(call.memory).offsetOf(field);

export const cxxObjects: Declaration[] = [
  stdcall('void _CxxThrowException(void* pExceptionObject, ThrowInfo* pThrowInfo)', (call, object, info) =>
    info ? throwObject(call, object, info) : throwAgain(call),
  ),
  cdecl('void __DestructExceptionObject(PEXCEPTION_RECORD pExcept)', destroyExceptionObject),
  cdecl('void* __AdjustPointer(void* pThis, PMD* pmd)', ({ memory }, object, where) =>
    tables.baseWithin(object, tables.PMD.at(memory, where)),
  ),
  internal(
    cdecl('int TerminateOnThrow(PEXCEPTION_RECORD Record)', function* (call, record) {
      if (!isUnwinding(call, record) && thrownBy(call, record)) yield* terminate(call);
      return Disposition.ContinueSearch;
    }),
  ),
  cdecl('void terminate()', terminate),
  alias('?terminate@@YAXXZ', 'terminate'),
  alias('__std_terminate', 'terminate'),
  cdecl('void unexpected()', function* (call) {
    const handler = threadState(call).Unexpected;
    if (handler !== 0) yield* call.guest(handler);
    yield* terminate(call);
  }),
  alias('?unexpected@@YAXXZ', 'unexpected'),
  cdecl('void* set_terminate(void* handler)', exchanges('Terminate')),
  alias('?set_terminate@@YAP6AXXZP6AXXZ@Z', 'set_terminate'),
  cdecl('void* set_unexpected(void* handler)', exchanges('Unexpected')),
  alias('?set_unexpected@@YAP6AXXZP6AXXZ@Z', 'set_unexpected'),
  cdecl('void* _set_se_translator(void* translator)', exchanges('Translator')),
  alias('?_set_se_translator@@YAP6AXIPAU_EXCEPTION_POINTERS@@@ZP6AXI0@Z@Z', '_set_se_translator'),
  ...onlyWide([alias('?_set_se_translator@@YAP6AXIPEAU_EXCEPTION_POINTERS@@@ZP6AXI0@Z@Z', '_set_se_translator')]),
  cdecl('void* _get_terminate()', (call) => threadState(call).Terminate),
  cdecl('void* _get_unexpected()', (call) => threadState(call).Unexpected),
  cdecl('bool __uncaught_exception()', (call) => threadState(call).ProcessingThrow !== 0),
  cdecl('int __uncaught_exceptions()', (call) => threadState(call).ProcessingThrow),
  cdecl('void** __current_exception()', addressOf('Exception')),
  cdecl('void** __current_exception_context()', addressOf('Context')),
  cdecl('int* __processing_throw()', addressOf('ProcessingThrow')),
];
