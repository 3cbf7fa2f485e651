// The names that GCC, Clang and Rust encode by the Itanium C++ ABI.
import { attempt, bounded, fail, NameReader, pairs } from './reader.js';

const BUILTINS = pairs(
  'v void;w wchar_t;b bool;c char;a signed char;h unsigned char;s short;t unsigned short;i int;j unsigned int;l long;' +
    'm unsigned long;x long long;y unsigned long long;n __int128;o unsigned __int128;f float;d double;e long double;' +
    'g __float128;z ...;Di char32_t;Ds char16_t;Du char8_t;Dn decltype(nullptr)',
);
const OPERATORS = pairs(
  'nw  new;na  new[];dl  delete;da  delete[];ps +;ng -;ad &;de *;co ~;pl +;mi -;ml *;dv /;rm %;an &;or |;eo ^;aS =;' +
    'pL +=;mI -=;mL *=;dV /=;rM %=;aN &=;oR |=;eO ^=;ls <<;rs >>;lS <<=;rS >>=;eq ==;ne !=;lt <;gt >;le <=;ge >=;' +
    'ss <=>;nt !;aa &&;oo ||;pp ++;mm --;cm ,;pm ->*;pt ->;cl ();ix []',
);
const TRAITS = '<char, std::char_traits<char>';
const STANDARD = pairs(
  `Sa std::allocator;Sb std::basic_string;Ss std::basic_string${TRAITS}, std::allocator<char> >;` +
    `Si std::basic_istream${TRAITS} >;So std::basic_ostream${TRAITS} >;Sd std::basic_iostream${TRAITS} >`,
);
const TABLES = pairs('TV vtable for;TT VTT for;TI typeinfo for;TS typeinfo name for');
const MODIFIERS = pairs('P *;R &;O &&;K  const;V  volatile');
const LITERAL_SUFFIXES = pairs('i ;j u;l l;m ul;x ll;y ull');

class Reader extends NameReader {
  private readonly seen: string[] = [];
  private lastIdentifier = '';

  encoding(): string {
    const table = this.among(TABLES);
    if (table) return `${table} ${this.type()}`;
    if (this.take(/^GV/)) return `guard variable for ${this.name()}`;
    const thunk = this.take(/^T(hn?\d+_|vn?\d+_n?\d+_)/);
    return `${thunk ? `${thunk[1] === 'h' ? 'non-' : ''}virtual thunk to ` : ''}${this.name()}`;
  }

  private remember(text: string): string {
    this.seen.push(bounded(text));
    return text;
  }

  private list(read: () => string): string {
    return this.until(/^E/, read).filter(Boolean).join(', ');
  }

  private name(): string {
    if (this.take(/^N[rVK]*[RO]?/)) return this.path();
    if (this.take(/^Z/)) return this.nested(() => this.localName());
    const name = `${this.take(/^St/) ? 'std::' : ''}${this.unqualified()}`;
    return this.rest[0] === 'I' ? this.instance(this.remember(name)) : name;
  }

  private localName(): string {
    const owner = this.name();
    this.list(() => this.type());
    const name = `${owner}::${this.name()}`;
    this.take(/^_\d/);
    return name;
  }

  private path(): string {
    let path = this.take(/^St/) ? 'std' : (this.substitution() ?? '');
    for (;;) {
      path = this.rest[0] === 'I' ? this.instance(path) : `${path && `${path}::`}${this.unqualified()}`;
      if (this.take(/^E/)) return path;
      this.remember(path);
    }
  }

  private identifier(): string {
    const text = this.characters(Number(this.need(/^\d+/)));
    return text.startsWith('_GLOBAL__N') ? '(anonymous namespace)' : text;
  }

  private unqualified(): string {
    let name = this.untagged();
    while (this.take(/^B/)) name += `[abi:${this.identifier()}]`;
    return name;
  }

  private untagged(): string {
    const special = this.take(/^(C[1-5]|D[0-5])/);
    if (special) return `${special[0] === 'D' ? '~' : ''}${this.lastIdentifier}`;
    if (this.take(/^cv/)) return `operator ${this.nested(() => this.type())}`;
    if (this.take(/^Ul/)) return `{lambda(${this.parameters()})#${this.ordinal(/^\d*_/, 10) + 1}}`;
    const operator = this.among(OPERATORS);
    if (operator) return `operator${operator}`;
    this.take(/^L/);
    this.lastIdentifier = this.identifier();
    return this.lastIdentifier;
  }

  /** "_" is the first, and "0_" the second. */
  private ordinal(pattern: RegExp, radix: number): number {
    const digits = this.need(pattern).slice(0, -1);
    return digits ? Number.parseInt(digits, radix) + 1 : 0;
  }

  private substitution(): string | undefined {
    const text =
      this.among(STANDARD) ?? (this.take(/^S(?!t)/) && (this.seen[this.ordinal(/^[\dA-Z]*_/, 36)] ?? fail()));
    if (text) this.lastIdentifier = /(\w+)(<.*)?$/.exec(text)?.[1] ?? '';
    return text;
  }

  private instance(template: string): string {
    const { lastIdentifier } = this;
    const values = this.take(/^I/) && this.list(() => this.argument());
    this.lastIdentifier = lastIdentifier;
    return `${template}${template.endsWith('<') ? ' ' : ''}<${values}${values?.endsWith('>') ? ' ' : ''}>`;
  }

  private argument(): string {
    if (this.take(/^J/)) return this.list(() => this.argument());
    if (!this.take(/^L/)) return this.type();
    const [suffix, type] = [LITERAL_SUFFIXES.get(this.rest[0]), this.type()];
    const value = this.need(/^n?\d+E/)
      .slice(0, -1)
      .replace('n', '-');
    if (type === 'bool') return String(value !== '0');
    return suffix === undefined ? `(${type})${value}` : value + suffix;
  }

  private parameters(): string {
    return this.list(() => this.type()).replace(/^void$/, '');
  }

  private type(): string {
    const builtin = this.among(BUILTINS);
    if (builtin) return builtin;
    const known = this.substitution();
    if (known) return this.rest[0] === 'I' ? this.remember(this.instance(known)) : known;
    return this.remember(this.nested(() => this.compound()));
  }

  private compound(): string {
    const isFunction = /^[PRO]?F/.test(this.rest);
    const modifier = this.take(/^VK/) ? ' const volatile' : this.among(MODIFIERS);
    if (!isFunction) return modifier ? this.type() + modifier : this.name();
    const [result, parameters] = [this.take(/^F/) && this.type(), this.parameters()];
    const plain = `${result} (${parameters})`;
    return modifier && this.remember(plain) ? `${result} (${modifier})(${parameters})` : plain;
  }
}

/** Names with expressions, arrays or pointers to members among their types are not read. */
export const demangleItanium = (symbol: string): string | undefined =>
  attempt(symbol, () => new Reader(symbol.slice(2)).encoding());
