// What the user wants to stop for, and how each such wish is set on a machine. A new machine is made for every step
// backwards, so a breakpoint is plain data.
import type { KernelEvent } from '../kernel/events.js';
import type { Process } from '../kernel/ps/process.js';
import type { Thread } from '../kernel/ps/thread.js';
import { describeStatus, hex, printable } from '../kernel/rtl/format.js';
import { MinintError } from '../machine/error.js';
import type { Access, Locator } from '../machine/inspection/probes.js';
import { moduleName, Symbols } from '../machine/inspection/symbols.js';
import { wildcard } from '../machine/inspection/wildcard.js';
import { locate } from '../machine/library/guest.js';
import { evaluate } from './expression.js';
import type { Position } from './replay/position.js';
import type { Timeline } from './replay/timeline.js';
import { scopeOf } from './scope.js';

export type BreakpointPlace =
  | { kind: 'code'; pid: number; address: number }
  /** In every process in which the expression has a value, from when it does. */
  | { kind: 'symbol'; expression: string }
  /** `read` stops for writes too, as a processor's breakpoints do. */
  | { kind: 'read' | 'write'; pid: number; address: number; length: number };

interface BreakpointOptions {
  /** An expression; the breakpoint is passed while it is zero. */
  condition?: string;
  /** For the prompt to run at each stop. */
  commands?: string;
}

export type Breakpoint = BreakpointPlace & BreakpointOptions & { id: number; enabled: boolean };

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

/** C++ exceptions, debug strings and thread names: programs raise these in the ordinary course of things. */
const ROUTINE_EXCEPTIONS = [0xe06d7363, 0x20474343, 0x40010006, 0x406d1388];

export class Breakpoints {
  list: Breakpoint[] = [];
  /** Patterns for the kernel events to stop at. */
  events = new Set(['exception', 'csrss.exception', 'loader.failure']);

  add(place: BreakpointPlace, options: BreakpointOptions = {}): Breakpoint {
    let id = 0;
    while (this.list.some((each) => each.id === id)) id++;
    const breakpoint = { ...place, ...options, id, enabled: true };
    this.list = [...this.list, breakpoint].sort((a, b) => a.id - b.id);
    return breakpoint;
  }

  remove(id: number): void {
    this.list = this.list.filter((each) => each.id !== id);
  }

  get traps(): Trap[] {
    const patterns = [...this.events].map(wildcard);
    const isRoutine = (heard: KernelEvent): boolean =>
      heard.event === 'exception' && heard.firstChance && ROUTINE_EXCEPTIONS.includes(heard.code);
    const events = eventTrap((event) => patterns.some((matches) => matches(event.event)) && !isRoutine(event));
    return [...this.list.filter(({ enabled }) => enabled).map(breakpointTrap), events];
  }
}

/** The values that are the event's own. Printable. */
export function describeValues(record: KernelEvent): string {
  const { event, pid, tid, stage, time, instructions, ...values } = record;
  if (record.event === 'exception')
    return `${describeStatus(record.code)} (${record.firstChance ? 'first' : 'second'} chance)`;
  if (record.event === 'csrss.exception') return `${describeStatus(record.code)} was not handled`;
  const show = (value: unknown): string =>
    typeof value === 'number' && value > 9 ? `0x${value.toString(16)}` : JSON.stringify(value);
  const details = Object.entries(values)
    .filter(([name, value]) => value !== undefined && !(name === 'applied' && value))
    .map(([name, value]) => `${name}=${show(value)}`);
  return printable(details.join(' '));
}

export function describeEvent(record: KernelEvent): string {
  const { event, pid, tid } = record;
  const who = `(${hex(pid, 1)}${tid === undefined ? '' : `.${hex(tid, 1)}`}):`;
  const isException = event === 'exception' || event === 'csrss.exception';
  return [who, isException ? '' : event, describeValues(record)].filter(Boolean).join(' ');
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
function tryEvaluate(expression: string, process: Process, thread?: Thread): number | undefined {
  try {
    return evaluate(expression, scopeOf({ process, thread }));
  } catch (error) {
    if (error instanceof MinintError) return undefined;
    throw error;
  }
}

/** For a command line: `entry`, a symbol, or else an expression. */
export function placeLocator(place: string): Locator {
  return (process) => locate(process, place) ?? tryEvaluate(place, process);
}

function breakpointTrap(breakpoint: Breakpoint): Trap {
  const { condition, id } = breakpoint;
  const holds = (thread: Thread | undefined): boolean =>
    !condition || !thread || tryEvaluate(condition, thread.process, thread) !== 0;
  const announce = (hit: Hit): Hit => ({ ...hit, breakpoint, message: [`Breakpoint ${id} hit`, ...hit.message] });
  if (breakpoint.kind === 'code' || breakpoint.kind === 'symbol') {
    const place: Locator =
      breakpoint.kind === 'symbol'
        ? (process) => tryEvaluate(breakpoint.expression, process)
        : (process) => (process.id === breakpoint.pid ? breakpoint.address : undefined);
    return (timeline, report) => codeTrap(place, holds)(timeline, (hit) => report(announce(hit)));
  }
  const { pid, address, length, kind } = breakpoint;
  return (timeline, report) =>
    timeline.probes.onAccess({ pid, address, length, read: kind === 'read', write: true }, (access) => {
      if (!holds(timeline.kernel.currentThread)) return;
      report(announce(accessHit(timeline, pid, access)));
      if (access.by === 'event') timeline.stopForEvent();
      else timeline.stopSoon();
    });
}

function accessHit(timeline: Timeline, pid: number, access: Access): Hit {
  const thread = timeline.kernel.currentThread;
  if (access.by === 'event') {
    const { event } = access;
    return { pid, tid: event.tid, event, message: [`Written by the kernel: ${describeEvent(event)}`] };
  }
  if (access.by === 'kernel' || !thread) return { pid, message: ['Written by the kernel'] };
  const symbols = new Symbols(thread.process);
  if (access.by === 'instruction') {
    const message = [`${access.write ? 'Written' : 'Read'} by ${symbols.describe(access.instruction)}`];
    return { ...thread.ids, message, before: timeline.beforeLastInstruction };
  }
  const { api } = access.call;
  const before = access.isAtEntry ? timeline.beforeLastInstruction : undefined;
  return { ...thread.ids, message: [`Written by ${moduleName(api.dll)}!${api.name}`], before };
}
