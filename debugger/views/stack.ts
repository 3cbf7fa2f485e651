// A call stack, laid out as WinDbg's `k` does.

import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, hex64 } from '../../kernel/rtl/format.js';
import { peek } from '../../machine/inspection/peek.js';
import { requireNarrow } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { type Frame, type Start, walkStack } from '../stack.js';

export function formatFrames(
  process: Process,
  frames: readonly Frame[],
  { withArguments = false, withNumbers = false } = {},
): string[] {
  const memory = new PassiveMemory(process);
  const symbols = new Symbols(process);
  if (withArguments) requireNarrow(process, 'showing arguments on the stack');
  if (process.pointerSize === 8) {
    const rows = frames.map(
      ({ eip, returnAddress, registers }, index) =>
        `${withNumbers ? `${hex(index, 2)} ` : ''}${hex64(registers.esp ?? 0)} ${hex64(returnAddress)} ${symbols.describe(eip)}`,
    );
    return [`${withNumbers ? ' # ' : ''}Child-SP         RetAddr          Call Site`, ...rows];
  }
  const word = (address: number): string => peek(() => hex(memory.u32(address))) ?? '????????';
  const rows = frames.map(({ eip, frame, returnAddress, isGuess }, index) => {
    const values = withArguments ? [8, 12, 16].map((offset) => word(frame + offset)) : [];
    const row = [
      hex(frame),
      hex(returnAddress),
      ...values,
      symbols.describe(eip) + symbols.sourceSuffix(eip, index > 0),
    ].join(' ');
    return `${withNumbers ? `${hex(index, 2)} ` : ''}${row}${isGuess ? ' (a guess)' : ''}`;
  });
  return [`${withNumbers ? ' # ' : ''}ChildEBP RetAddr${withArguments ? '  Args to Child' : ''}`, ...rows];
}

/** Without the run's history. */
export const formatStack = (process: Process, registers: Start, { most = 32 } = {}): string[] =>
  formatFrames(process, walkStack(process, registers, most));
