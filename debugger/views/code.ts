// Registers and code, laid out as WinDbg's `r` and `u` do.

import { SEGMENT_REGISTERS, type SegmentRegister, WIDE_REGISTERS } from '../../emulator/engine.js';
import type { RegisterName, Registers } from '../../kernel/ke/registers.js';
import { readRegisters, readWideRegisters } from '../../kernel/ke/registers.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex, hex64 } from '../../kernel/rtl/format.js';
import { WIDE_SELECTORS } from '../../kernel/rtl/wide-context.js';
import { type Disassembled, disassemble, type MemoryOperand } from '../../machine/inspection/disassembler.js';
import { peekBytes } from '../../machine/inspection/peek.js';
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

export const hexBytes = (bytes: Uint8Array): string => Array.from(bytes, (byte) => hex(byte, 2)).join('');

/** In hexadecimal, since a number cannot hold 64 bits. */
export function wideRegisterTexts(thread: Thread): Record<string, string> {
  const { eip, eflags } = readRegisters(thread);
  const general = readWideRegisters(thread).map((value, number) => [WIDE_REGISTERS[number], hex64(value)]);
  return { ...Object.fromEntries(general), rip: hex64(eip), efl: hex(eflags) };
}

const WIDE_ROWS = ['rax rbx rcx', 'rdx rsi rdi', 'rip rsp rbp', 'r8 r9 r10', 'r11 r12 r13', 'r14 r15'];

export function readSelectors({ processor, trapFrame: frame, process }: Thread): Record<SegmentRegister, number> {
  if (process.pointerSize === 8) {
    const { SegEs: es, SegCs: cs, SegSs: ss, SegDs: ds, SegFs: fs, SegGs: gs } = WIDE_SELECTORS;
    return { es, cs, ss, ds, fs, gs };
  }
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
  if (thread.process.pointerSize === 8) {
    // `registers` may be those of an exception, of which only some are kept.
    const isCurrent = registers.eip === readRegisters(thread).eip;
    const texts = isCurrent
      ? wideRegisterTexts(thread)
      : { rip: hex64(registers.eip), rsp: hex64(registers.esp), rbp: hex64(registers.ebp) };
    const rows = WIDE_ROWS.map((row) =>
      row
        .split(' ')
        .flatMap((name) => (name in texts ? `${name.padStart(3)}=${(texts as Record<string, string>)[name]}` : []))
        .join(' '),
    );
    return [
      ...rows.filter(Boolean),
      `iopl=0         ${flags}  efl=${hex(registers.eflags)}`,
      ...(label ? [`${label}:`] : []),
      formatInstruction(instruction),
    ];
  }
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
