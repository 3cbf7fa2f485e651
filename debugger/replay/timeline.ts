// One machine on its way from boot. It knows its position, can run to a later one, and makes the user's edits again
// as it passes them.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { Halt } from '../../kernel/rtl/errors.js';
import type { Stop } from '../../kernel/stop.js';
import { Probes } from '../../machine/inspection/probes.js';
import type { System, SystemStop } from '../../machine/system.js';
import { type Change, makeChange } from './changes.js';
import { BOOT, comparePositions, type Position } from './position.js';
import { approach, hasPassed } from './version-1.js';

export type Edit = Change & { position: Position };

export interface Goal {
  position?: Position;
  /** An instruction count. */
  until?: number;
  /** Asked of each thread that is about to run. */
  isMet?(thread: Thread): boolean;
  /** Asked at each stop that has a position, after the probes have fired; true ends the journey. */
  isInterrupted?(): boolean;
}

export type Ending = Extract<Stop, { reason: 'exit' | 'deadlock' | 'halt' }>;
export type Outcome = 'arrived' | 'interrupted' | 'paused' | 'ended';

export class Timeline {
  readonly kernel: Kernel;
  readonly probes: Probes;
  position = BOOT;
  ending: Ending | undefined;
  /** How many of the edits have been made. */
  editsMade = 0;
  events = 0;
  lastEvent: KernelEvent | undefined;
  /** How many events came before the instruction count of the last one. */
  private earlierEvents = 0;
  private stopAtEvent = Infinity;
  private isStoppingForEvent = false;
  /** A probe has fired where there is no position, so the machine must stop at the next one. */
  private mustSettle = false;
  private stretch = { tid: 0, start: 0 };
  private readonly previous = new Map<number, Position>();

  constructor(
    private readonly system: System,
    private readonly edits: readonly Edit[],
    private readonly mostInstructions = Infinity,
  ) {
    const { kernel } = system;
    this.kernel = kernel;
    this.probes = new Probes(kernel);
    kernel.events.listeners.add((event) => {
      if (event.instructions !== this.lastEvent?.instructions) this.earlierEvents = this.events;
      this.lastEvent = event;
      if (++this.events === this.stopAtEvent) this.stopForEvent();
    });
  }

  /** Where the instruction that has just run was about to. */
  get beforeLastInstruction(): Position {
    const { instructions } = this.kernel.engine;
    const events = this.lastEvent?.instructions === instructions ? this.earlierEvents : this.events;
    return { instructions: instructions - 1, events, at: 'instruction' };
  }

  /** Where each thread was about to run its latest instruction. */
  previousOfAll(): Map<number, Position> {
    this.noteRunning(this.stretch.tid);
    return new Map(this.previous);
  }

  /** For a listener: stops just after the event that it has been given. */
  stopForEvent(): void {
    this.isStoppingForEvent = true;
    this.kernel.execution.requestStop();
  }

  /** For a probe: stops at the next position. */
  stopSoon(): void {
    this.mustSettle = true;
    this.kernel.execution.requestStop();
  }

  make(change: Change): void {
    makeChange(this.kernel, change);
    this.probes.refresh();
  }

  async travel(goal: Goal, wantsPause: () => boolean): Promise<Outcome> {
    for (let hasPosition = true, hasHadRound = false; ; ) {
      if (hasPosition && goal.position && this.hasReached(goal.position)) return 'arrived';
      if (this.ending) return 'ended';
      const stop = await this.advance(goal, wantsPause);
      hasPosition = this.takePosition(stop);
      this.probes.serve(stop);
      if (hasPosition) {
        this.mustSettle = false;
        this.makeDueEdits();
        if (goal.isInterrupted?.()) return 'interrupted';
        if (stop.reason === 'count' && this.meets(goal)) return 'arrived';
        if (wantsPause() && !this.ending) return 'paused';
      } else if (wantsPause()) {
        // No thread has come to an instruction: they all wait, and nothing has happened since the last event.
        if (stop.reason === 'paused' && hasHadRound) return this.pauseAtLastEvent();
        hasHadRound ||= stop.reason === 'paused';
        this.mustSettle = true;
      }
    }
  }

  private pauseAtLastEvent(): Outcome {
    this.position = { instructions: this.kernel.engine.instructions, events: this.events, at: 'event' };
    this.mustSettle = false;
    return 'paused';
  }

  private meets({ until = Infinity, isMet }: Goal): boolean {
    return this.position.instructions >= until || (isMet?.(this.kernel.currentThread as Thread) ?? false);
  }

  private hasReached(position: Position): boolean {
    if (position.version === 1) return hasPassed(position, this.position, this.kernel);
    return comparePositions(this.position, position) >= 0;
  }

  private advance(goal: Goal, shouldPause: () => boolean): Promise<SystemStop> {
    const stops = [goal.position, this.edits[this.editsMade]?.position].flatMap((next) =>
      next ? this.stopFor(next) : [],
    );
    this.stopAtEvent = Math.min(...stops.map(({ events }) => (events > this.events ? events : Infinity)));
    const nextCount = Math.min(...stops.map(({ instructions }) => instructions));
    const stopBefore = (thread: Thread): boolean => {
      this.noteRunning(thread.id);
      return this.mustSettle || (goal.isMet?.(thread) ?? false);
    };
    const until = Math.min(goal.until ?? Infinity, nextCount, this.mostInstructions);
    return this.system.run({ until, stopBefore, shouldPause });
  }

  /** Where to stop next on the way to a position: at an event, or at a count, whichever comes first. */
  private stopFor(next: Position): { events: number; instructions: number } {
    const { events, instructions, at } = next;
    if (next.version !== 1)
      return { events, instructions: this.events >= events && at !== 'end' ? instructions : Infinity };
    if (at === 'end') return { events: Infinity, instructions: Infinity };
    const count = approach(next, this.kernel, this.position.at === 'instruction') + Number(at === 'event');
    return { events: at === 'event' ? Math.max(events, this.events + 1) : Infinity, instructions: count };
  }

  /** False if replay could not find this stop again. */
  private takePosition(stop: SystemStop): boolean {
    const { reason } = stop;
    if (reason === 'exit' || reason === 'deadlock' || reason === 'halt') this.ending = stop;
    if (reason === 'count' && this.kernel.engine.instructions >= this.mostInstructions)
      this.ending = {
        reason: 'halt',
        halt: new Halt('limit', `stopped at the limit of ${this.mostInstructions} instructions`),
      };
    const afterEvent = reason === 'requested' && this.isStoppingForEvent;
    if (!this.ending && !afterEvent && reason !== 'count' && reason !== 'breakpoint') return false;
    this.isStoppingForEvent = false;
    const at = this.ending ? 'end' : afterEvent ? 'event' : 'instruction';
    this.position = { instructions: this.kernel.engine.instructions, events: this.events, at };
    return true;
  }

  private makeDueEdits(): void {
    while (this.editsMade < this.edits.length && this.hasReached(this.edits[this.editsMade].position)) {
      const edit = this.edits[this.editsMade++];
      if (edit.position.version === 1) edit.position = this.position;
      this.make(edit);
    }
  }

  private noteRunning(tid: number): void {
    const { instructions } = this.kernel.engine;
    if (instructions > this.stretch.start) this.previous.set(this.stretch.tid, this.beforeLastInstruction);
    this.stretch = { tid, start: instructions };
  }
}
