// exception, bad_cast, bad_typeid and __non_rtti_object, which the C runtimes export and throw.
// Old runtimes have them in the global namespace and newer ones in std; both spellings are here.

import { unimplemented } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { alias, type Call, cdecl, type Declaration, internal, thiscall, x86 } from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { throwObject } from './cxx-objects.js';

const EXCEPTION_DATA = struct('__std_exception_data', { What: 'Ptr Char', DoFree: 'UChar' });
const EXCEPTION = struct('exception', { VFTable: 'Ptr Void', Data: EXCEPTION_DATA });
type ExceptionData = ViewOf<typeof EXCEPTION_DATA>;

/** Each class, and its bases. */
const CLASSES = {
  exception: [],
  bad_cast: ['exception'],
  bad_typeid: ['exception'],
  __non_rtti_object: ['bad_typeid', 'exception'],
} as const;
type ClassName = keyof typeof CLASSES;

const NAMESPACES = ['', 'std@'];
const FREES_MEMORY = 0x1;

function setText({ process }: Call, data: ExceptionData, text: string | null): void {
  data.What = text === null ? 0 : allocateCopy(process, ANSI.encode(`${text}\0`));
  data.DoFree = Number(text !== null);
}

const textAt = ({ memory }: Call, pointer: number): string | null => (pointer ? ANSI.read(memory, pointer) : null);

function copyData(call: Call, from: ExceptionData, to: ExceptionData): void {
  if (from.DoFree) setText(call, to, textAt(call, from.What));
  else Object.assign(to, { What: from.What, DoFree: 0 });
}

function destroyData({ process }: Call, data: ExceptionData): void {
  if (data.DoFree) processHeap(process).free(data.What);
  Object.assign(data, { What: 0, DoFree: 0 });
}

const dataOf = ({ memory }: Call, object: number): ExceptionData => EXCEPTION.at(memory, object).Data;

/** The table's first DWORD is its locator, which lies before the functions. */
function construct(call: Call, name: ClassName, object: number, fill: (data: ExceptionData) => void): number {
  fill(EXCEPTION.initialize(call.memory, object, { VFTable: call.address(`${name}::vftable`) + 4 }).Data);
  return object;
}

/** Never returns. */
export function throwStandard(call: Call, name: ClassName, text: string): Routine {
  if (call.memory.pointerSize === 8) throw unimplemented(`throwing ${name} in a 64-bit process`);
  const object = construct(call, name, call.local(EXCEPTION).address, (data) => setText(call, data, text));
  return throwObject(call, object, call.address(`${name}::throwInfo`));
}

/** For listings. */
const bytes = (values: Iterable<number>): string => Array.from(values, (byte) => hex(byte, 2)).join(' ');
const dwords = (...values: number[]): string => bytes(new Uint8Array(Int32Array.from(values).buffer));
const asciiz = (text: string): string => bytes(ANSI.encode(`${text}\0`));

const METHODS = '&exception::delete &exception::what';
const AT_THE_START = dwords(0, -1, 0);

/** What the compiler would have emitted for the class. */
function tablesOf(name: ClassName): Declaration[] {
  const lineage = [name, ...CLASSES[name]];
  const spellings = lineage.flatMap((each) =>
    NAMESPACES.map((namespace) => ({ each, type: `.?AV${each}@${namespace}@` })),
  );
  const descriptor = (type: string): string => `&??_7type_info@@6B@ ${dwords(0)} ${asciiz(type)}`;
  const pointers = (label: string): string => spellings.map((_, index) => `&${label}${index}`).join(' ');
  const types = spellings.map(({ type }, index) => `type${index}: ${descriptor(type)}`).join('\n');
  const catchable = spellings.map(
    ({ each }, index) =>
      `catchable${index}: ${dwords(0)} &type${index} ${AT_THE_START} ${dwords(EXCEPTION.size)} &${each}::copy`,
  );
  const bases = spellings.map(
    (_, index) => `base${index}: &type${index} ${dwords(spellings.length - index - 1)} ${AT_THE_START} ${dwords(0)}`,
  );
  const throwInfo = `${dwords(0)} &exception::destroy ${dwords(0)} &array
    array: ${dwords(spellings.length)} ${pointers('catchable')} ${catchable.join('\n')} ${types}`;
  const vftable = `&locator ${METHODS}
    locator: ${dwords(0, 0, 0)} &type1 &hierarchy
    hierarchy: ${dwords(0, 0, spellings.length)} &array
    array: ${pointers('base')} ${bases.join('\n')} ${types}`;
  return [internal(x86(`${name}::throwInfo`, throwInfo)), internal(x86(`${name}::vftable`, vftable))];
}

function constructorsOf(name: ClassName): Declaration[] {
  const make = (call: Call, fill: (data: ExceptionData) => void): number => construct(call, name, call.core.ecx, fill);
  return [
    thiscall(`void* ${name}::default()` as const, (call) => make(call, (data) => setText(call, data, null))),
    thiscall(`void* ${name}::fromText(LPCSTR what)` as const, (call, text) =>
      make(call, (data) => setText(call, data, text)),
    ),
    thiscall(`void* ${name}::fromReference(char** what)` as const, (call, pointer) =>
      make(call, (data) => setText(call, data, textAt(call, call.memory.u32(pointer)))),
    ),
    thiscall(`void* ${name}::copy(void* other)` as const, (call, other) =>
      make(call, (data) => copyData(call, dataOf(call, other), data)),
    ),
  ].map(internal);
}

function exportsOf(name: ClassName, namespace: string): Declaration[] {
  const scope = `${name}@${namespace}@`;
  const itself = namespace ? 'V01@' : 'V0@';
  return [
    alias(`??0${scope}QAE@XZ`, `${name}::default`),
    alias(`??0${scope}QAE@PBD@Z`, `${name}::fromText`),
    alias(`??0${scope}QAE@ABQBD@Z`, `${name}::fromReference`),
    alias(`??0${scope}QAE@AB${itself}@Z`, `${name}::copy`),
    alias(`??1${scope}UAE@XZ`, 'exception::destroy'),
    alias(`??4${scope}QAEAA${itself}AB${itself}@Z`, 'exception::assign'),
    alias(`??_7${scope}6B@`, 'exception::methods'),
  ];
}

const methods = (): Declaration[] => [
  x86('exception::methods', METHODS),
  x86('exception::unknown', asciiz('Unknown exception')),
  thiscall('void exception::destroy()', (call) => destroyData(call, dataOf(call, call.core.ecx))),
  thiscall('char* exception::what()', (call) => dataOf(call, call.core.ecx).What || call.address('exception::unknown')),
  thiscall('void* exception::delete(UINT flags)', (call, flags) => {
    destroyData(call, dataOf(call, call.core.ecx));
    if (flags & FREES_MEMORY) processHeap(call.process).free(call.core.ecx);
    return call.core.ecx;
  }),
  thiscall('void* exception::assign(void* other)', (call, other) => {
    const { ecx } = call.core;
    if (other === ecx) return ecx;
    destroyData(call, dataOf(call, ecx));
    copyData(call, dataOf(call, other), dataOf(call, ecx));
    return ecx;
  }),
  thiscall('void* exception::fromLiteral(char** what, _Ignored_ int unused)', (call, pointer) =>
    construct(call, 'exception', call.core.ecx, (data) => Object.assign(data, { What: call.memory.u32(pointer) })),
  ),
];

export function standardClasses(): Declaration[] {
  const names = Object.keys(CLASSES) as ClassName[];
  return [
    ...methods().map(internal),
    ...names.flatMap((name) => [...tablesOf(name), ...constructorsOf(name)]),
    ...NAMESPACES.flatMap((namespace) => [
      ...names.flatMap((name) => exportsOf(name, namespace)),
      alias(`??0exception@${namespace}@QAE@ABQBDH@Z`, 'exception::fromLiteral'),
      alias(`?what@exception@${namespace}@UBEPBDXZ`, 'exception::what'),
    ]),
    cdecl('void __std_exception_copy(__std_exception_data* from, __std_exception_data* to)', (call, from, to) =>
      copyData(call, EXCEPTION_DATA.at(call.memory, from), EXCEPTION_DATA.at(call.memory, to)),
    ),
    cdecl('void __std_exception_destroy(__std_exception_data* data)', (call, data) =>
      destroyData(call, EXCEPTION_DATA.at(call.memory, data)),
    ),
  ];
}
