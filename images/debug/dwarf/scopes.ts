// What a function's entry holds: its parameters, its blocks with their variables, and the calls that are inlined in it.
import { covers, type Prototype, type Variable } from '../model.js';
import { At, Tag } from './constants.js';
import type { Entry } from './entries.js';
import { locate, rangesOf } from './locations.js';
import { typeOf } from './types.js';

const childrenAt = (scope: Entry, tag: Tag, rva: number): Entry[] =>
  scope.children.filter((child) => child.tag === tag && covers(rangesOf(child), rva));

/** `owner` is the function whose frame it is in. */
export function variableOf(entry: Entry, rva: number, owner?: Entry): Variable {
  const { value } = entry.attributes.get(At.ConstValue) ?? {};
  const isConstant = typeof value === 'number' || typeof value === 'bigint';
  return {
    name: entry.name,
    isParameter: entry.tag === Tag.Parameter,
    type: () => typeOf(entry),
    locate: (frame) => (isConstant ? { value: BigInt(value) } : locate(entry, At.Location, rva, frame, owner)),
  };
}

export function localsOf(scope: Entry, rva: number, owner: Entry): Variable[] {
  const isVariable = ({ tag, attributes }: Entry): boolean =>
    (tag === Tag.Variable || tag === Tag.Parameter) && !attributes.has(At.Declaration);
  // GCC lists the parameters of an inlined call backwards.
  const declared = scope.reference(At.AbstractOrigin)?.children ?? [];
  const rank = (entry: Entry): number => declared.indexOf(entry.reference(At.AbstractOrigin) ?? entry);
  const own = scope.children.filter((child) => isVariable(child) && child.name).sort((a, b) => rank(a) - rank(b));
  return [
    ...own.map((child) => variableOf(child, rva, owner)),
    ...childrenAt(scope, Tag.LexicalBlock, rva).flatMap((block) => localsOf(block, rva, owner)),
  ];
}

/** Outermost first. */
export function inlinedIn(scope: Entry, rva: number): Entry[] {
  const [call] = childrenAt(scope, Tag.InlinedSubroutine, rva);
  if (call) return [call, ...inlinedIn(call, rva)];
  const blocks = scope.children.filter(({ tag }) => tag === Tag.LexicalBlock);
  return blocks.map((block) => inlinedIn(block, rva)).find((calls) => calls.length > 0) ?? [];
}

export function prototypeOf(entry: Entry): Prototype {
  const { children } = entry.reference(At.AbstractOrigin) ?? entry;
  return {
    result: typeOf(entry),
    parameters: children.filter(({ tag }) => tag === Tag.Parameter).map((parameter) => typeOf(parameter)),
    isVariadic: children.some(({ tag }) => tag === Tag.UnspecifiedParameters),
    usesRegisters: entry.having(At.ObjectPointer) !== undefined,
  };
}
