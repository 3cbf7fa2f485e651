// A thread's user-mode registers by name, wherever they are at the moment: in a core, or in its trap frame.
import type { Thread } from '../ps/thread.js';
import { EFLAGS_ALWAYS, EFLAGS_USER } from './constants.js';
import type { Context } from './context.js';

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

export function readRegisters({ processor, trapFrame }: Thread): Registers {
  return collect((name) => (processor ? processor.core[name] : trapFrame[TRAP_FRAME_FIELDS[name]]));
}

export function registersOfContext(context: Context): Registers {
  return collect((name) => context[name === 'esp' ? 'Esp' : TRAP_FRAME_FIELDS[name]]);
}

export function writeRegister({ processor, trapFrame }: Thread, name: RegisterName, value: number): void {
  const allowed = name === 'eflags' ? (value & EFLAGS_USER) | EFLAGS_ALWAYS : value >>> 0;
  if (processor) processor.core[name] = allowed;
  else trapFrame[TRAP_FRAME_FIELDS[name]] = allowed;
}
