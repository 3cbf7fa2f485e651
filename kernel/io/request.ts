// A guest's I/O request, and how the guest hears of its end: buffer, status block, event, APC and port.
import { AccessFault, type Whole } from '../../emulator/memory.js';
import { queueUserApc } from '../ke/apc.js';
import type { Routine } from '../ke/routine.js';
import type { Event } from '../ke/synchronization.js';
import { IO_STATUS_BLOCK } from '../layouts/io.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { RECORD_COST } from '../rtl/quota.js';
import * as status from '../rtl/status.js';
import * as io from './constants.js';
import type { File } from './file.js';
import { Irp, isError } from './irp.js';

const REQUEST_COST = 2 * RECORD_COST;

/** A thread's requests end with it, except those that a completion port will hear of. */
export class ThreadRequests {
  readonly pending = new Set<Request>();

  dispose(): void {
    for (const request of [...this.pending]) if (!request.file.completion) request.cancel();
  }
}

/** Those end with the process. */
class ProcessRequests {
  readonly pending = new Set<Request>();

  dispose(): void {
    for (const request of [...this.pending]) request.cancel();
  }
}

export class Request extends Irp {
  /** Where what is read goes: an address, or one for each page of it. */
  buffer: number | number[] = 0;
  /** Which of the process's counters it adds to. */
  counter: 'Read' | 'Write' | 'Other' = 'Other';

  constructor(
    thread: Thread,
    file: File,
    /** The guest's IO_STATUS_BLOCK, by which it also names the request. */
    readonly statusBlock: number,
    private readonly event?: Event,
    private readonly apcRoutine = 0,
    /** For the APC, or else for the file's completion port. With 0, no packet is sent. */
    private readonly context: Whole = 0,
  ) {
    super(thread, file);
  }

  /** Returns the status. A request that fails at once, by a status or by throwing, notifies nobody. */
  issue(start: (irp: Irp) => void): number | Routine<number> {
    const { file, event } = this;
    if (this.apcRoutine && file.completion) throw new NtError(status.STATUS_INVALID_PARAMETER);
    event?.reset();
    if (file.signalsCompletion) file.setSignalled(false);
    start(this);
    if (this.isPending) {
      this.keep();
      return file.overlapped ? status.STATUS_PENDING : this.finish();
    }
    if (this.isMarkedPending) {
      this.report();
      this.deliver();
      return status.STATUS_PENDING;
    }
    const hasFailed = isError(this.status);
    if (!hasFailed || this.status === status.STATUS_END_OF_FILE) this.report();
    if (!hasFailed && (this.apcRoutine || !(file.notificationModes & io.FILE_SKIP_COMPLETION_PORT_ON_SUCCESS)))
      this.deliver();
    return this.status;
  }

  private keep(): void {
    const { thread, file, event } = this;
    const { quota } = thread.kernel;
    try {
      quota.charge(REQUEST_COST, status.STATUS_QUOTA_EXCEEDED);
    } catch (error) {
      this.cancel();
      throw error;
    }
    const lists = [file.pending, thread.state(ThreadRequests).pending, thread.process.state(ProcessRequests).pending];
    for (const list of lists) list.add(this);
    event?.reference();
    this.onComplete = () => {
      for (const list of lists) list.delete(this);
      quota.refund(REQUEST_COST);
      this.report();
      this.deliver();
      event?.dereference();
    };
  }

  private *finish(): Routine<number> {
    yield* this.wait((this.file.mode & io.FILE_SYNCHRONOUS_IO_ALERT) !== 0);
    return this.status;
  }

  private report(): void {
    const { file, event } = this;
    const { memory, eprocess } = this.thread.process;
    const transferred = eprocess[TRANSFER_COUNTS[this.counter]];
    const sum = transferred.LowPart + this.information;
    transferred.LowPart = sum;
    if (sum >= 2 ** 32) transferred.HighPart++;
    eprocess[OPERATION_COUNTS[this.counter]].LowPart++;

    if (this.data.length > 0) this.store(() => this.storeData());
    this.store(() => {
      const block = IO_STATUS_BLOCK.at(memory, this.statusBlock);
      block.Information = this.information;
      block.Status = this.status;
    });
    event?.set(file.boost);
    const isSkipped = (event && file.overlapped) || file.notificationModes & io.FILE_SKIP_SET_EVENT_ON_HANDLE;
    if (file.signalsCompletion && !isSkipped) file.setSignalled(true);
  }

  private storeData(): void {
    const { buffer, data } = this;
    const { memory } = this.thread.process;
    if (typeof buffer === 'number') return memory.write(buffer, data);
    for (const [page, address] of buffer.entries())
      memory.write(address, data.subarray(page * io.CLUSTER_SIZE, (page + 1) * io.CLUSTER_SIZE));
  }

  /** The guest may have freed its memory while the request was pending. */
  private store(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof AccessFault)) throw error;
      this.status = status.STATUS_ACCESS_VIOLATION;
    }
  }

  private deliver(): void {
    const { apcRoutine: routine, context, information } = this;
    const { completion } = this.file;
    try {
      if (routine) queueUserApc(this.thread, { routine, parameters: [context, this.statusBlock, 0] });
      else if (context) completion?.port.post({ key: completion.key, context, status: this.status, information });
    } catch (error) {
      // The thread is ending, or the guest has left so much unread that the quota is used up.
      if (!(error instanceof NtError)) throw error;
    }
  }
}

const OPERATION_COUNTS = {
  Read: 'ReadOperationCount',
  Write: 'WriteOperationCount',
  Other: 'OtherOperationCount',
} as const;
const TRANSFER_COUNTS = {
  Read: 'ReadTransferCount',
  Write: 'WriteTransferCount',
  Other: 'OtherTransferCount',
} as const;
