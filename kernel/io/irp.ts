// An I/O request packet. A device completes one at once, or keeps it and completes it later.
import { WaitReason } from '../ke/constants.js';
import { type Routine, within } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Thread } from '../ps/thread.js';
import { STATUS_CANCELLED, STATUS_IO_TIMEOUT, STATUS_PENDING } from '../rtl/status.js';
import type { File } from './file.js';
import type { Queue } from './queue.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const isError = (status: number): boolean => status >>> 30 === 3;

export class Irp {
  status = STATUS_PENDING;
  /** Usually the number of bytes moved. */
  information = 0;
  /** What was read. */
  data = NO_BYTES;
  /** Tells a process's locks apart. */
  key = 0;
  /** IoMarkIrpPending: its caller is told that it is pending, even if it is complete by then. */
  isMarkedPending = false;
  /** The issuer's. */
  onComplete: (() => void) | undefined;
  /** The device's, which forgets the request. */
  onCancel: (() => void) | undefined;
  private cancelTimer: (() => void) | undefined;
  private waiters: WaitQueue | undefined;

  constructor(
    readonly thread: Thread,
    readonly file: File,
  ) {}

  get isPending(): boolean {
    return this.status === STATUS_PENDING;
  }

  complete(status: number, result: number | Uint8Array = 0): void {
    if (!this.isPending) return;
    this.status = status;
    this.information = typeof result === 'number' ? result : result.length;
    if (typeof result !== 'number') this.data = result;
    this.cancelTimer?.();
    this.waiters?.wakeAll(this.file.boost);
    this.onComplete?.();
  }

  cancel(status = STATUS_CANCELLED): void {
    if (!this.isPending) return;
    this.complete(status);
    this.onCancel?.();
  }

  /** Puts a device's record of the request in a queue, which it leaves by itself if it is cancelled. */
  enqueue<T>(queue: Queue<T>, record: T): void {
    const member = queue.push(record);
    this.onCancel = () => queue.remove(member);
  }

  expireAfter(milliseconds: number): void {
    const { clock } = this.thread.kernel;
    if (milliseconds === 0) this.cancel(STATUS_IO_TIMEOUT);
    else if (milliseconds < Infinity)
      this.cancelTimer = clock.setTimer(clock.tickAfter(milliseconds), () => this.cancel(STATUS_IO_TIMEOUT));
  }

  /** If anything else ends the wait, the request is cancelled. */
  *wait(alertable = false): Routine {
    if (!this.isPending) return;
    this.waiters = new WaitQueue(`I/O on ${this.file.describe()}`);
    this.file.pending.add(this);
    try {
      const wait = this.waiters.wait(this.thread, { reason: WaitReason.Executive, alertable });
      yield* within(this.thread, 'IopSynchronousServiceTail', wait);
    } finally {
      this.cancel();
      this.file.pending.delete(this);
    }
  }
}
