// Structures as WinDbg's `dt` shows them: as rows for a tree, and as text.

import type { Memory } from '../../emulator/memory.js';
import { LARGE_INTEGER, LIST_ENTRY, ULARGE_INTEGER, UNICODE_STRING } from '../../kernel/layouts/index.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { hex, hex64, printable } from '../../kernel/rtl/format.js';
import { ANSI, readUnicodeString } from '../../kernel/rtl/strings.js';
import { type AnyStruct, type FieldType, readerOf, sizeOf } from '../../kernel/rtl/struct.js';
import { MinintError } from '../../machine/error.js';
import { peek } from '../../machine/inspection/peek.js';
import {
  isStructure,
  locateField,
  members,
  ofWidth,
  type Place,
  pointee,
} from '../../machine/inspection/structures.js';

export interface FieldRow {
  name: string;
  offset: number;
  address: number;
  size: number;
  type: string;
  value: string;
  /** For a pointer, where it points. */
  pointer?: number;
  /** What opening the row shows: the field itself, or what it points to. */
  inside?: Place;
}

function typeName(type: FieldType): string {
  if (typeof type === 'string') return type;
  if (type.kind === 'bits') return `Pos ${type.position}, ${type.count} Bit${type.count === 1 ? '' : 's'}`;
  return type.kind === 'array' ? `[${type.count}] ${typeName(type.element)}` : type.name;
}

const isPointer = (type: FieldType): boolean => typeof type === 'string' && /^Ptr\d/.test(type);
const unsigned = (value: number | bigint): string => (value < 10 ? `${value}` : `0x${value.toString(16)}`);

export function formatValue(memory: Memory, place: Place): string {
  return peek(() => valueText(memory, place)) ?? '??';
}

function valueText(memory: Memory, { type, address }: Place): string {
  if (isStructure(type)) return `${type.name} ${summary(memory, type, address)}`.trimEnd();
  if (typeof type !== 'string' && type.kind === 'array') {
    const text = type.element === 'UChar' && `"${printable(ANSI.read(memory, address, type.count))}"`;
    return `[${type.count}] ${text ? ` ${text}` : valueText(memory, { type: type.element, address })}`;
  }
  const value = readerOf(type)(memory, address) as number | bigint;
  if (typeof type !== 'string') return `0y${value.toString(2).padStart(type.count, '0')}`;
  if (isPointer(type))
    return value
      ? `0x${sizeOf(type) === 8 ? hex64(value) : hex(Number(value))} ${type.slice('Ptr32 '.length)}`
      : '(null)';
  const character = value >= 0x20 && value < 0x7f ? String.fromCharCode(Number(value)) : '';
  if (type === 'UChar') return `${value ? `0x${value.toString(16)}` : 0} '${character}'`;
  if (type === 'Char') return `${value} '${character}'`;
  return type.startsWith('Int') ? `0n${value}` : unsigned(value);
}

function summary(memory: Memory, type: AnyStruct, address: number): string {
  const word = (offset: number): string => memory.u32(address + offset).toString(16);
  const link = (offset: number): string => memory.pointer(address + offset).toString(16);
  if (type.name === LIST_ENTRY.name) return `[ 0x${link(0)} - 0x${link(memory.pointerSize)} ]`;
  if (type === LARGE_INTEGER || type === ULARGE_INTEGER)
    return word(4) === '0' ? `0x${word(0)}` : `0x${word(4)}\`${word(0).padStart(8, '0')}`;
  if (type.name !== UNICODE_STRING.name) return '';
  return `"${printable(peek(() => readUnicodeString(UNICODE_STRING.at(memory, address))) ?? '??')}"`;
}

export function fieldRows(memory: Memory, owner: Place): FieldRow[] {
  return members(owner).map(({ name, type, address }) => {
    const pointer = isPointer(type) ? peek(() => memory.pointer(address)) : undefined;
    const target = pointee(type);
    const embedded = members({ type, address }).length > 0 ? { type, address } : undefined;
    return {
      name,
      offset: (address - owner.address) >>> 0,
      address,
      size: sizeOf(type),
      type: typeName(type),
      value: formatValue(memory, { type, address }),
      pointer,
      inside: target && pointer ? { type: target, address: pointer } : embedded,
    };
  });
}

interface TypeOptions {
  /** Levels of embedded and pointed-to structures to open. */
  depth?: number;
  /** Only these: each a path such as `NtTib.StackBase`, whose parts may end in `*`. A final `.` opens the field. */
  fields?: readonly string[];
}

/** `dt`. Without memory it shows types, and with it, values. */
export function formatType(root: Place<AnyStruct>, memory?: Memory, options: TypeOptions = {}): string[] {
  const { depth = 0, fields = [] } = options;
  const paths = fields.map((path) => path.toLowerCase().split('.'));
  const unknown = paths.findIndex((path) => typeLines(root, memory, 0, [path], '').length < path.length);
  if (unknown >= 0) throw new MinintError(`${root.type.name} has no field ${fields[unknown]} to show`);
  return [`nt!${root.type.name}`, ...typeLines(root, memory, depth, paths, '')];
}

const LONGEST_LIST = 1000;

/** `dt -l`. The link points at the next record's, unless it is typed as a record. As in WinDbg, a head is shown as one. */
export function formatList(first: Place<AnyStruct>, link: string, memory: Memory, options: TypeOptions): string[] {
  if (!first.address) throw new MinintError('-l needs the address of a record');
  const field = locateField(memory, first, link);
  const offset = field.address - first.address;
  if (!isPointer(field.type) && !(isStructure(field.type) && field.type.name === LIST_ENTRY.name))
    throw new MinintError(`${link} is not a link`);
  const owner = link.includes('.') ? locateField(memory, first, link.slice(0, link.lastIndexOf('.'))) : field;
  const bias = pointee(field.type)?.name === first.type.name ? 0 : owner.address - first.address;
  const seen = new Set<number>();
  const lines: string[] = [];
  for (let { address } = first; !seen.has(address); ) {
    if (seen.size === LONGEST_LIST) return [...lines, `Only the first ${LONGEST_LIST} are shown`];
    seen.add(address);
    lines.push(`${link} at 0x${hex(address)}`, ...formatType({ ...first, address }, memory, options).slice(1));
    const next = peek(() => memory.pointer(address + offset));
    if (next) address = memory.wrap(next - bias);
  }
  return lines;
}

const matches = (name: string, part: string): boolean =>
  part === '' || part.endsWith('*') ? name.startsWith(part.slice(0, -1)) : name === part;

function typeLines(owner: Place, memory: Memory | undefined, depth: number, paths: string[][], pad: string): string[] {
  return members(owner).flatMap((field) => {
    const own = paths.filter(([part]) => matches(field.name.toLowerCase(), part));
    if (paths.length > 0 && own.length === 0) return [];
    const text = memory ? formatValue(memory, field) : typeName(field.type);
    const line = `${pad}   +0x${hex(field.address - owner.address, 3)} ${field.name.padEnd(16)} : ${text}`;
    const deeper = own.map((path) => path.slice(1)).filter((path) => path.length > 0);
    const inner = depth > 0 || deeper.length > 0 ? opened(field, memory, deeper.length > 0) : undefined;
    if (!inner) return [line];
    // An EPROCESS leads to a PEB of either width.
    const there = memory instanceof PassiveMemory ? memory.holding(inner.address) : memory;
    const type = there && isStructure(inner.type) ? ofWidth(inner.type, there.pointerSize) : inner.type;
    return [line, ...typeLines({ ...inner, type }, there, depth - 1, deeper, `${pad}   `)];
  });
}

/** Lists are circular, so their links are followed only by name. */
function opened(field: Place, memory: Memory | undefined, byName: boolean): Place | undefined {
  if (isStructure(field.type)) return field;
  const type = pointee(field.type);
  const address = memory ? peek(() => memory.pointer(field.address)) : 0;
  if (!type || (type.name === LIST_ENTRY.name && !byName) || (memory && !address)) return undefined;
  return { type, address: address ?? 0 };
}
