// Instructions in a process's memory, and what they do with their operands, roughly.
import { decode } from '../../emulator/decode/decoder.js';
import {
  type Instruction,
  Kind,
  LONGEST_INSTRUCTION,
  memoryOperand,
  Register,
} from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import type { Memory } from '../../emulator/memory.js';
import { peekBytes } from './peek.js';

const UPDATES = /^(add|adc|sub|sbb|and|x?or|inc|dec|neg|not|s[ah][lr]|r[oc][lr]|bt[src]|xadd|cmpxchg.*)$/;

export const instructionAt = (memory: Memory, address: number): Instruction | undefined =>
  decode(peekBytes(memory, address, LONGEST_INSTRUCTION), address, memory.pointerSize)[0];

export const isLocked = ({ form, isLocked }: Instruction): boolean =>
  isLocked || (form.mnemonic === 'xchg' && form.operands[0].kind === Kind.Memory);

/** Whether its first operand is both read and written. */
export const isUpdate = ({ form }: Instruction): boolean => UPDATES.test(form.mnemonic);

/** Whether its first operand is written and not read. */
export const isMove = ({ form }: Instruction): boolean => /^(mov|set|lea$|pop$|cvt|pshuf|fi?st)/.test(form.mnemonic);

export const hasMemoryTarget = (instruction: Instruction): boolean =>
  instruction.form.operands[0]?.kind === Kind.Memory && (isUpdate(instruction) || isMove(instruction));

/** Of its memory operand. EBP may be no frame pointer. */
export const seemsLocal = ({ base }: Instruction): boolean => base === Register.Esp || base === Register.Ebp;

/** Of its memory operand, leaving the segment aside. */
export function addressOf({ form, values, base, index, scale, displacement }: Instruction, core: Core): number {
  const contents = (register: Register): number => (register === Register.None ? 0 : core.register(register));
  const sum = contents(base) + contents(index) * 2 ** scale + (displacement >>> 0);
  return form.addressSize === 8 ? sum + values[memoryOperand(form)] * 2 ** 32 : sum >>> 0;
}
