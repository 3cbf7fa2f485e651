// Answers from the chronicle: launches and their steps, kernel events, API calls and output.
import { countBefore, type LoggedCall } from '../../debugger/chronicle/calls.js';
import type { OutputCursor, OutputUpdate } from '../../debugger/chronicle/output.js';
import { STAGE_TITLES, sentenceFor } from '../../debugger/explain/sentences.js';
import { describeValues } from '../../debugger/views/events.js';
import type { KernelEvent } from '../../kernel/events.js';
import { printable } from '../../kernel/rtl/format.js';
import type { Run } from './run.js';

export interface StepSummary {
  /** Among the run's events. */
  index: number;
  pid: number;
  id: string;
  stage: number;
  stageTitle: string;
  applied: boolean;
  sentence: string;
  /** The names of the structures that it wrote. */
  wrote: string[];
}

/** Which rows of a long list are wanted. */
export interface PageRequest {
  first: number;
  count: number;
  filter: string;
}

export interface Page<Row> {
  first: number;
  rows: Row[];
  total: number;
  /** How many lie before the machine's position. */
  past: number;
  /** The run has more than are kept. */
  isFull: boolean;
}

interface EventRow extends Pick<KernelEvent, 'event' | 'time' | 'pid' | 'tid'> {
  index: number;
  values: string;
}

export interface LaunchSummary {
  pid: number;
  name: string;
  firstEvent: number;
  failure?: string;
}

export function launches({ chronicle: { creations } }: Run): LaunchSummary[] {
  return creations.all.map((launch) => ({
    pid: launch.pid,
    name: printable(launch.name),
    firstEvent: creations.stepsOf(launch)[0].index,
    failure: launch.failure && printable(launch.failure),
  }));
}

export function steps({ chronicle: { creations } }: Run, launch: number): StepSummary[] {
  return creations.stepsOf(creations.all[launch]).map(({ index, event, writes }) => ({
    index,
    pid: event.pid,
    id: event.event,
    stage: event.stage as number,
    stageTitle: STAGE_TITLES[event.stage as number],
    applied: event.applied === true,
    sentence: printable(sentenceFor(event)),
    wrote: writes.map(({ landmark }) => landmark.name),
  }));
}

/** Its rows are indexes into `all`. */
export function pageOf<Item>(all: readonly Item[], past: number, request: PageRequest, textOf: (item: Item) => string) {
  const { first, count } = request;
  const wanted = request.filter.trim().toLowerCase();
  const found: number[] = [];
  all.forEach((item, index) => {
    if (wanted === '' || textOf(item).toLowerCase().includes(wanted)) found.push(index);
  });
  const before = found.findLastIndex((index) => index < past) + 1;
  return { first, rows: found.slice(first, first + count), total: found.length, past: before };
}

function describeSwitch({ cpu, tid, priority, previous, reason }: KernelEvent<'thread.switch'>): string {
  return `CPU ${cpu} ${tid ? `runs it at priority ${priority}` : 'goes idle'}${previous ? `, after thread ${previous} (${reason})` : ''}`;
}

/** Kept, since the filter asks for them all at each key. */
const described = new WeakMap<KernelEvent, string>();

/** The prompt gives ids in hexadecimal, as WinDbg does; everywhere else on the page they are decimal. */
function valuesOf(record: KernelEvent): string {
  const inDecimal = (text: string): string =>
    text.replace(/(?<=(?:^| )(?:parent|creator)=)0x\w+/, (id) => String(Number(id)));
  if (!described.has(record))
    described.set(
      record,
      record.event === 'thread.switch' ? describeSwitch(record) : inDecimal(describeValues(record)),
    );
  return described.get(record) as string;
}

export function events({ session, chronicle }: Run, request: PageRequest): Page<EventRow> {
  const textOf = (record: KernelEvent): string =>
    `${record.pid}.${record.tid ?? ''} ${record.event} ${valuesOf(record)}`;
  const page = pageOf(session.events, session.history.timeline.events, request, textOf);
  const rows = page.rows.map((index) => {
    const record = session.events[index];
    const { event, pid, tid } = record;
    return { index, event, time: chronicle.times[index], pid, tid, values: valuesOf(record) };
  });
  return { ...page, rows, isFull: chronicle.isFull };
}

/** With `isNested`, a call that matches the filter comes with all that it leads to. */
export function calls({ session, chronicle }: Run, request: PageRequest, isNested: boolean): Page<LoggedCall> {
  const { lines, own, isFull } = chronicle.calls;
  const all = isNested ? lines : own;
  const lineOf = (call: LoggedCall): string => `${call.name}(${call.arguments}) ${call.outcome?.text ?? ''}`;
  const textOf = (call: LoggedCall): string => lineOf(call) + (call.depth > 0 ? lineOf(lines[call.root]) : '');
  const page = pageOf(all, countBefore(all, session.kernel.engine.instructions), request, textOf);
  return { ...page, rows: page.rows.map((index) => all[index]), isFull };
}

export function output({ session, chronicle }: Run, cursor: OutputCursor | undefined): OutputUpdate {
  const here = { instructions: session.kernel.engine.instructions, events: session.history.timeline.events };
  return chronicle.output.update(cursor, here);
}
