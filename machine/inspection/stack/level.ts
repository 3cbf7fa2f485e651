// What is known of the registers at one level of a stack.
import type { WholeRegister } from '../registers.js';

export interface Place {
  eip: number;
  esp: number;
  ebp: number;
}

/** A number cannot hold all of 64 bits, so `savedAt` says where those that are not the thread's own were found. */
export type Known = Partial<Record<WholeRegister, number>> & { savedAt?: Partial<Record<WholeRegister, number>> };

/** The other registers help where a function is realigning its stack, or has an unusual frame pointer. */
export type Start = Place & Known;

export interface Unwound {
  /** Where the return address is. */
  slot: number;
  caller: Known;
}

/** Those that a call leaves as they were. */
export function preserved({ ebx, ebp, esi, edi, r12, r13, r14, r15, savedAt }: Known): Known {
  return { ebx, ebp, esi, edi, r12, r13, r14, r15, savedAt };
}
