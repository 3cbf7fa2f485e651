// Threads that sleep on an address in their own process. Every user-mode lock waits here, on the system's keyed event.
// A sleeper's key is the address of the timeout on its stack. Waking it also zeroes that timeout, so that one which has
// not yet reached the kernel comes straight back, and a release never has to wait for it.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { STATUS_TIMEOUT } from '../../../kernel/rtl/status.js';
import { FOREVER } from '../../../kernel/rtl/time.js';
import { WaitNote } from '../../../kernel/rtl/wait-note.js';
import { type Call, nt, type Routine } from '../../api/index.js';

export interface Sleeper {
  readonly id: number;
  readonly timeout: Cell<bigint>;
  isWoken: boolean;
}

interface SleepOptions {
  /** A native timeout. */
  timeout?: bigint;
  /** Gives up a lock, once no wake can be missed. Returns those who were waiting for it. */
  unlock?: () => readonly Sleeper[];
}

export const NOBODY: readonly Sleeper[] = [];

/** The second half of a wake, for when the lock's state is whole. */
export function* release(call: Call, woken: readonly Sleeper[]): Routine {
  for (const { timeout: key } of woken)
    yield* call.scoped(() => nt.NtReleaseKeyedEvent(call, 0, key, false, call.cell('LARGE_INTEGER')));
}

/** For a body that stays a plain function while nobody waits. */
export const releaseAny = (call: Call, woken: readonly Sleeper[]): Routine | undefined =>
  woken.length > 0 ? release(call, woken) : undefined;

/** Each kind of lock has a subclass, so that waking one kind never wakes another at the same address. */
export class Sleepers {
  private readonly queues = new Map<number, Set<Sleeper>>();

  /** The one that has waited longest. */
  first(address: number): Sleeper | undefined {
    return this.queues.get(address)?.values().next().value;
  }

  /** False if the time ran out. `describe` completes "waits for", in a deadlock report. */
  *sleep(call: Call, address: number, describe: () => string, options: SleepOptions = {}): Routine<boolean> {
    const { top, thread } = call;
    const timeout = call.cell('LARGE_INTEGER', options.timeout ?? FOREVER);
    const sleeper = { id: thread.id, timeout, isWoken: false };
    const note = thread.state(WaitNote);
    this.queues.set(address, (this.queues.get(address) ?? new Set<Sleeper>()).add(sleeper));
    try {
      if (options.unlock) yield* release(call, options.unlock());
      note.describe = describe;
      for (let status = 0; !sleeper.isWoken && status !== STATUS_TIMEOUT; )
        status = yield* nt.NtWaitForKeyedEvent(call, 0, timeout, false, timeout);
      return sleeper.isWoken;
    } finally {
      this.remove(address, sleeper);
      note.describe = undefined;
      call.top = top;
    }
  }

  /** The caller must `release` those that this returns; likewise the next. */
  wakeOne(address: number): readonly Sleeper[] {
    const sleeper = this.first(address);
    if (!sleeper) return NOBODY;
    this.remove(address, sleeper);
    sleeper.isWoken = true;
    sleeper.timeout.value = 0n;
    return [sleeper];
  }

  wakeAll(address: number): readonly Sleeper[] {
    return [...(this.queues.get(address) ?? NOBODY)].flatMap(() => this.wakeOne(address));
  }

  private remove(address: number, sleeper: Sleeper): void {
    const queue = this.queues.get(address);
    if (queue?.delete(sleeper) && queue.size === 0) this.queues.delete(address);
  }
}
