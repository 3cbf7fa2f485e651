// exception, bad_cast, bad_typeid and __non_rtti_object, which the C runtimes export and throw.
// Old runtimes have them in the global namespace and newer ones in std; both spellings are here.

import { hex } from '../../../kernel/rtl/format.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import {
  alias,
  type Call,
  cdecl,
  type Declaration,
  internal,
  method,
  onlyNarrow,
  onlyWide,
  portable,
  wideName,
} from '../../api/index.js';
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

/** The table's first pointer is its locator, which lies before the functions. */
function construct(call: Call, name: ClassName, object: number, fill: (data: ExceptionData) => void): number {
  fill(
    EXCEPTION.initialize(call.memory, object, { VFTable: call.address(`${name}::vftable`) + call.memory.pointerSize })
      .Data,
  );
  return object;
}

/** Never returns. */
export function throwStandard(call: Call, name: ClassName, text: string): Routine {
  const object = construct(call, name, call.local(EXCEPTION).address, (data) => setText(call, data, text));
  return throwObject(call, object, call.address(`${name}::throwInfo`));
}

/** For listings. */
const bytes = (values: Iterable<number>): string => Array.from(values, (byte) => hex(byte, 2)).join(' ');
const dwords = (...values: number[]): string => bytes(new Uint8Array(Int32Array.from(values).buffer));
const asciiz = (text: string): string => bytes(ANSI.encode(`${text}\0`));

const METHODS = '&exception::delete &exception::what';
const AT_THE_START = dwords(0, -1, 0);

/** What the compiler would have emitted for the class. On x64 the tables refer to each other by RVA. */
function tablesOf(name: ClassName, pointerSize: number): { throwInfo: string; vftable: string } {
  const isWide = pointerSize === 8;
  const to = isWide ? '@' : '&';
  const spellings = [name, ...CLASSES[name]].flatMap((each) =>
    NAMESPACES.map((namespace) => ({ each, type: `.?AV${each}@${namespace}@` })),
  );
  const descriptor = (type: string): string =>
    `&??_7type_info@@6B@ ${bytes(new Uint8Array(pointerSize))} ${asciiz(type)}`;
  const pointers = (label: string): string => spellings.map((_, index) => `${to}${label}${index}`).join(' ');
  const types = spellings.map(({ type }, index) => `type${index}: ${descriptor(type)}`).join('\n');
  const size = dwords(EXCEPTION.forPointers(pointerSize).size);
  const catchable = spellings.map(
    ({ each }, index) => `catchable${index}: ${dwords(0)} ${to}type${index} ${AT_THE_START} ${size} ${to}${each}::copy`,
  );
  const bases = spellings.map(
    (_, index) =>
      `base${index}: ${to}type${index} ${dwords(spellings.length - index - 1)} ${AT_THE_START} ${dwords(0)}`,
  );
  return {
    throwInfo: `${dwords(0)} ${to}exception::destroy ${dwords(0)} ${to}array
      array: ${dwords(spellings.length)} ${pointers('catchable')} ${catchable.join('\n')} ${types}`,
    vftable: `&locator ${METHODS}
      locator: ${dwords(Number(isWide), 0, 0)} ${to}type1 ${to}hierarchy ${isWide ? '@locator' : ''}
      hierarchy: ${dwords(0, 0, spellings.length)} ${to}array
      array: ${pointers('base')} ${bases.join('\n')} ${types}`,
  };
}

/** It is written out only if the DLL is laid out. */
const tableOf = (name: ClassName, which: 'throwInfo' | 'vftable'): Declaration => ({
  kind: 'x86',
  name: `${name}::${which}`,
  internal: true,
  get listing() {
    return tablesOf(name, 4)[which];
  },
  get wideListing() {
    return tablesOf(name, 8)[which];
  },
});

const constructorsOf = (name: ClassName): Declaration[] =>
  [
    ...method(`void* ${name}::default()` as const, (call, self) =>
      construct(call, name, self, (data) => setText(call, data, null)),
    ),
    ...method(`void* ${name}::fromText(LPCSTR what)` as const, (call, self, text) =>
      construct(call, name, self, (data) => setText(call, data, text)),
    ),
    ...method(`void* ${name}::fromReference(char** what)` as const, (call, self, pointer) =>
      construct(call, name, self, (data) => setText(call, data, textAt(call, call.memory.pointer(pointer)))),
    ),
    ...method(`void* ${name}::copy(void* other)` as const, (call, self, other) =>
      construct(call, name, self, (data) => copyData(call, dataOf(call, other), data)),
    ),
  ].map(internal);

/** The decorated name of a method, at each width. */
const exported = (name: string, target: string): Declaration[] => [
  ...onlyNarrow([alias(name, target)]),
  ...onlyWide([alias(wideName(name), target)]),
];

function exportsOf(name: ClassName, namespace: string): Declaration[] {
  const scope = `${name}@${namespace}@`;
  const itself = namespace ? 'V01@' : 'V0@';
  return [
    ...exported(`??0${scope}QAE@XZ`, `${name}::default`),
    ...exported(`??0${scope}QAE@PBD@Z`, `${name}::fromText`),
    ...exported(`??0${scope}QAE@ABQBD@Z`, `${name}::fromReference`),
    ...exported(`??0${scope}QAE@AB${itself}@Z`, `${name}::copy`),
    ...exported(`??1${scope}UAE@XZ`, 'exception::destroy'),
    ...exported(`??4${scope}QAEAA${itself}AB${itself}@Z`, 'exception::assign'),
    alias(`??_7${scope}6B@`, 'exception::methods'),
  ];
}

const methods = (): Declaration[] => [
  portable('exception::methods', METHODS),
  portable('exception::unknown', asciiz('Unknown exception')),
  ...method('void exception::destroy()', (call, self) => destroyData(call, dataOf(call, self))),
  ...method('char* exception::what()', (call, self) => dataOf(call, self).What || call.address('exception::unknown')),
  ...method('void* exception::delete(UINT flags)', (call, self, flags) => {
    destroyData(call, dataOf(call, self));
    if (flags & FREES_MEMORY) processHeap(call.process).free(self);
    return self;
  }),
  ...method('void* exception::assign(void* other)', (call, self, other) => {
    if (other === self) return self;
    destroyData(call, dataOf(call, self));
    copyData(call, dataOf(call, other), dataOf(call, self));
    return self;
  }),
  ...method('void* exception::fromLiteral(char** what, _Ignored_ int unused)', (call, self, pointer) =>
    construct(call, 'exception', self, (data) => Object.assign(data, { What: call.memory.pointer(pointer) })),
  ),
];

export function standardClasses(): Declaration[] {
  const names = Object.keys(CLASSES) as ClassName[];
  return [
    ...methods().map(internal),
    ...names.flatMap((name) => [tableOf(name, 'throwInfo'), tableOf(name, 'vftable'), ...constructorsOf(name)]),
    ...NAMESPACES.flatMap((namespace) => [
      ...names.flatMap((name) => exportsOf(name, namespace)),
      ...exported(`??0exception@${namespace}@QAE@ABQBDH@Z`, 'exception::fromLiteral'),
      ...exported(`?what@exception@${namespace}@UBEPBDXZ`, 'exception::what'),
    ]),
    cdecl('void __std_exception_copy(__std_exception_data* from, __std_exception_data* to)', (call, from, to) =>
      copyData(call, EXCEPTION_DATA.at(call.memory, from), EXCEPTION_DATA.at(call.memory, to)),
    ),
    cdecl('void __std_exception_destroy(__std_exception_data* data)', (call, data) =>
      destroyData(call, EXCEPTION_DATA.at(call.memory, data)),
    ),
  ];
}
