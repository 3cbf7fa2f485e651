// A unit of .debug_info: a tree of entries, whose attributes are laid out as .debug_abbrev says.
import type { ByteSource } from '../../bytes.js';
import { type Cursor, DebugInfoError, damaged, lazy } from '../cursor.js';
import { At, Form } from './constants.js';

export interface Dwarf {
  imageBase: number;
  sizeOfImage: number;
  /** In the section of this name, less ".debug_". */
  at(section: string, offset: number): Cursor;
  units(): InfoUnit[];
}

export interface Attribute {
  form: Form;
  value: number | bigint | string | ByteSource;
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  fields: [name: At, form: Form, constant: number][];
}

const FIXED_SIZES = new Map<Form, number>(
  (
    [
      [1, [Form.Data1, Form.Flag, Form.Ref1, Form.Strx1, Form.Addrx1]],
      [2, [Form.Data2, Form.Ref2, Form.Strx2, Form.Addrx2]],
      [3, [Form.Strx3, Form.Addrx3]],
      [4, [Form.Data4, Form.Ref4, Form.RefAddr, Form.Strp, Form.LineStrp, Form.SecOffset, Form.Strx4, Form.Addrx4]],
      [8, [Form.Ref8, Form.RefSig8]],
      [16, [Form.Data16]],
    ] as const
  ).flatMap(([size, forms]) => forms.map((form): [Form, number] => [form, size])),
);
const VARIABLE_SIZED = [Form.RefUdata, Form.Strx, Form.Addrx, Form.Loclistx, Form.Rnglistx];
const BLOCK_LENGTH_SIZES = new Map([
  [Form.Block1, 1],
  [Form.Block2, 2],
  [Form.Block4, 4],
]);
const DEEPEST_TREE = 256;
const LONGEST_ORIGIN_CHAIN = 4;
const MOST_FIELDS = 64;

export class Entry {
  readonly children: Entry[] = [];
  readonly attributes = new Map<At, Attribute>();

  constructor(
    readonly unit: InfoUnit,
    readonly tag: number,
    readonly parent: Entry | undefined,
  ) {}

  number(name: At): number | undefined {
    const value = this.attributes.get(name)?.value;
    return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
  }

  text(name: At): string | undefined {
    const attribute = this.attributes.get(name);
    return attribute && this.unit.textOf(attribute);
  }

  /** Undefined unless the attribute has one of the forms of an address. */
  address(name: At): number | undefined {
    const { form = 0, value } = this.attributes.get(name) ?? {};
    if (form === Form.Addrx || form >= Form.Addrx1) return this.unit.indexedAddress(Number(value));
    return form === Form.Addr ? Number(value) : undefined;
  }

  reference(name: At): Entry | undefined {
    const { form, value } = this.attributes.get(name) ?? {};
    if (typeof value !== 'number' || form === Form.RefSig8) return undefined;
    if (form !== Form.RefAddr) return this.unit.entries().get(this.unit.start + value);
    return this.unit.dwarf
      .units()
      .findLast(({ start }) => start <= value)
      ?.entries()
      .get(value);
  }

  /** This entry or, failing that, the declaration or the inline function that it completes. */
  having(name: At, left = LONGEST_ORIGIN_CHAIN): Entry | undefined {
    if (this.attributes.has(name)) return this;
    const origin = left > 0 ? (this.reference(At.AbstractOrigin) ?? this.reference(At.Specification)) : undefined;
    return origin?.having(name, left - 1);
  }

  get name(): string {
    return this.having(At.Name)?.text(At.Name) ?? '';
  }

  /** With its namespaces and classes. */
  get fullName(): string {
    const { parent } = this.having(At.Name) ?? this;
    let { name } = this;
    for (let scope = parent; scope?.parent; scope = scope.parent)
      if (scope.attributes.has(At.Name)) name = `${scope.name}::${name}`;
    return name;
  }
}

export class InfoUnit {
  readonly version: number;
  readonly addressSize: number;
  readonly end: number;
  /** Without its children, until `entries` has been called. */
  readonly root: Entry;
  /** By their offsets in the section. */
  readonly entries = lazy(() => this.readTree());
  private readonly abbreviations = new Map<number, Abbreviation>();
  private readonly unreadAbbreviations: Cursor;
  private readonly firstChild: number;

  constructor(
    readonly dwarf: Dwarf,
    readonly start: number,
  ) {
    const cursor = dwarf.at('info', start);
    this.end = start + 4 + cursor.u32();
    if (this.end > cursor.end) damaged('a unit is longer than its section');
    this.version = cursor.u16();
    if (this.version < 2 || this.version > 5) throw new DebugInfoError(`is DWARF ${this.version}, which is not read`);
    const size = this.version === 5 ? cursor.skip(1).u8() : undefined;
    this.unreadAbbreviations = dwarf.at('abbrev', cursor.u32());
    this.addressSize = size ?? cursor.u8();
    if (this.addressSize !== 4 && this.addressSize !== 8) damaged('the size of an address is wrong');
    this.root = this.readEntry(cursor, this.abbreviation(cursor.uleb()));
    this.firstChild = cursor.position;
  }

  readValue(cursor: Cursor, form: Form): Attribute['value'] {
    if (form === Form.Addr) return cursor.unsigned(this.addressSize);
    if (form === Form.FlagPresent) return 1;
    if (form === Form.Sdata || form === Form.Udata) return cursor.exact(form === Form.Sdata ? 'sleb' : 'uleb');
    if (form === Form.Data8) return cursor.exact(8);
    if (form === Form.String) return cursor.text();
    if (form === Form.Block || form === Form.Exprloc) return cursor.block(cursor.uleb());
    const size = FIXED_SIZES.get(form);
    if (size) return cursor.unsigned(size);
    if (VARIABLE_SIZED.includes(form)) return cursor.uleb();
    return cursor.block(cursor.unsigned(BLOCK_LENGTH_SIZES.get(form) ?? damaged(`there is no form ${form}`)));
  }

  textOf({ form, value }: Attribute): string | undefined {
    if (typeof value !== 'number') return typeof value === 'string' ? value : undefined;
    if (form === Form.LineStrp) return this.dwarf.at('line_str', value).text();
    const offset = form === Form.Strp ? value : this.table('str_offsets', At.StrOffsetsBase, 4 * value).u32();
    return this.dwarf.at('str', offset).text();
  }

  indexedAddress(index: number): number {
    return this.table('addr', At.AddrBase, index * this.addressSize).unsigned(this.addressSize);
  }

  /** In this unit's part of a section. */
  table(section: string, base: At, offset: number): Cursor {
    return this.dwarf.at(section, (this.root.number(base) ?? damaged(`.debug_${section} has no base`)) + offset);
  }

  private abbreviation(code: number): Abbreviation {
    for (const cursor = this.unreadAbbreviations; !this.abbreviations.has(code); ) {
      const next = cursor.uleb() || damaged('an abbreviation is missing');
      const abbreviation: Abbreviation = { tag: cursor.uleb(), hasChildren: cursor.u8() !== 0, fields: [] };
      for (let name = cursor.uleb(), form = cursor.uleb(); name !== 0; name = cursor.uleb(), form = cursor.uleb())
        abbreviation.fields.push([name, form, form === Form.ImplicitConst ? cursor.sleb() : 0]);
      if (abbreviation.fields.length > MOST_FIELDS) damaged('an abbreviation has no end');
      this.abbreviations.set(next, abbreviation);
    }
    return this.abbreviations.get(code) as Abbreviation;
  }

  private readEntry(cursor: Cursor, { tag, fields }: Abbreviation, parent?: Entry): Entry {
    const entry = new Entry(this, tag, parent);
    for (const [name, form, constant] of fields)
      entry.attributes.set(name, {
        form,
        value: form === Form.ImplicitConst ? constant : this.readValue(cursor, form),
      });
    parent?.children.push(entry);
    return entry;
  }

  private readTree(): Map<number, Entry> {
    const entries = new Map<number, Entry>();
    const cursor = this.dwarf.at('info', this.firstChild);
    for (const open = [this.root]; open.length > 0 && cursor.position < this.end; ) {
      const [offset, code] = [cursor.position, cursor.uleb()];
      if (code === 0) {
        open.pop();
        continue;
      }
      const abbreviation = this.abbreviation(code);
      const entry = this.readEntry(cursor, abbreviation, open.at(-1));
      entries.set(offset, entry);
      if (abbreviation.hasChildren && open.push(entry) > DEEPEST_TREE) damaged('entries nest too deeply');
    }
    return entries;
  }
}
