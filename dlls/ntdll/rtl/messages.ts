// RtlFormatMessage: filling in a message's inserts, and breaking its lines.
import { STATUS_BUFFER_OVERFLOW, STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, wide } from '../../api/index.js';
import { formatText } from '../libc/printf.js';
import { unitsOf } from '../libc/text.js';

export const LONGEST_MESSAGE = 0x10000;
const LONGEST_FORMAT = 30;
const MOST_STARS = 2;
const TOKEN = /%([1-9]\d?)(?:!([^!]*)(!?))?|%(.?)|\r\n?|./gs;
const BREAKS: Partial<Record<string, string>> = { n: '\r\n', r: '\r' };

export interface MessageOptions {
  /** Of a line. With 0 the message's own line breaks stand. */
  width: number;
  ignoresInserts: boolean;
  /** What `s` and `c` mean. */
  isAnsi: boolean;
  /** Whether `list` is the address of the arguments, and not of a va_list. */
  isArray: boolean;
  list: number;
  /** It stops when it has made more characters. */
  most?: number;
}

/** As printf, for functions outside the C runtime. */
export const printed = (call: Call, format: string, list: number): string =>
  call.text.decode(unitsOf(call).encode(formatText(call, format, list)));

const starsIn = (format: string): number => format.split('*').length - 1;

/** Breaks a full line at its last blank, or else where it is. */
class Lines {
  private done = '';
  private line = '';
  private blank = -1;

  constructor(private readonly width: number) {}

  get text(): string {
    return this.done + this.line;
  }

  add(text: string, isBlank = false): void {
    if (isBlank) this.blank = this.line.length;
    this.line += text;
    if (this.width === 0 || this.line.length < this.width) return;
    const rest = this.blank < 0 ? '' : this.line.slice(this.blank + 1);
    if (this.blank >= 0) this.line = this.line.slice(0, this.blank).replace(/[ \t]+$/, '');
    this.end('\r\n');
    this.line = rest;
  }

  end(ending: string): void {
    this.done += this.line + ending;
    [this.line, this.blank] = ['', -1];
  }
}

/** Arguments are numbered as they are first read, since only a format says how wide one is. */
class Inserts {
  private readonly values: bigint[] = [];

  constructor(
    private readonly call: Call,
    private readonly options: MessageOptions,
  ) {}

  /** A format's stars take the numbered argument, and then those that are still unread. */
  print(number: number, format: string): string {
    const { call, options } = this;
    const stars = starsIn(format);
    const isLarge = format.includes('I64');
    const numbered = this.value(number, isLarge && stars === 0);
    const more = Array.from({ length: stars }, (_, at) =>
      this.value(this.values.length + 1, isLarge && at === stars - 1),
    );
    if (stars > 0 && !options.isArray) this.values.pop();
    const { top } = call;
    const list = call.alloca((stars + 2) * call.memory.pointerSize);
    for (const [at, value] of [numbered, ...more].entries())
      call.memory.setU64(list + at * call.memory.pointerSize, value);
    const sized = format.replace(
      /^([^a-z]*)([sc])/i,
      (_, flags, type) => `${flags}${(type >= 'a') === options.isAnsi ? 'h' : 'l'}${type.toLowerCase()}`,
    );
    const text = format === '' ? '' : printed(call, `%${sized.replace('ll', 'l')}`, list);
    call.top = top;
    return text;
  }

  private value(number: number, isLarge: boolean): bigint {
    const { memory } = this.call;
    const { isArray, list } = this.options;
    while (this.values.length < number) {
      const address = isArray ? list + this.values.length * memory.pointerSize : memory.pointer(list);
      const isDouble = isLarge && !isArray;
      this.values.push(isDouble ? memory.u64(address) : BigInt(memory.pointer(address)));
      if (!isArray) memory.setPointer(list, address + (isDouble ? 8 : memory.pointerSize));
    }
    return this.values[number - 1];
  }
}

/** With a failure comes the text up to there. */
export function formatMessage(call: Call, message: string, options: MessageOptions): { text: string; status: number } {
  const { width, ignoresInserts, most = LONGEST_MESSAGE } = options;
  const [lines, inserts] = [new Lines(width), new Inserts(call, options)];
  const result = (status: number) => ({ text: lines.text, status });
  for (const [token, number, format = 's', closing, escaped] of message.matchAll(TOKEN)) {
    const ending = /^[\r\n]/.test(token) && width === 0 ? '\r\n' : BREAKS[escaped];
    const isBad = closing === '' || format.length > LONGEST_FORMAT || starsIn(format) > MOST_STARS || !options.list;
    if (escaped === '0') break;
    if (escaped === '' || (number && !ignoresInserts && isBad)) return result(STATUS_INVALID_PARAMETER);
    if (ending) lines.end(ending);
    else if (escaped === 't') lines.add('\t', true);
    else if (/^[ \r\n]/.test(token)) lines.add(' ', true);
    else if (ignoresInserts) lines.add(token);
    else lines.add(number ? inserts.print(Number(number), format) : (escaped ?? token));
    if (lines.text.length > most) return result(STATUS_BUFFER_OVERFLOW);
  }
  return result(STATUS_SUCCESS);
}

export const messageApis: Declaration[] = [
  wide(
    `NTSTATUS RtlFormatMessage(LPCWSTR MessageFormat, ULONG MaximumWidth, BOOLEAN IgnoreInserts, BOOLEAN ArgumentsAreAnsi,
      BOOLEAN ArgumentsAreAnArray, va_list* Arguments, PWSTR Buffer, ULONG Length, _Out_opt_ PULONG ReturnLength)`,
    (call, message, width, ignoresInserts, isAnsi, isArray, list, buffer, size, returned) => {
      const most = Math.min(size >>> 1, LONGEST_MESSAGE);
      const { text, status } = formatMessage(call, message ?? '', {
        width,
        ignoresInserts,
        isAnsi,
        isArray,
        list,
        most,
      });
      const whole = status === STATUS_SUCCESS ? `${text}\0` : text;
      call.memory.write(buffer, WIDE.encode(whole.slice(0, size >>> 1)));
      if (2 * whole.length > size) return STATUS_BUFFER_OVERFLOW;
      if (status === STATUS_SUCCESS) returned.value = 2 * whole.length;
      return status;
    },
  ),
];
