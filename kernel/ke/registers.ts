// A thread's user-mode registers by name, wherever they are at the moment: in a core, or in its trap frame.

import type { GeneralRegister } from '../../emulator/engine.js';
import { GENERAL_REGISTERS, WIDE_REGISTERS } from '../../emulator/engine.js';
import type { Thread } from '../ps/thread.js';
import { registerAddress } from '../rtl/wide-context.js';
import { EFLAGS_ALWAYS, EFLAGS_USER } from './constants.js';
import type { Context } from './context.js';
import { asWide } from './context.js';
import { currentWideFrame, loadWideFrame, wideFrame } from './wide-thread.js';

const TRAP_FRAME_FIELDS = {
  eax: 'Eax',
  ebx: 'Ebx',
  ecx: 'Ecx',
  edx: 'Edx',
  esi: 'Esi',
  edi: 'Edi',
  eip: 'Eip',
  esp: 'HardwareEsp',
  ebp: 'Ebp',
  eflags: 'EFlags',
} as const;

export type RegisterName = keyof typeof TRAP_FRAME_FIELDS;
export type Registers = Record<RegisterName, number>;
export const REGISTER_NAMES = Object.keys(TRAP_FRAME_FIELDS) as RegisterName[];

const collect = (read: (name: RegisterName) => number): Registers =>
  Object.fromEntries(REGISTER_NAMES.map((name) => [name, read(name)])) as Registers;

/** Of a 64-bit thread, each name stands for the whole register. */
const wideField = (name: RegisterName): 'Rax' => (name === 'eflags' ? 'EFlags' : `R${name.slice(1)}`) as 'Rax';

/** Looking leaves no trace in the kernel's memory. */
export function readWideRegisters(thread: Thread): bigint[] {
  const frame = wideFrame(thread);
  return WIDE_REGISTERS.map(
    (_, number) => thread.processor?.core.register64(number) ?? frame.memory.u64(registerAddress(frame, number)),
  );
}

export function readRegisters(thread: Thread): Registers {
  const { processor, trapFrame } = thread;
  if (thread.process.pointerSize === 8) {
    const { eip, eflags } = processor?.core ?? { eip: wideFrame(thread).Rip, eflags: wideFrame(thread).EFlags };
    const whole = readWideRegisters(thread).map((value) => Number(BigInt.asIntN(64, value)));
    return { ...collect((name) => whole[GENERAL_REGISTERS.indexOf(name as GeneralRegister)]), eip, eflags };
  }
  return collect((name) => (processor ? processor.core[name] : trapFrame[TRAP_FRAME_FIELDS[name]]));
}

export function registersOfContext(context: Context): Registers {
  if (context.memory.pointerSize === 8) return collect((name) => asWide(context)[wideField(name)]);
  return collect((name) => context[name === 'esp' ? 'Esp' : TRAP_FRAME_FIELDS[name]]);
}

export function writeRegister(thread: Thread, name: RegisterName, value: number): void {
  const { processor, trapFrame } = thread;
  if (thread.process.pointerSize === 8) {
    currentWideFrame(thread)[wideField(name)] = value;
    if (processor) loadWideFrame(thread, processor.core);
    return;
  }
  const allowed = name === 'eflags' ? (value & EFLAGS_USER) | EFLAGS_ALWAYS : value >>> 0;
  if (processor) processor.core[name] = allowed;
  else trapFrame[TRAP_FRAME_FIELDS[name]] = allowed;
}
