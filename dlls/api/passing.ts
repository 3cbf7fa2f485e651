// Puts the arguments of a nested call on the guest's stack.

import { writeValue } from '../../kernel/rtl/cell.js';
import type { Parameter } from '../../kernel/rtl/prototype.js';
import { ANSI, type Charset, WIDE } from '../../kernel/rtl/strings.js';
import type { Located } from '../../kernel/rtl/struct.js';
import type { Call } from './call.js';
import type { Callee } from './nested.js';
import { allocateSlots } from './wide-calls.js';

/** A view or a cell passes its address. Text and bytes are copied to the stack, text in the parameter's own form. */
export type Passed = number | boolean | bigint | null | string | Uint8Array | Located;

/** `frame` is just above the last argument. */
export function pushArguments(call: Call, callee: Callee, values: readonly Passed[]): { first: number; frame: number } {
  const { parameters, stackSize, convention } = callee.signature;
  if (values.length !== parameters.length) throw new Error(`${callee.name} takes ${parameters.length} arguments`);
  const slots = values.map((value, index) => slotValue(call, callee, parameters[index], value));
  const first = convention.pointerSize === 8 ? allocateSlots(call, slots.length) : call.alloca(stackSize);
  if (convention.pointerSize === 8) call.memory.fill(first, stackSize);
  for (let index = slots.length - 1; index >= 0; index--) {
    const { kind, offset } = parameters[index];
    const isSmall = convention.slotSize(kind) === 4 && kind !== 'float';
    if (isSmall) call.memory.setU32(first + offset, Number(slots[index]));
    else writeValue(call.memory, first + offset, kind, slots[index]);
  }
  return { first, frame: first + stackSize };
}

function slotValue(call: Call, { text }: Callee, { type }: Parameter, value: Passed): number | bigint | boolean {
  if (typeof value === 'string')
    return type.endsWith('UNICODE_STRING') ? call.unicodeString(value).address : call.string(value, formOf(type, text));
  if (typeof value !== 'object') return value;
  if (value === null) return 0;
  return value instanceof Uint8Array ? call.bytes(value) : value.address;
}

function formOf(type: string, text: Charset): Charset {
  if (/WSTR|WCH|wchar_t/.test(type)) return WIDE;
  return /PC?STR|^char/.test(type) ? ANSI : text;
}
