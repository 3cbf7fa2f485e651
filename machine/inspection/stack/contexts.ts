// Finds the CONTEXT that the kernel has pushed for a dispatcher. It lies right under the stack pointer that it holds.

import type { Memory } from '../../../emulator/memory.js';
import { KGDT_R3_CODE } from '../../../kernel/ke/constants.js';
import { registersOfContext } from '../../../kernel/ke/registers.js';
import { DISPATCHER_FRAME } from '../../../kernel/layouts/context.js';
import { CONTEXT } from '../../../kernel/layouts/index.js';
import { PassiveMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import { alignDown } from '../../../kernel/rtl/struct.js';
import { registerAddress, WIDE_SELECTORS } from '../../../kernel/rtl/wide-context.js';
import { peek } from '../peek.js';
import { NUMBERED } from '../registers.js';
import type { Start } from './level.js';

interface Interruption {
  context: number;
  /** Where the address to go on at is. */
  slot: number;
  caller: Start;
}

/** How far a dispatcher's CONTEXT can be above its stack pointer. */
const FARTHEST_CONTEXT = 0x100;

function narrowAt(memory: Memory, address: number): Interruption | undefined {
  const context = CONTEXT.at(memory, address);
  if (context.SegCs !== KGDT_R3_CODE || alignDown(context.Esp, 4) !== address + CONTEXT.size) return undefined;
  return { context: address, slot: address + CONTEXT.offsetOf('Eip'), caller: registersOfContext(context) };
}

function wideAt(memory: Memory, address: number): Interruption | undefined {
  const { Context, Rsp } = DISPATCHER_FRAME.at(memory, address);
  if (Context.SegCs !== WIDE_SELECTORS.SegCs || alignDown(Rsp - DISPATCHER_FRAME.size, 16) !== address)
    return undefined;
  const places = NUMBERED.map((name, number) => [name, registerAddress(Context, number)] as const);
  const values = Object.fromEntries(places.map(([name, at]) => [name, memory.pointer(at)]));
  const caller = {
    ...values,
    eip: Context.Rip,
    esp: Context.Rsp,
    ebp: Context.Rbp,
    savedAt: Object.fromEntries(places),
  };
  return { context: address, slot: address + DISPATCHER_FRAME.offsetOf('Rip'), caller };
}

export function findContext(process: Process, esp: number): Interruption | undefined {
  const memory = new PassiveMemory(process);
  for (let address = esp; address < esp + FARTHEST_CONTEXT; address += process.pointerSize) {
    const found = peek(() => (process.pointerSize === 8 ? wideAt : narrowAt)(memory, address));
    if (found) return found;
  }
  return undefined;
}
