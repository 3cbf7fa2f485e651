// The string at an address, if what lies there looks like one.
import type { Memory } from '../../emulator/memory.js';
import { peek } from '../../machine/inspection/peek.js';

const SHORTEST = 3;
const LONGEST_SHOWN = 80;

function read(memory: Memory, address: number, width: 1 | 2): string | undefined {
  let text = '';
  while (text.length < LONGEST_SHOWN) {
    const at = address + width * text.length;
    const code = peek(() => (width === 1 ? memory.u8(at) : memory.u16(at)));
    if (code === 0) return text.length >= SHORTEST ? JSON.stringify(text) : undefined;
    if (code === undefined || !/[\t\n\r -~]/.test(String.fromCharCode(code))) return undefined;
    text += String.fromCharCode(code);
  }
  return `${JSON.stringify(text)}...`;
}

/** Quoted as in C. Only ASCII counts, in bytes or in words, since almost anything is text in some script. */
export function textAt(memory: Memory, address: number): string | undefined {
  const wide = read(memory, address, 2);
  return wide ? `L${wide}` : read(memory, address, 1);
}
