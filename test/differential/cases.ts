// Random encodings of a form, and random states in which its memory operands mostly land on mapped pages.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { FS_BASE } from '../emulator/harness.js';
import { type Decoded, decode, FLAG, type MemoryUse, NO_REGISTER, STATUS_FLAGS } from './decoded.js';
import { fillFloatingOperand, tameFloatingState } from './floating-values.js';
import { type Addressing, encode, type Form, littleEndian, randomSelector } from './forms.js';
import type { Random } from './random.js';
import {
  ARENA_SIZE,
  ARENAS,
  EBP,
  ECX,
  EDX,
  EFLAGS,
  EIP,
  ENTRY,
  ESP,
  REGISTERS,
  type State,
  TRAP_FLAG,
} from './subject.js';

export interface Specimen extends Decoded {
  form: Form;
  address16: boolean;
  repeated: boolean;
  /** Whether it reads selectors or changes segment registers. */
  segmented: boolean;
}

const OVERRIDES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x64, 0x65];
const FS = 0x64;
const USER_FLAGS = 0x202;

export const isData = (address: number) =>
  ARENAS.some((start) => address >= start && address < start + ARENA_SIZE + PAGE_SIZE);

export function randomSpecimen(form: Form, random: Random): Specimen {
  for (let attempt = 0; attempt < 1000; attempt++) {
    const shortened = form.anyAddressSize && random.oneIn(8);
    const address16 = form.shortAddresses || shortened;
    const repeated = form.repeatable && !random.oneIn(3);
    const prefixes = [
      ...(random.oneIn(form.repeatable ? 2 : 8) ? [random.pick(OVERRIDES)] : []),
      ...(shortened ? [0x67] : []),
      ...(repeated ? [random.pick([0xf2, 0xf3])] : []),
      ...(form.lockable && random.oneIn(6) ? [0xf0] : []),
    ];
    const origin = prefixes[0] === FS ? 0 : ARENAS[address16 ? 0 : 1];
    const addressing = randomAddressing(random, address16, origin);
    const mustAddress = form.operands.some((kind) => /^mem|_reg_mem$/.test(kind));
    const decoded = decode(
      [...prefixes, ...encode(form, random, mustAddress || random.oneIn(2) ? addressing : undefined)],
      ENTRY,
    );
    const intoItself = decoded.branchTarget >= ENTRY && decoded.branchTarget < ENTRY + decoded.code.length;
    if (decoded.name !== form.name || intoItself || isData(decoded.branchTarget)) continue;
    const segmented =
      decoded.written.some((name) => /^.s$/.test(name)) ||
      /^(lar|lsl|ver.|arpl|retf|iret.?)$/.test(form.mnemonic) ||
      /_(ptr16|m16)\d\d$/.test(form.name);
    return { ...decoded, form, address16, repeated, segmented };
  }
  throw new Error(`cannot encode ${form.name}`);
}

function randomAddressing(random: Random, address16: boolean, origin: number): Addressing {
  const size = address16 ? 2 : 4;
  const offset = () => littleEndian(origin + randomOffset(random), size);
  const modrm = (reg: number) => {
    const [mod, rm, sib] = [random.below(3), random.below(8), random.below(256)];
    const hasSib = !address16 && rm === ESP;
    const absolute = mod === 0 && (address16 ? rm === 6 : (hasSib ? sib & 7 : rm) === EBP);
    const displacement = absolute ? offset() : littleEndian(random.edgy(), [0, 1, size][mod]);
    return [(mod << 6) | (reg << 3) | rm, ...(hasSib ? [sib] : []), ...displacement];
  };
  return { offset, modrm };
}

/** Into an arena: mostly aligned, sometimes across two pages, sometimes into the read-only page or beyond. */
function randomOffset(random: Random) {
  if (random.oneIn(8)) return PAGE_SIZE * random.pick([1, 1, 1, 2, 2, 3, 0]) + 4 - random.below(20);
  return 0x400 + (random.oneIn(6) ? random.below(0x800) : 16 * random.below(0x80));
}

export const randomMemory = (random: Random) =>
  new Uint8Array(Uint32Array.from({ length: ARENA_SIZE / 2 }, () => random.edgy()).buffer);

export function randomRegisters(random: Random) {
  const registers = new Uint32Array(REGISTERS.length);
  for (let i = 0; i < EIP; i++) registers[i] = i > 0 && random.oneIn(8) ? registers[random.below(i)] : random.edgy();
  registers[EIP] = ENTRY;
  registers[EFLAGS] = USER_FLAGS | (random.u32() & (STATUS_FLAGS | FLAG.DF));
  return registers;
}

/** Changes `memory` around the operands, and makes it the state's. */
export function randomState(specimen: Specimen, random: Random, memory: Uint8Array): State {
  const { form } = specimen;
  const registers = randomRegisters(random);
  if (random.oneIn(64)) registers[EFLAGS] |= TRAP_FLAG;
  if (specimen.repeated)
    registers[ECX] = (specimen.address16 ? random.u32() << 16 : 0) + random.below(random.oneIn(8) ? 300 : 6);
  if (/^i?div$/.test(form.mnemonic) && random.oneIn(2)) registers[EDX] = random.pick([0, -1]);
  if (specimen.segmented) for (let i = 0; i < EIP; i++) if (random.oneIn(2)) registers[i] = randomSelector(random);
  if (/^(enter|leave)/.test(form.mnemonic)) registers[EBP] = ARENAS[1] + randomOffset(random);
  for (const use of specimen.memory) aim(specimen, use, registers, random);

  const view = new DataView(memory.buffer);
  for (const use of specimen.memory) {
    const at = arenaIndex(linearAddress(specimen, use, registers));
    if (at < 0 || at + Math.max(use.size, 16) > memory.length) continue;
    for (let i = 0; i < 16; i += 4)
      view.setUint32(at + i, random.oneIn(4) ? registers[random.below(EIP)] : random.edgy(), true);
    if (specimen.segmented)
      view.setUint16(at + (use.size > 4 || /^L.s_/.test(form.name) ? use.size - 2 : 0), randomSelector(random), true);
    if (form.floating) fillFloatingOperand(form, memory.subarray(at, at + use.size), random);
  }
  return {
    registers,
    memory,
    floating: form.floating ? tameFloatingState(form, random, specimen.x87Pushes > 0 ? 7 : 8) : undefined,
  };
}

const isShort = (specimen: Specimen, use: MemoryUse) =>
  specimen.address16 && use.base !== ESP && !/^(enter|leave)/.test(specimen.form.mnemonic);

function aim(specimen: Specimen, use: MemoryUse, registers: Uint32Array, random: Random) {
  const { base, index, scale } = use;
  const short = isShort(specimen, use);
  if (base === NO_REGISTER) {
    if (index !== NO_REGISTER) registers[index] = 16 * random.below(8);
    return;
  }
  const target = (use.segment === 'fs' ? 0 : ARENAS[short ? 0 : 1]) + randomOffset(random);
  const rest = (target - use.displacement) >>> 0;
  if (base === index) registers[base] = rest / (scale + 1);
  else registers[base] += target - offsetOf(specimen, use, registers);
}

/** Within its segment. */
export function offsetOf(specimen: Specimen, use: MemoryUse, registers: Uint32Array) {
  const index = specimen.form.mnemonic === 'xlatb' ? registers[0] & 0xff : (registers[use.index] ?? 0);
  const sum = (registers[use.base] ?? 0) + index * use.scale + use.displacement;
  return isShort(specimen, use) ? sum & 0xffff : sum >>> 0;
}

export function linearAddress(specimen: Specimen, use: MemoryUse, registers: Uint32Array) {
  return (offsetOf(specimen, use, registers) + (use.segment === 'fs' ? FS_BASE : 0)) >>> 0;
}

/** Where an address is in a state's memory, or -1. */
export function arenaIndex(address: number) {
  const arena = ARENAS.findIndex((start) => address >= start && address < start + ARENA_SIZE);
  return arena < 0 ? -1 : arena * ARENA_SIZE + address - ARENAS[arena];
}
