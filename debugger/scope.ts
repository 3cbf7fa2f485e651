// What the names in an expression mean, for one process and thread.

import type { SegmentRegister } from '../emulator/engine.js';
import { GENERAL_REGISTERS, WIDE_REGISTERS } from '../emulator/engine.js';
import { REGISTER_NAMES, type RegisterName, readRegisters, readWideRegisters } from '../kernel/ke/registers.js';
import { isKernelAddress, PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { hex } from '../kernel/rtl/format.js';
import { MinintError } from '../machine/error.js';
import { peekBytes } from '../machine/inspection/peek.js';
import { hasRegisters, type Subject } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import type { Scope } from './expression.js';
import { exactNumber } from './expression.js';
import { walkStack } from './stack.js';
import { readSelectors } from './views/code.js';
import { CONTROL_REGISTERS } from './views/processors.js';

/** Some of the bits of a 32-bit register. */
interface RegisterPart {
  register: RegisterName;
  shift: number;
  bits: number;
}

const FLAG_BITS = new Map(Object.entries({ cf: 0, pf: 2, af: 4, zf: 6, sf: 7, tf: 8, df: 10, of: 11 }));

export function registerPart(name: string): RegisterPart | undefined {
  const whole = (text: string): RegisterName | undefined => REGISTER_NAMES.find((each) => each === text);
  const [, letter, half] = /^([abcd])([lh])$/.exec(name) ?? [];
  const flag = FLAG_BITS.get(name);
  if (flag !== undefined) return { register: 'eflags', shift: flag, bits: 1 };
  if (letter) return { register: `e${letter}x` as RegisterName, shift: half === 'h' ? 8 : 0, bits: 8 };
  const register = whole(name === 'efl' ? 'eflags' : name) ?? whole(`e${name}`);
  return register && { register, shift: 0, bits: name.length === 2 ? 16 : 32 };
}

export function threadOf({ thread }: Subject): Thread {
  if (!thread) throw new MinintError('there is no thread here');
  return thread;
}

export function userThreadOf(subject: Subject): Thread {
  const thread = threadOf(subject);
  if (!hasRegisters(thread)) throw new MinintError(`thread ${hex(thread.id, 1)} has no user-mode registers here`);
  return thread;
}

const PSEUDO_REGISTERS = new Map<string, (subject: Subject) => number | undefined>([
  ...CONTROL_REGISTERS,
  ['$peb', ({ process }) => process.eprocess.Peb],
  ['$teb', (subject) => threadOf(subject).tcb.Teb],
  ['$proc', ({ process }) => process.address],
  ['$thread', (subject) => threadOf(subject).address],
  ['$tpid', ({ process }) => process.id],
  ['$tid', (subject) => threadOf(subject).id],
  ['$exentry', ({ process }) => new Symbols(process).entryPoint],
  ['$ip', (subject) => readRegisters(userThreadOf(subject)).eip],
  ['$csp', (subject) => readRegisters(userThreadOf(subject)).esp],
  ['$retreg', (subject) => readRegisters(userThreadOf(subject)).eax],
  ['$ra', (subject) => walkStack(subject.process, readRegisters(userThreadOf(subject)), 1)[0].returnAddress],
]);

/** The user's own pseudo-registers, `$t0` to `$t19`. */
export type Variables = Map<string, number>;
export const isVariable = (name: string): boolean => /^\$t1?\d$/.test(name);
const isSelector = (name: string): boolean => /^[cdefgs]s$/.test(name);

export const isRegister = (name: string): boolean =>
  isVariable(name) || isSelector(name) || PSEUDO_REGISTERS.has(name) || registerPart(name) !== undefined;

export function scopeOf(subject: Subject, variables?: Variables): Scope {
  const { process } = subject;
  const { pointerSize } = process;
  return {
    pointerSize,
    pointerSizeAt: (address) => (isKernelAddress(process, address) ? 4 : pointerSize),
    register(name: string): number | undefined {
      if (isVariable(name)) return variables?.get(name) ?? 0;
      if (pointerSize === 8 && name === 'rip') return readRegisters(userThreadOf(subject)).eip;
      const wide = pointerSize === 8 ? WIDE_REGISTERS.indexOf(name as 'rax') : -1;
      if (wide >= 0) return exactNumber(readWideRegisters(userThreadOf(subject))[wide]);
      if (isSelector(name)) return readSelectors(userThreadOf(subject))[name as SegmentRegister];
      const part = registerPart(name);
      if (!part) return PSEUDO_REGISTERS.get(name)?.(subject);
      const thread = userThreadOf(subject);
      const number = pointerSize === 8 ? GENERAL_REGISTERS.indexOf(part.register as 'eax') : -1;
      const low =
        number < 0
          ? readRegisters(thread)[part.register]
          : Number(BigInt.asUintN(32, readWideRegisters(thread)[number]));
      return (low >>> part.shift) % 2 ** part.bits;
    },
    symbol: (name) => new Symbols(process).resolve(name),
    read(address: number, size: number): number {
      const bytes = peekBytes(new PassiveMemory(process), address, size);
      if (bytes.length < size) throw new MinintError(`the memory at ${hex(address)} cannot be read`);
      return exactNumber(bytes.reduceRight((value, byte) => value * 256n + BigInt(byte), 0n));
    },
  };
}
