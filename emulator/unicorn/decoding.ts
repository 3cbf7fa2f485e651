// Looks at guest instructions, for what Unicorn does not report or cannot run.
import type { Instruction } from 'iced-x86';
import { PTE_PRESENT, PTE_USER } from '../address-space.js';
import { iced } from '../decode/iced.js';
import { type Core, GENERAL_REGISTERS, SEGMENT_REGISTERS } from '../engine.js';
import { PAGE_MASK, PAGE_SIZE } from '../physical-memory.js';
import type { UnicornCore } from './core.js';

const LONGEST = 15;
const { Register, OpKind } = iced;

/** Up to 15 bytes, from pages that are present: looking must not page anything in. */
export function fetch(core: Core, address: number): Uint8Array {
  const inFirstPage = PAGE_SIZE - (address & PAGE_MASK);
  if (!isPresent(core, address)) return new Uint8Array();
  return core.space.read(address, isPresent(core, address + inFirstPage) ? LONGEST : Math.min(LONGEST, inFirstPage));
}

function isPresent(core: Core, address: number): boolean {
  const needed = PTE_PRESENT | PTE_USER;
  return (core.space.entry(address) & needed) === needed;
}

export function inspect<T>(core: Core, address: number, look: (instruction: Instruction) => T): T {
  const decoder = new iced.Decoder(32, fetch(core, address), iced.DecoderOptions.None);
  const instruction = decoder.decode();
  try {
    return look(instruction);
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** The value of a general register or integer in memory. Throws AccessFault. */
export function readOperand(core: UnicornCore, instruction: Instruction, operand: number): number {
  if (instruction.opKind(operand) === OpKind.Register) return readRegister(core, instruction.opRegister(operand));
  const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement, memorySize, memorySegment } = instruction;
  const sum = readRegister(core, memoryBase) + readRegister(core, memoryIndex) * memoryIndexScale;
  const offset = (sum + Number(memoryDisplacement)) & (isWord(memoryBase) ? 0xffff : -1);
  const address = (core.segmentBase(SEGMENT_REGISTERS[memorySegment - Register.ES]) + offset) >>> 0;
  return core.space.read(address, iced.MemorySizeExt.size(memorySize)).reduceRight((high, low) => high * 256 + low);
}

/** Of 16 or 32 bits. */
export function writeRegister(core: Core, register: number, value: number): void {
  const name = GENERAL_REGISTERS[register - (isWord(register) ? Register.AX : Register.EAX)];
  core[name] = isWord(register) ? (core[name] & ~0xffff) | value : value;
}

function isWord(register: number): boolean {
  return register >= Register.AX && register <= Register.DI;
}

function readRegister(core: Core, register: number): number {
  if (register === Register.None) return 0;
  if (register >= Register.EAX) return core[GENERAL_REGISTERS[register - Register.EAX]];
  if (isWord(register)) return core[GENERAL_REGISTERS[register - Register.AX]] & 0xffff;
  if (register >= Register.AH) return (core[GENERAL_REGISTERS[register - Register.AH]] >>> 8) & 0xff;
  return core[GENERAL_REGISTERS[register - Register.AL]] & 0xff;
}
