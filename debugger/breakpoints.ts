// What the user wants to stop for, and how each such wish is set on a machine. A new machine is made for every step
// backwards, so a breakpoint is plain data.
import type { KernelEvent } from '../kernel/events.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import type { Locator } from '../machine/inspection/probes.js';
import type { Subject } from '../machine/inspection/subject.js';
import { locate } from '../machine/library/location.js';
import { evaluate, evaluateWhole } from './expression.js';
import type { StopTest } from './replay/history.js';
import type { Position } from './replay/position.js';
import type { Moment } from './replay/rewind.js';
import type { Timeline } from './replay/timeline.js';
import { scopeOf, type Variables } from './scope.js';
import { StopEvents } from './stop-events.js';
import { describeEvent } from './views/events.js';
import { dataTrap, deferredDataTrap, type Watch } from './watches.js';

export type BreakpointPlace =
  | { kind: 'code'; pid: number; address: number }
  /** In every process in which the expression has a value, from when it does. */
  | { kind: 'symbol'; expression: string; watch?: Watch }
  | ({ pid: number; address: number } & Watch);

export interface BreakpointOptions {
  /** It replaces any other of this number. */
  id?: number;
  /** An expression; the breakpoint is passed while it is zero. */
  condition?: string;
  /** For the prompt to run at each stop. */
  commands?: string;
  /** Other threads pass it. */
  tid?: number;
  /** Going forwards, it stops from this pass on. */
  passes?: number;
  isOneShot?: boolean;
}

export type Breakpoint = BreakpointPlace & BreakpointOptions & { id: number; enabled: boolean; passed?: number };

export interface Hit {
  /** Whom it concerns. */
  pid: number;
  tid?: number;
  /** Printable. Empty for the end of a step. */
  message: string[];
  breakpoint?: Breakpoint;
  event?: KernelEvent;
  /** Going backwards, the place to stop: before the access, not after it. */
  before?: Position;
}

/** Sets something on a machine, and returns the way to take it off. */
export type Trap = (timeline: Timeline, report: (hit: Hit) => void) => () => void;

export const allOf =
  (traps: readonly Trap[]): Trap =>
  (timeline, report) => {
    const removals = traps.map((trap) => trap(timeline, report));
    return () => {
      for (const remove of removals) remove();
    };
  };

export class Breakpoints {
  list: Breakpoint[] = [];
  readonly events = new StopEvents();
  /** They are here since conditions use them. */
  readonly variables: Variables = new Map();

  add(place: BreakpointPlace, options: BreakpointOptions = {}): Breakpoint {
    const taken = new Set(this.list.map(({ id }) => id));
    let id = options.id ?? 0;
    while (options.id === undefined && taken.has(id)) id++;
    const breakpoint = { ...place, ...options, id, enabled: true };
    this.remove(id);
    this.list = [...this.list, breakpoint].sort((a, b) => a.id - b.id);
    return breakpoint;
  }

  remove(id: number): void {
    this.list = this.list.filter((each) => each.id !== id);
  }

  /** All that are enabled whenever it is set. */
  trap(direction: 'forward' | 'backward'): Trap {
    return (timeline, report) => {
      const traps = this.list
        .filter(({ enabled }) => enabled)
        .map((each) => this.trapOf(each, direction === 'forward'));
      return allOf([...traps, eventTrap(this.events.matcher)])(timeline, report);
    };
  }

  /** For a machine that is only looked at, where traps cannot be set. It errs towards stopping. */
  get stopTest(): StopTest {
    const [enabled, { matcher }] = [this.list.filter((each) => each.enabled), this.events];
    const resolved = new Map<string, number | undefined>();
    const mayStop = (each: Breakpoint, { thread, eip }: Moment): boolean => {
      if (each.kind !== 'symbol') return each.kind !== 'code' || each.address === eip;
      const key = `${each.id} ${thread.process.id}`;
      if (!resolved.has(key))
        resolved.set(key, tryEvaluate(each.expression, { process: thread.process, thread: undefined }));
      return each.watch !== undefined || resolved.get(key) === eip;
    };
    return (moment, events) =>
      events.some((event) => matcher(event) || /^image\.|\.exit$/.test(event.event)) ||
      enabled.some((each) => mayStop(each, moment));
  }

  private trapOf(breakpoint: Breakpoint, countsPasses: boolean): Trap {
    const { condition, id, tid, passes = 1 } = breakpoint;
    const holds = (thread: Thread | undefined): boolean => {
      if (tid !== undefined && thread?.id !== tid) return false;
      const scope = thread && scopeOf({ process: thread.process, thread }, this.variables);
      if (condition && scope && attempt(() => evaluateWhole(condition, scope)) === 0n) return false;
      if (countsPasses) breakpoint.passed = (breakpoint.passed ?? 0) + 1;
      return !countsPasses || (breakpoint.passed ?? 0) >= passes;
    };
    return (timeline, report) =>
      placeTrap(breakpoint, holds)(timeline, (hit) =>
        report({ ...hit, breakpoint, message: [`Breakpoint ${id} hit`, ...hit.message] }),
      );
  }
}

export function eventTrap(matches: (event: KernelEvent) => boolean): Trap {
  return (timeline, report) => {
    const { listeners } = timeline.kernel.events;
    const listener = (event: KernelEvent): void => {
      if (!matches(event)) return;
      report({ pid: event.pid, tid: event.tid, message: [describeEvent(event)], event });
      timeline.stopForEvent();
    };
    listeners.add(listener);
    return () => void listeners.delete(listener);
  };
}

/** A silent stop before the instruction at an address. */
export function codeTrap(place: Locator, holds: (thread: Thread) => boolean = () => true): Trap {
  return (timeline, report) =>
    timeline.probes.onExecute(place, (thread) => {
      if (holds(thread)) report({ ...thread.ids, message: [] });
    });
}

/** Undefined where the expression cannot be worked out. */
export const tryEvaluate = (expression: string, subject: Subject): number | undefined =>
  attempt(() => evaluate(expression, scopeOf(subject)));

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof MinintError) return undefined;
    throw error;
  }
}

/** For a command line: `entry`, a symbol, or else an expression. */
export function placeLocator(place: string): Locator {
  return (process) => locate(process, place) ?? tryEvaluate(place, { process, thread: undefined });
}

function placeTrap(place: BreakpointPlace, holds: (thread: Thread | undefined) => boolean): Trap {
  if (place.kind === 'code')
    return codeTrap((process) => (process.id === place.pid ? place.address : undefined), holds);
  if (place.kind !== 'symbol') return dataTrap(place, holds);
  const locator: Locator = (process) => tryEvaluate(place.expression, { process, thread: undefined });
  return place.watch ? deferredDataTrap(locator, place.watch, holds) : codeTrap(locator, holds);
}
