// An I/O request packet. A device completes one at once, or keeps it and completes it later.
import { WaitReason } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Thread } from '../ps/thread.js';
import { STATUS_CANCELLED, STATUS_PENDING } from '../rtl/status.js';
import type { File } from './file.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const isError = (status: number): boolean => status >>> 30 === 3;

export class Irp {
  status = STATUS_PENDING;
  /** Usually the number of bytes moved. */
  information = 0;
  /** What was read. */
  data = NO_BYTES;
  /** The guest's IO_STATUS_BLOCK, by which it names the request. */
  statusBlock = 0;
  onComplete: (() => void) | undefined;
  private waiters: WaitQueue | undefined;

  constructor(
    readonly thread: Thread,
    readonly file: File,
  ) {}

  /** A device skips the requests in its queues that were cancelled meanwhile. */
  get isPending(): boolean {
    return this.status === STATUS_PENDING;
  }

  complete(status: number, result: number | Uint8Array = 0): void {
    if (!this.isPending) return;
    this.status = status;
    this.information = typeof result === 'number' ? result : result.length;
    if (typeof result !== 'number') this.data = result;
    this.file.pending.delete(this);
    this.waiters?.wakeAll(this.file.boost);
    this.onComplete?.();
  }

  cancel(): void {
    this.complete(STATUS_CANCELLED);
  }

  *wait(): Routine {
    if (!this.isPending) return;
    this.file.pending.add(this);
    this.waiters = new WaitQueue(`I/O on ${this.file.describe()}`);
    try {
      yield* this.waiters.wait(this.thread, { reason: WaitReason.Executive });
    } finally {
      this.cancel();
    }
  }
}
