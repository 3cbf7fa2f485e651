// What a command of the prompt is.
import type { Memory } from '../../emulator/memory.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { MinintError } from '../../machine/error.js';
import type { Symbols } from '../../machine/inspection/symbols.js';
import type { Arguments } from '../expression.js';
import type { DebugSession } from '../session.js';

export interface Question {
  /** The prompt for each line. */
  text(): string;
  take(line: string): void;
}

export interface Context {
  session: DebugSession;
  /** These three are the selected process's. */
  process: Process;
  memory: Memory;
  symbols: Symbols;
  /** The name that the command was given by. */
  name: string;
  args: Arguments;
  /** The whole command. */
  text: string;
  /** The thread that was named before it, as in `~2 bp`. */
  prefixed?: Thread;
  /** Runs further commands and prints their output. False if the rest is to be left, as after a pause. */
  execute(line: string): Promise<boolean>;
  /** Where `u` and the `d` commands go on from, when they are given no address. */
  next: { code?: number; data?: number };
  /** Takes the lines that follow in place of the prompt, until an empty one. */
  ask(question: Question): void;
}

export interface Command {
  names: string[];
  /** What follows the name. */
  usage: string;
  summary: string;
  /** Returns printable lines. */
  run(context: Context): string[] | Promise<string[]>;
}

/** `names` are separated by spaces. */
export const command = (names: string, usage: string, summary: string, run: Command['run']): Command => ({
  names: names.split(' '),
  usage,
  summary,
  run,
});

const LONGEST_RANGE = 0x100000;

/** What follows the start of a range: `L count`, an inclusive end address, or nothing. */
export function readCount(args: Arguments, start: number, unit: number, usual: number): number {
  let count = usual;
  if (args.take(/^l\??/i)) count = args.expression();
  else if (!args.isEmpty) count = Math.floor((args.expression() - start) / unit) + 1;
  if (count <= 0 || count * unit > LONGEST_RANGE)
    throw new MinintError(`a range must hold from 1 to 0x${LONGEST_RANGE.toString(16)} bytes`);
  return count;
}
