// Events, semaphores, mutants and timers.
import type { Kernel } from '../kernel.js';
import { DISPATCHER_HEADER, KEVENT, KMUTANT, KSEMAPHORE, KTIMER } from '../layouts/index.js';
import { MODIFY_STATE, QUERY_STATE, SYNCHRONIZE } from '../ob/constants.js';
import { defineType, KernelObject, type ObjectType } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { listRecords, removeEntryList } from '../rtl/list.js';
import { STATUS_MUTANT_NOT_OWNED, STATUS_SEMAPHORE_LIMIT_EXCEEDED } from '../rtl/status.js';
import { NANOSECONDS_PER_MS, NANOSECONDS_PER_UNIT } from '../rtl/time.js';
import { DispatcherType, EVENT_INCREMENT } from './constants.js';
import { type DispatcherHeader, initializeHeader, signal, takeOwnership } from './dispatcher.js';
import { insertTimer } from './timer-table.js';

const RIGHTS = {
  read: QUERY_STATE,
  write: MODIFY_STATE,
  execute: SYNCHRONIZE,
  all: QUERY_STATE | MODIFY_STATE | SYNCHRONIZE,
};

/** An object whose body begins with a DISPATCHER_HEADER. */
export abstract class DispatcherObject extends KernelObject {
  readonly state: DispatcherHeader;

  constructor(kernel: Kernel, type: ObjectType, kind: DispatcherType, signalState: number) {
    super(kernel, type);
    this.state = DISPATCHER_HEADER.at(kernel.memory, this.address);
    initializeHeader(this.state, kind, type.bodySize, signalState);
  }

  override get dispatcher(): number {
    return this.address;
  }
}

export class Event extends DispatcherObject {
  static readonly type = defineType('Event', KEVENT.size, RIGHTS);

  constructor(kernel: Kernel, manualReset: boolean, signalled: boolean) {
    super(
      kernel,
      Event.type,
      manualReset ? DispatcherType.NotificationEvent : DispatcherType.SynchronizationEvent,
      Number(signalled),
    );
  }

  set(increment = EVENT_INCREMENT): void {
    signal(this.kernel, this.state, increment);
  }

  reset(): void {
    this.state.SignalState = 0;
  }

  pulse(): void {
    this.set();
    this.reset();
  }
}

export class Semaphore extends DispatcherObject {
  static readonly type = defineType('Semaphore', KSEMAPHORE.size, RIGHTS);
  readonly view = KSEMAPHORE.at(this.kernel.memory, this.address);

  constructor(kernel: Kernel, count: number, limit: number) {
    super(kernel, Semaphore.type, DispatcherType.Semaphore, count);
    this.view.Limit = limit;
  }

  /** Returns the previous count. */
  release(count: number): number {
    const previous = this.state.SignalState;
    if (previous + count > this.view.Limit) throw new NtError(STATUS_SEMAPHORE_LIMIT_EXCEEDED);
    signal(this.kernel, this.state, EVENT_INCREMENT, previous + count);
    return previous;
  }
}

/** Its signal state is 1 when it is free, and one less for each time that its owner has acquired it. */
export class Mutant extends DispatcherObject {
  static readonly type = defineType('Mutant', KMUTANT.size, { ...RIGHTS, write: 0, all: QUERY_STATE | SYNCHRONIZE });
  readonly view = KMUTANT.at(this.kernel.memory, this.address);

  constructor(kernel: Kernel, owner: Thread | undefined) {
    super(kernel, Mutant.type, DispatcherType.Mutant, 1);
    if (owner) takeOwnership(this.view, owner);
  }

  /** KeRundownThread. */
  static abandonAll({ kernel, tcb }: Thread): void {
    for (const address of listRecords(tcb.MutantListHead, KMUTANT.offsetOf('MutantListEntry'))) {
      const mutant = kernel.objects.at(address, Mutant);
      mutant.view.Abandoned = 1;
      mutant.disown();
    }
  }

  /** Returns the previous signal state. */
  release(thread: Thread): number {
    if (this.view.OwnerThread !== thread.address) throw new NtError(STATUS_MUTANT_NOT_OWNED);
    const previous = this.state.SignalState++;
    if (previous === 0) this.disown();
    return previous;
  }

  override describe(): string {
    const owner = this.view.OwnerThread;
    return owner ? `${super.describe()}, held by ${this.kernel.ps.threadAt(owner).describe()}` : super.describe();
  }

  protected override deleted(): void {
    if (this.view.OwnerThread) removeEntryList(this.view.MutantListEntry);
  }

  private disown(): void {
    removeEntryList(this.view.MutantListEntry);
    this.view.OwnerThread = 0;
    signal(this.kernel, this.state, EVENT_INCREMENT);
  }
}

export class Timer extends DispatcherObject {
  static readonly type = defineType('Timer', KTIMER.size, RIGHTS);
  private readonly view = KTIMER.at(this.kernel.memory, this.address);
  private cancelTick: (() => void) | undefined;

  constructor(kernel: Kernel, manualReset: boolean) {
    super(kernel, Timer.type, manualReset ? DispatcherType.NotificationTimer : DispatcherType.SynchronizationTimer, 0);
  }

  /** In a FILETIME's units; negative once it has expired. */
  get remainingTime(): bigint {
    return this.view.DueTime.QuadPart - BigInt(Math.floor(this.kernel.clock.now / NANOSECONDS_PER_UNIT));
  }

  /** Both times are in milliseconds; a period of 0 means once. */
  set(delay: number, period: number, expired?: () => void): void {
    this.cancel();
    this.state.SignalState = 0;
    this.view.Period = period;
    if (delay === Infinity) return;
    if (delay > 0) this.arm(delay, expired);
    else this.expire(0, expired);
  }

  cancel(): void {
    this.cancelTick?.();
  }

  protected override deleted(): void {
    this.cancel();
  }

  private arm(delay: number, expired?: () => void): void {
    const { clock } = this.kernel;
    const due = clock.now + Math.max(delay, 0) * NANOSECONDS_PER_MS;
    this.view.DueTime.QuadPart = BigInt(Math.ceil(due / NANOSECONDS_PER_UNIT));
    this.cancelTick = insertTimer(this.kernel, this.view, clock.tickAfter(delay), () =>
      this.expire((clock.now - due) / NANOSECONDS_PER_MS, expired),
    );
  }

  private expire(lateness: number, expired?: () => void): void {
    if (this.view.Period > 0) this.arm(this.view.Period - lateness, expired);
    signal(this.kernel, this.state, 0);
    expired?.();
  }
}
