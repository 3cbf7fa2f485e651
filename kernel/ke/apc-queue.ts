// A thread's user APCs: KAPCs on its list, oldest first. Each is charged to the quota until it is delivered.
import { asNumber, type Whole } from '../../emulator/memory.js';
import { KAPC } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import { BugCheck } from '../rtl/bug-check.js';
import { initializeListHead, insertHeadList, insertTailList, isListEmpty, removeEntryList } from '../rtl/list.js';
import { RECORD_COST } from '../rtl/quota.js';
import type { Located, ViewOf } from '../rtl/struct.js';
import { USER_MODE } from './constants.js';

/** A guest's stdcall function of three parameters. */
export interface UserApc {
  routine: number;
  parameters: [Whole, Whole, Whole];
}

const APC_OBJECT = 0x12;
const VALUES = ['NormalRoutine', 'NormalContext', 'SystemArgument1', 'SystemArgument2'] as const;

export class ApcQueue {
  private readonly head: Located;
  /** What was put in each KAPC, whose fields have room for only the low half of a 64-bit value. */
  private queued: Map<number, Whole[]> | undefined;

  constructor(private readonly thread: Thread) {
    const { ApcListHead } = thread.tcb.ApcState;
    this.head = ApcListHead.get(USER_MODE);
    initializeListHead(ApcListHead.get(0));
    initializeListHead(this.head);
  }

  get length(): number {
    return this.queued?.size ?? 0;
  }

  get isEmpty(): boolean {
    return isListEmpty(this.head);
  }

  /** Throws NtError if the quota or the pool is used up. */
  push(apc: UserApc): void {
    const { quota, pool } = this.thread.kernel;
    quota.charge(RECORD_COST);
    try {
      insertTailList(this.head, this.initialize(pool.allocate(KAPC.size, 'Psap'), apc).ApcListEntry);
    } catch (error) {
      quota.refund(RECORD_COST);
      throw error;
    }
  }

  /** For the one APC that starts a thread. It cannot be refused, so it lies at the far end of the kernel stack. */
  unshift(apc: UserApc): void {
    insertHeadList(this.head, this.initialize(this.thread.tcb.StackLimit, apc).ApcListEntry);
  }

  shift(): UserApc | undefined {
    if (this.isEmpty) return undefined;
    const { memory, address: head } = this.head;
    const apc = KAPC.at(memory, memory.u32(head) - KAPC.offsetOf('ApcListEntry'));
    const given = this.queued?.get(apc.address);
    if (!given) throw new BugCheck('REFERENCE_BY_POINTER', apc.address, 'is not a KAPC of this thread');
    const [routine, ...parameters] = VALUES.map((field, at) =>
      apc[field] === asNumber(given[at]) >>> 0 ? given[at] : apc[field],
    );
    removeEntryList(apc.ApcListEntry);
    this.free(apc.address);
    return { routine: asNumber(routine), parameters: parameters as UserApc['parameters'] };
  }

  clear(): void {
    for (const address of this.queued?.keys() ?? []) this.free(address);
    initializeListHead(this.head);
  }

  private initialize(address: number, { routine, parameters }: UserApc): ViewOf<typeof KAPC> {
    const values = [routine, ...parameters];
    const apc = KAPC.initialize(this.head.memory, address, {
      Type: APC_OBJECT,
      Size: KAPC.size,
      Thread: this.thread.address,
      ApcMode: USER_MODE,
      Inserted: 1,
    });
    for (const [at, field] of VALUES.entries()) apc[field] = asNumber(values[at]) >>> 0;
    this.queued ??= new Map();
    this.queued.set(address, values);
    return apc;
  }

  private free(address: number): void {
    const { kernel, tcb } = this.thread;
    this.queued?.delete(address);
    if (address === tcb.StackLimit) return;
    kernel.pool.free(address);
    kernel.quota.refund(RECORD_COST);
  }
}
