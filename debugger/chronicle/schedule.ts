// Which thread had which core, and when.
import type { KernelEvent } from '../../kernel/events.js';
import { ThreadState } from '../../kernel/ke/constants.js';
import type { Kernel } from '../../kernel/kernel.js';
import { nameOf } from '../../machine/inspection/subject.js';
import type { Position } from '../replay/position.js';

/** One thread's stay on one core. Times are virtual nanoseconds. */
export interface Stay {
  start: number;
  /** Infinity while it lasts. */
  end: number;
  pid: number;
  tid: number;
  name: string;
  isSystem: boolean;
  priority: number;
  /** The index of the event that began it. */
  event: number;
  ending?: { why: 'preempted' | 'waited' | 'exited'; event: number };
}

const ENDINGS = new Map<number | undefined, 'waited' | 'exited'>([
  [ThreadState.Waiting, 'waited'],
  [ThreadState.Terminated, 'exited'],
]);

export class Schedule {
  /** By core, each in order of time. */
  private readonly lanes: Stay[][] = [];
  /** The latest time that the run is known to have reached. */
  end = 0;

  hear(record: KernelEvent, event: number, { ps }: Kernel): void {
    this.reach(record.time);
    if (record.event !== 'thread.switch') return;
    const [cpu, time, priority, tid] = [record.cpu, record.cpuTime, record.priority, record.tid] as number[];
    this.lanes[cpu] ??= [];
    const last = this.lanes[cpu].at(-1);
    if (last && !last.ending) {
      // A thread that could have gone on is still marked as running when its core is taken away.
      last.ending = { why: ENDINGS.get(ps.findThread(last.tid)?.tcb.State) ?? 'preempted', event };
      last.end = Math.max(time, last.start);
    }
    const process = ps.findProcess(record.pid);
    if (!process) return;
    const who = { pid: process.id, tid, name: nameOf(process), isSystem: process.isSystem };
    this.lanes[cpu].push({ start: Math.max(time, last?.end ?? 0), end: Infinity, ...who, priority, event });
  }

  reach(time: number): void {
    this.end = Math.max(this.end, time);
  }

  /** A core's stays that touch a span of time. Of those that fall within one `grain`, only the first is given. */
  within(cpu: number, from: number, to: number, grain: number): Stay[] {
    const found: Stay[] = [];
    let covered = -Infinity;
    for (const stay of this.lanes[cpu] ?? []) {
      if (stay.start > to) break;
      if (stay.end < from || stay.end < covered) continue;
      found.push({ ...stay, end: Math.min(stay.end, this.end) });
      covered = Math.max(stay.end, stay.start + grain);
    }
    return found;
  }

  forgetAfter({ events }: Position): void {
    this.end = 0;
    this.lanes.forEach((lane) => {
      lane.splice(lane.findLastIndex(({ event }) => event < events) + 1);
      const last = lane.at(-1);
      if (last?.ending && last.ending.event >= events) Object.assign(last, { end: Infinity, ending: undefined });
      if (last) this.reach(last.ending ? last.end : last.start);
    });
  }
}
