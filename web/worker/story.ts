// Answers from the chronicle: launches and their steps, kernel events, API calls and output.

import { type LoggedCall, MOST_CALLS } from '../../debugger/chronicle/calls.js';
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

export function launches({ chronicle }: Run): { pid: number; name: string; firstEvent: number }[] {
  return chronicle.creations.all.map(({ pid, name, steps }) => ({ pid, name, firstEvent: steps[0].index }));
}

export function steps({ chronicle }: Run, launch: number): StepSummary[] {
  return (chronicle.creations.all[launch]?.steps ?? []).map(({ index, event, writes }) => ({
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
function pageOf<Item>(all: readonly Item[], past: number, request: PageRequest, textOf: (item: Item) => string) {
  const { first, count } = request;
  const wanted = request.filter.trim().toLowerCase();
  const found: number[] = [];
  all.forEach((item, index) => {
    if (wanted === '' || textOf(item).toLowerCase().includes(wanted)) found.push(index);
  });
  const before = found.findLastIndex((index) => index < past) + 1;
  return { first, rows: found.slice(first, first + count), total: found.length, past: before };
}

function describeSwitch({ cpu, tid, priority, previous }: KernelEvent<'thread.switch'>): string {
  return `CPU ${cpu} ${tid ? `runs it at priority ${priority}` : 'goes idle'}${previous ? `, after thread ${previous}` : ''}`;
}

export function events({ session, chronicle }: Run, request: PageRequest): Page<EventRow> {
  const page = pageOf(session.events, session.history.timeline.events, request, ({ event }) => event);
  const rows = page.rows.map((index) => {
    const record = session.events[index];
    const { event, time, pid, tid } = record;
    return {
      index,
      event,
      time,
      pid,
      tid,
      values: record.event === 'thread.switch' ? describeSwitch(record) : describeValues(record),
    };
  });
  return { ...page, rows, isFull: chronicle.isFull };
}

export function calls({ session, chronicle }: Run, request: PageRequest): Page<LoggedCall> {
  const { all } = chronicle.calls;
  const past = chronicle.calls.countAt(session.kernel.engine.instructions);
  const page = pageOf(all, past, request, ({ name, rest }) => name + rest);
  return { ...page, rows: page.rows.map((index) => all[index]), isFull: all.length >= MOST_CALLS };
}

export function output({ session, chronicle }: Run, cursor: OutputCursor | undefined): OutputUpdate {
  const here = { instructions: session.kernel.engine.instructions, events: session.history.timeline.events };
  return chronicle.output.update(cursor, here);
}
