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
  /** The general registers in the order of their encoding, then EFLAGS: before the instruction, and after it. */
  before: Uint32Array;
  after: Uint32Array;
}

export const EFLAGS_INDEX = 8;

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
