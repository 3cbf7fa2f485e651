// A second machine that trails the session's, and follows the calls that lead up to a position. It exists only once
// someone has asked for a stack that unwind data does not settle.
import type { Thread } from '../../kernel/ps/thread.js';
import { ShadowStacks } from '../../machine/inspection/stack/shadow.js';
import { comparePositions, type Position } from './position.js';
import type { Timeline } from './timeline.js';

/** Calls are followed for at least half so many instructions before a position. */
const HORIZON = 2_000_000;
const NEARBY = 10_000;

export class Recollection {
  private shadow: ShadowStacks | undefined;
  private tracedFrom = 0;

  constructor(
    readonly timeline: Timeline,
    readonly dispose: () => void,
  ) {}

  canReach({ instructions }: Position): boolean {
    const earliest = this.shadow?.earliest ?? this.timeline.position.instructions;
    return instructions >= earliest && (this.tracedFrom === 0 || instructions >= this.tracedFrom + HORIZON / 2);
  }

  /** Whether asking here is quicker than trying to do without. */
  isAtHand(position: Position): boolean {
    return this.canReach(position) && position.instructions < this.timeline.position.instructions + NEARBY;
  }

  /** Undefined after a pause. */
  async reach(position: Position, wantsPause: () => boolean): Promise<ShadowStacks | undefined> {
    const { timeline } = this;
    const { engine } = timeline.kernel;
    const until = position.instructions - HORIZON;
    if (until > engine.instructions) {
      this.shadow = engine.tracer = undefined;
      if ((await timeline.travel({ until }, wantsPause)) === 'paused') return undefined;
    }
    if (!this.shadow) this.tracedFrom = engine.instructions;
    const shadow = this.shadow ?? new ShadowStacks(timeline);
    this.shadow = engine.tracer = shadow;
    const isMet = (thread: Thread): boolean => {
      shadow.entering(thread);
      return false;
    };
    await timeline.travel({ position, isMet }, wantsPause);
    return comparePositions(timeline.position, position) >= 0 ? shadow : undefined;
  }
}
