// User stacks: their creator reserves them, and the kernel grows them through a guard page.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Process } from '../ps/process.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_GUARD_PAGE_VIOLATION, STATUS_STACK_OVERFLOW, STATUS_SUCCESS } from '../rtl/status.js';
import { MEM_COMMIT, PAGE_GUARD, PAGE_READWRITE } from './constants.js';

/** A 64-bit dispatcher keeps several large CONTEXTs on the stack. */
const WIDE_HANDLERS_ROOM = 2 * PAGE_SIZE;

/** The three values that go into the TEB. */
export interface UserStack {
  /** The end of the reservation. */
  base: number;
  /** The lowest committed byte above the guard page. */
  limit: number;
  /** The start of the reservation. */
  deallocation: number;
}

/** A guard page has been touched and has lost its guard. Returns the exception that this raises, if any. */
export function growStack(process: Process, page: number): number {
  const thread = process.kernel.currentThread;
  if (thread?.process !== process || !thread.hasTeb) return STATUS_GUARD_PAGE_VIOLATION;
  const { NtTib, DeallocationStack } = thread.teb;
  if (page < DeallocationStack || page >= NtTib.StackBase) return STATUS_GUARD_PAGE_VIOLATION;

  // The lowest page is never committed; the one above it is left for the handlers of the overflow.
  const { Spare3: guarantee } = thread.teb;
  const lastPage = DeallocationStack + PAGE_SIZE;
  const overflows = page <= lastPage + (process.pointerSize === 8 ? WIDE_HANDLERS_ROOM : PAGE_SIZE) + guarantee;
  try {
    if (overflows) process.vm.allocate(lastPage, Math.max(page - lastPage, PAGE_SIZE), MEM_COMMIT, PAGE_READWRITE);
    else process.vm.allocate(page - PAGE_SIZE, PAGE_SIZE, MEM_COMMIT, PAGE_READWRITE | PAGE_GUARD);
  } catch (error) {
    if (error instanceof NtError) return STATUS_STACK_OVERFLOW;
    throw error;
  }
  NtTib.StackLimit = overflows ? lastPage : page;
  return overflows ? STATUS_STACK_OVERFLOW : STATUS_SUCCESS;
}
