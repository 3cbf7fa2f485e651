// Rust's names: the v0 scheme, and the legacy one, which is an Itanium name with escapes and a hash.
import { attempt, bounded, fail, NameReader, pairs } from './reader.js';

const ESCAPES = pairs('SP @;BP *;RF &;LT <;GT >;LP (;RP );C ,');
const BUILTINS = pairs(
  'a i8;b bool;c char;d f64;e str;f f32;h u8;i isize;j usize;l i32;m u32;n i128;o u128;p _;s i16;t u16;u ();v ...;' +
    'x i64;y u64;z !',
);
const NAMESPACES = pairs('C closure;S shim');
const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
/** References to earlier parts can multiply the work without lengthening the text. */
const MOST_REFERENCES = 4096;

export function tidyLegacyRust(name: string): string {
  const path = /^(.*)::h[\da-f]{16}$/.exec(name)?.[1];
  const unescaped = (whole: string, code: string): string =>
    ESCAPES.get(code) ?? (/^u[\da-f]{2}$/.test(code) ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : whole);
  return (
    path
      ?.replace(/(^|::)_\$/g, '$1$$')
      .replace(/\$(\w+)\$/g, unescaped)
      .replaceAll('..', '::') ?? name
  );
}

class Reader extends NameReader {
  private lifetimes = 0;
  private references = 0;

  constructor(private readonly whole: string) {
    super(whole);
  }

  /** In a value's path, generic arguments follow `::`. */
  path(isValue = false): string {
    return bounded(this.nested(() => this.pathOfKind(this.need(/^[CMXYNIB]/), isValue)));
  }

  private pathOfKind(kind: string, isValue: boolean): string {
    if (kind === 'B') return this.earlier(() => this.path(isValue));
    if (kind === 'C') return this.identifier().name;
    if (kind === 'I') return `${this.path(isValue)}${isValue ? '::' : ''}<${this.list(() => this.argument())}>`;
    if (kind === 'N') {
      const [namespace, owner, { name, index }] = [this.need(/^[a-z]/i), this.path(isValue), this.identifier()];
      if (namespace >= 'a') return name ? `${owner}::${name}` : owner;
      return `${owner}::{${NAMESPACES.get(namespace) ?? namespace}${name && `:${name}`}#${index}}`;
    }
    // Where an `impl` stands is not shown.
    if (kind !== 'Y') this.optional(/^s/);
    if (kind !== 'Y') this.path();
    return `<${this.type()}${kind === 'M' ? '' : ` as ${this.path()}`}>`;
  }

  private list(read: () => string, separator = ', '): string {
    return bounded(this.until(/^E/, read).join(separator));
  }

  private number(): number {
    const digits = [...this.need(/^[\da-z]*_/i).slice(0, -1)];
    return digits.length > 0 ? digits.reduce((value, digit) => value * 62 + DIGITS.indexOf(digit), 0) + 1 : 0;
  }

  private optional(tag: RegExp): number {
    return this.take(tag) ? this.number() + 1 : 0;
  }

  private identifier(): { name: string; index: number } {
    const [index, isPunycode, length] = [this.optional(/^s/), this.take(/^u/), Number(this.need(/^(0|\d+)/))];
    this.take(/^_/);
    const name = this.characters(length);
    return { name: isPunycode ? `punycode{${name.replace(/_([^_]*)$/, '-$1')}}` : name, index };
  }

  private earlier(read: () => string): string {
    const here = this.whole.length - this.rest.length - 1;
    const [offset, { rest }] = [this.number(), this];
    if (offset >= here || ++this.references > MOST_REFERENCES) fail();
    this.rest = this.whole.slice(offset);
    const text = this.nested(read);
    this.rest = rest;
    return text;
  }

  private lifetime(index = this.number()): string {
    const depth = this.lifetimes - index;
    if (depth < 0) fail();
    return index === 0 ? "'_" : `'${depth < 26 ? DIGITS[10 + depth] : `_${depth}`}`;
  }

  private binding(read: () => string): string {
    const count = this.optional(/^G/);
    if (count > this.whole.length) fail();
    this.lifetimes += count;
    const names = Array.from({ length: count }, (_, index) => this.lifetime(count - index));
    const text = `${count > 0 ? `for<${names.join(', ')}> ` : ''}${read()}`;
    this.lifetimes -= count;
    return text;
  }

  private argument(): string {
    return this.take(/^L/) ? this.lifetime() : this.take(/^K/) ? this.constant() : this.type();
  }

  private constant(): string {
    if (this.take(/^B/)) return this.earlier(() => this.constant());
    if (this.take(/^p/)) return '_';
    const [type, sign] = [this.need(/^[abchijlmnostxy]/), this.take(/^n/) ? '-' : ''];
    const value = BigInt(`0x0${this.need(/^[\da-f]*_/).slice(0, -1)}`);
    if (type === 'c') return `'${value < 0x110000 ? String.fromCodePoint(Number(value)) : fail()}'`;
    return type === 'b' ? String(value > 0) : sign + value;
  }

  private type(): string {
    return this.among(BUILTINS) ?? bounded(this.nested(() => this.compound(this.take(/^[ASTRQPOFDB]/))));
  }

  private compound(kind: string | undefined): string {
    if (kind === 'B') return this.earlier(() => this.type());
    if (kind === 'A' || kind === 'S') return `[${this.type()}${kind === 'A' ? `; ${this.constant()}` : ''}]`;
    if (kind === 'P' || kind === 'O') return `*${kind === 'P' ? 'const' : 'mut'} ${this.type()}`;
    if (kind === 'F') return this.binding(() => this.signature());
    if (kind === 'T') {
      const types = this.until(/^E/, () => this.type());
      return `(${types.join(', ')}${types.length === 1 ? ',' : ''})`;
    }
    if (kind === undefined) return this.path();
    const traits = kind === 'D' && this.binding(() => this.list(() => this.trait(), ' + '));
    const lifetime = this.take(/^L/) ? this.lifetime().replace(/^'_$/, '') : '';
    if (kind === 'D') return `dyn ${traits}${lifetime && ` + ${lifetime}`}`;
    return `&${lifetime && `${lifetime} `}${kind === 'Q' ? 'mut ' : ''}${this.type()}`;
  }

  private signature(): string {
    const safety = this.take(/^U/) ? 'unsafe ' : '';
    const abi = this.take(/^K/) ? `extern "${this.take(/^C/) ?? this.identifier().name.replaceAll('_', '-')}" ` : '';
    return `${safety}${abi}fn(${this.list(() => this.type())})${this.take(/^u/) ? '' : ` -> ${this.type()}`}`;
  }

  private trait(): string {
    let path = this.path();
    while (this.take(/^p/)) {
      const opened = path.endsWith('>') ? `${path.slice(0, -1)}, ` : `${path}<`;
      path = bounded(`${opened}${this.identifier().name} = ${this.type()}>`);
    }
    return path;
  }
}

export const demangleRust = (symbol: string): string | undefined =>
  attempt(symbol, () => new Reader(symbol.slice(2)).path(true));
