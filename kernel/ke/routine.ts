// Kernel and API code that can wait is a generator. What it yields is a request to the loop that drives it.
import type { RoutineName } from '../layouts/routines.js';
import type { Thread } from '../ps/thread.js';
import type { Stop } from '../stop.js';

/** Run the next instruction of a nested call's stub, in no time, and come straight back. */
export const STEP = 'step';

export type Request =
  | typeof STEP
  /** The thread has left its processor, or may now be preempted. */
  | undefined
  /** Return to the host; nothing else runs before this routine goes on. */
  | { stop: Stop }
  /** The registers are set for a call of guest code; go on when that returns. See callbacks.ts. */
  | { callback: { arguments: number; frame: number } };

export type Routine<Result = void> = Generator<Request, Result, void>;

/** Calls a routine under the name by which a debugger shows it on the thread's kernel stack. */
export function* within<Result>({ frames }: Thread, name: RoutineName, routine: Routine<Result>): Routine<Result> {
  const depth = frames.push(name) - 1;
  try {
    return yield* routine;
  } finally {
    frames.length = depth;
  }
}

/** Runs a routine that has no reason to wait, such as one at boot. */
export function complete<Result>(routine: Routine<Result>): Result {
  const step = routine.next();
  if (!step.done) throw new Error('a routine waited where it may not');
  return step.value;
}
