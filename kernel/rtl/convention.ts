// Where arguments and results are. Nothing else knows a calling convention.
import type { Core } from '../../emulator/engine.js';
import { is64Bit, isFloating, type Kind } from './c-types.js';

/** What a function returns. Undefined leaves the registers as they are. */
export type Value = number | boolean | bigint | undefined;

/** The arguments are one block of slots, just above the return address. */
export interface Convention {
  readonly pointerSize: number;
  slotSize(kind: Kind): number;
  setResult(core: Core, kind: Kind, value: Value): void;
  /** Takes a floating result off the x87 stack. */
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
