// What the names in an expression mean, for one process and thread.

import type { SegmentRegister } from '../emulator/engine.js';
import { readRegisters } from '../kernel/ke/registers.js';
import { isKernelAddress, PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { hex } from '../kernel/rtl/format.js';
import { MinintError } from '../machine/error.js';
import { peekBytes } from '../machine/inspection/peek.js';
import { readRegister, readWhole, registerPart } from '../machine/inspection/registers.js';
import { walkStack } from '../machine/inspection/stack.js';
import { hasRegisters, type Subject } from '../machine/inspection/subject.js';
import { Symbols } from '../machine/inspection/symbols.js';
import type { Scope } from './expression.js';
import { readSelectors } from './views/code.js';
import { CONTROL_REGISTERS } from './views/processors.js';

export function threadOf({ thread }: Subject): Thread {
  if (!thread) throw new MinintError('there is no thread here');
  return thread;
}

export function userThreadOf(subject: Subject): Thread {
  const thread = threadOf(subject);
  if (!hasRegisters(thread)) throw new MinintError(`thread ${hex(thread.id, 1)} has no user-mode registers here`);
  return thread;
}

const PSEUDO_REGISTERS = new Map<string, (subject: Subject) => number | bigint | undefined>([
  ...CONTROL_REGISTERS,
  ['$peb', ({ process }) => process.eprocess.Peb],
  ['$teb', (subject) => threadOf(subject).tcb.Teb],
  ['$proc', ({ process }) => process.address],
  ['$thread', (subject) => threadOf(subject).address],
  ['$ptrsize', ({ process }) => process.pointerSize],
  ['$tpid', ({ process }) => process.id],
  ['$tid', (subject) => threadOf(subject).id],
  ['$exentry', ({ process }) => new Symbols(process).entryPoint],
  ['$ip', (subject) => readRegisters(userThreadOf(subject)).eip],
  ['$csp', (subject) => readRegisters(userThreadOf(subject)).esp],
  ['$retreg', (subject) => readWhole(userThreadOf(subject), 'eax')],
  ['$ra', (subject) => walkStack(subject.process, readRegisters(userThreadOf(subject)), 1)[0].returnAddress],
]);

/** The user's own pseudo-registers, `$t0` to `$t19`; and `$callret`, the result of the last `.call`. */
export type Variables = Map<string, bigint>;
export const isVariable = (name: string): boolean => /^\$(t1?\d|callret)$/.test(name);
const isSelector = (name: string): boolean => /^[cdefgs]s$/.test(name);

export const isRegister = (name: string, pointerSize: number): boolean =>
  isVariable(name) || isSelector(name) || PSEUDO_REGISTERS.has(name) || registerPart(name, pointerSize) !== undefined;

export function scopeOf(subject: Subject, variables?: Variables): Scope {
  const { process } = subject;
  const { pointerSize } = process;
  return {
    pointerSize,
    pointerSizeAt: (address) => (isKernelAddress(process, address) ? 4 : pointerSize),
    register(name: string): number | bigint | undefined {
      if (isVariable(name)) return variables?.get(name) ?? 0;
      if (isSelector(name)) return readSelectors(userThreadOf(subject))[name as SegmentRegister];
      return registerPart(name, pointerSize)
        ? readRegister(userThreadOf(subject), name)
        : PSEUDO_REGISTERS.get(name)?.(subject);
    },
    symbol: (name) => new Symbols(process).resolve(name),
    read(address: number, size: number): bigint {
      const bytes = peekBytes(new PassiveMemory(process), address, size);
      if (bytes.length < size) throw new MinintError(`the memory at ${hex(address)} cannot be read`);
      return bytes.reduceRight((value, byte) => value * 256n + BigInt(byte), 0n);
    },
  };
}
