// Threads that wait on an address in their own process. Every user-mode lock sleeps here.
import { EVENT_INCREMENT } from '../../../kernel/ke/constants.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { unwait, type WaitTarget, waitFor } from '../../../kernel/ke/wait.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';

/** Each kind of lock has a subclass, so that waking one kind never wakes another at the same address. */
export class AddressWaits {
  private readonly queues = new Map<number, Set<Thread>>();

  /** The one that has waited longest. */
  first(address: number): Thread | undefined {
    return this.queues.get(address)?.values().next().value;
  }

  /** False if the time, in milliseconds, ran out. */
  *wait(thread: Thread, address: number, describe: () => string, timeout = Infinity): Routine<boolean> {
    const { queues } = this;
    const queue = queues.get(address) ?? new Set();
    const target: WaitTarget = {
      attempt: () => undefined,
      enlist: () => void queues.set(address, queue.add(thread)),
      delist: () => void (queue.delete(thread) && queue.size === 0 && queues.delete(address)),
      describe,
      suspendable: false,
    };
    return (yield* waitFor(thread, target, { timeout })) === STATUS_SUCCESS;
  }

  wakeOne(address: number): Thread | undefined {
    const thread = this.first(address);
    if (thread) unwait(thread, STATUS_SUCCESS, EVENT_INCREMENT);
    return thread;
  }

  wakeAll(address: number): void {
    while (this.wakeOne(address));
  }
}
