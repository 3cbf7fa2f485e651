// Putting a thread to sleep and waking it: timeouts, alerts, suspension and the boost at the end of a wait.
import type { RoutineName } from '../layouts/routines.js';
import type { Thread } from '../ps/thread.js';
import { STATUS_ALERTED, STATUS_KERNEL_APC, STATUS_SUCCESS, STATUS_TIMEOUT, STATUS_USER_APC } from '../rtl/status.js';
import { ticksToUnits } from '../rtl/time.js';
import { HIGHEST_DYNAMIC_PRIORITY, LOW_REALTIME_PRIORITY, ThreadState, WaitReason } from './constants.js';
import { type Routine, within } from './routine.js';
import { renewQuantum } from './scheduler.js';
import { insertTimer } from './timer-table.js';

/** From this priority up, a wait refills the quantum; below, it costs one unit. */
const QUANTUM_REFILL_PRIORITY = 14;

export interface WaitOptions {
  /** Milliseconds; the default is for ever. */
  timeout?: number;
  /** Whether a user APC ends the wait, with STATUS_USER_APC. */
  alertable?: boolean;
  reason?: WaitReason;
}

/** What a thread is waiting for. */
export interface WaitTarget {
  /** The wait's status, if it can end at once. */
  attempt(): number | undefined;
  enlist(): void;
  delist(): void;
  describe(): string;
  /** Whether a suspended thread leaves the wait meanwhile, which only a later `attempt` can make up for. */
  readonly suspendable: boolean;
  /** The routine that waits so. By default, KeWaitForSingleObject. */
  readonly routine?: RoutineName;
}

export interface Wait {
  target: WaitTarget;
  cancelTimeout: (() => void) | undefined;
}

/** Returns the status with which the wait ended. */
export function* waitFor(thread: Thread, target: WaitTarget, options: WaitOptions): Routine<number> {
  const { timeout = Infinity, alertable = false, reason = WaitReason.UserRequest } = options;
  const { tcb, kernel } = thread;
  const { clock } = kernel;
  const { routine = 'KeWaitForSingleObject' } = target;
  kernel.execution.enterKernel();
  const deadline = timeout > 0 ? clock.tickAfter(timeout) : 0;
  for (;;) {
    if (target.suspendable && thread.isSuspended) yield* within(thread, routine, waitWhileSuspended(thread));
    const status = target.attempt();
    if (status !== undefined) return status;
    if (alertable && thread.takeAlert()) return STATUS_ALERTED;
    if (alertable && thread.testAlert()) return STATUS_USER_APC;
    if (clock.ticks >= deadline) return STATUS_TIMEOUT;

    target.enlist();
    const cancelTimeout = deadline === Infinity ? undefined : startTimeout(thread, deadline);
    thread.wait = { target, cancelTimeout };
    tcb.Alertable = Number(alertable);
    tcb.WaitReason = reason;
    tcb.WaitMode = Number(thread.hasTeb);
    tcb.WaitTime = clock.ticks;
    thread.restlessCalls = 0;
    yield* within(thread, routine, kiSwapThread(thread));
    if (tcb.WaitStatus !== STATUS_KERNEL_APC) return tcb.WaitStatus >>> 0;
  }
}

function* kiSwapThread(thread: Thread): Routine {
  thread.kernel.scheduler.deschedule(thread, ThreadState.Waiting);
  yield;
}

function startTimeout(thread: Thread, tick: number): () => void {
  const { Timer } = thread.tcb;
  Timer.DueTime.QuadPart = ticksToUnits(tick);
  return insertTimer(thread.kernel, Timer, tick, () => unwait(thread, STATUS_TIMEOUT, 0));
}

/** KiUnwaitThread. */
export function unwait(thread: Thread, status: number, increment: number): void {
  const { tcb, wait } = thread;
  if (!wait) return;
  thread.wait = undefined;
  wait.target.delist();
  wait.cancelTimeout?.();
  tcb.WaitStatus = status;

  if (tcb.BasePriority >= QUANTUM_REFILL_PRIORITY) tcb.Quantum = thread.process.pcb.ThreadQuantum;
  else if (--tcb.Quantum <= 0) renewQuantum(thread);
  if (tcb.Priority < LOW_REALTIME_PRIORITY && !tcb.DisableBoost && tcb.PriorityDecrement === 0) {
    tcb.Priority = Math.max(tcb.Priority, Math.min(tcb.BasePriority + increment, HIGHEST_DYNAMIC_PRIORITY));
  }
  thread.kernel.scheduler.ready(thread);
}

function nothing(
  description: string,
  attempt: () => number | undefined,
  suspendable: boolean,
  routine?: RoutineName,
): WaitTarget {
  return { attempt, enlist() {}, delist() {}, describe: () => description, suspendable, routine };
}

/** KeDelayExecutionThread. */
export function* delay(thread: Thread, timeout: number, alertable = false): Routine<number> {
  const description = timeout === Infinity ? 'a sleep without end' : 'its sleep to end';
  const target = nothing(description, () => undefined, true, 'KeDelayExecutionThread');
  const status = yield* waitFor(thread, target, { timeout, alertable, reason: WaitReason.DelayExecution });
  if (timeout === 0 && status === STATUS_TIMEOUT) thread.kernel.execution.yieldExecution(thread, thread.tcb.Priority);
  return status === STATUS_TIMEOUT ? STATUS_SUCCESS : status;
}

export function* waitWhileSuspended(thread: Thread): Routine {
  const target = nothing('someone to resume it', () => (thread.isSuspended ? undefined : STATUS_SUCCESS), false);
  yield* within(thread, 'KiSuspendThread', waitFor(thread, target, { reason: WaitReason.Suspended }));
}

/** Threads that wait, first come first served, for something that is not a dispatcher object. It has no memory of a wake. */
export class WaitQueue {
  private readonly waiters = new Set<Thread>();

  /** The description completes "waits for", in a deadlock report. */
  constructor(private readonly description: string | (() => string)) {}

  get size(): number {
    return this.waiters.size;
  }

  /** Returns STATUS_SUCCESS, STATUS_TIMEOUT or STATUS_USER_APC. */
  wait(thread: Thread, options: WaitOptions = {}): Routine<number> {
    const { description, waiters } = this;
    const target: WaitTarget = {
      attempt: () => undefined,
      enlist: () => void waiters.add(thread),
      delist: () => void waiters.delete(thread),
      describe: () => (typeof description === 'string' ? description : description()),
      suspendable: false,
    };
    return waitFor(thread, target, options);
  }

  wakeOne(increment = 0): Thread | undefined {
    const [first] = this.waiters;
    if (first) unwait(first, STATUS_SUCCESS, increment);
    return first;
  }

  wakeAll(increment = 0): void {
    for (const thread of [...this.waiters]) unwait(thread, STATUS_SUCCESS, increment);
  }
}
