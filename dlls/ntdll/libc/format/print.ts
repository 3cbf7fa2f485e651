// What printf makes of a format and its arguments. Narrow text is held as one character for each byte.
import { WIDE } from '../../../../kernel/rtl/strings.js';
import { ENOMEM, failure, validate } from '../errors.js';
import { BYTES } from '../text.js';
import { Double } from './decimal.js';
import { type Arguments, type Dialect, integerBits, isWideArgument, storeInteger } from './dialect.js';
import { printFloat } from './print-float.js';

const LEGACY_DIRECTIVE = /%([-+ #0]*)(\*?\d*)(?:\.(\*|\d*))?(I64|I32|hh|ll|[hlLwIFN])?(.?)/sy;
const C99_DIRECTIVE = /%([-+ #0]*)(\*?\d*)(?:\.(\*|\d*))?(I64|I32|hh|ll|[hlLwIjzt])?(.?)/sy;
const RADIXES: Record<string, number> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };
/** A width or precision can ask for more than the host should hold. */
const LONGEST_OUTPUT = 1 << 26;

interface Directive {
  flags: string;
  width: number;
  /** Negative if there is none. */
  precision: number;
  size: string;
  conversion: string;
}

function pad({ flags, width }: Directive, prefix: string, body: string, zeros = flags.includes('0')): string {
  if (prefix.length + body.length >= width) return prefix + body;
  if (flags.includes('-')) return (prefix + body).padEnd(width);
  return zeros ? prefix + body.padStart(width - prefix.length, '0') : (prefix + body).padStart(width);
}

const signOf = (negative: boolean, flags: string): string =>
  negative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';

function takeInteger(list: Arguments, bits: number, signed: boolean): number | bigint {
  if (bits === 64) return signed ? BigInt.asIntN(64, list.u64()) : list.u64();
  const raised = list.u32() << (32 - bits);
  return signed ? raised >> (32 - bits) : raised >>> (32 - bits);
}

function integer(directive: Directive, list: Arguments, dialect: Dialect): string {
  const { flags, precision, size, conversion } = directive;
  const signed = conversion === 'd' || conversion === 'i';
  const value = takeInteger(list, integerBits(dialect, size, list.memory), signed);
  const magnitude = (value < 0 ? -value : value).toString(RADIXES[conversion]);
  let digits = (magnitude === '0' ? '' : magnitude).padStart(precision < 0 ? 1 : precision, '0');
  let prefix = signed ? signOf(value < 0, flags) : '';
  if (flags.includes('#')) {
    if (conversion === 'o' && digits[0] !== '0') digits = `0${digits}`;
    if (RADIXES[conversion] === 16 && value > 0) prefix = `0${conversion}`;
  }
  return pad(
    directive,
    prefix,
    conversion === 'X' ? digits.toUpperCase() : digits,
    precision < 0 && flags.includes('0'),
  );
}

function float(directive: Directive, list: Arguments, dialect: Dialect): string {
  const { flags, precision, conversion } = directive;
  const value = new Double(list.u64());
  const lower = conversion.toLowerCase();
  const named = value.special !== undefined && dialect.floats.standardSpecials;
  const prefix = signOf(value.negative, flags) + (lower === 'a' && !named ? '0x' : '');
  const body = printFloat(value, lower, precision, flags.includes('#'), dialect.floats);
  const text = pad(directive, prefix, body.replace('.', dialect.point ?? '.'), flags.includes('0') && !named);
  return lower === conversion ? text : text.toUpperCase();
}

/** The argument of %c, of %s, or of %Z, which points to an ANSI_STRING or a UNICODE_STRING. */
function characters(directive: Directive, list: Arguments, dialect: Dialect): string {
  const { precision, size, conversion } = directive;
  const { memory } = list;
  const wide = isWideArgument(dialect, size, conversion);
  const charset = wide ? WIDE : BYTES;
  const argument = list.pointer();
  const most = precision < 0 ? undefined : precision;
  let text: string;
  if (conversion === 'c' || conversion === 'C') text = String.fromCharCode(wide ? argument & 0xffff : argument & 0xff);
  else if (argument === 0) text = '(null)'.slice(0, most);
  else if (conversion !== 'Z') text = charset.read(memory, argument, most);
  else
    text = charset.readCounted(
      memory,
      memory.pointer(argument + memory.pointerSize),
      Math.floor(memory.u16(argument) / charset.unit),
    );
  // Before the Universal CRT, a single character that cannot be converted is left out.
  if (wide && !dialect.wide && !dialect.c99 && /c/i.test(conversion)) text = dialect.converter.tryNarrow(text) ?? '';
  else if (wide !== dialect.wide) text = wide ? dialect.converter.narrow(text) : dialect.converter.widen(text);
  return pad(directive, '', text);
}

function convert(directive: Directive, list: Arguments, dialect: Dialect, written: number): string {
  const { conversion } = directive;
  if (conversion === '') return '';
  if (conversion in RADIXES) return integer(directive, list, dialect);
  if ('sScCZ'.includes(conversion)) return characters(directive, list, dialect);
  if ('eEfFgGaA'.includes(conversion)) return float(directive, list, dialect);
  if (conversion === 'p')
    return integer({ ...directive, precision: 2 * list.memory.pointerSize, size: 'I', conversion: 'X' }, list, dialect);
  if (conversion !== 'n') return conversion;
  validate(dialect.counts);
  storeInteger(list.memory, list.pointer(), integerBits(dialect, directive.size, list.memory), BigInt(written));
  return '';
}

function readDirective(
  [, flags, width, precision, size = '', conversion]: RegExpExecArray,
  list: Arguments,
): Directive {
  // Digits after a star go on from the argument's.
  const signedWidth = width[0] === '*' ? Number(`${list.u32() | 0}${width.slice(1)}`) : Number(width);
  return {
    flags: signedWidth < 0 ? `${flags}-` : flags,
    width: Math.abs(signedWidth),
    precision: precision === undefined ? -1 : precision === '*' ? list.u32() | 0 : Number(precision),
    size,
    conversion,
  };
}

export function print(format: string, list: Arguments, dialect: Dialect): string {
  const pattern = dialect.c99 ? C99_DIRECTIVE : LEGACY_DIRECTIVE;
  let output = '';
  let done = 0;
  for (let start = format.indexOf('%'); start >= 0; start = format.indexOf('%', done)) {
    output += format.slice(done, start);
    pattern.lastIndex = start;
    const directive = readDirective(pattern.exec(format) as RegExpExecArray, list);
    done = pattern.lastIndex;
    const precision = 'sS'.includes(directive.conversion) ? 0 : directive.precision;
    if (output.length + directive.width + precision > LONGEST_OUTPUT) throw failure(ENOMEM);
    output += convert(directive, list, dialect, output.length);
  }
  return output + format.slice(done);
}
