// Types from their entries.
import { Cursor, damaged } from '../cursor.js';
import { arrayOf, DEEPEST_TYPE, type Member, opaque, type Type } from '../model.js';
import { At, Tag } from './constants.js';
import type { Entry } from './entries.js';

/** By DW_ATE_ code. */
const ENCODINGS: Record<number, 'boolean' | 'float' | 'signed' | 'unsigned'> = {
  2: 'boolean',
  4: 'float',
  5: 'signed',
  6: 'signed',
  7: 'unsigned',
  8: 'unsigned',
  16: 'unsigned',
};
const DW_OP_PLUS_UCONST = 0x23;
const RECORDS = [Tag.Structure, Tag.Class, Tag.Union];
export const NAMED_TYPES = [...RECORDS, Tag.Enumeration, Tag.Typedef, Tag.Base];

/** The type of a variable or a member, or the one that a type is made from. */
export function typeOf(user: Entry, depth = 0): Type {
  if (depth > DEEPEST_TYPE) damaged('a type contains itself');
  const entry = user.having(At.Type)?.reference(At.Type);
  return entry ? readType(entry, depth + 1) : opaque('void');
}

export function readType(entry: Entry, depth = 0): Type {
  const name = entry.name ? entry.fullName : '<unnamed-tag>';
  const size = entry.number(At.ByteSize) ?? 0;
  const childrenOf = (tag: Tag): Entry[] => entry.children.filter((child) => child.tag === tag);
  if (RECORDS.includes(entry.tag))
    return entry.attributes.has(At.Declaration)
      ? opaque(name)
      : { kind: 'record', name, size, members: () => entry.children.flatMap(readMember) };
  switch (entry.tag) {
    case Tag.Base:
      return { kind: ENCODINGS[entry.number(At.Encoding) ?? 0] ?? 'opaque', name, size };
    case Tag.Typedef:
      return { ...typeOf(entry, depth), name };
    case Tag.Const:
    case Tag.Volatile:
    case Tag.Restrict:
    case Tag.Atomic:
      return typeOf(entry, depth);
    case Tag.Pointer:
    case Tag.Reference:
    case Tag.RvalueReference: {
      const target = typeOf(entry, depth);
      const sign = entry.tag === Tag.Pointer ? '*' : '&';
      return { kind: 'pointer', name: `${target.name} ${sign}`, size: entry.unit.addressSize, target: () => target };
    }
    case Tag.Array: {
      const counts = childrenOf(Tag.Subrange).map(
        (range) => range.number(At.Count) ?? (range.number(At.UpperBound) ?? -1) + 1,
      );
      return counts.slice(0, DEEPEST_TYPE).reduceRight(arrayOf, typeOf(entry, depth));
    }
    case Tag.Enumeration: {
      const values = childrenOf(Tag.Enumerator).map((each) => [each.number(At.ConstValue) ?? 0, each.name] as const);
      return { kind: 'enum', name, size, values: new Map(values) };
    }
    default:
      return opaque(entry.tag === Tag.Subroutine ? '<function>' : name);
  }
}

/** Undefined for a virtual base class, whose place is computed. */
function offsetOf(member: Entry): number | undefined {
  const value = member.attributes.get(At.DataMemberLocation)?.value ?? 0;
  if (typeof value !== 'object') return Number(value);
  const code = new Cursor(value);
  return code.u8() === DW_OP_PLUS_UCONST ? code.uleb() : undefined;
}

function readMember(entry: Entry): Member[] {
  if ((entry.tag !== Tag.Member && entry.tag !== Tag.Inheritance) || entry.attributes.has(At.Declaration)) return [];
  const [{ name }, type, offset, count] = [entry, typeOf(entry), offsetOf(entry), entry.number(At.BitSize)];
  if (offset === undefined) return [];
  if (count === undefined) return [{ name, type, offset }];
  const width = 8 * (type.size || 1);
  // Before DWARF 4, bits are counted from the most significant.
  const first = entry.number(At.DataBitOffset) ?? 8 * offset + width - count - (entry.number(At.BitOffset) ?? 0);
  return [{ name, type, offset: (first - (first % width)) / 8, bits: { position: first % width, count } }];
}
