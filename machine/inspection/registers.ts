// A thread's general registers by the names that a user types, exact at either width.
import { GENERAL_REGISTERS, WIDE_REGISTERS } from '../../emulator/engine.js';
import {
  REGISTER_NAMES,
  type RegisterName,
  readRegisters,
  readWideRegisters,
  writeRegister,
} from '../../kernel/ke/registers.js';
import { wideFrame } from '../../kernel/ke/wide-thread.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex, hex64 } from '../../kernel/rtl/format.js';
import { registerAddress } from '../../kernel/rtl/wide-context.js';
import { MinintError } from '../error.js';

const FURTHER = ['r8', 'r9', 'r10', 'r11', 'r12', 'r13', 'r14', 'r15'] as const;
/** In a 64-bit thread `eax` and its kin stand for the whole registers, as they do in the kernel. */
export type WholeRegister = RegisterName | (typeof FURTHER)[number];
export const WHOLE_REGISTERS: readonly WholeRegister[] = [...REGISTER_NAMES, ...FURTHER];
/** In the order of their encoding. */
export const NUMBERED: readonly WholeRegister[] = [...GENERAL_REGISTERS, ...FURTHER];

export interface RegisterPart {
  register: WholeRegister;
  shift: number;
  bits: number;
}

const FLAG_BITS = new Map(Object.entries({ cf: 0, pf: 2, af: 4, zf: 6, sf: 7, tf: 8, df: 10, of: 11 }));
/** The spellings of a part, with its width; `x64` marks those that only a 64-bit thread has. */
const SPELLINGS: [pattern: RegExp, whole: string, bits: number, only?: 'x64'][] = [
  [/^(efl|eflags)$/, 'eflags', 32],
  [/^e([a-d]x|[sd]i|[sbi]p)$/, 'e$1', 32],
  [/^([a-d]x|[sd]i|[sbi]p)$/, 'e$1', 16],
  [/^([a-d])[lh]$/, 'e$1x', 8],
  [/^r([a-d]x|[sd]i|[sbi]p)$/, 'e$1', 64, 'x64'],
  [/^([sd]i|[sb]p)l$/, 'e$1', 8, 'x64'],
  [/^(r[89]|r1[0-5])$/, '$1', 64, 'x64'],
  [/^(r[89]|r1[0-5])d$/, '$1', 32, 'x64'],
  [/^(r[89]|r1[0-5])w$/, '$1', 16, 'x64'],
  [/^(r[89]|r1[0-5])b$/, '$1', 8, 'x64'],
];

export function registerPart(name: string, pointerSize: number): RegisterPart | undefined {
  const flag = FLAG_BITS.get(name);
  if (flag !== undefined) return { register: 'eflags', shift: flag, bits: 1 };
  const [pattern, whole = '', bits = 0] =
    SPELLINGS.find(([each, , , only]) => (pointerSize === 8 || !only) && each.test(name)) ?? [];
  return pattern && { register: name.replace(pattern, whole) as WholeRegister, shift: name[1] === 'h' ? 8 : 0, bits };
}

/** The general registers in the order of their encoding, then the instruction pointer and the flags. */
export const registerNames = ({ pointerSize }: Process): string[] =>
  pointerSize === 8 ? [...WIDE_REGISTERS, 'rip', 'efl'] : [...GENERAL_REGISTERS, 'eip', 'efl'];

export function readWhole(thread: Thread, register: WholeRegister): bigint {
  const number = thread.process.pointerSize === 8 ? NUMBERED.indexOf(register) : -1;
  if (number >= 0) return readWideRegisters(thread)[number];
  return BigInt.asUintN(64, BigInt(readRegisters(thread)[register as RegisterName]));
}

export function writeWhole(thread: Thread, register: WholeRegister, value: bigint): void {
  const { process, processor, kernel } = thread;
  const number = NUMBERED.indexOf(register);
  if (process.pointerSize === 4 && number >= GENERAL_REGISTERS.length) throw noSuchRegister(register);
  if (process.pointerSize === 4 || number < 0)
    writeRegister(thread, register as RegisterName, Number(BigInt.asIntN(64, value)));
  else if (processor) processor.core.setRegister64(number, value);
  else kernel.memory.setU64(registerAddress(wideFrame(thread), number), value);
}

const noSuchRegister = (name: string): MinintError => new MinintError(`there is no register "${name}"`);

export function partOf({ process }: Thread, name: string): RegisterPart {
  const part = registerPart(name, process.pointerSize);
  if (!part) throw noSuchRegister(name);
  return part;
}

export const bitsOf = (whole: bigint, { shift, bits }: RegisterPart): bigint =>
  BigInt.asUintN(bits, whole >> BigInt(shift));

export function readRegister(thread: Thread, name: string): bigint {
  const part = partOf(thread, name);
  return bitsOf(readWhole(thread, part.register), part);
}

/** What the whole register is once a part of it has been set. As in WinDbg, the rest always stays. */
export function withPart(thread: Thread, part: RegisterPart, value: bigint): bigint {
  const whole = readWhole(thread, part.register);
  return whole ^ ((bitsOf(whole, part) ^ BigInt.asUintN(part.bits, value)) << BigInt(part.shift));
}

/** In hexadecimal, for JSON, whose numbers cannot hold 64 bits. */
export function wideRegisterTexts(thread: Thread): Record<string, string> {
  const { eip, eflags } = readRegisters(thread);
  const general = readWideRegisters(thread).map((value, number) => [WIDE_REGISTERS[number], hex64(value)]);
  return { ...Object.fromEntries(general), rip: hex64(eip), efl: hex(eflags) };
}

/** As WinDbg writes an address: of 64 bits, with a backquote between the halves. */
export const pointerText = ({ pointerSize }: { pointerSize: number }, value: number | bigint): string =>
  pointerSize === 8 ? hex64(value).replace(/^.{8}/, '$&`') : hex(Number(value));
