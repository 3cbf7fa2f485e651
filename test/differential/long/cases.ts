// Cases for long mode: random encodings of a form, and states in which its memory operands mostly land on mapped pages.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { WIDE_CODE, WIDE_DATA } from '../../emulator/long-harness.js';
import { type Decoded, decode, FLAG, type MemoryUse, NO_REGISTER, STATUS_FLAGS } from '../decoded.js';
import { fillFloatingOperand, tameFloatingState } from '../floating-values.js';
import { encode, type Form, littleEndian } from '../forms.js';
import type { Random } from '../random.js';

/** A case is one record, before and after: see test/system/hardware/long-runner.c. */
export const AT = {
  fxsave: 0,
  registers: 512,
  rip: 640,
  flags: 648,
  vector: 656,
  address: 664,
  code: 672,
  memory: 2048,
};
export const CASE_SIZE = AT.memory + 2 * PAGE_SIZE;
/** In the middle of a page that is otherwise full of int3. */
export const ENTRY = WIDE_CODE + 0x200;
/** Each shows the same two pages, then one of zeros that is read-only. The last lies across a multiple of 4 GB. */
export const ARENAS = [WIDE_DATA, 0x50_0000, 0x7e12_3456_7000, 0xc0_ffff_f000];
export const GS_BASE = ARENAS[2] - 0x1_0000;
export const INT3 = 0xcc;
const [RCX, RDX, RSP, RBP] = [1, 2, 4, 5];
const GS = 0x65;
const RELATIVE = [0x11, 0x22, 0x33, 0x44];

export interface Specimen extends Decoded {
  form: Form;
  address32: boolean;
  repeated: boolean;
}

export const registerIn = (record: Buffer, number: number) => record.readBigUInt64LE(AT.registers + 8 * number);
export const setRegisterIn = (record: Buffer, number: number, value: bigint | number) =>
  record.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), AT.registers + 8 * number);

/** Into an arena: mostly aligned, sometimes across two pages, sometimes into the read-only page or beyond. */
function randomOffset(random: Random) {
  if (random.oneIn(6)) return PAGE_SIZE * random.pick([1, 1, 1, 2, 2, 3, 0]) + 4 - random.below(20);
  return 0xc00 + (random.oneIn(6) ? random.below(0x800) : 16 * random.below(0x80));
}

function randomAddressing(random: Random, address32: boolean) {
  const offset = () =>
    littleEndian(random.pick(address32 ? [ARENAS[1]] : ARENAS) + randomOffset(random), address32 ? 4 : 8);
  const modrm = (reg: number) => {
    const [mod, rm, sib] = [random.below(3), random.below(8), random.below(256)];
    const start = [(mod << 6) | (reg << 3) | rm, ...(rm === RSP ? [sib] : [])];
    if (mod === 0 && rm === RBP) return [...start, ...RELATIVE];
    if (mod === 0 && rm === RSP && (sib & 7) === RBP)
      return [...start, ...littleEndian(ARENAS[1] + randomOffset(random), 4)];
    return [...start, ...littleEndian(random.edgy(), [0, 1, 4][mod])];
  };
  return { offset, modrm };
}

/** With a random REX prefix, or none. `addressing` and the result are as for `encode`. */
export function encodeLong(form: Form, random: Random, addressing?: Parameters<typeof encode>[2], extensions = 7) {
  const code = encode(form, random, addressing);
  const wide = form.wide || random.oneIn(12);
  if (wide || random.below(4) > 0)
    code.splice(form.prefixCount, 0, 0x40 | (wide ? 8 : 0) | (random.below(8) & extensions));
  return code;
}

export function randomSpecimen(form: Form, random: Random): Specimen {
  for (let attempt = 0; attempt < 1000; attempt++) {
    const shortened = form.anyAddressSize && random.oneIn(8);
    const address32 = form.shortAddresses || shortened;
    const repeated = form.repeatable && !random.oneIn(3);
    const mustAddress = form.operands.some((kind) => /^mem|_reg_mem$/.test(kind));
    const code = [
      ...(random.oneIn(6) ? [random.pick([0x26, 0x2e, GS, GS])] : []),
      ...(shortened ? [0x67] : []),
      ...(repeated ? [random.pick([0xf2, 0xf3])] : []),
      ...(form.lockable && random.oneIn(6) ? [0xf0] : []),
      ...encodeLong(form, random, mustAddress || random.oneIn(2) ? randomAddressing(random, address32) : undefined),
    ];
    const relative = Buffer.from(code).indexOf(Buffer.from(RELATIVE));
    if (relative >= 0)
      code.splice(relative, 4, ...littleEndian(ARENAS[0] + randomOffset(random) - ENTRY - code.length, 4));
    const decoded = decode(code, ENTRY, 64);
    const intoItself = decoded.branchTarget >= ENTRY && decoded.branchTarget < ENTRY + code.length;
    if (decoded.name === form.name && !intoItself && !isData(decoded.branchTarget))
      return { ...decoded, form, address32, repeated };
  }
  throw new Error(`cannot encode ${form.name}`);
}

export const isData = (address: number) => ARENAS.some((start) => address >= start && address < start + 3 * PAGE_SIZE);

export function edgy64(random: Random) {
  const low = random.edgy();
  const high = random.pick([0, 0, -(low >>> 31), -1, random.edgy(), random.edgy(), random.u32(), 2 ** 31]);
  return BigInt.asUintN(64, (BigInt(high) << 32n) | BigInt(low));
}

export const randomMemory = (random: Random) =>
  Buffer.from(BigUint64Array.from({ length: PAGE_SIZE / 4 }, () => edgy64(random)).buffer);

/** With random registers, flags and floating-point state. */
export function blankCase(code: Uint8Array, random: Random, memory: Buffer, form?: Form, depth = 7) {
  const record = Buffer.alloc(CASE_SIZE);
  record.fill(INT3, AT.code, AT.memory).set(code, AT.code);
  record.set(memory, AT.memory);
  record.set(tameFloatingState(form, random, depth), AT.fxsave);
  record.set(tameFloatingState(form, random, depth).subarray(160, 288), AT.fxsave + 288);
  for (let i = 0; i < 16; i++)
    setRegisterIn(record, i, i > 0 && random.oneIn(8) ? registerIn(record, random.below(i)) : edgy64(random));
  record.writeUInt32LE(0x202 | (random.u32() & (STATUS_FLAGS | FLAG.DF)), AT.flags);
  return record;
}

export function randomCase(specimen: Specimen, random: Random, memory: Buffer) {
  const { form } = specimen;
  const record = blankCase(specimen.code, random, memory, form, specimen.x87Pushes > 0 ? 7 : 8);
  const set = (number: number, value: bigint | number) => setRegisterIn(record, number, value);
  if (/^i?div$/.test(form.mnemonic) && random.oneIn(2)) set(RDX, random.pick([0, -1, random.edgy()]));
  if (/^(enter|leave)/.test(form.mnemonic)) set(RBP, random.pick(ARENAS) + randomOffset(random));
  if (/^bt/.test(form.mnemonic) && random.oneIn(2)) for (let i = 0; i < 16; i++) set(i, random.below(4000) - 2000);
  if (specimen.repeated)
    set(RCX, (specimen.address32 ? random.below(99) * 2 ** 32 : 0) + random.below(random.oneIn(4) ? 300 : 6));
  for (const use of specimen.memory) if (!random.oneIn(20)) aim(specimen, use, record, random);
  for (const use of specimen.memory) {
    const address = Number(addressOf(specimen, use, record));
    const arena = ARENAS.find((start) => address >= start && address + Math.max(use.size, 16) <= start + 2 * PAGE_SIZE);
    if (arena !== undefined) fillOperand(specimen, record, AT.memory + address - arena, use.size, random);
  }
  return record;
}

function fillOperand({ form }: Specimen, record: Buffer, at: number, size: number, random: Random) {
  const copies = /^cmpxchg/.test(form.mnemonic) && random.oneIn(2);
  const half = form.mnemonic === 'cmpxchg8b' ? 4 : 8;
  for (const [i, register] of [0, RDX].entries())
    record.writeBigUInt64LE(copies ? registerIn(record, register) : edgy64(random), at + half * i);
  if (form.floating) fillFloatingOperand(form, record.subarray(at, at + size), random);
}

const isShort = ({ address32, form }: Specimen, use: MemoryUse) =>
  address32 && !(use.segment === 'ss' && use.wide) && !/^(enter|leave)/.test(form.mnemonic);

function addressOf(specimen: Specimen, use: MemoryUse, record: Buffer) {
  const value = (number: number) => (number === NO_REGISTER ? 0n : registerIn(record, number));
  const index = specimen.form.mnemonic === 'xlatb' ? value(0) & 0xffn : value(use.index);
  const offset = BigInt.asUintN(
    isShort(specimen, use) ? 32 : 64,
    value(use.base) + index * BigInt(use.scale) + use.whole,
  );
  return BigInt.asUintN(64, offset + BigInt(use.segment === 'gs' ? GS_BASE : 0));
}

function aim(specimen: Specimen, use: MemoryUse, record: Buffer, random: Random) {
  const { base, index, scale } = use;
  if (base === NO_REGISTER) return void (index !== NO_REGISTER && setRegisterIn(record, index, 16 * random.below(8)));
  const arena = !isShort(specimen, use) ? random.pick(ARENAS) : ARENAS[use.segment === 'gs' ? 2 : 1];
  if (base === index) setRegisterIn(record, base, 0);
  const distance = BigInt(arena + randomOffset(random)) - addressOf(specimen, use, record);
  setRegisterIn(record, base, registerIn(record, base) + distance / BigInt(base === index ? scale + 1 : 1));
}
