// What scanf does with a format and its input.

import { WIDE } from '../../../../kernel/rtl/strings.js';
import type { Routine } from '../../../api/index.js';
import { BYTES, EOF, isSpace } from '../text.js';
import { type Arguments, type Dialect, integerBits, isWideArgument, storeInteger } from './dialect.js';
import { digitValue, parseFloatText, parseInteger } from './parse.js';

export interface Input {
  /** The next character or EOF, which stays there until `skip`; undefined if it has to be fetched. */
  ready(): number | undefined;
  fetch?(): Routine<number>;
  skip(): void;
}

const DIRECTIVE = /%(\*?)(\d*)(I64|I32|hh|ll|[hlLwIjztFN](?=[a-zA-Z[]))?(?:\[(\^?)(\]?[^\]]*)\]?|(.?))/sy;
const RADIXES: Record<string, number> = { d: 10, u: 10, i: 0, o: 8, x: 16, X: 16, p: 16 };
/** These match whatever a floating-point number could begin with. */
const DECIMAL_START = /^[-+]?(?:\.?|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d*)?)$/i;
const C99_START = /^[-+]?(?:0x[\da-f]*\.?[\da-f]*(?:p[-+]?\d*)?|na?|nan(?:\(\w*\)?)?)$/i;
const LONGEST_NUMBER = 4096;
const LONGEST_STRING = 1 << 26;

type Accepts = (character: string, before: string) => boolean;

const startsFloat = (text: string, c99: boolean): boolean =>
  DECIMAL_START.test(text) ||
  (c99 && (C99_START.test(text) || 'infinity'.startsWith(text.replace(/^[-+]/, '').toLowerCase())));

function continuesInteger(radix: number, character: string, before: string): boolean {
  if (before === '' && (character === '-' || character === '+')) return true;
  if ((radix === 0 || radix === 16) && (character === 'x' || character === 'X')) return /^[-+]?0$/.test(before);
  const base = radix || (/^[-+]?0x/i.test(before) ? 16 : /^[-+]?0/.test(before) ? 8 : 10);
  return digitValue(character.charCodeAt(0)) < base;
}

/** The inside of %[...]. A range may be written in either order. */
function isInSet(set: string, character: string): boolean {
  for (let i = 0; i < set.length; i++) {
    if (set[i] === character) return true;
    if (set[i + 1] !== '-' || i + 2 >= set.length) continue;
    const [low, high] = [set[i], set[i + 2]].sort();
    if (character >= low && character <= high) return true;
    i += 2;
  }
  return false;
}

export class Scanner {
  private consumed = 0;
  private assigned = 0;
  private converted = false;

  constructor(
    private readonly input: Input,
    private readonly list: Arguments,
    private readonly dialect: Dialect,
    /** Whether the size of each buffer follows it, as in scanf_s. */
    private readonly secure: boolean,
  ) {}

  /** Returns how many arguments were assigned, or EOF if the input ended before any could be. */
  *scan(format: string): Routine<number> {
    let matched = true;
    for (let index = 0; matched && index < format.length; index++) {
      if (isSpace(format.charCodeAt(index))) yield* this.skipSpace();
      else if (format[index] !== '%') matched = yield* this.literal(format[index]);
      else {
        DIRECTIVE.lastIndex = index;
        const directive = DIRECTIVE.exec(format) as RegExpExecArray;
        index += directive[0].length - 1;
        matched = yield* this.field(directive);
      }
    }
    return !matched && !this.converted && this.input.ready() === EOF ? EOF : this.assigned;
  }

  private *take(most: number, accepts: Accepts): Routine<string> {
    const { input } = this;
    let text = '';
    while (text.length < most) {
      const next = input.ready() ?? (input.fetch ? yield* input.fetch() : EOF);
      if (next === EOF || !accepts(String.fromCharCode(next), text)) break;
      text += String.fromCharCode(next);
      input.skip();
    }
    this.consumed += text.length;
    return text;
  }

  private *skipSpace(): Routine {
    yield* this.take(LONGEST_STRING, (character) => isSpace(character.charCodeAt(0)));
  }

  private *literal(expected: string): Routine<boolean> {
    return (yield* this.take(1, (character) => character === expected)) !== '';
  }

  private *field([, skipped, digits, size = '', negated, set, conversion = '[']: RegExpExecArray): Routine<boolean> {
    const { list, dialect } = this;
    if (conversion === 'n') {
      if (!skipped)
        storeInteger(list.memory, list.pointer(), integerBits(dialect, size, list.memory), BigInt(this.consumed));
      return true;
    }
    const single = conversion === 'c' || conversion === 'C';
    if (!single && set === undefined) yield* this.skipSpace();
    const most = Math.min(Number(digits) || (single ? 1 : Infinity), LONGEST_STRING);
    const target = skipped || conversion === '%' ? undefined : list.pointer();

    let matched: boolean;
    if (conversion in RADIXES)
      matched = yield* this.integer(target, most, conversion === 'p' ? 'I' : size, RADIXES[conversion]);
    else if (/[aefg]/i.test(conversion)) matched = yield* this.float(target, most, size);
    else if (/[cs[]/i.test(conversion)) {
      const accepts: Accepts =
        set === undefined
          ? (character) => single || !isSpace(character.charCodeAt(0))
          : (character) => isInSet(set, character) !== Boolean(negated);
      const text = yield* this.take(most, accepts);
      const wide = isWideArgument(dialect, size, conversion);
      matched = text !== '' && (target === undefined || this.storeText(target, single ? text : `${text}\0`, wide));
    } else return yield* this.literal(conversion);

    this.converted ||= matched;
    if (matched && target !== undefined) this.assigned++;
    return matched;
  }

  private *integer(target: number | undefined, most: number, size: string, radix: number): Routine<boolean> {
    const text = yield* this.take(Math.min(most, LONGEST_NUMBER), (next, before) =>
      continuesInteger(radix, next, before),
    );
    const { value, length } = parseInteger((index) => text.charCodeAt(index) || 0, radix, true);
    if (length > 0 && target !== undefined)
      storeInteger(this.list.memory, target, integerBits(this.dialect, size, this.list.memory), value);
    return length > 0;
  }

  private *float(target: number | undefined, most: number, size: string): Routine<boolean> {
    const { c99, point = '.' } = this.dialect;
    const plain = (text: string): string => (point === '.' ? text : text.replace('.', '\0').replace(point, '.'));
    const text = yield* this.take(Math.min(most, LONGEST_NUMBER), (next, before) =>
      startsFloat(plain(before + next), c99),
    );
    const { value, length } = parseFloatText(plain(text), c99);
    if (length === 0 || target === undefined) return length > 0;
    if (size === 'l' || size === 'L') this.list.memory.setF64(target, value);
    else this.list.memory.setF32(target, value);
    return true;
  }

  private storeText(target: number, scanned: string, wide: boolean): boolean {
    const { list, dialect } = this;
    const text =
      wide === dialect.wide ? scanned : wide ? dialect.converter.widen(scanned) : dialect.converter.narrow(scanned);
    const room = this.secure ? list.u32() : Infinity;
    const fits = text.length <= room;
    if (room > 0) list.memory.write(target, (wide ? WIDE : BYTES).encode(fits ? text : '\0'));
    return fits;
  }
}
