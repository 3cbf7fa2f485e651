// A keyed event: a meeting place at which a waiter and a releaser with the same key, in one process, wait for each other.
import type { Kernel } from '../kernel.js';
import { KEYEDEVENT_WAIT, KEYEDEVENT_WAKE } from '../ob/constants.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { hex } from '../rtl/format.js';
import { STATUS_SUCCESS } from '../rtl/status.js';
import { WaitNote } from '../rtl/wait-note.js';
import { EVENT_INCREMENT } from './constants.js';
import type { Routine } from './routine.js';
import { unwait, type WaitOptions, type WaitTarget, waitFor } from './wait.js';

/** A push lock and a list head. */
const BODY_SIZE = 12;

export type Role = 'wait' | 'release';

const placeOf = (thread: Thread, key: number, role: Role): string => `${thread.process.id} ${key} ${role}`;

export class KeyedEvent extends KernelObject {
  static readonly type = defineType('KeyedEvent', BODY_SIZE, {
    read: KEYEDEVENT_WAIT,
    write: KEYEDEVENT_WAKE,
    execute: 0,
    all: KEYEDEVENT_WAIT | KEYEDEVENT_WAKE,
  });
  /** Those who have come early, oldest first. */
  private readonly early = new Map<string, Set<Thread>>();

  constructor(kernel: Kernel) {
    super(kernel, KeyedEvent.type);
  }

  meet(thread: Thread, key: number, role: Role, options: WaitOptions): number | Routine<number> {
    const [partner] = this.early.get(placeOf(thread, key, role === 'wait' ? 'release' : 'wait')) ?? [];
    if (!partner) return this.awaitPartner(thread, key, role, options);
    unwait(partner, STATUS_SUCCESS, EVENT_INCREMENT);
    return STATUS_SUCCESS;
  }

  private *awaitPartner(thread: Thread, key: number, role: Role, options: WaitOptions): Routine<number> {
    const { early } = this;
    const place = placeOf(thread, key, role);
    const queue = early.get(place) ?? new Set();
    const target: WaitTarget = {
      attempt: () => undefined,
      enlist: () => void early.set(place, queue.add(thread)),
      delist: () => void (queue.delete(thread) && queue.size === 0 && early.delete(place)),
      describe: () => thread.state(WaitNote).describe?.() ?? `key ${hex(key)} of ${this.describe()}`,
      suspendable: false,
    };
    this.reference();
    try {
      return yield* waitFor(thread, target, options);
    } finally {
      this.dereference();
    }
  }
}
