// The names that Microsoft's C++ compiler decorates, read as its `__unDName` reads them.
import { ACCESSES, OPERATORS, SPECIALS, Undname } from './microsoft-codes.js';
import { spaced, spell, TypeReader } from './microsoft-types.js';
import { attempt, bounded, fail } from './reader.js';

export { Undname };

/** In a name, for what is known only later: the class of a constructor, and the type of a conversion. */
const OWNER = '\u0001';
const RESULT = '\u0002';

const enum Member {
  Static = 1,
  Virtual,
  Adjustor,
}

class Reader extends TypeReader {
  /** Old compilers counted a function template's name among those that a digit can stand for. */
  isOld = false;

  symbol(): string {
    this.need(/^\?/);
    if (this.take(/^\?_C@.*/)) return "`string'";
    if (this.take(/^\?_R0/)) return `${spell(this.type())} \`RTTI Type Descriptor'`;
    const name = this.name();
    const digit = this.take(/^[0-9]/);
    const text = digit ? this.data(name, Number(digit)) : this.code(name);
    return text.includes(RESULT) ? fail() : bounded(text);
  }

  protected inner(): string {
    return this.nested(() => this.symbol());
  }

  protected operator(): string {
    const code = this.take(/^(0|1|B|_R1|__[EFK])/);
    if (code === '0' || code === '1') return code === '1' ? `~${OWNER}` : OWNER;
    if (code === 'B') return `operator${RESULT}`;
    if (code === '_R1') return `\`RTTI Base Class Descriptor at (${[1, 2, 3, 4].map(() => this.number())})'`;
    if (code === '__K') return `operator "" ${this.identifier()}`;
    if (code) {
      const target = this.rest[0] === '?' ? this.inner() : this.identifier();
      this.take(/^@(?=@)/);
      return `\`dynamic ${code === '__E' ? 'initializer' : 'atexit destructor'} for '${target}''`;
    }
    const operator = this.among(OPERATORS);
    return operator ? `operator${operator}` : `\`${this.among(SPECIALS) ?? fail()}'`;
  }

  private name(): string {
    const isTemplate = !this.isOld && this.take(/^\?\$/);
    const last = isTemplate ? this.template() : this.take(/^\?(?!\$)/) ? this.operator() : this.identifier();
    const scopes = this.scopes();
    return [...scopes, last.replace(OWNER, () => scopes.at(-1) ?? fail())].join('::');
  }

  private prefix(access: number, kind: string): string {
    return this.shown(Undname.NoAccessSpecifiers, ACCESSES[access]) + this.shown(Undname.NoMemberType, kind);
  }

  private data(name: string, kind: number): string {
    const isBare = this.flags & Undname.NameOnly;
    if (kind === 5) return `${name}{${this.number()}}'`;
    if (kind >= 8) return name;
    if (kind >= 6) {
      const [{ target }, bases] = [this.qualifiers(), this.until(/^@/, () => `\`${this.path()}'`)];
      return isBare ? name : `${spaced(target, name)}${bases.length > 0 ? `{for ${bases.join('s ')}}` : ''}`;
    }
    const [{ left, right }, { own, target }] = [this.type(), this.qualifiers()];
    const declared = spaced(left, left.endsWith(target) ? '' : target, own, name) + right;
    return isBare ? name : `${kind < 3 ? this.prefix(kind, 'static ') : ''}${declared}`;
  }

  private code(name: string): string {
    if (this.take(/^\$B/)) {
      const call = `${name}{${this.number()},{flat}}' }'`;
      this.need(/^A/);
      const convention = this.convention();
      return this.flags & Undname.NameOnly ? call : spaced('[thunk]:', convention, call);
    }
    const linkage = this.take(/^\$\$J\d/) ? 'extern "C" ' : '';
    const { access, member, thunk } = this.role();
    const { convention, result, parameters } = this.signature(access < 3 && member !== Member.Static);
    const isConversion = name.includes(RESULT);
    const declared = (isConversion ? `${name.replace(RESULT, '')} ${spell(result)}` : name) + thunk;
    if (this.flags & Undname.NameOnly) return declared;
    const { left = '', right = '' } = isConversion || this.flags & Undname.NoFunctionReturns ? {} : result;
    const kind = member === Member.Static ? 'static ' : member >= Member.Virtual ? 'virtual ' : '';
    const start = `${thunk && '[thunk]:'}${linkage}${this.prefix(access, kind)}${left}${left && !right ? ' ' : ''}`;
    return `${start}${spaced(convention, declared)}${parameters}${right}`;
  }

  /** Two codes, for near and far, of each kind of member, of each access. */
  private role(): { access: number; member: number; thunk: string } {
    const offsets = (count: number): bigint[] => Array.from({ length: count }, () => BigInt.asUintN(32, this.number()));
    const displaced = this.take(/^\$R?[0-5]/);
    if (displaced) {
      const thunk = displaced[1] === 'R' ? `\`vtordispex{${offsets(4)}}' ` : `\`vtordisp{${offsets(2)}}' `;
      return { access: Number(displaced.at(-1)) >> 1, member: Member.Virtual, thunk };
    }
    const code = (this.need(/^[A-Z]/).charCodeAt(0) - 65) >> 1;
    const member = code % 4;
    return { access: code >> 2, member, thunk: member === Member.Adjustor ? `\`adjustor{${offsets(1)}}' ` : '' };
  }
}

/** `flags` are those of `__unDName`. Undefined if the text is no decorated name. */
export function undecorate(text: string, flags: number = Undname.Complete): string | undefined {
  const isType = flags & Undname.TypeOnly && !/^\?(?![A-D])/.test(text);
  const read = (isOld: boolean): string | undefined => {
    const reader = Object.assign(new Reader(text, flags), { isOld });
    return attempt(text, () => (isType ? spell(reader.type()) : reader.symbol()));
  };
  return read(false) ?? read(true);
}
