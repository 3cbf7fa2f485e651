// Registers and code, laid out as WinDbg's `r` and `u` do.

import { SEGMENT_REGISTERS, type SegmentRegister } from '../../emulator/engine.js';
import type { Registers } from '../../kernel/ke/registers.js';
import { readRegisters } from '../../kernel/ke/registers.js';
import { CONTEXT_AMD64 } from '../../kernel/layouts/context.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex } from '../../kernel/rtl/format.js';
import { registerAddress, WIDE_SELECTORS } from '../../kernel/rtl/wide-context.js';
import { type Disassembled, disassemble, type MemoryOperand } from '../../machine/inspection/disassembler.js';
import { peek, peekBytes } from '../../machine/inspection/peek.js';
import {
  bitsOf,
  NUMBERED,
  pointerText,
  readWhole,
  registerPart,
  type WholeRegister,
} from '../../machine/inspection/registers.js';
import { startOf, walkStack } from '../../machine/inspection/stack.js';
import { Symbols } from '../../machine/inspection/symbols.js';

/** Each flag's bit, and its name when clear and when set. */
const FLAGS = [
  [11, 'nv', 'ov'],
  [10, 'up', 'dn'],
  [9, 'di', 'ei'],
  [7, 'pl', 'ng'],
  [6, 'nz', 'zr'],
  [4, 'na', 'ac'],
  [2, 'po', 'pe'],
  [0, 'nc', 'cy'],
] as const;

const ROWS: Record<number, string[]> = {
  4: ['eax ebx ecx edx esi edi', 'eip esp ebp'],
  8: ['rax rbx rcx', 'rdx rsi rdi', 'rip rsp rbp', 'r8 r9 r10', 'r11 r12 r13', 'r14 r15'],
};

/** Undefined for one that is not known. */
export type RegisterReader = (name: string) => bigint | undefined;

export const hexBytes = (bytes: Uint8Array): string => Array.from(bytes, (byte) => hex(byte, 2)).join('');

export function readSelectors({ processor, trapFrame: frame, process }: Thread): Record<SegmentRegister, number> {
  if (process.pointerSize === 8) {
    const { SegEs: es, SegCs: cs, SegSs: ss, SegDs: ds, SegFs: fs, SegGs: gs } = WIDE_SELECTORS;
    return { es, cs, ss, ds, fs, gs };
  }
  const saved = [frame.SegEs, frame.SegCs, frame.HardwareSegSs, frame.SegDs, frame.SegFs, frame.SegGs];
  const entries = SEGMENT_REGISTERS.map((name, index) => [name, processor?.core.selector(name) ?? saved[index]]);
  return Object.fromEntries(entries);
}

/** `registers` may be those of an exception. They cannot hold a 64-bit thread's, which are then in a CONTEXT on its stack. */
export function readerOf(thread: Thread, registers: Registers): RegisterReader {
  const { process } = thread;
  const isCurrent = registers.eip === readRegisters(thread).eip;
  const frames = isCurrent || process.pointerSize === 4 ? [] : walkStack(process, startOf(thread));
  const { context } = frames.find((frame) => frame.context && frame.returnAddress === registers.eip) ?? {};
  const saved = context ? CONTEXT_AMD64.at(new PassiveMemory(process), context) : undefined;
  const whole = (register: WholeRegister): bigint | undefined => {
    const [number, given] = [NUMBERED.indexOf(register), registers[register as keyof Registers]];
    if (Number.isSafeInteger(given)) return BigInt(given);
    return isCurrent
      ? readWhole(thread, register)
      : saved && peek(() => saved.memory.u64(registerAddress(saved, number)));
  };
  return (name) => {
    const part = registerPart(name, process.pointerSize);
    const value = part && whole(part.register);
    return part && value !== undefined ? bitsOf(value, part) : undefined;
  };
}

/** `r`: the registers, then the instruction that is next. */
export function formatRegisters(thread: Thread, registers: Registers): string[] {
  const { process } = thread;
  const [read, selectors, digits] = [readerOf(thread, registers), readSelectors(thread), 2 * process.pointerSize];
  const value = (name: string): string => read(name)?.toString(16).padStart(digits, '0') ?? '?'.repeat(digits);
  const rows = ROWS[process.pointerSize].map((row) =>
    row.replace(/\w+/g, (name) => `${name.padStart(3)}=${value(name)}`),
  );
  const flags = FLAGS.map(([bit, clear, set]) => ((registers.eflags >>> bit) & 1 ? set : clear)).join(' ');
  const segments = (['cs', 'ss', 'ds', 'es', 'fs', 'gs'] as const).map((name) => `${name}=${hex(selectors[name], 4)}`);
  const symbols = new Symbols(process);
  const instruction = disassemble(new PassiveMemory(process), registers.eip, symbols);
  const label = symbols.nameOf(registers.eip);
  const operand = instruction.memory?.size ? ` ${formatOperand(thread, read, instruction.memory)}` : '';
  return [
    ...`${rows.join('\n')}${process.pointerSize === 8 ? '\n' : ' '}iopl=0         ${flags}`.split('\n'),
    `${segments.join('  ')}             efl=${hex(registers.eflags)}`,
    ...(label ? [`${label}:`] : []),
    formatInstruction(process, instruction) + operand,
  ];
}

/** Within its segment. */
export function offsetOf(
  { pointerSize }: Process,
  read: RegisterReader,
  { base = '', index = '', scale, displacement }: MemoryOperand,
): bigint {
  return BigInt.asUintN(
    8 * pointerSize,
    (read(base) ?? 0n) + (read(index) ?? 0n) * BigInt(scale) + BigInt(displacement),
  );
}

function formatOperand(thread: Thread, read: RegisterReader, operand: MemoryOperand): string {
  const { process, tcb } = thread;
  const [{ segment }, offset] = [operand, offsetOf(process, read, operand)];
  const start = segment === (process.pointerSize === 8 ? 'gs' : 'fs') ? tcb.Teb : 0;
  const size = Math.min(operand.size, 16);
  const bytes = peekBytes(new PassiveMemory(process), start + Number(offset), size);
  const contents = bytes.length === size ? hexBytes(bytes.reverse()) : '??'.repeat(size);
  return `${segment}:${hex(readSelectors(thread)[segment as SegmentRegister], 4)}:${pointerText(process, offset)}=${contents}`;
}

function formatInstruction(process: Process, { address, bytes, mnemonic, operands }: Disassembled): string {
  return `${pointerText(process, address)} ${(hexBytes(bytes) || '??').padEnd(15)} ${mnemonic.padEnd(7)} ${operands}`.trimEnd();
}

/** `u`: the first instruction is labelled, and so is each that starts a symbol. */
export function formatCode(process: Process, instructions: readonly Disassembled[]): string[] {
  const symbols = new Symbols(process);
  return instructions.flatMap((instruction, index) => {
    const { address } = instruction;
    const label = (index === 0 || symbols.nearest(address)?.address === address) && symbols.nameOf(address);
    return [...(label ? [`${label}:`] : []), formatInstruction(process, instruction)];
  });
}
