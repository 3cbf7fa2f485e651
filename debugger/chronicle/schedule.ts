// Which thread had which core, and when.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Position } from '../replay/position.js';
import { type Stay, switchStays } from '../trace/stays.js';

/** With the indexes of the events that began and ended it. */
export interface LoggedStay extends Stay {
  event: number;
  endEvent?: number;
}

export class Schedule {
  /** By core, each in order of time. */
  private readonly lanes: LoggedStay[][] = [];
  /** The latest time that the run is known to have reached. */
  end = 0;

  hear(record: KernelEvent, event: number, kernel: Kernel): void {
    this.reach(record.time);
    if (record.event !== 'thread.switch') return;
    this.lanes[record.cpu] ??= [];
    const lane = this.lanes[record.cpu];
    const last = lane.at(-1);
    if (last) last.endEvent ??= event;
    const next = switchStays(last, record, kernel);
    if (next) lane.push({ ...next, event });
  }

  reach(time: number): void {
    this.end = Math.max(this.end, time);
  }

  /** A core's stays that touch a span of time. Of those that fall within one `grain`, only the first is given. */
  within(cpu: number, from: number, to: number, grain: number): LoggedStay[] {
    const found: LoggedStay[] = [];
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
      if (last && (last.endEvent ?? 0) >= events)
        Object.assign(last, { end: Infinity, reason: undefined, endEvent: undefined });
      if (last) this.reach(last.reason ? last.end : last.start);
    });
  }
}
