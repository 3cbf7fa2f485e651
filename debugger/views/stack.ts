// A call stack, laid out as WinDbg's `k` does.

import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { peek } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { type Frame, type Start, walkStack } from '../../machine/inspection/stack.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { levelsOf, type SourceLevel } from '../source/levels.js';

interface StackOptions {
  withArguments?: boolean;
  withNumbers?: boolean;
  /** What follows a function's name. */
  detailOf?(level: SourceLevel): string;
}

const LAYOUTS: Record<number, { heading: string; inline: string; headingOfArguments: string; slots: number[] }> = {
  4: { heading: 'ChildEBP RetAddr', inline: '(Inline)', headingOfArguments: '  Args to Child', slots: [2, 3, 4] },
  8: {
    heading: 'Child-SP          RetAddr          ',
    inline: '(Inline Function)',
    headingOfArguments: ` : ${'Args to Child'.padEnd(71)} :`,
    slots: [2, 3, 4, 5],
  },
};

/** On x64 the arguments are the home slots, which hold them only if the function has put them there. */
export function formatLevel(
  process: Process,
  level: SourceLevel,
  { withArguments, detailOf }: StackOptions = {},
): string {
  const { frame, returnAddress, registers, isGuess } = level.frame;
  const [memory, { inline, slots }, isWide] = [
    new PassiveMemory(process),
    LAYOUTS[process.pointerSize],
    process.pointerSize === 8,
  ];
  const shown = (value: number | bigint | undefined): string =>
    value === undefined || level.depth > 0
      ? pointerText(process, 0).replaceAll('0', level.depth > 0 ? '-' : '?')
      : pointerText(process, value);
  const values = slots.map((slot) =>
    shown(peek(() => (isWide ? memory.u64(frame + 8 * slot) : memory.u32(frame + 4 * slot)))),
  );
  return [
    level.depth > 0 ? inline : shown(isWide ? registers.esp : frame),
    shown(returnAddress),
    ...(withArguments ? (isWide ? [':', ...values, ':'] : values) : []),
    level.name + (detailOf?.(level) ?? ''),
    ...(level.line ? [`[${level.line.file} @ ${level.line.line}]`] : []),
    ...(isGuess ? ['(a guess)'] : []),
  ].join(' ');
}

export function formatFrames(process: Process, frames: readonly Frame[], options: StackOptions = {}): string[] {
  const { withArguments, withNumbers } = options;
  const { heading, headingOfArguments } = LAYOUTS[process.pointerSize];
  const rows = levelsOf(new Symbols(process), frames).map(
    (level, index) => `${withNumbers ? `${hex(index, 2)} ` : ''}${formatLevel(process, level, options)}`,
  );
  const last = process.pointerSize === 8 ? ' Call Site' : '';
  return [`${withNumbers ? ' # ' : ''}${heading}${withArguments ? headingOfArguments : ''}${last}`, ...rows];
}

/** Without the run's history. */
export const formatStack = (process: Process, registers: Start, { most = 32 } = {}): string[] =>
  formatFrames(process, walkStack(process, registers, most));
