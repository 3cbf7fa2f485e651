// Why the machine has returned to its host. After the first three it cannot go on.
import type { WatchHit } from '../emulator/engine.js';
import type { Halt } from './rtl/errors.js';

export type Stop =
  /** Every launched program has ended, and the machine has shut down. */
  | { reason: 'exit' }
  | { reason: 'deadlock'; message: string }
  | { reason: 'halt'; halt: Halt }
  /** `until` instructions have run; the current thread is about to run the next. */
  | { reason: 'count' }
  | { reason: 'breakpoint' }
  | { reason: 'watchpoint'; hit: WatchHit }
  /** Someone called `requestStop`. */
  | { reason: 'requested' }
  /** `shouldPause` said so, between two rounds. */
  | { reason: 'paused' }
  /** The machine needs something of the host. Run it again once `ready` settles. */
  | { reason: 'host'; ready: Promise<void> };
