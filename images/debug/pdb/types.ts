// The TPI stream: CodeView's type records, which refer to each other by index.
import type { ByteSource } from '../../bytes.js';
import { Cursor, damaged, lazy, slice } from '../cursor.js';
import { arrayOf, DEEPEST_TYPE, type Member, opaque, type Prototype, type Type } from '../model.js';
import { align, loaded } from './streams.js';

const enum Leaf {
  Modifier = 0x1001,
  Pointer,
  Procedure = 0x1008,
  MemberFunction,
  Bitfield = 0x1205,
  BaseClass = 0x1400,
  VirtualBase,
  IndirectVirtualBase,
  Index = 0x1404,
  VirtualTable = 0x1409,
  Enumerate = 0x1502,
  Array,
  Class,
  Structure,
  Union,
  Enum,
  Member = 0x150d,
  StaticMember,
  Method,
  NestedType,
  OneMethod,
  FunctionId = 0x1601,
  MemberFunctionId,
}

const FIRST_RECORD = 0x1000;
const FORWARD_REFERENCE = 0x80;
const FIRST_NUMERIC_LEAF = 0x8000;
/** Negative for a signed one. */
const NUMERIC_SIZES = [-1, -2, 2, -4, 4, 0, 0, 0, 0, -8, 8];
const INTRODUCING_METHODS = [4, 6];
/** `__cdecl` and `__stdcall`. */
const STACK_CONVENTIONS = [0, 7];
const WIDE_POINTER_MODE = 6;
const PRIMITIVES: Record<number, [name: string, kind: 'signed' | 'unsigned' | 'float' | 'boolean', size: number]> = {
  8: ['HRESULT', 'signed', 4],
  16: ['signed char', 'signed', 1],
  17: ['short', 'signed', 2],
  18: ['long', 'signed', 4],
  19: ['long long', 'signed', 8],
  32: ['unsigned char', 'unsigned', 1],
  33: ['unsigned short', 'unsigned', 2],
  34: ['unsigned long', 'unsigned', 4],
  35: ['unsigned long long', 'unsigned', 8],
  48: ['bool', 'boolean', 1],
  64: ['float', 'float', 4],
  65: ['double', 'float', 8],
  112: ['char', 'signed', 1],
  113: ['wchar_t', 'unsigned', 2],
  116: ['int', 'signed', 4],
  117: ['unsigned int', 'unsigned', 4],
  118: ['long long', 'signed', 8],
  119: ['unsigned long long', 'unsigned', 8],
  122: ['char16_t', 'unsigned', 2],
  123: ['char32_t', 'unsigned', 4],
};

function numeric(cursor: Cursor): number {
  const first = cursor.u16();
  if (first < FIRST_NUMERIC_LEAF) return first;
  const size = NUMERIC_SIZES[first - FIRST_NUMERIC_LEAF] || damaged('a number is of no known kind');
  return size < 0 ? cursor.signed(-size) : cursor.unsigned(size);
}

const pointerTo = (target: Type, size: number, sign = '*'): Type => ({
  kind: 'pointer',
  name: `${target.name} ${sign}`,
  size,
  target: () => target,
});

function primitive(index: number): Type {
  const mode = index >> 8;
  if (mode !== 0) return pointerTo(primitive(index & 0xff), mode === WIDE_POINTER_MODE ? 8 : 4);
  const [name, kind, size] = PRIMITIVES[index] ?? ['void', 'opaque', 0];
  return { name, kind, size };
}

/** What classes, structures, unions and enumerations have in common. */
function readTag(
  leaf: Leaf,
  body: Cursor,
): { isForward: boolean; under: number; fields: number; size: number; name: string } {
  const isForward = (body.skip(2).u16() & FORWARD_REFERENCE) !== 0;
  const under = leaf === Leaf.Enum ? body.u32() : 0;
  const fields = body.u32();
  const size = leaf === Leaf.Enum ? 0 : numeric(body.skip(leaf === Leaf.Union ? 0 : 8));
  return { isForward, under, fields, size, name: body.text() };
}

const isTag = (leaf: Leaf): boolean => leaf >= Leaf.Class && leaf <= Leaf.Enum;

export class Types {
  private readonly records: ByteSource[] = [];
  private readonly definitions = lazy(() => {
    const indexes = new Map<string, number>();
    for (let index = FIRST_RECORD; index < FIRST_RECORD + this.records.length; index++) {
      const [leaf, body] = this.record(index);
      const tag = isTag(leaf) ? readTag(leaf, body) : undefined;
      if (tag && !tag.isForward) indexes.set(tag.name, index);
    }
    return indexes;
  });

  constructor(stream: ByteSource) {
    const header = new Cursor(stream, 4);
    const cursor = new Cursor(loaded(slice(stream, header.u32(), header.skip(8).u32())));
    while (!cursor.isDone) this.records.push(cursor.block(cursor.u16()));
  }

  named(name: string): Type | undefined {
    const index = this.definitions().get(name);
    return index === undefined ? undefined : this.at(index);
  }

  at(index: number, depth = 0): Type {
    if (index < FIRST_RECORD) return primitive(index);
    if (depth > DEEPEST_TYPE) damaged('a type contains itself');
    const [leaf, body] = this.record(index);
    const inner = (): Type => this.at(body.u32(), depth + 1);
    if (leaf === Leaf.Modifier || leaf === Leaf.Bitfield) return inner();
    if (leaf === Leaf.Pointer) {
      const [target, attributes] = [inner(), body.u32()];
      return pointerTo(target, (attributes >> 13) & 0x3f, (attributes >> 5) & 7 ? '&' : '*');
    }
    if (leaf === Leaf.Array) {
      const element = inner();
      return arrayOf(element, element.size && Math.floor(numeric(body.skip(4)) / element.size));
    }
    if (!isTag(leaf)) return opaque(leaf === Leaf.Procedure ? '<function>' : '<unknown>');
    const { isForward, under, fields, size, name } = readTag(leaf, body);
    if (isForward) return this.named(name) ?? opaque(name);
    if (leaf !== Leaf.Enum) return { kind: 'record', name, size, members: () => this.fields(fields).members };
    // Clang stores a negative int as an unsigned one.
    const base = primitive(under);
    const isInt = base.kind === 'signed' && base.size === 4;
    const values = [...this.fields(fields, false).values].map(
      ([value, label]) => [isInt ? value | 0 : value, label] as const,
    );
    return { kind: 'enum', name, size: base.size, values: new Map(values) };
  }

  prototype(index: number): Prototype | undefined {
    const [leaf, body] = index < FIRST_RECORD ? [] : this.record(index);
    if (!body || (leaf !== Leaf.Procedure && leaf !== Leaf.MemberFunction)) return undefined;
    const [result, self, convention] = [body.u32(), leaf === Leaf.Procedure ? 0 : body.skip(4).u32(), body.u8()];
    const [, list] = this.record(body.skip(3).u32());
    const indexes = [self];
    for (let count = list.u32(); count > 0; count--) indexes.push(list.u32());
    return {
      result: this.at(result),
      parameters: indexes.filter(Boolean).map((each) => this.at(each)),
      isVariadic: indexes.lastIndexOf(0) > 0,
      usesRegisters: !STACK_CONVENTIONS.includes(convention),
    };
  }

  /** For the IPI stream, which has the same form: a function's name, with its class or its namespace. */
  functionName(index: number, types: Types): string {
    const [leaf, body] = this.record(index);
    if (leaf !== Leaf.FunctionId && leaf !== Leaf.MemberFunctionId) damaged('an inlined call is of no function');
    const [owner, name] = [body.u32(), body.skip(4).text()];
    if (owner === 0) return name;
    return `${leaf === Leaf.FunctionId ? this.record(owner)[1].skip(4).text() : types.at(owner).name}::${name}`;
  }

  private record(index: number): [Leaf, Cursor] {
    const body = new Cursor(this.records[index - FIRST_RECORD] ?? damaged('a type is missing'));
    return [body.u16(), body];
  }

  private member(index: number, offset: number, name: string): Member {
    const [leaf, body] = index < FIRST_RECORD ? [] : this.record(index);
    const bits = body && leaf === Leaf.Bitfield ? { count: body.skip(4).u8(), position: body.u8() } : undefined;
    return { name, type: this.at(index), offset, bits };
  }

  /** A long list goes on in an earlier record. */
  private fields(list: number, hasMembers = true): { members: Member[]; values: Map<number, string> } {
    const [members, values] = [[] as Member[], new Map<number, string>()];
    for (
      let body = list === 0 ? undefined : this.record(list)[1];
      body && !body.isDone;
      align(body.skip(2)), body.skip(-2)
    ) {
      const [leaf, attributes] = [body.u16(), body.u16()];
      const index = leaf === Leaf.Enumerate ? 0 : body.u32();
      if (leaf === Leaf.Enumerate) values.set(numeric(body), body.text());
      else if (leaf === Leaf.Index && index < list) [list, body] = [index, this.record(index)[1]];
      else if (!hasMembers) damaged('an enumeration has members');
      else if (leaf === Leaf.Member) members.push(this.member(index, numeric(body), body.text()));
      else if (leaf === Leaf.BaseClass) members.push(this.member(index, numeric(body), ''));
      else if (leaf === Leaf.VirtualBase || leaf === Leaf.IndirectVirtualBase) {
        numeric(body.skip(4));
        numeric(body);
      } else if (leaf === Leaf.OneMethod) body.skip(INTRODUCING_METHODS.includes((attributes >> 2) & 7) ? 4 : 0).text();
      else if (leaf >= Leaf.StaticMember && leaf <= Leaf.NestedType) body.text();
      else if (leaf !== Leaf.VirtualTable) damaged('a member is of no known kind');
    }
    return { members, values };
  }
}
