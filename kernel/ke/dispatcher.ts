// Waiting for dispatcher objects. Each begins with a DISPATCHER_HEADER, to which waiters chain their KWAIT_BLOCKs.

import type { Kernel } from '../kernel.js';
import { DISPATCHER_HEADER, KMUTANT, KWAIT_BLOCK } from '../layouts/index.js';
import type { RoutineName } from '../layouts/routines.js';
import type { KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { initializeListHead, insertTailList, listRecords, removeEntryList } from '../rtl/list.js';
import { STATUS_ABANDONED, STATUS_SUCCESS } from '../rtl/status.js';
import type { ViewOf } from '../rtl/struct.js';
import { DispatcherType } from './constants.js';
import type { Routine } from './routine.js';
import { unwait, type WaitOptions, type WaitTarget, waitFor } from './wait.js';

export type DispatcherHeader = ViewOf<typeof DISPATCHER_HEADER>;

/** A KTHREAD has room for this many blocks; a longer wait takes its own from pool. */
const THREAD_WAIT_OBJECTS = 3;

export function initializeHeader(header: DispatcherHeader, type: DispatcherType, size: number, state = 0): void {
  header.Type = type;
  header.Size = size / 4;
  header.SignalState = state;
  initializeListHead(header.WaitListHead);
}

/** Sets the signal state, and satisfies as many waits as that allows, oldest first (KiWaitTest). */
export function signal(kernel: Kernel, header: DispatcherHeader, increment: number, state = 1): void {
  header.SignalState = state;
  for (const block of listRecords(header.WaitListHead, KWAIT_BLOCK.offsetOf('WaitListEntry'))) {
    if (header.SignalState <= 0) return;
    const thread = kernel.ps.threadAt(KWAIT_BLOCK.at(kernel.memory, block).Thread);
    const status = thread.wait?.target.attempt();
    if (status !== undefined) unwait(thread, status, increment);
  }
}

/** KeWaitForMultipleObjects. Returns the index that ended it, plus STATUS_ABANDONED perhaps, or why it gave up. */
export function* waitForObjects(
  thread: Thread,
  objects: KernelObject[],
  options: WaitOptions & { all?: boolean } = {},
): Routine<number> {
  for (const object of objects) object.reference();
  try {
    return yield* waitFor(thread, new ObjectWait(thread, objects, options.all ?? false), options);
  } finally {
    for (const object of objects) object.dereference();
  }
}

class ObjectWait implements WaitTarget {
  readonly suspendable = true;
  private readonly headers: DispatcherHeader[];
  private blocks: ViewOf<typeof KWAIT_BLOCK>[] = [];

  constructor(
    private readonly thread: Thread,
    private readonly objects: KernelObject[],
    private readonly all: boolean,
  ) {
    this.headers = objects.map((object) => DISPATCHER_HEADER.at(thread.kernel.memory, object.dispatcher));
  }

  get routine(): RoutineName {
    return this.objects.length === 1 ? 'KeWaitForSingleObject' : 'KeWaitForMultipleObjects';
  }

  attempt(): number | undefined {
    const { thread, headers } = this;
    if (this.all) {
      if (!headers.every((header) => isSignalled(header, thread))) return undefined;
      return headers.reduce((status, header) => status | acquire(header, thread), STATUS_SUCCESS);
    }
    const index = headers.findIndex((header) => isSignalled(header, thread));
    return index < 0 ? undefined : index + acquire(headers[index], thread);
  }

  enlist(): void {
    const { thread } = this;
    const { pool, memory } = thread.kernel;
    // An object that is listed twice gets one block, so that ending a wait removes one entry from each list.
    const headers = this.headers.filter(
      (header, i) => this.headers.findIndex((other) => other.address === header.address) === i,
    );
    const isLong = headers.length > THREAD_WAIT_OBJECTS;
    const base = isLong ? pool.allocate(headers.length * KWAIT_BLOCK.size, 'Wait') : thread.tcb.WaitBlock.address;
    thread.tcb.WaitBlockList = base;
    this.blocks = headers.map((header, index) => {
      const block = KWAIT_BLOCK.at(memory, base + index * KWAIT_BLOCK.size);
      block.Thread = thread.address;
      block.Object = header.address;
      block.NextWaitBlock = base + ((index + 1) % headers.length) * KWAIT_BLOCK.size;
      block.WaitKey = index;
      block.WaitType = Number(!this.all);
      insertTailList(header.WaitListHead, block.WaitListEntry);
      return block;
    });
  }

  delist(): void {
    for (const block of this.blocks) removeEntryList(block.WaitListEntry);
    if (this.blocks.length > THREAD_WAIT_OBJECTS) this.thread.kernel.pool.free(this.blocks[0].address);
    this.thread.tcb.WaitBlockList = 0;
  }

  describe(): string {
    return this.objects.map((object) => object.describe()).join(this.all ? ' and ' : ' or ');
  }
}

function isSignalled(header: DispatcherHeader, thread: Thread): boolean {
  if (header.SignalState > 0) return true;
  return (
    header.Type === DispatcherType.Mutant && KMUTANT.at(header.memory, header.address).OwnerThread === thread.address
  );
}

/** KiWaitSatisfy: what a successful wait does to the object. */
function acquire(header: DispatcherHeader, thread: Thread): number {
  switch (header.Type) {
    case DispatcherType.SynchronizationEvent:
    case DispatcherType.SynchronizationTimer:
      header.SignalState = 0;
      break;
    case DispatcherType.Semaphore:
      header.SignalState--;
      break;
    case DispatcherType.Mutant:
      if (--header.SignalState === 0) return takeOwnership(KMUTANT.at(header.memory, header.address), thread);
  }
  return STATUS_SUCCESS;
}

export function takeOwnership(mutant: ViewOf<typeof KMUTANT>, thread: Thread): number {
  const status = mutant.Abandoned ? STATUS_ABANDONED : STATUS_SUCCESS;
  mutant.Header.SignalState = 0;
  mutant.OwnerThread = thread.address;
  mutant.Abandoned = 0;
  insertTailList(thread.tcb.MutantListHead, mutant.MutantListEntry);
  return status;
}
