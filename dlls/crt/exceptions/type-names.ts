// Turns the decorated name of a type into what type_info::name gives: `.?AV?$list@H@std@@` is `class std::list<int>`.

const PRIMITIVES: Readonly<Record<string, string>> = {
  C: 'signed char',
  D: 'char',
  E: 'unsigned char',
  F: 'short',
  G: 'unsigned short',
  H: 'int',
  I: 'unsigned int',
  J: 'long',
  K: 'unsigned long',
  M: 'float',
  N: 'double',
  O: 'long double',
  X: 'void',
  _J: '__int64',
  _K: 'unsigned __int64',
  _N: 'bool',
  _S: 'char16_t',
  _U: 'char32_t',
  _W: 'wchar_t',
  $$T: 'std::nullptr_t',
};
const KINDS: Readonly<Record<string, string>> = { T: 'union', U: 'struct', V: 'class', W4: 'enum' };
const QUALIFIERS: Readonly<Record<string, string>> = { A: '', B: ' const', C: ' volatile', D: ' const volatile' };
const INDIRECTIONS: Readonly<Record<string, string>> = { P: ' *', Q: ' * const', A: ' &', $$Q: ' &&' };
const DEEPEST_NESTING = 100;

class Unreadable {}

class Reader {
  /** A digit stands for a name seen before. Each template's arguments have a list of their own. */
  private seen: string[] = [];
  private depth = 0;

  constructor(public rest: string) {}

  type(): string {
    if (++this.depth > DEEPEST_NESTING) throw new Unreadable();
    const type = this.lookUp(PRIMITIVES) ?? this.compound();
    this.depth--;
    return type;
  }

  private compound(): string {
    const kind = this.lookUp(KINDS);
    if (kind) return `${kind} ${this.scopedName()}`;
    const indirection = this.lookUp(INDIRECTIONS) ?? (this.take(/^(\?|\$\$C)/) ? '' : undefined);
    const qualifier = this.lookUp(QUALIFIERS);
    if (indirection === undefined || qualifier === undefined) throw new Unreadable();
    return this.type() + qualifier + indirection;
  }

  private scopedName(): string {
    const names: string[] = [];
    while (!this.take(/^@/)) names.unshift(this.name());
    return names.join('::');
  }

  private name(): string {
    const digit = this.take(/^\d/);
    const name = digit ? this.seen[Number(digit)] : this.newName();
    if (name === undefined) throw new Unreadable();
    if (!this.seen.includes(name)) this.seen.push(name);
    return name;
  }

  private newName(): string | undefined {
    if (this.take(/^\?A[^@]*@/)) return "`anonymous namespace'";
    if (!this.take(/^\?\$/)) return this.take(/^[^?@]+@/)?.slice(0, -1);
    const outer = this.seen;
    this.seen = [];
    const template = this.name();
    const values: string[] = [];
    while (!this.take(/^@/)) values.push(this.take(/^\$0/) ? this.number() : this.type());
    this.seen = outer;
    const list = values.join(',');
    if (list.length > 0xffff) throw new Unreadable();
    return `${template}<${list}${list.endsWith('>') ? ' ' : ''}>`;
  }

  /** A digit is one less than its number; otherwise the letters A to P are hexadecimal digits. */
  private number(): string {
    const sign = this.take(/^\?/) ? '-' : '';
    const digit = this.take(/^\d/);
    if (digit) return `${sign}${Number(digit) + 1}`;
    const letters = this.take(/^[A-P]+@/);
    if (!letters) throw new Unreadable();
    return `${sign}${[...letters.slice(0, -1)].reduce((sum, letter) => 16n * sum + BigInt(letter.charCodeAt(0) - 65), 0n)}`;
  }

  private lookUp(table: Readonly<Record<string, string>>): string | undefined {
    const code = Object.keys(table).find((each) => this.rest.startsWith(each));
    this.rest = this.rest.slice(code?.length);
    return code && table[code];
  }

  private take(pattern: RegExp): string | undefined {
    const match = pattern.exec(this.rest)?.[0];
    this.rest = this.rest.slice(match?.length);
    return match;
  }
}

/** Function, array and member types, and classes local to a function, stay decorated. */
export function undecorateTypeName(decorated: string): string {
  const reader = new Reader(decorated.slice(1));
  try {
    const name = reader.type();
    return reader.rest === '' ? name : decorated.slice(1);
  } catch (error) {
    if (error instanceof Unreadable) return decorated.slice(1);
    throw error;
  }
}
