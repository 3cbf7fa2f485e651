// Registers and code, laid out as WinDbg's `r` and `u` do.
import { SEGMENT_REGISTERS, type SegmentRegister } from '../../emulator/engine.js';
import type { RegisterName, Registers } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex } from '../../kernel/rtl/format.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { type Disassembled, disassemble, type MemoryOperand } from '../disassembler.js';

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

export const hexBytes = (bytes: Uint8Array): string => Array.from(bytes, (byte) => hex(byte, 2)).join('');

export function readSelectors({ processor, trapFrame: frame }: Thread): Record<SegmentRegister, number> {
  const saved = [frame.SegEs, frame.SegCs, frame.HardwareSegSs, frame.SegDs, frame.SegFs, frame.SegGs];
  const entries = SEGMENT_REGISTERS.map((name, index) => [name, processor?.core.selector(name) ?? saved[index]]);
  return Object.fromEntries(entries);
}

/** `r`: three lines of registers, then the instruction at EIP. */
export function formatRegisters(thread: Thread, registers: Registers): string[] {
  const selectors = readSelectors(thread);
  const values = (...names: RegisterName[]): string => names.map((name) => `${name}=${hex(registers[name])}`).join(' ');
  const flags = FLAGS.map(([bit, clear, set]) => ((registers.eflags >>> bit) & 1 ? set : clear)).join(' ');
  const segments = (['cs', 'ss', 'ds', 'es', 'fs', 'gs'] as const).map((name) => `${name}=${hex(selectors[name], 4)}`);
  const symbols = new Symbols(thread.process);
  const instruction = disassemble(new PassiveMemory(thread.process), registers.eip, symbols);
  const label = symbols.nameOf(registers.eip);
  const operand = instruction.memory?.size ? ` ${formatOperand(thread, registers, instruction.memory)}` : '';
  return [
    values('eax', 'ebx', 'ecx', 'edx', 'esi', 'edi'),
    `${values('eip', 'esp', 'ebp')} iopl=0         ${flags}`,
    `${segments.join('  ')}             efl=${hex(registers.eflags)}`,
    ...(label ? [`${label}:`] : []),
    formatInstruction(instruction) + operand,
  ];
}

function formatOperand(thread: Thread, registers: Registers, operand: MemoryOperand): string {
  const { segment, base, index, scale, displacement } = operand;
  const value = (name?: string): number => registers[name as RegisterName] ?? 0;
  const offset = (value(base) + value(index) * scale + displacement) >>> 0;
  const size = Math.min(operand.size, 16);
  const bytes = peekBytes(new PassiveMemory(thread.process), (segment === 'fs' ? thread.tcb.Teb : 0) + offset, size);
  const contents = bytes.length === size ? hexBytes(bytes.reverse()) : '??'.repeat(size);
  return `${segment}:${hex(readSelectors(thread)[segment as SegmentRegister], 4)}:${hex(offset)}=${contents}`;
}

function formatInstruction({ address, bytes, mnemonic, operands }: Disassembled): string {
  return `${hex(address)} ${(hexBytes(bytes) || '??').padEnd(15)} ${mnemonic.padEnd(7)} ${operands}`.trimEnd();
}

/** `u`: the first instruction is labelled, and so is each that starts a symbol. */
export function formatCode(process: Process, instructions: readonly Disassembled[]): string[] {
  const symbols = new Symbols(process);
  return instructions.flatMap((instruction, index) => {
    const { address } = instruction;
    const label = (index === 0 || symbols.nearest(address)?.address === address) && symbols.nameOf(address);
    return [...(label ? [`${label}:`] : []), formatInstruction(instruction)];
  });
}
