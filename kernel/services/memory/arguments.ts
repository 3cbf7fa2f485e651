// The arguments that the memory services share.

import { AccessFault, type Memory } from '../../../emulator/memory.js';
import { probeAddress, USER_SHARED_DATA } from '../../mm/constants.js';
import type { Range } from '../../mm/region.js';
import type { VirtualMemory } from '../../mm/virtual-memory.js';
import type { Handles } from '../../ob/handles.js';
import { PROCESS_VM_OPERATION } from '../../ps/constants.js';
import { Process } from '../../ps/process.js';
import type { Cell } from '../../rtl/cell.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_PARAMETER_2, STATUS_INVALID_PARAMETER_3 } from '../../rtl/status.js';

const MOST_ZERO_BITS = 21;

export const memoryOf = (handles: Handles, process: number, access = PROCESS_VM_OPERATION): VirtualMemory =>
  handles.get(process, Process, access).vm;

export function check(isValid: boolean | number, failure: number): void {
  if (!isValid) throw new NtError(failure);
}

/** Fails with the status for its address or for its size unless the range is in user space. */
export function checkRange(memory: Memory, address: number, size: number, badAddress: number, badSize: number): void {
  check(address >= 0 && address < probeAddress(memory), badAddress);
  check(size >= 0 && address + size <= probeAddress(memory), badSize);
}

/** The same, for a service whose second and third parameters lead to them. */
export const checkBaseAndSize = (base: Cell, size: Cell): void =>
  checkRange(base.memory, base.value, size.value, STATUS_INVALID_PARAMETER_2, STATUS_INVALID_PARAMETER_3);

/** Where an allocation must end if so many high bits of its addresses are to be zero. */
export function ceilingOf(memory: Memory, zeroBits: number, failure: number): number {
  // A 64-bit caller may give a mask instead.
  if (memory.pointerSize === 8 && (zeroBits <= 0 || zeroBits >= 32))
    return zeroBits > 0 ? 2 ** zeroBits.toString(2).length : Infinity;
  check(zeroBits <= MOST_ZERO_BITS, failure);
  return Math.min(2 ** (32 - zeroBits), USER_SHARED_DATA);
}

/** The service may have just freed or protected its caller's variables. What it did stands all the same. */
export function reportRange(range: Range, base: Cell, size: Cell, more?: () => void): void {
  try {
    size.value = range.size;
    base.value = range.base;
    more?.();
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
  }
}
