// The balance set manager's one job here: lifting threads that higher priorities have starved.
import type { Thread } from '../ps/thread.js';
import { HIGHEST_DYNAMIC_PRIORITY, LOW_REALTIME_PRIORITY, WaitReason } from './constants.js';
import type { Routine } from './routine.js';
import { WaitQueue } from './wait.js';

const STARVED_TICKS = 300;
const MOST_EXAMINED = 16;
const MOST_BOOSTED = 10;
const TICKS_PER_SECOND = 64;

export function* keBalanceSetManager(self: Thread): Routine {
  const { scheduler, clock } = self.kernel;
  const work = new WaitQueue('the next second in which a thread is kept waiting');
  // Not a timer: one that always ran would hide a deadlock.
  scheduler.afterTick = () => {
    if (clock.ticks % TICKS_PER_SECOND === 0 && !scheduler.queues.isEmpty) work.wakeOne();
  };
  self.tcb.BasePriority = LOW_REALTIME_PRIORITY;
  scheduler.setPriority(self, LOW_REALTIME_PRIORITY);
  for (;;) {
    yield* work.wait(self, { reason: WaitReason.Executive });
    scanReadyQueues(self);
  }
}

function scanReadyQueues({ kernel: { scheduler, clock } }: Thread): void {
  const examined: Thread[] = [];
  for (let priority = 1; priority < HIGHEST_DYNAMIC_PRIORITY; priority++) {
    for (const thread of scheduler.queues.threads(priority)) if (examined.length < MOST_EXAMINED) examined.push(thread);
  }
  examined
    .filter(({ tcb }) => clock.ticks - tcb.WaitTime >= STARVED_TICKS)
    .slice(0, MOST_BOOSTED)
    .forEach(boostStarved);
}

function boostStarved(thread: Thread): void {
  const { tcb, kernel } = thread;
  tcb.PriorityDecrement += HIGHEST_DYNAMIC_PRIORITY - tcb.Priority;
  tcb.Quantum = 2 * thread.process.pcb.ThreadQuantum;
  kernel.events.emit('thread.starvation-boost', thread.ids, { from: tcb.Priority });
  kernel.scheduler.setPriority(thread, HIGHEST_DYNAMIC_PRIORITY);
}
