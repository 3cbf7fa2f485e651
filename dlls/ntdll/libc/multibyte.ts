// Conversions between multibyte and wide strings, by the code page of the locale.

import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { MINUS_ONE } from './errno.js';
import { validate } from './errors.js';
import { localeOf } from './locale.js';
import { BYTES, unitsOf } from './text.js';

interface Converted {
  text: string;
  /** Where it stopped in the source; 0 if it reached the terminator and has room for it. */
  next: number;
}

/** Converts whole characters while they fit in `room`. The called function's width is the result's. */
export function convertString(call: Call, source: number, room: number): Converted {
  validate(source);
  const { memory } = call;
  const locale = localeOf(call);
  const widens = call.text === WIDE;
  let text = '';
  for (let next = source; ; ) {
    if (text.length === room) return { text, next };
    const first = widens ? memory.u8(next) : memory.u16(next);
    if (first === 0) return { text, next: 0 };
    const unit = widens
      ? BYTES.read(memory, next, locale.sequenceLength(first))
      : WIDE.read(memory, next, first >> 10 === 0x36 ? 2 : 1);
    const converted = first < 0x80 ? unit : widens ? locale.widen(unit) : locale.narrow(unit);
    if (text.length + converted.length > room) return { text, next };
    text += converted;
    next += unit.length * (widens ? 1 : 2);
  }
}

/** With no buffer, only counts. `pointer` is where the restartable forms keep their place. */
export function convertInto(call: Call, buffer: number, source: number, count: number, pointer = 0): number {
  const { text, next } = convertString(call, source, buffer ? count : Infinity);
  if (buffer === 0) return text.length;
  call.memory.write(buffer, unitsOf(call).encode(next ? text : `${text}\0`));
  if (pointer) call.memory.setPointer(pointer, next);
  return text.length;
}

export const stringConversions = (): Declaration[] => [
  cdecl('size_t wcstombs|mbstowcs(TCHAR* dest, void* source, size_t count)', convertInto, MINUS_ONE),
];
