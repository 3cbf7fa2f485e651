// Answers about code: a listing, a thread's registers and stack, and the breakpoints.
import { type Breakpoint, tryEvaluate } from '../../debugger/breakpoints.js';
import { walkStack } from '../../debugger/stack.js';
import { hexBytes } from '../../debugger/views/code.js';
import { textAt } from '../../debugger/views/text.js';
import { type Registers, readRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { disassemble, disassembleBefore } from '../../machine/inspection/disassembler.js';
import { peek } from '../../machine/inspection/peek.js';
import { hasRegisters, type Subject } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Run } from './run.js';

export interface Line {
  address: number;
  /** The symbol that starts here, which takes a row of its own. */
  label?: string;
  bytes: string;
  mnemonic: string;
  operands: string;
  /** The string whose address is in it. */
  text?: string;
  /** Of a direct jump or call. */
  target?: number;
  breakpoint?: Pick<Breakpoint, 'id' | 'enabled'>;
}

interface ListingRequest {
  /** The first line is this many instructions after (or, if negative, before) the one at `from`. */
  from: number;
  shift: number;
  rows: number;
  /** If this address would not be well within the rows, they are moved so that it is. */
  reveal?: number;
}

export interface ThreadView {
  registers: Registers;
  /** By register, the string that it points to. */
  texts: Record<string, string | undefined>;
  frames: { eip: number; frame: number; name: string }[];
  /** From ESP up. */
  words: { address: number; value: number; name?: string }[];
}

export interface BreakpointRow extends Pick<Breakpoint, 'id' | 'enabled'> {
  text: string;
  /** No process has its symbol at this point, so it cannot be hit. */
  isPending: boolean;
  /** Where it is in the selected process. */
  address?: number;
}

const STACK_WORDS = 128;
/** An instruction that holds an address as its operand ends with it. */
const ADDRESS_SIZE = 4;
const MOST_FRAMES = 256;
/** Rows that are kept in sight after the revealed one. */
const MARGIN = 2;

function addressIn(subject: Subject, breakpoint: Breakpoint): number | undefined {
  if (breakpoint.kind === 'code') return breakpoint.pid === subject.process.id ? breakpoint.address : undefined;
  return breakpoint.kind === 'symbol' ? tryEvaluate(breakpoint.expression, subject) : undefined;
}

export function breakpoints({ session, subject }: Run): BreakpointRow[] {
  const placeOf = (breakpoint: Breakpoint): string => {
    if (breakpoint.kind === 'symbol') return breakpoint.expression;
    const { kind, pid, address } = breakpoint;
    const process = session.kernel.ps.findProcess(pid);
    const name = process ? new Symbols(process).describe(address) : `0x${hex(address)}`;
    const access = kind === 'code' ? '' : `${kind} of ${breakpoint.length} at `;
    return access + name + (pid === subject.process.id ? '' : ` in process ${pid}`);
  };
  return session.breakpoints.list.map((breakpoint) => {
    const { id, enabled, condition } = breakpoint;
    const text = printable(placeOf(breakpoint) + (condition ? ` if ${condition}` : ''));
    const isFound = (process: Subject['process']) =>
      addressIn({ process, thread: undefined }, breakpoint) !== undefined;
    const isPending = breakpoint.kind === 'symbol' && !session.processes.some(isFound);
    return { id, enabled, text, isPending, address: addressIn(subject, breakpoint) };
  });
}

/** Unless there is one at that place already, as after a double click. */
export function setBreakpoint(run: Run, place: string): Promise<string | undefined> {
  return run.adjust(() => {
    const address = tryEvaluate(place, run.subject);
    const isThere = (row: BreakpointRow): boolean =>
      address === undefined ? row.text === place : row.address === address;
    return breakpoints(run).some(isThere) ? '' : `bp ${place}`;
  });
}

export function listing(run: Run, { from, shift, rows, reveal }: ListingRequest): Line[] {
  const { process } = run.subject;
  const [memory, symbols, marks] = [new PassiveMemory(process), new Symbols(process), breakpoints(run)];

  const linesFrom = (start: number, distance: number): Line[] => {
    let address = distance < 0 ? (disassembleBefore(memory, start, -distance)[0]?.address ?? start) : start;
    for (let skipped = 0; skipped < distance; skipped++) address = disassemble(memory, address).next;
    const lines: Line[] = [];
    for (let used = 0; used < rows; used++) {
      const { bytes, mnemonic, operands, target, next } = disassemble(memory, address, symbols);
      const symbol = symbols.nearest(address);
      const label = symbol?.address === address ? symbol.name : undefined;
      const breakpoint = marks.find((mark) => mark.address === address);
      const holdsAddress = target === undefined && bytes.length > ADDRESS_SIZE;
      const text = holdsAddress ? peek(() => textAt(memory, memory.u32(next - ADDRESS_SIZE))) : undefined;
      lines.push({ address, label, text, bytes: hexBytes(bytes) || '??', mnemonic, operands, target, breakpoint });
      if (label) used++;
      address = next;
    }
    return lines;
  };

  const lines = linesFrom(from, shift);
  const shows = (found: Line[]): boolean => found.slice(0, -MARGIN).some(({ address }) => address === reveal);
  if (reveal === undefined || shows(lines)) return lines;
  const withContext = linesFrom(reveal, -Math.floor(rows / 4));
  return shows(withContext) ? withContext : linesFrom(reveal, 0);
}

/** Null where the selected thread has no user-mode registers. */
export function thread({ subject }: Run): ThreadView | null {
  const { process } = subject;
  if (!subject.thread || !hasRegisters(subject.thread)) return null;
  const [memory, symbols, registers] = [
    new PassiveMemory(process),
    new Symbols(process),
    readRegisters(subject.thread),
  ];
  const frames = walkStack(process, registers, MOST_FRAMES).map(({ eip, frame }) => ({
    eip,
    frame,
    name: symbols.describe(eip),
  }));
  const words: ThreadView['words'] = [];
  for (let address = registers.esp; words.length < STACK_WORDS; address += 4) {
    const value = peek(() => memory.u32(address));
    if (value === undefined) break;
    words.push({ address, value, name: textAt(memory, value) ?? symbols.nameOf(value) });
  }
  const texts = Object.fromEntries(Object.entries(registers).map(([name, value]) => [name, textAt(memory, value)]));
  return { registers, texts, frames, words };
}
