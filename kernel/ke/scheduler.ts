// Decides which thread each processor runs, by XP's rules. Everything about a thread is read from its KTHREAD.
import type { SwitchReason } from '../event-types.js';
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { lowestBit } from '../rtl/bits.js';
import { LOW_REALTIME_PRIORITY, QUANTUM_PER_TICK, ThreadState } from './constants.js';
import { Processor } from './processor.js';
import { ReadyQueues } from './ready-queues.js';

export class Scheduler {
  readonly processors: Processor[];
  /** KeActiveProcessors. */
  readonly activeMask: number;
  readonly queues: ReadyQueues;
  afterTick: () => void = () => {};
  /** KiIdleSummary: the processors that run their idle thread and have none on standby. */
  private idleMask: number;
  /** By processor: why its thread is to make way for the one on standby. */
  private readonly reasons: SwitchReason[] = [];

  constructor(private readonly kernel: Kernel) {
    this.processors = kernel.engine.cores.map((core) => new Processor(kernel, core));
    this.activeMask = 2 ** this.processors.length - 1;
    this.idleMask = this.activeMask;
    this.queues = new ReadyQueues(kernel);
  }

  get busy(): Processor[] {
    return this.processors.filter(({ mask }) => !(this.idleMask & mask));
  }

  /** KiReadyThread. With no idle processor, only the ideal one is examined for a thread to preempt. */
  ready(thread: Thread): void {
    const { tcb } = thread;
    const allowed = tcb.Affinity & this.activeMask || this.activeMask;
    const idle = allowed & this.idleMask;
    const processor = this.preferredProcessor(thread, idle || allowed);
    if (idle) return this.standBy(processor, thread);

    const displaced = processor.next;
    const rival = displaced ?? processor.current;
    if (tcb.Priority <= rival.tcb.Priority) return this.queues.insert(thread);
    rival.tcb.Preempted = 1;
    this.standBy(processor, thread);
    if (displaced) this.ready(displaced);
  }

  /** Makes the switch that a processor has pending, and returns its thread unless that is the idle one. */
  dispatch(processor: Processor): Thread | undefined {
    for (;;) {
      if (this.idleMask & processor.mask) return undefined;
      const old = processor.current;
      const allowed = old.tcb.Affinity & this.activeMask;
      const mayStay = allowed === 0 || (allowed & processor.mask) !== 0;
      if (processor.prcb.NextThread === 0 && mayStay) return old;
      this.switchAway(processor, mayStay ? this.reasons[processor.number] : 'moved');
      if (old !== processor.idleThread) this.ready(old);
    }
  }

  /** Takes the running thread off its processor, to wait or for good. */
  deschedule(thread: Thread, state: ThreadState): void {
    thread.tcb.State = state;
    thread.tcb.Preempted = 0;
    if (thread.processor) this.switchAway(thread.processor, state === ThreadState.Waiting ? 'waited' : 'exited');
  }

  /** NtYieldExecution: offers the processor to a ready thread of priority `lowest` or above. */
  yieldProcessor(processor: Processor, lowest: number, reason: SwitchReason = 'preempted'): boolean {
    const { next, number } = processor;
    const thread = next ?? this.queues.take(processor, lowest);
    if (thread) this.standBy(processor, thread, next ? this.reasons[number] : reason);
    return thread !== undefined;
  }

  /** KiQuantumEnd. */
  endQuantum(processor: Processor): void {
    const thread = processor.current;
    renewQuantum(thread);
    this.yieldProcessor(processor, thread.tcb.Priority, 'quantum');
  }

  /** KiSetPriorityThread. */
  setPriority(thread: Thread, priority: number): void {
    const { tcb, processor } = thread;
    if (tcb.Priority === priority) return;
    tcb.Priority = priority;
    if (processor) this.yieldProcessor(processor, priority + 1);
    else this.reconsider(thread);
  }

  /** KeSetAffinityThread. */
  setAffinity(thread: Thread, affinity: number): void {
    const { tcb } = thread;
    tcb.Affinity = affinity;
    tcb.UserAffinity = affinity;
    if (!(affinity & (1 << tcb.IdealProcessor))) tcb.IdealProcessor = lowestBit(affinity);
    this.reconsider(thread);
    this.kernel.execution.interrupt();
  }

  /** KeUpdateRunTime: a tick is charged in full to whoever it finds running. */
  tick(count: number): void {
    for (const processor of this.processors) {
      const thread = processor.current;
      const time = thread.hasTeb ? 'UserTime' : 'KernelTime';
      thread.tcb[time] += count;
      thread.process.pcb[time] += count;
      processor.prcb[time] += count;
      if (thread === processor.idleThread) continue;
      if (thread.hasTeb) thread.process.job?.chargeTick(thread.process);
      thread.tcb.Quantum -= QUANTUM_PER_TICK;
      if (thread.tcb.Quantum <= 0) this.endQuantum(processor);
    }
    this.afterTick();
  }

  /** Places a ready or standby thread afresh. */
  private reconsider(thread: Thread): void {
    const { State, NextProcessor } = thread.tcb;
    if (State === ThreadState.Ready) this.queues.remove(thread);
    else if (State === ThreadState.Standby) this.withdraw(this.processors[NextProcessor]);
    else return;
    this.ready(thread);
  }

  private withdraw(processor: Processor): void {
    const { current, idleThread } = processor;
    processor.prcb.NextThread = 0;
    const replaced = this.yieldProcessor(processor, current === idleThread ? 0 : current.tcb.Priority + 1);
    if (!replaced && current === idleThread) this.idleMask |= processor.mask;
  }

  private preferredProcessor({ tcb }: Thread, mask: number): Processor {
    const current = this.kernel.currentThread?.processor?.number ?? 0;
    const preferred = [tcb.IdealProcessor, tcb.NextProcessor, current].find(
      (number) => number < 32 && mask & (1 << number),
    );
    return this.processors[preferred ?? lowestBit(mask)];
  }

  private standBy(processor: Processor, thread: Thread, reason: SwitchReason = 'preempted'): void {
    this.reasons[processor.number] = reason;
    thread.tcb.State = ThreadState.Standby;
    thread.tcb.NextProcessor = processor.number;
    processor.prcb.NextThread = thread.address;
    this.idleMask &= ~processor.mask;
    this.kernel.execution.interrupt();
  }

  private switchAway(processor: Processor, reason: SwitchReason): void {
    const thread = processor.next ?? this.queues.take(processor, 0);
    processor.prcb.NextThread = 0;
    if (!thread) this.idleMask |= processor.mask;
    processor.switchTo(thread ?? processor.idleThread, reason);
  }
}

/** A boost wears off by one level each quantum, and a starvation boost all at once. */
export function renewQuantum({ tcb, process }: Thread): void {
  tcb.Quantum = process.pcb.ThreadQuantum;
  if (tcb.Priority >= LOW_REALTIME_PRIORITY) return;
  tcb.Priority = Math.max(tcb.BasePriority, tcb.Priority - tcb.PriorityDecrement - 1);
  tcb.PriorityDecrement = 0;
}
