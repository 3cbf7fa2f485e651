// Values of the program's own types, and how WinDbg shows them.
import type { Memory } from '../../emulator/memory.js';
import { DEEPEST_TYPE, displaced, type Member, type Place, type Type } from '../../images/debug/model.js';
import { hex } from '../../kernel/rtl/format.js';
import { peek, peekBytes } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';

/** Integers are exact. */
export type Scalar = bigint | number;

export interface Value {
  type: Type;
  place: Place | { computed: Scalar } | undefined;
  bits?: Member['bits'];
}

const LONGEST_STRING = 200;
const MOST_ELEMENTS = 16;
const MOST_LINES = 2000;
const NAME_WIDTH = 16;

export const addressOf = ({ place }: Value): number | undefined =>
  place && 'address' in place ? place.address : undefined;

export const memberOf = (record: Value, { type, offset, bits }: Member): Value => ({
  type,
  bits,
  place: displaced(addressOf(record), offset),
});

/** With those of base classes and of anonymous parts in their places. */
export function membersOf(type: Type, budget = { left: DEEPEST_TYPE }): Member[] {
  if (type.kind !== 'record' || budget.left-- <= 0) return [];
  return type
    .members()
    .flatMap((member) =>
      member.name
        ? member
        : membersOf(member.type, budget).map((inner) => ({ ...inner, offset: member.offset + inner.offset })),
    );
}

/** The x87's 80 bits. */
export const extendedFloat = (significand: bigint, top: number): number =>
  (top >> 15 ? -1 : 1) * (Number(significand) / 2 ** 63) * 2 ** ((top & 0x7fff) - 0x3fff);

function readFloat(memory: Memory, address: number, size: number): number {
  if (size <= 8) return size === 4 ? memory.f32(address) : memory.f64(address);
  return extendedFloat(memory.u64(address), memory.u16(address + 8));
}

function floatOf(bits: bigint, size: number): number | undefined {
  const { buffer } = BigUint64Array.of(bits);
  return size > 8 ? undefined : new (size === 4 ? Float32Array : Float64Array)(buffer)[0];
}

/** Undefined if it is not a number, or is not kept, or its memory cannot be read. */
export function scalarOf(memory: Memory, { type: { kind, size }, place, bits }: Value): Scalar | undefined {
  if (!place || kind === 'record' || kind === 'array' || kind === 'opaque' || size > MOST_ELEMENTS) return undefined;
  if ('computed' in place) return place.computed;
  if (kind === 'float')
    return 'address' in place ? peek(() => readFloat(memory, place.address, size)) : floatOf(place.value, size);
  const whole =
    'address' in place
      ? peek(() => memory.read(place.address, size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n))
      : place.value;
  if (whole === undefined) return undefined;
  const narrow = kind === 'signed' || kind === 'enum' ? BigInt.asIntN : BigInt.asUintN;
  return narrow(Math.min(bits?.count ?? Infinity, 8 * size), whole >> BigInt(Math.max(bits?.position ?? 0, 0)));
}

function quoted(memory: Memory, address: number, { kind, name, size }: Type, most = LONGEST_STRING): string {
  const isText = (kind === 'signed' || kind === 'unsigned') && /char/i.test(name) && (size === 1 || size === 2);
  const bytes = isText ? peekBytes(memory, address, size * Math.min(most, LONGEST_STRING)) : [];
  if (!(bytes instanceof Uint8Array) || bytes.length === 0) return '';
  return JSON.stringify(new TextDecoder(size === 1 ? 'utf-8' : 'utf-16le').decode(bytes).split('\0')[0]);
}

/** On one line. */
export function summarize(memory: Memory, value: Value): string {
  const { type, place } = value;
  const address = addressOf(value);
  if (!place) return '<value unavailable>';
  if (type.kind === 'array' && address !== undefined)
    return `${type.name} ${quoted(memory, address, type.element, type.count)}`.trim();
  if (type.kind === 'record' || type.kind === 'array' || type.kind === 'opaque') return type.name;
  const scalar = scalarOf(memory, value);
  if (scalar === undefined) return address === undefined ? '<value unavailable>' : '<memory access error>';
  if (typeof scalar === 'number') return String(type.size === 4 ? Number(scalar.toPrecision(7)) : scalar);
  if (type.kind === 'boolean') return String(scalar !== 0n);
  if (type.kind === 'pointer')
    return `0x${pointerText({ pointerSize: type.size }, scalar)} ${quoted(memory, Number(scalar), type.target())}`.trim();
  const name = type.kind === 'enum' && (type.values.get(Number(scalar)) ?? type.values.get(Number(scalar) >>> 0));
  if (name) return `${name} (0n${scalar})`;
  const letter =
    type.size === 1 && scalar >= 0x20n && scalar < 0x7fn ? ` '${String.fromCharCode(Number(scalar))}'` : '';
  return (type.kind === 'unsigned' ? `0x${scalar.toString(16)}` : `0n${scalar}`) + letter;
}

/** The members or the elements, `depth` further levels down. With no place, their types. */
export function formatParts(
  memory: Memory,
  whole: Value,
  depth = 0,
  isWanted = (_name: string): boolean => true,
): string[] {
  const lines: string[] = [];
  const add = (value: Value, indent: string, levels: number): void => {
    const { type } = value;
    const parts =
      type.kind === 'array' && value.place
        ? Array.from(
            { length: Math.min(type.count, MOST_ELEMENTS) },
            (_, index): Member => ({
              name: `[${index}]`,
              type: type.element,
              offset: index * type.element.size,
            }),
          )
        : membersOf(type);
    for (const part of parts.filter(({ name }) => value !== whole || isWanted(name))) {
      if (lines.length === MOST_LINES) return;
      const inner = memberOf(value, part);
      const layout = part.bits
        ? `Pos ${part.bits.position}, ${part.bits.count} Bit${part.bits.count > 1 ? 's' : ''}`
        : part.type.name;
      lines.push(
        `${indent}+0x${hex(part.offset, 3)} ${part.name.padEnd(NAME_WIDTH)} : ${inner.place ? summarize(memory, inner) : layout}`,
      );
      if (levels > 0) add(inner, `${indent}   `, levels - 1);
    }
    if (type.kind === 'array' && parts.length === MOST_ELEMENTS && type.count > MOST_ELEMENTS)
      lines.push(`${indent}...`);
  };
  add(whole, '   ', depth);
  return lines;
}

/** What a pointer to a structure points to, and otherwise the value itself. */
export function followed(memory: Memory, value: Value): Value {
  const type = value.type.kind === 'pointer' ? value.type.target() : undefined;
  const address = type?.kind === 'record' && scalarOf(memory, value);
  return type && address ? { type, place: { address: Number(address) } } : value;
}
