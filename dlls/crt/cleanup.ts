// Letting go of what a function holds, when that takes a call.

import { Halt } from '../../kernel/rtl/errors.js';
import type { Routine } from '../api/index.js';

/** As `finally`, which cannot make calls, since it also runs when a thread is terminated. That keeps what it holds. */
export function* ensuring<Result>(work: Routine<Result>, release: () => Routine<unknown> | undefined): Routine<Result> {
  let result: Result;
  try {
    result = yield* work;
  } catch (error) {
    if (!(error instanceof Halt)) yield* release() ?? [];
    throw error;
  }
  yield* release() ?? [];
  return result;
}
