// WinDbg's MASM expressions, as wide as the process's pointers. Numbers are hexadecimal unless they begin with 0n (decimal) or 0y (binary).
import { hex64 } from '../kernel/rtl/format.js';
import { MinintError } from '../machine/error.js';

export interface Scope {
  /** By default 4. */
  readonly pointerSize?: number;
  /** Of a pointer at this address, which may be the kernel's. */
  pointerSizeAt?(address: number): number;
  /** A register or pseudo-register, named without its `@`. */
  register(name: string): number | bigint | undefined;
  /** `isAddressWanted` inside `poi()` and its kin, and after `&`. */
  symbol(name: string, isAddressWanted?: boolean): number | undefined;
  /** Throws if the memory cannot be read. */
  read(address: number, size: number): number | bigint;
}

type Operation = (left: bigint, right: bigint, bits: number) => bigint | boolean;

function nonZero(divisor: bigint): bigint {
  if (divisor === 0n) throw new MinintError('division by zero');
  return divisor;
}

/** From the loosest to the tightest. Where one spelling begins another, the longer comes first. */
const OPERATORS: Record<string, Operation>[] = [
  { '||': (a, b) => a !== 0n || b !== 0n },
  { '&&': (a, b) => a !== 0n && b !== 0n },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  {
    '==': (a, b) => a === b,
    '!=': (a, b) => a !== b,
    '<=': (a, b) => a <= b,
    '>=': (a, b) => a >= b,
    '<': (a, b) => a < b,
    '>': (a, b) => a > b,
  },
  {
    '<<': (a, b) => (b > 63 ? 0n : a << b),
    '>>': (a, b) => (b > 63 ? 0n : a >> b),
    '>>>': (a, b, bits) => BigInt.asIntN(bits, a) >> (b > 63 ? 63n : b),
  },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / nonZero(b), '%': (a, b) => a % nonZero(b) },
];
const OPERATOR = /^(\|\||&&|==|!=|<=|>=|<<|>>>?|[-+*/%|^&<>=]|(and|or|xor|mod)\b)/i;
const SYNONYMS: Record<string, string> = { and: '&', or: '|', xor: '^', mod: '%', '=': '==' };
const UNARY: Record<string, (value: bigint) => bigint | boolean> = {
  '-': (value) => -value,
  '+': (value) => value,
  '~': (value) => ~value,
  '!': (value) => value === 0n,
  '&': (value) => value,
  not: (value) => value === 0n,
  hi: (value) => (value >> 16n) & 0xffffn,
  low: (value) => value & 0xffffn,
};
const READ_SIZES = new Map([
  ['qwo', 8],
  ['dwo', 4],
  ['wo', 2],
  ['by', 1],
]);
/** A source line, in backquotes or bare; or a name, which may have a module and C++ scopes. */
const WORD = /^(?:`[^`]+`|[\w!]+\.[a-zA-Z]\w*:\d+|(?:[\p{L}\p{N}_$@?`]|::~?)+(?:!(?!=)(?:[\p{L}\p{N}_$@?.]|::~?)+)?)/u;
const NUMBER = /^(?:0n(?<decimal>\d+)|0y(?<binary>[01]+)|(?:0x)?(?<digits>[\da-f]+)h?)$/;
const DEEPEST = 100;

function parseNumber(word: string): bigint | undefined {
  const { decimal, binary, digits } = NUMBER.exec(word.toLowerCase().replaceAll('`', ''))?.groups ?? {};
  const text = decimal ?? (binary ? `0b${binary}` : digits && `0x${digits}`);
  return text === undefined ? undefined : BigInt(text);
}

/** For an address or a count. Of 64 bits it is signed, which keeps every canonical address exact. */
function asNumber(bits: bigint): number {
  const value = Number(BigInt.asIntN(64, bits));
  if (!Number.isSafeInteger(value)) throw new MinintError(`${hex64(bits)} is too large for an address or a count`);
  return value;
}

/** A name that means nothing now, though it might once a module is loaded. */
export class UnknownSymbol extends MinintError {}

/** Reads expressions, and whatever else a command takes, off the front of a text. */
export class Arguments {
  private depth = 0;
  private bits = 32;
  private isAddressWanted = false;

  constructor(
    public rest: string,
    private readonly scope: Scope,
  ) {
    this.rest = rest.trim();
  }

  get isEmpty(): boolean {
    return this.rest === '';
  }

  /** Whether a range's address has been left out: nothing is next, or a count such as `L10`. */
  get lacksAddress(): boolean {
    return /^(l\??\s*(0[nx])?[\da-f]+)?$/i.test(this.rest);
  }

  /** Consumes what the pattern, which must be anchored, matches. */
  take(pattern: RegExp): RegExpExecArray | undefined {
    const match = pattern.exec(this.rest) ?? undefined;
    if (match) this.rest = this.rest.slice(match[0].length).trimStart();
    return match;
  }

  word(): string | undefined {
    return this.take(/^\S+/)?.[0];
  }

  quoted(): string | undefined {
    return this.take(/^"((?:[^"\\]|\\.)*)"/)?.[1].replace(/\\(["\\])/g, '$1');
  }

  optional(): number | undefined {
    return this.isEmpty ? undefined : this.expression();
  }

  expression(): number {
    return asNumber(this.value());
  }

  /** Unsigned, with all its bits: as many as a pointer has, or more. */
  value(size = 0): bigint {
    this.bits = 8 * Math.max(size, this.scope.pointerSize ?? 4);
    const value = this.binary(0);
    this.take(/^,/);
    return value;
  }

  end(): void {
    if (!this.isEmpty) throw new MinintError(`unexpected "${this.rest}"`);
  }

  private binary(level: number): bigint {
    if (level === OPERATORS.length) return this.operand();
    let value = this.binary(level + 1);
    for (;;) {
      const spelling = OPERATOR.exec(this.rest)?.[0].toLowerCase() ?? '';
      const operation = OPERATORS[level][SYNONYMS[spelling] ?? spelling];
      if (!operation) return value;
      this.take(OPERATOR);
      value = this.narrow(operation(value, this.binary(level + 1), this.bits));
    }
  }

  private operand(): bigint {
    if (++this.depth > DEEPEST) throw new MinintError('the expression is nested too deeply');
    const sign = this.take(/^([-+~!&]|(not|hi|low)(?=[\s(]))/i)?.[0].toLowerCase();
    const value = sign ? UNARY[sign](this.within(sign === '&', () => this.operand())) : this.primary();
    this.depth--;
    return this.narrow(value);
  }

  private within(isAddress: boolean, read: () => bigint): bigint {
    const { isAddressWanted } = this;
    this.isAddressWanted ||= isAddress;
    const value = read();
    this.isAddressWanted = isAddressWanted;
    return value;
  }

  private narrow(value: bigint | boolean): bigint {
    return BigInt.asUintN(this.bits, BigInt(value));
  }

  private primary(): bigint {
    const opening = this.take(/^(poi|qwo|dwo|wo|by)?\s*\(/i);
    if (opening) {
      const value = this.within(opening[1] !== undefined, () => this.binary(0));
      if (!this.take(/^\)/)) throw new MinintError('a closing parenthesis is missing');
      const size = /poi/i.test(opening[1])
        ? (this.scope.pointerSizeAt?.(asNumber(value)) ?? 4)
        : READ_SIZES.get(opening[1]?.toLowerCase());
      return size ? BigInt(this.scope.read(asNumber(value), size)) : value;
    }
    if (this.take(this.scope.pointerSize === 8 ? /^gs:/i : /^fs:/i))
      return BigInt(this.scope.register('$teb') ?? 0) + this.operand();
    const character = this.take(/^'(.)'/)?.[1];
    if (character) return BigInt(character.charCodeAt(0));
    const word = this.take(/^\./) ? '$ip' : this.take(WORD)?.[0];
    if (!word) throw new MinintError(this.isEmpty ? 'an expression is missing' : `cannot read "${this.rest}"`);
    const register = (): number | bigint | undefined => this.scope.register(word.replace(/^@/, '').toLowerCase());
    const value = parseNumber(word) ?? register() ?? this.scope.symbol(word, this.isAddressWanted);
    if (value === undefined) throw new UnknownSymbol(`cannot resolve "${word}"`);
    return BigInt(value);
  }
}

export function evaluateWhole(text: string, scope: Scope): bigint {
  const parser = new Arguments(text, scope);
  const value = parser.value();
  parser.end();
  return value;
}

export const evaluate = (text: string, scope: Scope): number => asNumber(evaluateWhole(text, scope));
