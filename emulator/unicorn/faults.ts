// Unicorn reports only a vector. The rest of a Fault comes from decoding the instruction.
import { iced } from '../decode/iced.js';
import { type Core, type Fault, Vector } from '../engine.js';
import type { UnicornCore } from './core.js';
import { fetch, inspect, readOperand } from './decoding.js';

const LOCK = 0xf0;
const PREFIXES = [LOCK, 0xf2, 0xf3, 0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67];
const INT = 0xcd;

/** The fault of int, int3 or into, with EIP past it. Moves EIP back where ring 3 may not use the vector. */
export function softwareInterrupt(core: Core, vector: number): Fault {
  const next = core.eip;
  const instruction = next - (fetch(core, next - 1)[0] === vector && fetch(core, next - 2)[0] === INT ? 2 : 1);
  if (vector === Vector.Breakpoint || vector === Vector.Overflow) return { vector, instruction };
  core.eip = instruction;
  return { vector: Vector.GeneralProtection, instruction, interrupt: { number: vector, next } };
}

/** The fault of the instruction at EIP. */
export function describeFault(core: UnicornCore, vector: Vector): Fault {
  const detail = vector === Vector.InvalidOpcode ? explainInvalid(fetch(core, core.eip)) : explain(core, vector);
  return { vector, instruction: core.eip, ...(detail && { detail }) };
}

function explainInvalid(code: Uint8Array): Fault['detail'] {
  const opcodeAt = code.findIndex((byte) => !PREFIXES.includes(byte));
  return code.subarray(0, opcodeAt).includes(LOCK) ? 'misplaced-lock' : undefined;
}

function explain(core: UnicornCore, vector: Vector): Fault['detail'] {
  return inspect(core, core.eip, (instruction) => {
    if (vector === Vector.DivideError && instruction.mnemonic !== iced.Mnemonic.Aam) {
      return readOperand(core, instruction, 0) === 0 ? undefined : 'quotient-overflow';
    }
    if (vector !== Vector.GeneralProtection) return undefined;
    if (instruction.isInvalid) return 'too-long';
    return instruction.isPrivileged ? 'privileged' : undefined;
  });
}
