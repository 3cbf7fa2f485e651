// Instructions that fault in Unicorn, and that the host runs instead: it lacks popcnt, and we forbid its rdtsc.
import type { Instruction } from 'iced-x86';
import { iced } from '../decode/iced.js';
import type { Platform } from '../engine.js';
import type { UnicornCore } from './core.js';
import { inspect, readOperand, writeRegister } from './decoding.js';

const STATUS_FLAGS = 0x8d5;
const ZERO_FLAG = 0x40;

/** Runs the instruction at EIP if it is one of these. Throws AccessFault. */
export function standIn(core: UnicornCore, platform: Platform): boolean {
  return inspect(core, core.eip, (instruction) => {
    if (instruction.mnemonic === iced.Mnemonic.Rdtsc) rdtsc(core, platform.timestamp(core));
    else if (instruction.mnemonic === iced.Mnemonic.Popcnt) popcnt(core, instruction);
    else return false;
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
