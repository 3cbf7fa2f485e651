// Where arguments and results are. Nothing else knows a calling convention.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { is64Bit, isFloating, type Kind } from './c-types.js';
import type { Signature } from './prototype.js';

/** What a function returns. Undefined leaves the registers as they are. */
export type Value = number | boolean | bigint | undefined;

/** The arguments are one block of slots, just above the return address. */
export interface Convention {
  readonly pointerSize: number;
  slotSize(kind: Kind): number;
  setResult(core: Core, kind: Kind, value: Value): void;
  /** On x86, takes a floating result off the x87 stack. */
  takeResult(core: Core, kind: Kind): number | bigint;
}

export const X86: Convention = {
  pointerSize: 4,

  slotSize: (kind) => (is64Bit(kind) || kind === 'double' ? 8 : 4),

  setResult(core, kind, value) {
    if (value === undefined) return;
    if (isFloating(kind)) core.pushFloat(Number(value));
    else if (typeof value === 'bigint' || is64Bit(kind)) {
      core.eax = Number(BigInt.asUintN(32, BigInt(value)));
      core.edx = Number(BigInt.asUintN(32, BigInt(value) >> 32n));
    } else core.eax = Number(value) >>> 0;
  },

  takeResult(core, kind) {
    if (isFloating(kind)) return core.popFloat();
    return is64Bit(kind) ? (BigInt(core.edx) << 32n) | BigInt(core.eax) : core.eax;
  },
};

/** The first four arguments come in registers. `spillArguments` puts them in the slots that their caller has left. */
export const X64: Convention = {
  pointerSize: 8,
  slotSize: () => 8,
  setResult(core, kind, value) {
    if (value === undefined) return;
    if (kind === 'double') core.xmm.setFloat64(0, Number(value), true);
    else if (kind === 'float') core.xmm.setFloat32(0, Number(value), true);
    else if (typeof value === 'bigint') core.setRegister64(Register.Eax, BigInt.asUintN(64, value));
    else core.setRegister(Register.Eax, widenResult(kind, Number(value)));
  },
  takeResult(core, kind) {
    if (isFloating(kind)) return kind === 'double' ? core.xmm.getFloat64(0, true) : core.xmm.getFloat32(0, true);
    return is64Bit(kind)
      ? core.register64(Register.Eax)
      : isAddressSized(kind)
        ? core.register(Register.Eax)
        : core.eax;
  },
};

export const conventionFor = (pointerSize: number): Convention => (pointerSize === 8 ? X64 : X86);

export const isAddressSized = (kind: Kind): boolean =>
  ['pointer', 'signedPointer', 'ansi', 'wide', 'text'].includes(kind);

/** No block of memory here is nearly 4 GB long, so a size from here to there stands for a small negative number. */
const NEGATIVE_SIZES = 2 ** 32 - 0x10000;

function widenResult(kind: Kind, value: number): number {
  if (kind === 'handle' || (kind === 'signedPointer' && value >= NEGATIVE_SIZES && value < 2 ** 32)) return value | 0;
  return is64Bit(kind) || isAddressSized(kind) ? value : value >>> 0;
}

export const ARGUMENT_REGISTERS = [Register.Ecx, Register.Edx, Register.R8, Register.R9];
/** `syscall` takes RCX for itself. */
export const SERVICE_REGISTERS = [Register.R10, Register.Edx, Register.R8, Register.R9];

/** At the entry of an x64 function. */
export function spillArguments(
  core: Core,
  { parameters, isVariadic }: Signature,
  registers = ARGUMENT_REGISTERS,
): void {
  const first = core.register(Register.Esp) + 8;
  const count = isVariadic ? registers.length : Math.min(parameters.length, registers.length);
  for (let index = 0; index < count; index++) {
    const isInXmm = index < parameters.length && isFloating(parameters[index].kind);
    const value = isInXmm ? core.xmm.getBigUint64(16 * index, true) : core.register64(registers[index]);
    core.space.setU64(first + 8 * index, value);
  }
}

/** The reverse, for a caller. Each goes into both of its registers, as it must for a function with no prototype. */
export function loadArguments(core: Core, first: number, count: number): void {
  for (let index = 0; index < Math.min(count, ARGUMENT_REGISTERS.length); index++) {
    const value = core.space.u64(first + 8 * index);
    core.setRegister64(ARGUMENT_REGISTERS[index], value);
    core.xmm.setBigUint64(16 * index, value, true);
  }
}
