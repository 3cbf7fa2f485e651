// A schedule that looks for races, after PCT (Burckhardt et al., "A Randomized Scheduler with Probabilistic Guarantees
// of Finding Bugs"): threads get random priorities, only the highest runs, and at a few random points it drops to the
// bottom. PCT spreads those points evenly over time, so loops get most of them. Here they are spread over the code: an
// instruction's chance falls with the number of times that its thread has been there.
import { type Interleaving, SeededInterleaving, type Slice } from '../kernel/ke/interleaving.js';
import type { Processor } from '../kernel/ke/processor.js';
import type { Thread } from '../kernel/ps/thread.js';
import { Random } from '../kernel/rtl/random.js';

/** Instructions of each thread that are taken one at a time. Later ones run in slices of random length, for speed. */
const SINGLE_STEPS = 20_000;
const RAREST = 1 << 14;
const PRIORITIES = 1 << 30;

interface Contender {
  priority: number;
  steps: number;
  visits: Map<number, number>;
}

export class PctInterleaving implements Interleaving {
  private readonly random: Random;
  private readonly alone: Interleaving;
  private readonly contenders = new WeakMap<Thread, Contender>();
  /** One in this many instructions that are new to a thread is a change point. */
  private readonly rarity: number;
  /** No thread runs longer than this at a stretch, since it may be spinning on another. */
  private readonly patience: number;
  private lowest = 0;
  private stretch = { contender: undefined as Contender | undefined, length: 0 };

  constructor(seed: number, isRare = false) {
    this.random = new Random(seed, 'pct');
    this.alone = new SeededInterleaving(seed);
    this.rarity = isRare ? RAREST : 8 << this.random.below(6);
    this.patience = 2048 << this.random.below(7);
  }

  plan(busy: readonly Processor[]): Slice[] {
    if (busy.length === 1) return this.alone.plan(busy);
    let processor = this.highest(busy);
    if (this.isChangePoint(processor)) {
      this.contenderOn(processor).priority = --this.lowest;
      processor = this.highest(busy);
    }
    const contender = this.contenderOn(processor);
    const length = contender.steps++ < SINGLE_STEPS ? 1 : 1 + this.random.below(this.patience);
    if (contender.steps === SINGLE_STEPS) contender.visits.clear();
    if (this.stretch.contender !== contender) this.stretch = { contender, length: 0 };
    this.stretch.length += length;
    return [{ processor, length, exact: true }];
  }

  private isChangePoint(processor: Processor): boolean {
    const contender = this.contenderOn(processor);
    if (contender === this.stretch.contender && this.stretch.length >= this.patience) return true;
    if (contender.steps >= SINGLE_STEPS) return false;
    const { eip } = processor.core;
    const visits = (contender.visits.get(eip) ?? 0) + 1;
    contender.visits.set(eip, visits);
    return this.random.below(this.rarity * visits) === 0;
  }

  private highest(busy: readonly Processor[]): Processor {
    return busy.reduce((best, each) =>
      this.contenderOn(each).priority > this.contenderOn(best).priority ? each : best,
    );
  }

  private contenderOn(processor: Processor): Contender {
    const thread = processor.next ?? processor.current;
    let contender = this.contenders.get(thread);
    if (!contender) {
      contender = { priority: this.random.below(PRIORITIES), steps: 0, visits: new Map() };
      this.contenders.set(thread, contender);
    }
    return contender;
  }
}
