// Instructions that fault in Unicorn and run here instead: it lacks popcnt, and we forbid its own clock and identity.
import type { Instruction } from 'iced-x86';
import { cpuid } from '../cpuid.js';
import { iced } from '../decode/iced.js';
import type { Platform } from '../engine.js';
import type { UnicornCore } from './core.js';
import { inspect, readOperand, writeRegister } from './decoding.js';

const STATUS_FLAGS = 0x8d5;
const ZERO_FLAG = 0x40;

/** Runs the instruction at EIP if it is one of these. Throws AccessFault. */
export function standIn(core: UnicornCore, platform: Platform): boolean {
  return inspect(core, core.eip, (instruction) => {
    const { mnemonic } = instruction;
    if (mnemonic === iced.Mnemonic.Rdtsc || mnemonic === iced.Mnemonic.Rdtscp) rdtsc(core, platform.timestamp(core));
    else if (mnemonic === iced.Mnemonic.Cpuid) [core.eax, core.ebx, core.ecx, core.edx] = cpuid(core.eax, core.number);
    else if (mnemonic === iced.Mnemonic.Popcnt) popcnt(core, instruction);
    else return false;
    if (mnemonic === iced.Mnemonic.Rdtscp) core.ecx = core.number;
    core.eip += instruction.length;
    return true;
  });
}

function rdtsc(core: UnicornCore, time: bigint): void {
  core.eax = Number(BigInt.asUintN(32, time));
  core.edx = Number(time >> 32n);
}

function popcnt(core: UnicornCore, instruction: Instruction): void {
  const ones = readOperand(core, instruction, 1).toString(2).replaceAll('0', '').length;
  writeRegister(core, instruction.op0Register, ones);
  core.eflags = (core.eflags & ~STATUS_FLAGS) | (ones === 0 ? ZERO_FLAG : 0);
}
