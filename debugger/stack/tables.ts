// The stack of a 64-bit thread, by its images' unwind data.

import { Register } from '../../emulator/decode/instruction.js';
import { MappedImage } from '../../images/image-view.js';
import { functionAt, unwindFrame } from '../../images/unwind.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { peek } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Frame, Start } from '../stack.js';

/** Of the registers, only the usual frame pointer is known at the start. */
export function walkTables(process: Process, { eip, esp, ebp }: Start, most: number): Frame[] {
  const [memory, symbols] = [new PassiveMemory(process), new Symbols(process)];
  const state = {
    rip: eip,
    registers: Object.assign(new Array(16).fill(0), { [Register.Esp]: esp, [Register.Ebp]: ebp }),
    savedAt: [],
  };
  const frames: Frame[] = [];
  do {
    const [{ rip }, below] = [state, state.registers[Register.Esp]];
    const registers = { eip: rip, esp: below, ebp: state.registers[Register.Ebp] };
    const base = symbols.moduleAt(rip)?.base ?? 0;
    const unwound = peek(() =>
      unwindFrame(memory, base, base && functionAt(new MappedImage(memory, base), rip), state),
    );
    const rsp = state.registers[Register.Esp];
    frames.push({
      eip: rip,
      isGuess: false,
      registers,
      frame: rsp - 16,
      returnAddress: unwound && rsp > below ? state.rip : 0,
    });
  } while (frames.length < most && frames[frames.length - 1].returnAddress !== 0);
  return frames;
}
