// A thread's stays on cores, followed through the kernel's switches.
import type { SwitchReason } from '../../kernel/event-types.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { nameOf } from '../../machine/inspection/subject.js';

/** Times are the core's own, in virtual nanoseconds. */
export interface Stay {
  start: number;
  /** Infinity while it lasts. */
  end: number;
  pid: number;
  tid: number;
  name: string;
  isSystem: boolean;
  priority: number;
  /** Why it ended. */
  reason?: SwitchReason;
}

/** Ends the core's last stay, if that has not ended, and gives the one that begins. An idle core has none. */
export function switchStays(
  last: Stay | undefined,
  event: KernelEvent<'thread.switch'>,
  kernel: Kernel,
): Stay | undefined {
  const { pid, tid = 0, cpuTime, priority, reason } = event;
  if (last?.end === Infinity) Object.assign(last, { end: Math.max(cpuTime, last.start), reason });
  const process = pid === 0 ? undefined : kernel.ps.findProcess(pid);
  const start = Math.max(cpuTime, last?.end ?? 0);
  return process && { start, end: Infinity, pid, tid, name: nameOf(process), isSystem: process.isSystem, priority };
}
