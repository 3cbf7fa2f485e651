// Interrupts, identification, hints, and the instructions that ring 3 may not use.

import { Register } from '../decode/instruction.js';
import { integerAt } from '../emit/base-emitter.js';
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { Flag } from '../emit/flags.js';
import { HOST } from '../emit/services.js';
import { Vector } from '../engine.js';
import { iN, narrow } from '../wasm/integer.js';
import { i32, i64, type Value } from '../wasm/value.js';
import { allFlags } from './stack.js';
import { signExtend, sizeOf } from './widths.js';

const HINTS = 'nop reservednop pause lfence sfence mfence prefetchnta prefetcht0 prefetcht1 prefetcht2';
const PRIVILEGED = `hlt cli sti in out insb insw insd outsb outsw outsd lgdt lidt lldt ltr lmsw clts invd wbinvd invlpg
  rdmsr wrmsr rdpmc sysexit Mov_r32_cr Mov_cr_r32 Mov_r32_dr Mov_dr_r32
  swapgs sysret sysretq sysexitq Mov_r64_cr Mov_cr_r64 Mov_r64_dr Mov_dr_r64`;
const INVALID = 'undefined ud0 ud1 ud2';

const each = (names: string, semantics: Semantics): SemanticsTable =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, semantics]));

const lengthOf = (e: Emitter): Value => narrow(iN.sub(e.next, e.address));
const trap = (e: Emitter, vector: Vector): void => void e.call(HOST.trap, vector, lengthOf(e));

function checkBounds(e: Emitter): void {
  const size = sizeOf(e);
  const bounds = e.memory(2 * size, Use.Read);
  const [lower, upper] = [0, size].map((offset) => signExtend(size, integerAt(e, bounds, size, offset).get()));
  const index = signExtend(size, e.read(0));
  e.raiseIf(i32.or(i32.ltS(index, lower), i32.gtS(index, upper)), Vector.BoundRange);
}

function identify(e: Emitter): void {
  const answer = e.call(HOST.cpuid, e.register(Register.Eax, 4).get());
  for (const [i, register] of [Register.Eax, Register.Ebx, Register.Ecx, Register.Edx].entries())
    e.register(register).set(answer[i]);
}

/** Only the interpreter keeps the instruction count, from which time follows, exact at every instruction. */
const readTimestamp =
  (withCore: boolean): Semantics =>
  (e) =>
    e.interpretOnly(() => {
      const [time] = e.call(HOST.timestamp);
      e.register(Register.Eax).set(i32.wrap(time));
      e.register(Register.Edx).set(i32.wrap(i64.shrU(time, i64.const(32))));
      if (withCore) e.register(Register.Ecx).set(e.call(HOST.coreNumber)[0]);
    });

export const systemSemantics = (): SemanticsTable => ({
  ...each(HINTS, () => {}),
  ...each(PRIVILEGED, (e) => e.raise(Vector.GeneralProtection, 'privileged')),
  ...each(INVALID, (e) => e.raise(Vector.InvalidOpcode)),
  'misplaced-lock': (e) => e.raise(Vector.InvalidOpcode, 'misplaced-lock'),
  'too-long': (e) => e.raise(Vector.GeneralProtection, 'too-long'),
  clflush: (e) => void e.memory(1, Use.Read),
  int1: (e) => e.interpretOnly(() => trap(e, Vector.Debug)),
  int3: (e) => e.interpretOnly(() => trap(e, Vector.Breakpoint)),
  into: (e) => e.rarely(e.flags.get(Flag.Overflow), () => trap(e, Vector.Overflow)),
  int: (e) => e.interpretOnly(() => void e.call(HOST.interrupt, e.read(0), lengthOf(e))),
  bound: checkBounds,
  sysenter: (e) => e.systemCall(),
  syscall(e) {
    e.register(Register.Ecx).set(e.next);
    e.register(Register.R11).set(allFlags(e));
    e.systemCall();
  },
  cpuid: identify,
  rdtsc: readTimestamp(false),
  rdtscp: readTimestamp(true),
});
