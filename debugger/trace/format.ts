// What a trace's format is given, and what it writes to.
import type { Core, MemoryAccess } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { ApiRecord } from './calls.js';

/** Keeps nothing of the bytes that it is given. */
export type Output = (data: string | Uint8Array) => void;

/** A thread as the trace knows it. */
export interface Tracked {
  thread: Thread;
  pid: number;
  tid: number;
  isWide: boolean;
  /** Where its last instruction left it. */
  eip?: number;
  /**
   * The general registers in the order of their encoding, and EFLAGS: before the instruction, and after it.
   * In a 64-bit thread they are followed by all sixteen, in halves.
   */
  before: Uint32Array;
  after: Uint32Array;
}

export const EFLAGS_INDEX = 8;
export const WIDE_INDEX = EFLAGS_INDEX + 1;

/** Whether a 64-bit register is the same in both. */
export const isSameWide = (a: Uint32Array, b: Uint32Array, number: number): boolean =>
  a[WIDE_INDEX + 2 * number] === b[WIDE_INDEX + 2 * number] &&
  a[WIDE_INDEX + 2 * number + 1] === b[WIDE_INDEX + 2 * number + 1];

/** Each method returns whether it wrote a record. */
export interface Format {
  /** Without this, the machine runs at full speed. */
  instruction?(who: Tracked, core: Core, address: number, accesses: readonly MemoryAccess[]): boolean;
  /** EFLAGS are dear to work out, so they are kept only if this is set. */
  readonly needsFlags?: boolean;
  call?(record: ApiRecord): void;
  event?(event: KernelEvent): boolean;
  finish?(): void;
}
