// Answers about processes, threads and cores.
import type { LoggedStay } from '../../debugger/chronicle/schedule.js';
import { ThreadState } from '../../kernel/ke/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { printable } from '../../kernel/rtl/format.js';
import { nameOf } from '../../machine/inspection/subject.js';
import type { Run } from './run.js';

export interface ProcessRow {
  pid: number;
  /** Undefined in a process's own row. */
  tid?: number;
  depth: number;
  name: string;
  isSystem: boolean;
  state: string;
  /** What it waits for. */
  detail: string;
  priority?: number;
  basePriority: number;
  affinity: number;
  /** The core that it is running on. */
  cpu?: number;
}

export interface Span {
  from: number;
  to: number;
}

export interface Lanes {
  /** By core. */
  stays: LoggedStay[][];
  /** How far the run is known. */
  end: number;
  /** Why that is not its end, if it is not. */
  cut?: 'unvisited' | 'full';
}

function threadRow(thread: Thread, depth: number): ProcessRow {
  const { tcb, process, wait, processor, isSuspended } = thread;
  const isWaiting = tcb.State === ThreadState.Waiting;
  return {
    ...thread.ids,
    depth,
    name: nameOf(process),
    isSystem: process.isSystem,
    state: isWaiting && isSuspended ? 'Suspended' : (ThreadState[tcb.State] ?? `state ${tcb.State}`),
    detail: isWaiting && wait && !isSuspended ? printable(`for ${wait.target.describe()}`) : '',
    priority: tcb.Priority,
    basePriority: tcb.BasePriority,
    affinity: tcb.Affinity,
    cpu: processor?.number,
  };
}

/** Each process under its parent, with its threads first. */
export function processes({ session, subject }: Run): { cpus: number; rows: ProcessRow[] } {
  const { ps, options } = session.kernel;
  // Until it is linked, a new process is on no list.
  const all = [...new Set([...ps.processes, subject.process])];
  const children = new Map<Process | undefined, Process[]>();
  const byId = new Map<number, Process>();
  for (const process of all) {
    const parent = byId.get(process.eprocess.InheritedFromUniqueProcessId);
    children.set(parent, [...(children.get(parent) ?? []), process]);
    byId.set(process.id, process);
  }
  const rowsUnder = (parent: Process | undefined, depth: number): ProcessRow[] =>
    (children.get(parent) ?? []).flatMap((process) => {
      const { id: pid, isSystem, pcb, eprocess, threads } = process;
      const numbers = { basePriority: pcb.BasePriority, affinity: pcb.Affinity };
      const state = eprocess.ProcessExiting ? 'Exiting' : '';
      return [
        { pid, depth, name: nameOf(process), isSystem, state, detail: '', ...numbers },
        ...threads.map((thread) => threadRow(thread, depth + 1)),
        ...rowsUnder(process, depth + 1),
      ];
    });
  return { cpus: options.cpus, rows: rowsUnder(undefined, 0) };
}

/** With no span, the whole run. */
export function lanes({ session, chronicle }: Run, span: Span | undefined, pixels: number): Lanes {
  const { schedule, isFull, isWhole } = chronicle;
  const { from, to } = span ?? { from: 0, to: schedule.end };
  const grain = (to - from) / Math.max(pixels, 1);
  const stays = session.kernel.scheduler.processors.map(({ number }) => schedule.within(number, from, to, grain));
  return { stays, end: schedule.end, cut: isFull ? 'full' : isWhole ? undefined : 'unvisited' };
}
