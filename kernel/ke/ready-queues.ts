// KiDispatcherReadyListHead: XP has one set of 32 queues for all processors.
import type { Kernel } from '../kernel.js';
import { KTHREAD } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import {
  initializeListHead,
  insertHeadList,
  insertTailList,
  isListEmpty,
  listRecords,
  removeEntryList,
} from '../rtl/list.js';
import type { Located } from '../rtl/struct.js';
import { PRIORITY_COUNT, ThreadState } from './constants.js';
import type { Processor } from './processor.js';

/** A thread that has been ready longer than this, or is above that priority, is taken by any processor. */
const PATIENCE_TICKS = 3;
const URGENT_PRIORITY = 24;

export class ReadyQueues {
  readonly heads: Located[];
  /** KiReadySummary: a bit for each queue that may hold a thread. */
  private summary = 0;

  constructor(private readonly kernel: Kernel) {
    this.heads = Array.from({ length: PRIORITY_COUNT }, (_, i) => kernel.globals.KiDispatcherReadyListHead.get(i));
    this.heads.forEach(initializeListHead);
  }

  get isEmpty(): boolean {
    return this.heads.every(isListEmpty);
  }

  /** A preempted thread goes to the front, to use up its quantum. */
  insert({ tcb }: Thread): void {
    const priority = tcb.Priority & (PRIORITY_COUNT - 1);
    (tcb.Preempted ? insertHeadList : insertTailList)(this.heads[priority], tcb.WaitListEntry);
    tcb.State = ThreadState.Ready;
    tcb.Preempted = 0;
    tcb.WaitTime = this.kernel.clock.ticks;
    this.summary |= 1 << priority;
  }

  remove({ tcb }: Thread): void {
    removeEntryList(tcb.WaitListEntry);
  }

  *threads(priority: number): Generator<Thread> {
    for (const address of listRecords(this.heads[priority], KTHREAD.offsetOf('WaitListEntry'))) {
      yield this.kernel.ps.threadAt(address);
    }
  }

  /** KiFindReadyThread: removes the best thread for a processor, of priority `lowest` or above. */
  take(processor: Processor, lowest: number): Thread | undefined {
    for (let priority = 31 - Math.clz32(this.summary); priority >= Math.max(lowest, 0); priority--) {
      if (!(this.summary & (1 << priority))) continue;
      if (isListEmpty(this.heads[priority])) this.summary &= ~(1 << priority);
      const thread = this.choose(processor, priority);
      if (!thread) continue;
      this.remove(thread);
      return thread;
    }
    return undefined;
  }

  private choose({ mask, number }: Processor, priority: number): Thread | undefined {
    let firstAllowed: Thread | undefined;
    for (const thread of this.threads(priority)) {
      const { tcb } = thread;
      if (!(tcb.Affinity & mask)) continue;
      const belongsHere = tcb.NextProcessor === number || tcb.IdealProcessor === number;
      if (belongsHere || priority >= URGENT_PRIORITY || this.kernel.clock.ticks - tcb.WaitTime > PATIENCE_TICKS)
        return thread;
      firstAllowed ??= thread;
    }
    return firstAllowed;
  }
}
