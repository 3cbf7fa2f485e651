// Unwinds a frame of a 64-bit thread by its image's exception directory.

import { Register } from '../../../emulator/decode/instruction.js';
import type { Memory } from '../../../emulator/memory.js';
import { MappedImage } from '../../../images/image-view.js';
import { type Frame, functionAt, unwindFrame } from '../../../images/unwind.js';
import { PassiveMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import { disassemble } from '../disassembler.js';
import { peek } from '../peek.js';
import { NUMBERED } from '../registers.js';
import { Symbols } from '../symbols.js';
import { type Known, preserved, type Start, type Unwound } from './level.js';

const REX_W = 0x48;

/**
 * The tables cannot tell a tail call from a jump within a function. But a direct jump changes nothing else, so the frame
 * can be unwound from its target; and compilers mark an indirect tail call with a prefix. Undefined for that.
 */
function pastJump(memory: Memory, rip: number): number | undefined {
  const { flow, target, bytes, memory: operand } = disassemble(memory, rip);
  if (flow !== 'jump') return rip;
  const isThroughImport = operand && !operand.base && !operand.index;
  return target ?? (isThroughImport || (bytes[0] & 0xf8) === REX_W ? undefined : rip);
}

/** Undefined where there is no entry. `isInnermost` is false for a frame that is in a call. */
export function unwindByTables(
  process: Process,
  level: Start,
  isInnermost: boolean,
): (Unwound & { handler?: number }) | undefined {
  const memory = new PassiveMemory(process);
  const rip = isInnermost ? pastJump(memory, level.eip) : level.eip;
  if (rip === undefined) return { slot: level.esp, caller: preserved(level) };
  const base = new Symbols(process).moduleAt(rip)?.base;
  const entry = base && peek(() => functionAt(new MappedImage(memory, base), rip));
  const frame: Frame = { rip, registers: NUMBERED.map((name) => level[name] ?? Number.NaN), savedAt: [] };
  const unwound = entry && peek(() => unwindFrame(memory, base, entry, frame));
  if (!unwound) return undefined;
  const caller: Known = { ...level };
  for (const [number, name] of NUMBERED.entries()) {
    if (frame.savedAt[number] === undefined) continue;
    caller[name] = frame.registers[number];
    caller.savedAt = { ...caller.savedAt, [name]: frame.savedAt[number] };
  }
  return { slot: frame.registers[Register.Esp] - 8, caller: preserved(caller), handler: unwound.handler };
}
