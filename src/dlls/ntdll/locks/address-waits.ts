// Threads that wait on an address in their own process. Every user-mode lock sleeps here.
import type { Routine } from '../../../kernel/ke/routine.js';
import { WaitQueue } from '../../../kernel/ke/wait.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';

/** Each kind of lock has a subclass, so that waking one kind never wakes another at the same address. */
export class AddressWaits {
  private readonly queues = new Map<number, WaitQueue>();

  has(address: number): boolean {
    return (this.queues.get(address)?.size ?? 0) > 0;
  }

  /** False if the time, in milliseconds, ran out. */
  *wait(thread: Thread, address: number, describe: () => string, timeout = Infinity): Routine<boolean> {
    const queue = this.queues.get(address) ?? new WaitQueue(describe);
    this.queues.set(address, queue);
    try {
      return (yield* queue.wait(thread, { timeout })) === STATUS_SUCCESS;
    } finally {
      if (!this.has(address)) this.queues.delete(address);
    }
  }

  wakeOne(address: number): Thread | undefined {
    return this.queues.get(address)?.wakeOne(1);
  }

  wakeAll(address: number): void {
    this.queues.get(address)?.wakeAll(1);
  }
}
