// The types and qualified names within Microsoft's decorated names, spelt as `__unDName` spells them.
import { BUILTINS, CONVENTIONS, POINTERS, QUALIFIERS, TAGS, Undname } from './microsoft-codes.js';
import { bounded, fail, NameReader } from './reader.js';

/** What is declared stands between the two parts. */
export interface Declarator {
  left: string;
  right: string;
}

export interface Signature {
  convention: string;
  result: Declarator;
  /** With their parentheses, and what is said of `this`. */
  parameters: string;
}

const MOST_REMEMBERED = 10;

export const spaced = (...words: string[]): string => words.filter(Boolean).join(' ');
export const plain = (left: string): Declarator => ({ left: bounded(left), right: '' });
export const spell = ({ left, right }: Declarator): string => bounded(left + right);

export abstract class TypeReader extends NameReader {
  /** A digit stands for one of these. Each template has its own. */
  private seen = { names: [] as string[], types: [] as string[] };

  constructor(
    text: string,
    protected readonly flags: number,
  ) {
    super(text);
  }

  /** A whole decorated name, within another. */
  protected abstract inner(): string;
  protected abstract operator(): string;

  type(): Declarator {
    const builtin = this.among(BUILTINS);
    return builtin ? plain(builtin) : this.nested(() => this.compound());
  }

  protected shown(unless: number, text: string): string {
    return this.flags & unless ? '' : text;
  }

  protected number(): bigint {
    const [sign, digits] = [this.take(/^\?/) ? -1n : 1n, this.need(/^(\d|[A-P]*@)/)];
    if (/\d/.test(digits)) return sign * (BigInt(digits) + 1n);
    return sign * [...digits.slice(0, -1)].reduce((value, digit) => 16n * value + BigInt(digit.charCodeAt(0) - 65), 0n);
  }

  protected convention(): string {
    return this.shown(Undname.NoAllocationLanguage, this.keyword(this.among(CONVENTIONS) ?? fail()));
  }

  /** Outermost first. */
  protected scopes(): string[] {
    return this.until(/^@/, () => this.scope()).reverse();
  }

  protected identifier(): string {
    const index = this.take(/^\d/);
    if (index) return this.seen.names[Number(index)] ?? fail();
    const name = this.take(/^\?\$/) ? this.template() : this.need(/^[^@?][^@]*@/).slice(0, -1);
    return this.remember(name);
  }

  protected template(): string {
    const outer = this.seen;
    this.seen = { names: [], types: [] };
    const name = this.take(/^\?/) ? this.operator() : this.nested(() => this.identifier());
    const values = this.until(/^@/, () => this.argument())
      .filter(Boolean)
      .join(',');
    this.seen = outer;
    return bounded(`${name}<${values}${values.endsWith('>') ? ' ' : ''}>`);
  }

  /** Those of a pointer, then those of what it points to, with its class if that is a member. */
  protected qualifiers(): { own: string; target: string; owner: string } {
    const marks = this.need(/^E?I?F?/);
    const keyword = (mark: string, word: string): string => (marks.includes(mark) ? this.keyword(word) : '');
    const letter = this.need(/^[A-DQ-T]/);
    return {
      own: spaced(this.shown(Undname.NoPtr64, keyword('E', '__ptr64')), keyword('I', '__restrict')),
      target: spaced(QUALIFIERS[(letter.charCodeAt(0) - 1) % 4], keyword('F', '__unaligned')),
      owner: letter >= 'Q' ? `${this.path()}::` : '',
    };
  }

  protected signature(hasThis: boolean): Signature {
    const self = hasThis ? this.shown(Undname.NoThisType, this.thisType()) : '';
    const [convention, result] = [this.convention(), this.take(/^@/) ? plain('') : this.type()];
    const types = this.take(/^X/) ? ['void'] : this.until(/^(@|(?=Z))/, () => this.parameter());
    if (this.take(/^Z(?=Z|_E)/)) types.push('...');
    const promise = this.need(/^(Z|_E)/) === 'Z' ? '' : ' noexcept';
    return { convention, result, parameters: bounded(`(${types.join(',')})${self}${promise}`) };
  }

  protected path(): string {
    return bounded(this.scopes().join('::'));
  }

  private keyword(word: string): string {
    return this.shown(Undname.NoMsKeywords, word.slice(this.flags & Undname.NoLeadingUnderscores ? 2 : 0));
  }

  private remember(name: string): string {
    const { names } = this.seen;
    if (names.length < MOST_REMEMBERED && !names.includes(name)) names.push(name);
    return name;
  }

  private scope(): string {
    if (this.take(/^\?A0x[\da-f]+@/i)) return this.remember("`anonymous namespace'");
    if (!this.take(/^\?(?!\$)/)) return this.identifier();
    return `\`${this.rest[0] === '?' ? this.inner() : this.number()}'`;
  }

  private thisType(): string {
    const [marks, reference] = [this.need(/^E?I?F?/), this.take(/^[GH]/)];
    this.rest = marks + this.rest;
    const { own, target } = this.qualifiers();
    const text = own ? `${target} ${own}` : target && `${target} `;
    return reference ? `${text}${reference === 'G' ? '&' : '&&'} ` : text;
  }

  private parameter(): string {
    const { types } = this.seen;
    const [index, before] = [this.take(/^\d/), this.rest.length];
    if (index) return types[Number(index)] ?? fail();
    const type = spell(this.type());
    if (before - this.rest.length > 1 && types.length < MOST_REMEMBERED) types.push(type);
    return type;
  }

  private argument(): string {
    if (this.take(/^(\$\$\$?V|\$\$Z|\$S)/)) return '';
    if (this.take(/^\$0/)) return String(this.number());
    if (this.take(/^\$D/)) return `\`template-parameter${this.number()}'`;
    const kind = this.take(/^\$[1EFGH-J]/)?.[1];
    if (!kind) return /^\d/.test(this.rest) ? this.parameter() : spell(this.type());
    if (kind === '1' || kind === 'E') return `${kind === '1' ? '&' : ''}${this.inner()}`;
    // A pointer to a member, with its offsets.
    const symbol = kind >= 'H' ? [this.inner()] : [];
    const count = kind >= 'H' ? 'HIJ'.indexOf(kind) + 1 : 'FG'.indexOf(kind) + 2;
    return `{${[...symbol, ...Array.from({ length: count }, () => this.number())].join(',')}}`;
  }

  private compound(): Declarator {
    const tag = this.among(TAGS);
    if (tag) return plain(spaced(this.shown(Undname.NoComplexType, tag), this.path()));
    const pointer = this.among(POINTERS);
    if (pointer) return this.pointer(pointer);
    if (this.take(/^\?(?=<)/)) return plain(this.path());
    if (this.take(/^(\?|\$\$C)/)) return this.qualified(this.qualifiers().target);
    if (this.take(/^\$\$B/)) return this.type();
    if (this.take(/^\$\$A6/)) {
      const { result, convention, parameters } = this.signature(false);
      return { left: `${result.left} ${convention}`, right: parameters + result.right };
    }
    this.need(/^Y/);
    let bounds = '';
    for (let left = this.number(); left > 0; left--) bounds += `[${this.number()}]`;
    const { left, right } = this.type();
    return { left: `${left} `, right: bounds + right };
  }

  private qualified(qualifier: string): Declarator {
    // A pointer has its qualifiers in its own code too.
    const isPointer = /^[P-S]/.test(this.rest);
    const { left, right } = this.type();
    return { left: isPointer && left.endsWith(qualifier) ? left : spaced(left.trimEnd(), qualifier), right };
  }

  private pointer(code: string): Declarator {
    const [sign, constancy] = [code.replace(/ .*/, ''), code.replace(/^\S+ ?/, '')];
    const kind = this.take(/^[68]/);
    if (kind) {
      const owner = kind === '8' ? ` ${this.path()}::` : '';
      const { result, convention, parameters } = this.signature(kind === '8');
      const inside = `${convention}${owner}${sign}${constancy}`.trimStart();
      return { left: `${result.left}${result.right ? '' : ' '}(${inside}`, right: `)${parameters}${result.right}` };
    }
    const { own, target, owner } = this.qualifiers();
    const isArray = this.rest[0] === 'Y';
    const { left, right } = this.qualified(target);
    const inside = spaced(owner + sign, own, constancy);
    return isArray ? { left: `${left} (${inside}`, right: `)${right}` } : { left: `${left} ${inside}`, right };
  }
}
