// I/O completion ports.
import type { Whole } from '../../emulator/memory.js';
import { IO_DISK_INCREMENT, WaitReason } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import { unwait, type WaitOptions, type WaitTarget, waitFor } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { SYNCHRONIZE } from '../ob/constants.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { RECORD_COST } from '../rtl/quota.js';
import { STATUS_ABANDONED, STATUS_SUCCESS } from '../rtl/status.js';
import { IO_COMPLETION_MODIFY_STATE, IO_COMPLETION_QUERY_STATE } from './constants.js';
import { Queue } from './queue.js';

const KQUEUE_SIZE = 0x28;

export interface CompletionPacket {
  key: Whole;
  /** The OVERLAPPED pointer. */
  context: Whole;
  status: number;
  /** The number of bytes. */
  information: Whole;
}

export class CompletionPort extends KernelObject {
  static readonly type = defineType('IoCompletion', KQUEUE_SIZE, {
    read: IO_COMPLETION_QUERY_STATE,
    write: IO_COMPLETION_MODIFY_STATE,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0x3,
  });
  readonly packets = new Queue<CompletionPacket>();
  /** The last to wait is the first to be served. */
  private readonly waiters: { thread: Thread; taken: CompletionPacket[] }[] = [];

  constructor(kernel: Kernel) {
    super(kernel, CompletionPort.type);
  }

  /** Throws NtError if the quota is used up. */
  post(packet: CompletionPacket): void {
    const waiter = this.waiters.at(-1);
    if (waiter) {
      waiter.taken.push(packet);
      unwait(waiter.thread, STATUS_SUCCESS, IO_DISK_INCREMENT);
    } else {
      this.charge(RECORD_COST);
      this.packets.push(packet);
    }
  }

  /** Takes up to `most` packets. With none, the status says why the wait ended. */
  *remove(thread: Thread, most: number, options: WaitOptions): Routine<{ status: number; taken: CompletionPacket[] }> {
    const { packets, waiters } = this;
    const taken: CompletionPacket[] = [];
    const waiter = { thread, taken };
    const target: WaitTarget = {
      attempt: () => {
        while (packets.size > 0 && taken.length < most) taken.push(packets.shift() as CompletionPacket);
        this.refund(RECORD_COST * taken.length);
        return taken.length > 0 ? STATUS_SUCCESS : undefined;
      },
      enlist: () => void waiters.push(waiter),
      delist: () => void waiters.splice(waiters.indexOf(waiter), 1),
      describe: () => this.describe(),
      suspendable: true,
      routine: 'KeRemoveQueue',
    };
    return { status: yield* waitFor(thread, target, { ...options, reason: WaitReason.WrQueue }), taken };
  }

  override handleClosed(): void {
    if (this.header.HandleCount > 0) return;
    for (const { thread } of [...this.waiters]) unwait(thread, STATUS_ABANDONED, 0);
  }
}
