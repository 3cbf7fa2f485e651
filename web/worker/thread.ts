// Answers about the selected thread: its registers, its calls and the words on its stack.
import { evaluateWhole } from '../../debugger/expression.js';
import { textAt } from '../../debugger/views/text.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { peek } from '../../machine/inspection/peek.js';
import { readRegister, registerNames } from '../../machine/inspection/registers.js';
import { startOf, walkStack } from '../../machine/inspection/stack.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Run } from './run.js';

export interface Word {
  /** In hexadecimal, since a number cannot hold 64 bits. */
  digits: string;
  /** The string or the symbol that it points to. */
  meaning?: string;
}

export interface ThreadView {
  pointerSize: number;
  eip: number;
  eflags: number;
  registers: Record<string, Word>;
  frames: { eip: number; frame: number; name: string }[];
  /** From the stack pointer up. */
  words: (Word & { address: number })[];
}

const STACK_WORDS = 128;
const MOST_FRAMES = 256;

function wordOf(process: Process, value: bigint, size = process.pointerSize): Word {
  const [memory, symbols, address] = [new PassiveMemory(process), new Symbols(process), Number(value)];
  // An address in an image, such as 0x0040404d, also reads as three characters and a zero.
  const holdsAddress = symbols.moduleAt(peek(() => memory.pointer(address)) ?? 0) !== undefined;
  const meaning = (holdsAddress ? undefined : textAt(memory, address)) ?? symbols.nameOf(address);
  return { digits: value.toString(16).padStart(2 * size, '0'), meaning };
}

function wordsFrom(process: Process, start: number): ThreadView['words'] {
  const [memory, { pointerSize }] = [new PassiveMemory(process), process];
  const words: ThreadView['words'] = [];
  for (let address = start; words.length < STACK_WORDS; address += pointerSize) {
    const value = peek(() => (pointerSize === 8 ? memory.u64(address) : BigInt(memory.u32(address))));
    if (value === undefined) break;
    words.push({ address, ...wordOf(process, value) });
  }
  return words;
}

/** Null where the selected thread has no user-mode registers. */
export function thread({ subject: { process, thread } }: Run): ThreadView | null {
  if (!thread || !hasRegisters(thread)) return null;
  const [symbols, start] = [new Symbols(process), startOf(thread)];
  const registers = registerNames(process).map((name) => [
    name,
    wordOf(process, readRegister(thread, name), name === 'efl' ? 4 : undefined),
  ]);
  const frames = walkStack(process, start, MOST_FRAMES);
  return {
    pointerSize: process.pointerSize,
    eip: start.eip,
    eflags: Number(readRegister(thread, 'efl')),
    registers: Object.fromEntries(registers),
    frames: frames.map(({ eip, frame }) => ({ eip, frame, name: symbols.describe(eip) })),
    words: wordsFrom(process, start.esp),
  };
}

/** The whole text must have a value before anything is set. */
export const setRegister = (run: Run, name: string, text: string): Promise<string | undefined> =>
  run.execute(() => {
    const value = BigInt.asUintN(8 * run.subject.process.pointerSize, evaluateWhole(text, run.session.scope));
    return `r ${name}=0x${value.toString(16)}`;
  });
