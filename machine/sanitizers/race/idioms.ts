// On x86 an atomic load or a releasing store is a plain `mov`. What gives such a load away is the code after it.
import { Flow, type Instruction, Kind, nextAddress, Register, targetOf } from '../../../emulator/decode/instruction.js';
import type { Memory } from '../../../emulator/memory.js';
import { hasMemoryTarget, instructionAt, isLocked, isMove, seemsLocal } from '../../inspection/operands.js';

const LONGEST_WALK = 40;
const FLAGS = 'flags';
const LOST_IN_CALLS = [FLAGS, `r${Register.Eax}`, `r${Register.Ecx}`, `r${Register.Edx}`];

export const enum Load {
  Plain,
  /** Its value decides a branch. */
  Tested,
  /** And one way from there does nothing but test it again. */
  Polled,
  /** Its value goes into a locked instruction. */
  Exchanged,
}

/** A name for a register or a memory operand. */
function nameOf({ form, values, base, index, displacement }: Instruction, operand: number): string | undefined {
  const { kind } = form.operands[operand];
  if (kind === Kind.General) return `r${values[operand] % Register.Ah}`;
  if (kind === Kind.Xmm) return `xmm${values[operand]}`;
  return kind === Kind.Memory ? `${base} ${index} ${displacement}` : undefined;
}

const memoryName = (instruction: Instruction): string | undefined => {
  const operand = instruction.form.operands.findIndex(({ kind }) => kind === Kind.Memory);
  return operand < 0 ? undefined : nameOf(instruction, operand);
};

/** The instructions from an address on, over calls, through jumps, and back to the callers, which it uses up. */
function* walk(memory: Memory, from: number, callers: number[]): Generator<Instruction> {
  let address: number | undefined = from;
  for (let count = 0; address !== undefined && count < LONGEST_WALK; count++) {
    const instruction = instructionAt(memory, address);
    if (!instruction) return;
    yield instruction;
    const { flow } = instruction.form;
    if (flow === Flow.IndirectJump || flow === Flow.SystemCall || flow === Flow.Other) return;
    if (flow === Flow.Return) address = callers.shift();
    else address = flow === Flow.Jump ? targetOf(instruction) : nextAddress(instruction);
  }
}

/** The branch or the locked instruction that depends on the loaded value, if that comes before any other use. */
function userOf(memory: Memory, load: Instruction, callers: number[]): Instruction | undefined {
  const holders = new Set([memoryName(load)]);
  for (const instruction of walk(memory, load.address, callers)) {
    const { flow, operands, mnemonic } = instruction.form;
    if (flow === Flow.Branch && holders.has(FLAGS)) return instruction;
    if (flow === Flow.Call || flow === Flow.IndirectCall) for (const name of LOST_IN_CALLS) holders.delete(name);
    const names = operands.map((_, operand) => nameOf(instruction, operand));
    if (flow !== Flow.Next || names[0] === undefined || /^(push|nop)$/.test(mnemonic)) continue;
    const sources = /^(set|cmov)/.test(mnemonic) ? [FLAGS] : names.slice(Number(isMove(instruction)));
    if (mnemonic.startsWith('cmpxchg')) sources.push(`r${Register.Eax}`);
    if (mnemonic === 'lea') sources.push(`r${instruction.base}`, `r${instruction.index}`);
    const holds = sources.some((name) => name !== undefined && holders.has(name));
    if (holds && isLocked(instruction)) return instruction;
    if (holds && hasMemoryTarget(instruction) && !seemsLocal(instruction)) return undefined;
    const targets = isMove(instruction) ? [names[0]] : /^(cmp|test|bt)$/.test(mnemonic) ? [FLAGS] : [FLAGS, names[0]];
    // A later load from the same place is another value.
    if (instruction.address === load.address) holders.delete(memoryName(load));
    for (const name of targets) holders[holds ? 'add' : 'delete'](name);
  }
  return undefined;
}

/** `frames` is the stack of the load, the innermost first. */
export function classifyLoad(memory: Memory, frames: readonly number[]): Load {
  const load = instructionAt(memory, frames[0]);
  const callers = frames.slice(1);
  const branch = load && memoryName(load) && userOf(memory, load, callers);
  if (!load || !branch) return Load.Plain;
  if (branch.form.flow !== Flow.Branch) return Load.Exchanged;
  const returns = frames.slice(1, frames.length - callers.length);
  const testsAgain = (from: number): boolean => {
    for (const each of walk(memory, from, [])) {
      if (each.address === load.address || returns.includes(nextAddress(each))) return true;
      if (each.form.flow === Flow.Branch || (hasMemoryTarget(each) && !seemsLocal(each))) return false;
      if (memoryName(each) === memoryName(load)) return userOf(memory, each, []) !== undefined;
    }
    return false;
  };
  return [targetOf(branch), nextAddress(branch)].some(testsAgain) ? Load.Polled : Load.Tested;
}
