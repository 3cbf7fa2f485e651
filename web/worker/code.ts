// Answers about code: a listing, and the breakpoints.
import { type Breakpoint, tryEvaluate } from '../../debugger/breakpoints.js';
import { hexBytes } from '../../debugger/views/code.js';
import { textAt } from '../../debugger/views/text.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { type Disassembled, disassemble, disassembleBefore } from '../../machine/inspection/disassembler.js';
import { peek } from '../../machine/inspection/peek.js';
import type { Subject } from '../../machine/inspection/subject.js';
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

export interface BreakpointRow extends Pick<Breakpoint, 'id' | 'enabled'> {
  text: string;
  /** No process has its symbol at this point, so it cannot be hit. */
  isPending: boolean;
  /** Where it is in the selected process. */
  address?: number;
}

/** A 32-bit instruction that holds an address as its operand ends with it. */
const ADDRESS_SIZE = 4;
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

function textOf(memory: PassiveMemory, { bytes, target, next, memory: operand }: Disassembled): string | undefined {
  if (target !== undefined || bytes.length <= ADDRESS_SIZE) return undefined;
  if (memory.pointerSize === 4) return peek(() => textAt(memory, memory.u32(next - ADDRESS_SIZE)));
  return operand && !operand.base && !operand.index ? textAt(memory, operand.displacement) : undefined;
}

export function listing(run: Run, { from, shift, rows, reveal }: ListingRequest): Line[] {
  const { process } = run.subject;
  const [memory, symbols, marks] = [new PassiveMemory(process), new Symbols(process), breakpoints(run)];

  const linesFrom = (start: number, distance: number): Line[] => {
    let address = distance < 0 ? (disassembleBefore(memory, start, -distance)[0]?.address ?? start) : start;
    for (let skipped = 0; skipped < distance; skipped++) address = disassemble(memory, address).next;
    const lines: Line[] = [];
    for (let used = 0; used < rows; used++) {
      const instruction = disassemble(memory, address, symbols);
      const { bytes, mnemonic, operands, target, next } = instruction;
      const symbol = symbols.nearest(address);
      const label = symbol?.address === address ? symbol.name : undefined;
      const breakpoint = marks.find((mark) => mark.address === address);
      const text = textOf(memory, instruction);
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
