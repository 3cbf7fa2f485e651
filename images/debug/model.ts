// What DWARF and PDB have in common. Addresses are RVAs. Every function reads on demand, and may throw DebugInfoError.
import type { ImageSymbol } from '../coff-symbols.js';

export interface Range {
  start: number;
  end: number;
}

export const covers = (ranges: readonly Range[], rva: number): boolean =>
  ranges.some(({ start, end }) => start <= rva && rva < end);

export interface SourceLine extends Range {
  file: string;
  line: number;
  /** Whether the compiler recommends it as a place to stop. */
  isStatement: boolean;
}

export type Type = { name: string; size: number } & (
  | { kind: 'signed' | 'unsigned' | 'float' | 'boolean' | 'opaque' }
  | { kind: 'pointer'; target(): Type }
  | { kind: 'array'; element: Type; count: number }
  | { kind: 'record'; members(): Member[] }
  | { kind: 'enum'; values: Map<number, string> }
);

export interface Member {
  /** Empty for a base class, and for an anonymous structure or union. */
  name: string;
  type: Type;
  offset: number;
  bits?: { position: number; count: number };
}

export const opaque = (name: string): Type => ({ kind: 'opaque', name, size: 0 });

export function arrayOf(element: Type, count: number): Type {
  const name = element.name.replace(/ ?((?:\[\d+\])*)$/, ` [${count}]$1`);
  return { kind: 'array', name, size: element.size * count, element, count };
}

/** Types that nest deeper than this refer to themselves. */
export const DEEPEST_TYPE = 64;

/** A function's activation. What is not known of it is undefined. */
export interface Activation {
  /** Where the image is mapped. */
  base: number;
  /** The stack pointer before the call that made it. */
  callerStack: number | undefined;
  /** Unsigned. Of an XMM register, the lower half. */
  register(name: string): bigint | undefined;
  pointerAt(address: number): number | undefined;
}

export type Place = { address: number } | { value: bigint; register?: string };

export function inRegister(frame: Activation, register: string | undefined): Place | undefined {
  const value = register === undefined ? undefined : frame.register(register);
  return value === undefined ? undefined : { value, register };
}

export const displaced = (base: number | bigint | undefined, offset: number): Place | undefined =>
  base === undefined ? undefined : { address: Number(base) + offset };

export interface Variable {
  name: string;
  isParameter?: boolean;
  type(): Type;
  /** Undefined if the compiler has not kept it there. */
  locate(frame: Activation): Place | undefined;
}

/** A function whose code was put in place of a call, and where that call stood. */
export interface InlinedCall {
  name: string;
  file: string;
  line: number;
}

export interface Prototype {
  result: Type;
  parameters: Type[];
  isVariadic: boolean;
  /** On x86: it is known to take an argument in a register. */
  usesRegisters: boolean;
}

/** What one source file was compiled to. */
export interface Unit {
  ranges: Range[];
  lines(): SourceLine[];
  /** Those that the address is within, outermost first. */
  inlined(rva: number): InlinedCall[];
  /** Those in scope at the address, outermost first: the function's own, or those of its inlined call at that depth. */
  locals(rva: number, depth: number): Variable[];
  /** Of the function that holds the address. */
  prototype(rva: number): Prototype | undefined;
  global(name: string): Variable | undefined;
  type(name: string): Type | undefined;
}

export interface Format {
  units(): Unit[];
  /** Those that the image's own tables may lack. */
  symbols(): ImageSymbol[];
}
