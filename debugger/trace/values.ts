// What one value of a call stands for: a handle, a buffer, a text, or the arguments of a format.
import type { Memory } from '../../emulator/memory.js';
import { Process } from '../../kernel/ps/process.js';
import { Thread } from '../../kernel/ps/thread.js';
import { readValue } from '../../kernel/rtl/cell.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Parameter } from '../../kernel/rtl/prototype.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { objectOf, peekIn, type SeenCall } from '../../machine/inspection/intercept.js';
import { passiveMemoryOf, peekBytes } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { familiarKey } from '../../machine/report/registry.js';
import { formatValue, LONGEST_STRING_SHOWN } from './arguments.js';

const BYTES_SHOWN = 32;
const MOST_VARIABLE_ARGUMENTS = 16;

/** Undefined if it has no more to say than its number. */
export type Describe = (call: SeenCall, value: number) => string | undefined;

const annotated =
  (describe: Describe): Describe =>
  (call, value) => {
    const what = describe(call, value);
    return what && `${formatValue(value, false)}<${what}>`;
  };

export const describeHandle = annotated((call, handle) => {
  const object = objectOf(call, handle);
  if (object instanceof Process || object instanceof Thread) return `${object.type.name} ${object.id}`;
  return object && printable(object.describe());
});

export const describeKey = annotated((call, handle) => {
  const object = objectOf(call, handle);
  return object && printable(familiarKey(object.fullName));
});

export const describeModule = annotated(({ process }, base) => new Symbols(process).moduleAt(base)?.name);
export const describeFunction = annotated(({ process }, address) => new Symbols(process).nameOf(address));

export function startOf(call: SeenCall, address: number, size: number): string | undefined {
  const bytes = peekBytes(passiveMemoryOf(call.process), address, Math.min(size >>> 0, BYTES_SHOWN));
  const isPlain = (byte: number): boolean => byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c;
  const text = [...bytes].map((byte) => (isPlain(byte) ? String.fromCharCode(byte) : `\\x${hex(byte, 2)}`)).join('');
  return bytes.length === 0 ? undefined : `"${text}"${size > bytes.length ? '...' : ''}`;
}

export const textAt = (call: SeenCall, address: number, charset = call.text, most = Infinity): string | undefined =>
  peekIn(call, (memory) => formatValue(charset.read(memory, address, Math.min(most, LONGEST_STRING_SHOWN + 1)), false));

/** The arguments that a format of printf's takes. */
export function printed(call: SeenCall, memory: Memory, format: string): string {
  const shown: string[] = [];
  let at = call.varargs;
  const take = (kind: Parameter['kind'], size = memory.pointerSize): number | bigint => {
    at += size;
    return readValue(memory, at - size, kind);
  };
  for (const [, stars, size, letter] of format.matchAll(/%([-+ #\d.*]*)(I64|I32|ll|[hlLwI])?(.)/g)) {
    if (shown.length >= MOST_VARIABLE_ARGUMENTS) return [...shown, '...'].join(', ');
    for (const _ of stars.match(/\*/g) ?? []) shown.push(`${take('signed')}`);
    if (/s/i.test(letter)) {
      const isWide = size ? size !== 'h' : (call.text === WIDE) === (letter === 's');
      const address = Number(take('pointer'));
      shown.push(textAt(call, address, isWide ? WIDE : ANSI) ?? formatValue(address, false));
    } else if (/[aefg]/i.test(letter)) shown.push(`${take('double', 8)}`);
    else if (size === 'I64' || size === 'll') shown.push(`${take('signed64', 8)}`);
    else if (letter !== '%')
      shown.push(formatValue(take(/[di]/.test(letter) ? 'signed' : 'unsigned'), /[diu]/.test(letter)));
  }
  return shown.join(', ');
}
