// A run that can be visited at any position. There are no snapshots: going back boots a new machine and replays.

import type { EngineFactory } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Host } from '../../kernel/io/host.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Launch } from '../../kernel/subsystem/shell.js';
import { MinintError } from '../../machine/error.js';
import type { Settings } from '../../machine/settings.js';
import { nextTurn, type Program, System } from '../../machine/system.js';
import type { Hit, Trap } from '../breakpoints.js';
import { Journal, type JournalData } from './journal.js';
import { JournalHost } from './journal-host.js';
import { comparePositions, type Position } from './position.js';
import { type Change, type Edit, type Goal, type Outcome, Timeline } from './timeline.js';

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

export interface Journey {
  outcome: Outcome;
  /** What stopped it, if it was interrupted. */
  hits: Hit[];
}

interface Run {
  system: System;
  launch: Launch;
  host: JournalHost;
  timeline: Timeline;
}

export const MOST_LOGGED_EVENTS = 250_000;

export class History {
  /** The first kernel events of the run, as far as it has ever been followed. */
  readonly events: KernelEvent[] = [];
  /** Set from outside to end a journey early. */
  wantsPause = false;
  readonly journal: Journal;
  readonly edits: Edit[];
  private eventsSeen = 0;
  private run: Run;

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

  /** Runs on until the goal is met or a trap springs. */
  async forward(goal: Goal, traps: readonly Trap[]): Promise<Journey> {
    const start = this.timeline.position;
    let hits: Hit[] = [];
    const outcome = await this.travel(this.timeline, goal, traps, (found) => {
      if (comparePositions(this.timeline.position, start) > 0) hits = found;
      return hits.length > 0;
    });
    return { outcome, hits };
  }

  /** A pause on the way back leaves the machine where it was. */
  async seek(position: Position): Promise<Outcome> {
    if (comparePositions(position, this.timeline.position) >= 0) return this.travel(this.timeline, { position });
    // A short replay gives the event loop no turn, and a long series of them must be pausable too.
    await nextTurn();
    if (this.wantsPause) return 'paused';
    let spare = this.start();
    try {
      const outcome = await this.travel(spare.timeline, { position });
      if (outcome !== 'paused') [this.run, spare] = [spare, this.run];
      return outcome;
    } finally {
      discard(spare);
    }
  }

  /** Goes to the last place before this one at which a trap would have sprung, or else to the beginning. */
  async backward(traps: readonly Trap[]): Promise<Journey> {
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
    timeline.make(change);
    this.edits.splice(timeline.editsMade++, Infinity, { ...change, position: timeline.position });
    this.events.splice(timeline.events);
    this.eventsSeen = timeline.events;
    host.diverge();
    this.target.onDiverge?.(timeline.position, timeline.kernel);
  }

  /** The user's actions, for after all those given so far. A machine that waits for one can then go on. */
  act(script: string): void {
    this.journal.actions.add(script);
    if (this.timeline.ending?.reason === 'deadlock') this.timeline.ending = undefined;
  }

  /** What the program has stored through views reaches the host, unless the host's files are from its future. */
  dispose(): void {
    if (this.run.host.matchesHostFiles) this.run.system.dispose();
    else discard(this.run);
    this.journal.dispose();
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
      return await timeline.travel({ ...goal, isInterrupted }, () => this.wantsPause);
    } finally {
      for (const remove of removals) remove();
    }
  }
}

function discard({ host, system }: Run): void {
  host.isAbandoned = true;
  system.dispose();
}
