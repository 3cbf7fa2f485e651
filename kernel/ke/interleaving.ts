// One host thread plays all the cores, in rounds. An interleaving says who runs in a round, and for how long.
import { Random } from '../rtl/random.js';
import type { Processor } from './processor.js';

export interface Slice {
  processor: Processor;
  /** In nanoseconds of virtual time, of which an instruction takes one. */
  length: number;
  /** Ends after exactly that, and not at the next preemption point. Slower. */
  exact?: boolean;
}

export interface Interleaving {
  /** `busy` is never empty. A round of one slice ends early when a thread becomes ready, waits or yields. */
  plan(busy: readonly Processor[]): Slice[];
}

const SOLO_SLICE = 2_000_000;
const SHORTEST_SLICE = 20_000;
const LONGEST_SLICE = 100_000;

export class SeededInterleaving implements Interleaving {
  private readonly random: Random;

  constructor(seed: number) {
    this.random = new Random(seed, 'schedule');
  }

  plan(busy: readonly Processor[]): Slice[] {
    if (busy.length === 1) return [{ processor: busy[0], length: SOLO_SLICE }];
    const length = SHORTEST_SLICE + this.random.below(LONGEST_SLICE - SHORTEST_SLICE);
    const first = this.random.below(busy.length);
    return busy.map((_, index) => ({ processor: busy[(first + index) % busy.length], length }));
  }
}
