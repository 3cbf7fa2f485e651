// The code that can be reached from an address without a call or a computed jump.
import type { Memory } from '../emulator/memory.js';
import { type Disassembled, disassemble } from '../machine/inspection/disassembler.js';
import type { Symbols } from '../machine/inspection/symbols.js';

const LONGEST_FUNCTION = 0x4000;

/** Its instructions by address, and where its blocks start. */
export function readFunction(
  memory: Memory,
  entry: number,
  symbols?: Symbols,
): { found: Map<number, Disassembled>; starts: Set<number> } {
  const found = new Map<number, Disassembled>();
  const starts = new Set([entry]);
  for (const start of starts)
    for (let address = start; !found.has(address) && found.size < LONGEST_FUNCTION; ) {
      const instruction = disassemble(memory, address, symbols);
      const { flow, target, next } = instruction;
      found.set(address, instruction);
      if (target !== undefined && flow !== 'call') starts.add(target);
      if (flow === 'branch') starts.add(next);
      if (flow === 'next' || flow === 'call') address = next;
    }
  return { found, starts };
}
