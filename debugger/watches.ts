// Breakpoints on data, which say who made the access.
import type { Process } from '../kernel/ps/process.js';
import type { Thread } from '../kernel/ps/thread.js';
import type { Access } from '../machine/inspection/access-probes.js';
import type { SeenCall } from '../machine/inspection/intercept.js';
import type { Locator } from '../machine/inspection/probes.js';
import { moduleName, Symbols } from '../machine/inspection/symbols.js';
import { onApiRead } from './api-reads.js';
import type { Hit, Trap } from './breakpoints.js';
import type { Timeline } from './replay/timeline.js';
import { describeEvent } from './views/events.js';

/** `read` stops for writes too, as a processor's breakpoints do. */
export interface Watch {
  kind: 'read' | 'write';
  length: number;
}

type Condition = (thread: Thread | undefined) => boolean;

const nameOf = ({ api }: SeenCall): string => `${moduleName(api.dll)}!${api.name}`;

export function dataTrap(range: Watch & { pid: number; address: number }, holds: Condition): Trap {
  const { pid, address, length, kind } = range;
  return (timeline, report) => {
    const stopWatching = timeline.probes.onAccess(
      { pid, address, length, read: kind === 'read', write: true },
      (access) => {
        if (!holds(timeline.kernel.currentThread)) return;
        report(accessHit(timeline, pid, access));
        if (access.by === 'event') timeline.stopForEvent();
        else timeline.stopSoon();
      },
    );
    if (kind === 'write') return stopWatching;
    const stopIntercepting = onApiRead(timeline.kernel, range, (call) => {
      if (!holds(call.thread)) return;
      report({ ...call.thread.ids, message: [`Read by ${nameOf(call)}`], before: timeline.beforeLastInstruction });
      timeline.stopSoon();
    });
    return () => {
      stopWatching();
      stopIntercepting();
    };
  };
}

/** In each process, from when it has the place. */
export function deferredDataTrap(locate: Locator, watch: Watch, holds: Condition): Trap {
  return (timeline, report) => {
    const { ps, events } = timeline.kernel;
    const removals = new Map<Process, () => void>();
    const place = (process: Process): void => {
      const address = removals.has(process) || !process.hasAddressSpace ? undefined : locate(process);
      if (address !== undefined)
        removals.set(process, dataTrap({ ...watch, pid: process.id, address }, holds)(timeline, report));
    };
    ps.processes.forEach(place);
    events.imageNotify.add(place);
    return () => {
      events.imageNotify.delete(place);
      for (const remove of removals.values()) remove();
    };
  };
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
  const before = access.isAtEntry ? timeline.beforeLastInstruction : undefined;
  return { ...thread.ids, message: [`Written by ${nameOf(access.call)}`], before };
}
