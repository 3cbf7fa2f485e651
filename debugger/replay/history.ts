// A run that can be visited at any position. There are no snapshots: going back boots a new machine and replays,
// and a series of steps back is then served by a log of what the last instructions changed.

import type { EngineFactory } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Host } from '../../kernel/io/host.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { Launch } from '../../kernel/subsystem/shell.js';
import { MinintError } from '../../machine/error.js';
import { type Frame, isCertain, startOf, walkStack } from '../../machine/inspection/stack.js';
import type { Settings } from '../../machine/settings.js';
import { nextTurn, type Program, System } from '../../machine/system.js';
import type { Hit, Trap } from '../breakpoints.js';
import type { Change } from './changes.js';
import { Follower } from './follower.js';
import { Journal, type JournalData } from './journal.js';
import { JournalHost } from './journal-host.js';
import { comparePositions, type Position } from './position.js';
import { Recollection } from './recollection.js';
import { type Moment, Rewind } from './rewind.js';
import { discard, type Run } from './run.js';
import { type Edit, type Goal, type Outcome, Timeline } from './timeline.js';

/** What is to be run. The settings, the program and the host's answers decide the run. */
export interface Target {
  settings: Partial<Settings>;
  program: Program;
  host: Host;
  engine?: EngineFactory;
  maxInstructions?: number;
  /** Called for each new machine, before it runs. It may listen, but must change nothing. */
  onBoot?(system: System): void;
  /** Called once for each event, however often it is replayed. */
  onEvent?(event: KernelEvent, kernel: Kernel): void;
  /** Called after an edit: what was heard of the run beyond this position no longer holds. */
  onDiverge?(position: Position, kernel: Kernel): void;
}

/** What a recording adds to a target. */
export interface Past {
  journal: JournalData;
  edits: Edit[];
}

/** Whether a trap might spring at a moment, or at the events next to it. */
export type StopTest = (moment: Moment, events: readonly KernelEvent[]) => boolean;

export interface Journey {
  outcome: Outcome;
  /** What stopped it, if it was interrupted. */
  hits: Hit[];
}

export const MOST_LOGGED_EVENTS = 250_000;

/** Instructions that are logged for going back: at first, and when one log after another has been used up. */
const SHORTEST_REWIND = 1024;
const LONGEST_REWIND = 8192;

export class History {
  /** The first kernel events of the run, as far as it has ever been followed. */
  readonly events: KernelEvent[] = [];
  /** Set from outside to end a journey early. */
  wantsPause = false;
  readonly journal: Journal;
  readonly edits: Edit[];
  /** Goes on with the last journey, after a trap has interrupted it. */
  resume = (): Promise<Journey> => this.forward({}, []);
  private eventsSeen = 0;
  /** Told now and then during a replay how much of it is done, from 0 to 1. */
  onProgress: ((done: number) => void) | undefined;
  private run: Run;
  private readonly follower = new Follower(() => this.start());
  private recollection: Recollection | undefined;

  constructor(
    readonly target: Target,
    past?: Past,
  ) {
    this.journal = new Journal(target.host, past?.journal);
    this.edits = past?.edits ?? [];
    this.run = this.start();
  }

  get system(): System {
    return this.run.system;
  }

  get launch(): Launch {
    return this.run.launch;
  }

  get timeline(): Timeline {
    return this.run.timeline;
  }

  /** The first step of the program's creation. */
  get beginning(): Position {
    return { instructions: 0, events: this.events.findIndex(({ stage }) => stage) + 1, at: 'event' };
  }

  /** The machine only looks as it did at the position: its memory and its registers are right, and nothing else. */
  get isRewound(): boolean {
    return this.run.rewind?.isBehind ?? false;
  }

  /** Where a thread was about to run its latest instruction. */
  previousOf(tid: number): Position | undefined {
    return this.run.rewind ? this.run.rewind.previousOf(tid) : this.timeline.previousOfAll().get(tid);
  }

  /** Runs on until the goal is met or a trap springs. */
  async forward(goal: Goal, traps: readonly Trap[]): Promise<Journey> {
    this.resume = () => this.forward(goal, traps);
    this.dropRewind();
    const start = this.timeline.position;
    let hits: Hit[] = [];
    const outcome = await this.travel(this.timeline, goal, traps, (found) => {
      if (comparePositions(this.timeline.position, start) > 0) hits = found;
      return hits.length > 0;
    });
    return { outcome, hits };
  }

  async seek(position: Position): Promise<Outcome> {
    if (this.isRewound || comparePositions(position, this.timeline.position) < 0)
      return this.replay(position, ({ timeline }) => this.travel(timeline, { position }));
    this.dropRewind();
    return this.travel(this.timeline, { position });
  }

  /** As `seek`, to just before an earlier instruction, but at once if that is in the log. See `isRewound`. */
  async rewind(position: Position): Promise<Outcome> {
    if (this.run.rewind?.moveTo(position)) return 'arrived';
    const until = position.instructions - (this.run.rewind ? LONGEST_REWIND : SHORTEST_REWIND);
    return this.replay(position, async (run) => {
      const overseer = this.overseer(run.timeline, position);
      run.rewind = new Rewind(run.timeline);
      const outcome = await run.timeline.travel({ position, until }, overseer);
      return outcome === 'arrived' ? run.rewind.record(position, overseer) : outcome;
    });
  }

  /** Goes to the nearest moment of the log that `isGoal`. False if there is none, or if `mayStop` holds on the way. */
  glide(direction: -1 | 1, isGoal: (moment: Moment) => boolean, mayStop: StopTest): boolean {
    const { rewind } = this.run;
    let seen = this.timeline.position.events;
    for (const moment of rewind?.around(direction) ?? []) {
      const [first, last] = [seen, moment.position.events].sort((a, b) => a - b);
      if (last > this.events.length || mayStop(moment, this.events.slice(first, last))) return false;
      if (isGoal(moment)) return rewind?.moveTo(moment.position) ?? false;
      seen = moment.position.events;
    }
    return false;
  }

  /** For a front end that now waits for its user: readies the next step back. Settles if that is done before `rest`. */
  prepare(): Promise<void> {
    const { instructions } = this.run.rewind?.start ?? this.timeline.position;
    return instructions > 1 ? this.follower.follow(Math.max(instructions - LONGEST_REWIND - 1, 0)) : Promise.resolve();
  }

  rest(): void {
    this.follower.rest();
  }

  /** A thread's stack, by the history of its calls wherever it would otherwise be a guess. */
  async framesOf(thread: Thread, most: number): Promise<Frame[]> {
    const { process } = thread;
    const { position } = this.timeline;
    const registers = startOf(thread);
    const frames = this.recollection?.isAtHand(position) ? undefined : walkStack(process, registers, most + 1);
    if (frames && isCertain(process, frames, most)) return frames.slice(0, most);
    if (!this.recollection?.canReach(position)) this.forgetCalls();
    if (!this.recollection) {
      const run = this.start();
      this.recollection = new Recollection(run.timeline, () => discard(run));
    }
    const shadow = await this.recollection.reach(position, this.overseer(this.recollection.timeline, position));
    let innermost = shadow?.innermostAt(position, process, registers.esp);
    // Since the thread's last instruction, the host may have returned from calls for it.
    while (position.at !== 'instruction' && innermost && innermost.slot < registers.esp) innermost = innermost.outer;
    return walkStack(process, registers, most, innermost);
  }

  /** Goes to the last place before this one at which a trap would have sprung, or else to the beginning. */
  async backward(traps: readonly Trap[]): Promise<Journey> {
    this.resume = () => this.backward(traps);
    const here = this.timeline.position;
    let last = { position: this.beginning, hits: [] as Hit[] };
    const scout = this.start();
    const scouting = this.travel(scout.timeline, { position: here }, traps, (hits) => {
      for (const hit of hits) {
        const position = hit.before ?? scout.timeline.position;
        const order = comparePositions(position, last.position);
        if (comparePositions(position, here) < 0 && order >= 0)
          last = { position, hits: order === 0 ? [...last.hits, hit] : [hit] };
      }
      return false;
    }).finally(() => discard(scout));
    if ((await scouting) === 'paused' || (await this.seek(last.position)) === 'paused')
      return { outcome: 'paused', hits: [] };
    return { outcome: last.hits.length > 0 ? 'interrupted' : 'arrived', hits: last.hits };
  }

  /** Changes the machine here. Whatever came after this position no longer holds. */
  edit(change: Change): void {
    const { timeline, host } = this.run;
    if (timeline.ending) throw new MinintError('the run has ended; go back before changing anything');
    if (!host.matchesHostFiles)
      throw new MinintError("the past cannot be changed here: the program has since written to the host's files");
    this.dropRewind();
    this.forgetCalls();
    timeline.make(change);
    this.edits.splice(timeline.editsMade++, Infinity, { ...change, position: timeline.position });
    this.events.splice(timeline.events);
    this.eventsSeen = timeline.events;
    host.diverge();
    this.target.onDiverge?.(timeline.position, timeline.kernel);
  }

  /** The user's actions, for after all those given so far. A machine that waits for one can then go on. */
  act(script: string): void {
    this.forgetCalls();
    this.journal.actions.add(script);
    if (this.timeline.ending?.reason === 'deadlock') this.timeline.ending = undefined;
  }

  /** What the program has stored through views reaches the host, unless the host's files are from its future. */
  dispose(): void {
    this.follower.dispose();
    this.forgetCalls();
    this.run.rewind?.release();
    if (this.run.host.matchesHostFiles) this.run.system.dispose();
    else discard(this.run);
    this.journal.dispose();
  }

  private dropRewind(): void {
    if (this.isRewound) throw new Error('a rewound machine cannot run or be edited');
    this.run.rewind = undefined;
  }

  private forgetCalls(): void {
    this.recollection?.dispose();
    this.recollection = undefined;
  }

  /** Replaces the machine by one that `travel` has moved to a position. A pause on the way leaves it as it was. */
  private async replay(position: Position, travel: (run: Run) => Promise<Outcome>): Promise<Outcome> {
    // A short replay gives the event loop no turn, and a long series of them must be pausable too.
    await nextTurn();
    if (this.wantsPause) return 'paused';
    let spare = await this.follower.take(position.instructions);
    try {
      const outcome = await travel(spare);
      if (outcome !== 'paused') [this.run, spare] = [spare, this.run];
      return outcome;
    } finally {
      discard(spare);
    }
  }

  /** For a machine on its way to a position: tells of its progress, and says whether it is to pause. */
  private overseer(timeline: Timeline, position: Position | undefined): () => boolean {
    const isReplay = timeline !== this.timeline;
    return () => {
      if (position && isReplay)
        this.onProgress?.(Math.min(timeline.kernel.engine.instructions / position.instructions, 1));
      return this.wantsPause;
    };
  }

  private start(): Run {
    const host = new JournalHost(this.journal);
    const { settings, program, engine, maxInstructions, onBoot, onEvent } = this.target;
    const system = new System(settings, host, engine);
    const timeline = new Timeline(system, this.edits, maxInstructions);
    system.kernel.events.listeners.add((event) => {
      if (timeline.events <= this.eventsSeen) return;
      if (++this.eventsSeen <= MOST_LOGGED_EVENTS) this.events.push(event);
      onEvent?.(event, system.kernel);
    });
    onBoot?.(system);
    return { system, launch: system.launch(program), host, timeline };
  }

  /** `stopsFor` is given the hits of each position that has any. */
  private async travel(
    timeline: Timeline,
    goal: Goal,
    traps: readonly Trap[] = [],
    stopsFor: (hits: Hit[]) => boolean = () => false,
  ): Promise<Outcome> {
    const hits: Hit[] = [];
    const removals = traps.map((trap) => trap(timeline, (hit) => hits.push(hit)));
    const isInterrupted = (): boolean => hits.length > 0 && stopsFor(hits.splice(0));
    try {
      return await timeline.travel({ ...goal, isInterrupted }, this.overseer(timeline, goal.position));
    } finally {
      for (const remove of removals) remove();
    }
  }
}
