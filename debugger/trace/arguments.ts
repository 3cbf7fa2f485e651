// An API's arguments as a trace shows them: as its body gets them, but with text in place of pointers to text.

import type { Memory } from '../../emulator/memory.js';
import { UNICODE_STRING } from '../../kernel/layouts/index.js';
import { OBJECT_ATTRIBUTES } from '../../kernel/layouts/object.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import { ANSI, type Charset, readUnicodeString, WIDE } from '../../kernel/rtl/strings.js';
import { peekArguments, peekIn, type SeenCall } from '../../machine/inspection/intercept.js';

export const LONGEST_STRING_SHOWN = 256;

type Reader = (memory: Memory, address: number, text: Charset) => string;

const terminated: Reader = (memory, address, text) => text.read(memory, address, LONGEST_STRING_SHOWN + 1);
const counted: Reader = (memory, address) => readUnicodeString(UNICODE_STRING.at(memory, address));

/** Only the types that are always inputs. */
const READERS: Partial<Record<string, Reader>> = {
  PCSTR: (memory, address) => terminated(memory, address, ANSI),
  PCWSTR: (memory, address) => terminated(memory, address, WIDE),
  PCTSTR: terminated,
  PCUNICODE_STRING: counted,
  POBJECT_ATTRIBUTES: (memory, address, text) =>
    counted(memory, OBJECT_ATTRIBUTES.at(memory, address).ObjectName, text),
};

/** A pointer that leads nowhere, such as an ordinal in place of a name, stays a number. */
export function shownArguments(call: SeenCall): Argument[] {
  return peekArguments(call).map((value, index) => {
    const read = READERS[call.api.parameters[index].type];
    return read && typeof value === 'number'
      ? (peekIn(call, (memory) => read(memory, value, call.text)) ?? value)
      : value;
  });
}

export function formatValue(value: Argument, isDecimal: boolean): string {
  if (typeof value === 'string') {
    const shown = printable(JSON.stringify(value.slice(0, LONGEST_STRING_SHOWN)));
    return value.length > LONGEST_STRING_SHOWN ? `${shown}...` : shown;
  }
  if (value === null || typeof value === 'boolean') return String(value).toUpperCase();
  return isDecimal || (value >= 0 && value < 10)
    ? `${value}`
    : `0x${typeof value === 'bigint' ? value.toString(16) : hex(value, 1)}`;
}
