// Priority classes, thread levels and affinity: what a program may ask of the scheduler.
import { HIGHEST_DYNAMIC_PRIORITY, LOW_REALTIME_PRIORITY, PRIORITY_COUNT } from '../ke/constants.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../rtl/status.js';
import type { Token } from '../se/token.js';
import { PRIORITY_CLASSES, PriorityClass, SATURATED_LEVEL } from './constants.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

export { PriorityClass };

const classOf = (value: PriorityClass): (typeof PRIORITY_CLASSES)[number] =>
  PRIORITY_CLASSES.find((each) => each.value === value) ?? PRIORITY_CLASSES[2];

export const priorityClassFlag = (value: PriorityClass): number => classOf(value).flag;

/** Of several flags the lowest class wins. Realtime needs a privilege, and is silently High without it. */
export function priorityClassFromFlags(flags: number, caller: Token): PriorityClass | undefined {
  const value = PRIORITY_CLASSES.find(({ flag }) => flags & flag)?.value;
  return value === PriorityClass.Realtime && !caller.holds('SeIncreaseBasePriorityPrivilege')
    ? PriorityClass.High
    : value;
}

/** A job's limit outranks the request. */
export function setPriorityClass(process: Process, wanted: PriorityClass): void {
  process.eprocess.PriorityClass = process.job?.priorityClass ?? wanted;
  setBasePriority(process, classOf(process.eprocess.PriorityClass).base);
}

/** Its threads keep their levels. */
export function setBasePriority(process: Process, base: number): void {
  const levels = process.threads.map((thread) => [thread, priorityLevel(thread)] as const);
  process.pcb.BasePriority = base;
  for (const [thread, level] of levels) applyLevel(thread, level);
}

export function priorityLevel({ tcb, process }: Thread): number {
  return tcb.Saturation ? tcb.Saturation * SATURATED_LEVEL : tcb.BasePriority - process.pcb.BasePriority;
}

export function setPriorityLevel(thread: Thread, level: number): void {
  const [lowest, highest] = thread.process.pcb.BasePriority >= LOW_REALTIME_PRIORITY ? [-7, 6] : [-2, 2];
  if (Math.abs(level) !== SATURATED_LEVEL && (level < lowest || level > highest))
    throw new NtError(STATUS_INVALID_PARAMETER);
  // In a job that fixes the class, a thread may lower itself but not rise.
  if (level <= 0 || thread.process.job?.priorityClass === undefined) applyLevel(thread, level);
}

function applyLevel(thread: Thread, level: number): void {
  const { tcb, process, kernel } = thread;
  const base = process.pcb.BasePriority;
  const [lowest, highest] =
    base >= LOW_REALTIME_PRIORITY ? [LOW_REALTIME_PRIORITY, PRIORITY_COUNT - 1] : [1, HIGHEST_DYNAMIC_PRIORITY];
  tcb.Saturation = Math.abs(level) === SATURATED_LEVEL ? Math.sign(level) : 0;
  tcb.BasePriority = Math.min(Math.max(base + level, lowest), highest);
  tcb.PriorityDecrement = 0;
  kernel.scheduler.setPriority(thread, tcb.BasePriority);
}

/** A mask with any processor that the machine lacks is refused whole. A job's limit outranks the request. */
export function setProcessAffinity(process: Process, wanted: number): void {
  const { scheduler, events } = process.kernel;
  if (wanted === 0 || wanted & ~scheduler.activeMask) throw new NtError(STATUS_INVALID_PARAMETER);
  const mask = process.job?.affinity ?? wanted;
  process.pcb.Affinity = mask;
  for (const thread of process.threads) scheduler.setAffinity(thread, mask);
  events.emit('process.affinity', { pid: process.id }, { mask });
}

export function setThreadAffinity(thread: Thread, mask: number): void {
  if (mask === 0 || mask & ~thread.process.pcb.Affinity) throw new NtError(STATUS_INVALID_PARAMETER);
  thread.kernel.scheduler.setAffinity(thread, mask);
}
