// The kernel's layout table, looked up by name: structures, fields by path, and the structures of a thread or process.

import type { Memory } from '../../emulator/memory.js';
import { wideFrame } from '../../kernel/ke/wide-thread.js';
import * as layouts from '../../kernel/layouts/index.js';
import { USER_SHARED_DATA } from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { type AnyStruct, type FieldType, readerOf, sizeOf } from '../../kernel/rtl/struct.js';
import { MinintError } from '../error.js';
import type { FieldValue, FieldValues, StructureName } from '../library/types.js';
import { peek } from './peek.js';
import type { Subject } from './subject.js';

/** A value of some type, somewhere in memory. */
export interface Place<Type extends FieldType = FieldType> {
  type: Type;
  address: number;
}

let registry: Map<string, AnyStruct> | undefined;

/** By their names in upper case, with the leading underscore. */
export function allStructures(): ReadonlyMap<string, AnyStruct> {
  if (registry) return registry;
  const found = new Map<string, AnyStruct>();
  const add = (type: FieldType): void => {
    if (typeof type === 'string' || type.kind === 'bits') return;
    if (type.kind === 'array') return add(type.element);
    const fields = Object.values(type.fields);
    if (fields.length > 0) found.set(type.name.toUpperCase(), type);
    for (const [, field] of fields) add(field);
  };
  Object.values(layouts).forEach(add);
  registry = found;
  return found;
}

/** Takes `PEB`, `_PEB` and `ntdll!_PEB`. */
export function findStructure(name: string): AnyStruct | undefined {
  return allStructures().get(name.replace(/^(.*!)?_?/, '_').toUpperCase());
}

export const isStructure = (type: FieldType): type is AnyStruct => typeof type !== 'string' && type.kind === 'struct';

/** The structure that a pointer of this type points to, if its layout is known. */
export function pointee(type: FieldType): AnyStruct | undefined {
  const [, bits, name] = (typeof type === 'string' && /^Ptr(32|64) (_.*)/.exec(type)) || [];
  return name ? ofWidth(findStructure(name), Number(bits) / 8) : undefined;
}

export const ofWidth = <Type extends AnyStruct | undefined>(type: Type, pointerSize: number): AnyStruct | Type =>
  pointerSize === 8 && type?.name === layouts.CONTEXT.name
    ? layouts.CONTEXT_AMD64
    : (type?.forPointers(pointerSize) ?? type);

export const memoryHolding = (process: Process, { address }: Place): Memory =>
  new PassiveMemory(process).holding(address);

const pebField = ({ process }: Subject, field: 'Ldr' | 'ProcessParameters'): number | undefined =>
  process.eprocess.Peb && peek(() => layouts.PEB.at(new PassiveMemory(process), process.eprocess.Peb)[field]);

const WELL_KNOWN: Record<StructureName, [AnyStruct, (subject: Subject) => number | undefined]> = {
  peb: [layouts.PEB, ({ process }) => process.eprocess.Peb],
  teb: [layouts.TEB, ({ thread }) => thread?.tcb.Teb],
  eprocess: [layouts.EPROCESS, ({ process }) => process.address],
  ethread: [layouts.ETHREAD, ({ thread }) => thread?.address],
  parameters: [layouts.RTL_USER_PROCESS_PARAMETERS, (subject) => pebField(subject, 'ProcessParameters')],
  ldr: [layouts.PEB_LDR_DATA, (subject) => pebField(subject, 'Ldr')],
  token: [layouts.TOKEN, ({ process }) => process.eprocess.Token.Object],
  trapframe: [layouts.KTRAP_FRAME, ({ thread }) => thread?.tcb.TrapFrame],
  kpcr: [
    layouts.KPCR,
    ({ process, thread }) => process.kernel.scheduler.processors[thread?.tcb.NextProcessor ?? 0]?.pcr.address,
  ],
  shared: [layouts.KUSER_SHARED_DATA, () => USER_SHARED_DATA],
};

const STRUCTURE_NAMES = Object.keys(WELL_KNOWN) as StructureName[];

/** Undefined if it does not exist yet, or any more. */
export function wellKnown(name: StructureName, subject: Subject): Place<AnyStruct> | undefined {
  if (!STRUCTURE_NAMES.includes(name))
    throw new MinintError(`there is no structure "${name}"; choose from ${STRUCTURE_NAMES.join(', ')}`);
  const [type, find] = WELL_KNOWN[name];
  const address = find(subject);
  if (address && name === 'trapframe' && subject.thread && subject.process.pointerSize === 8)
    return { type: layouts.CONTEXT_AMD64, address: wideFrame(subject.thread).address };
  return address ? { type: ofWidth(type, subject.process.pointerSize), address } : undefined;
}

/** The fields of a structure, or the elements of an array. */
export function members({ type, address }: Place): (Place & { name: string })[] {
  if (typeof type === 'string' || type.kind === 'bits') return [];
  const member = (name: string, offset: number, of: FieldType): Place & { name: string } => ({
    name,
    type: of,
    address: address + offset,
  });
  if (type.kind === 'struct') return Object.entries(type.fields).map(([name, field]) => member(name, ...field));
  return Array.from({ length: type.count }, (_, i) => member(`[${i}]`, i * sizeOf(type.element), type.element));
}

/** Follows a path such as `NtTib.StackBase` or `TlsSlots[3]`, through pointers too. May throw AccessFault. */
export function locateField(memory: Memory, start: Place<AnyStruct>, path: string): Place {
  let place: Place = start;
  for (const name of path.split(/\.|->|(?=\[)/)) {
    const target = pointee(place.type);
    const owner = target ? { type: target, address: readerOf(place.type)(memory, place.address) as number } : place;
    const member = members(owner).find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (!member) throw new MinintError(`${start.type.name} has no field ${path}`);
    place = member;
  }
  return place;
}

/** Embedded structures nest, and a UNICODE_STRING also has its `text`. May throw AccessFault. */
export function readValue(memory: Memory, place: Place): FieldValue {
  const { type, address } = place;
  if (typeof type === 'string' || type.kind === 'bits') return readerOf(type)(memory, address) as number | bigint;
  if (type.kind === 'array') return members(place).map((element) => readValue(memory, element));
  const fields: FieldValues = Object.fromEntries(members(place).map((each) => [each.name, readValue(memory, each)]));
  if (type.name === layouts.UNICODE_STRING.name)
    fields.text = peek(() => readUnicodeString(layouts.UNICODE_STRING.at(memory, address))) ?? '';
  return fields;
}

/** The bytes that a field would have with a new value. A bit field keeps its neighbours. May throw AccessFault. */
export function encodeValue(memory: Memory, { type, address }: Place, value: number | bigint): Uint8Array {
  if (typeof type !== 'string' && type.kind !== 'bits')
    throw new MinintError('an array or a structure is set part by part');
  let bits = BigInt(value);
  if (typeof type !== 'string') {
    const mask = ((1n << BigInt(type.count)) - 1n) << BigInt(type.position);
    bits = (BigInt(memory.u32(address)) & ~mask) | ((bits << BigInt(type.position)) & mask);
  }
  return new Uint8Array(BigUint64Array.of(bits).buffer, 0, sizeOf(type));
}

/** Empty until the process has its parameters. */
export function peekCommandLine(process: Process): string {
  const place = wellKnown('parameters', { process, thread: undefined });
  const parameters = place && layouts.RTL_USER_PROCESS_PARAMETERS.at(new PassiveMemory(process), place.address);
  return (parameters && peek(() => readUnicodeString(parameters.CommandLine))) ?? '';
}
