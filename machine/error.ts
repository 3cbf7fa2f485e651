// How a request from outside the machine fails.
import { AccessFault } from '../emulator/memory.js';
import { Halt, NtError } from '../kernel/rtl/errors.js';
import { describeStatus, hex } from '../kernel/rtl/format.js';

/** A request that cannot be met, with a message for the person who made it. */
export class MinintError extends Error {
  override readonly name = 'MinintError';
}

/** The message for a failure that is the user's or the guest's doing. Anything else is thrown on. */
export function explain(error: unknown): string {
  if (error instanceof AccessFault) return `the memory at ${hex(error.address)} cannot be read`;
  if (error instanceof NtError) return error.message ?? describeStatus(error.status);
  if (error instanceof MinintError || error instanceof Halt) return error.message;
  throw error;
}

/** Runs `work`, turning the kernel's own kinds of failure into a MinintError. */
export function translated<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof MinintError ? error : new MinintError(explain(error));
  }
}

/** For calls whose every Error is the caller's mistake. */
export function checked<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof Error ? new MinintError(error.message, { cause: error }) : error;
  }
}
