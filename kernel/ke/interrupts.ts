// A processor's IDT. The engine leaves to the host at a trap, so a gate says which routine that stands for.
import type { Memory } from '../../emulator/memory.js';
import { KIDTENTRY } from '../layouts/index.js';
import { addressAtIndex, routineAddress, TRAPS } from '../layouts/routines.js';
import { KGDT_R0_CODE } from './constants.js';

const KERNEL_GATE = 0x8e00;
const USER_GATE = 0xee00;
/** `int 3` and `into`. */
const USER_TRAPS = [3, 4];
const FAST_FAIL = 0x29;
const SYSTEM_SERVICE = 0x2e;

export function fillInterruptTable(memory: Memory, table: number): void {
  const setGate = (vector: number, handler: number, access: number): void => {
    const gate = table + vector * KIDTENTRY.size;
    memory.setU32(gate, (KGDT_R0_CODE << 16) | (handler & 0xffff));
    memory.setU32(gate + 4, (handler & 0xffff0000) | access);
  };
  for (const vector of TRAPS.keys())
    setGate(vector, addressAtIndex(vector), USER_TRAPS.includes(vector) ? USER_GATE : KERNEL_GATE);
  setGate(FAST_FAIL, routineAddress('KiRaiseSecurityCheckFailure'), USER_GATE);
  setGate(SYSTEM_SERVICE, routineAddress('KiSystemService'), USER_GATE);
}
