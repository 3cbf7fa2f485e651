// Slim reader/writer locks. The guest's word has Windows' layout: bit 0 while held, and the readers' count from bit 4.
import type { Routine } from '../../../kernel/ke/routine.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { hex } from '../../../kernel/rtl/format.js';
import { AddressWaits } from './address-waits.js';

const LOCKED = 1;
const WAITING = 2;
const ONE_READER = 0x10;

class Sleepers extends AddressWaits {
  /** What each sleeper wants, and whether it has already been woken once in vain. */
  readonly wishes = new Map<Thread, { shared: boolean; overtaken: boolean; granted: boolean }>();
}

/** New readers queue behind anyone who waits, or writers would starve. */
export function tryAcquireSlimLock({ process }: Thread, address: number, shared: boolean, queued = false): boolean {
  const state = process.memory.u32(address);
  const joins = shared && state >= ONE_READER && (queued || !(state & WAITING));
  if (state & LOCKED && !joins) return false;
  process.memory.setU32(address, (state | LOCKED) + (shared ? ONE_READER : 0));
  return true;
}

export function* acquireSlimLock(thread: Thread, address: number, shared: boolean): Routine {
  if (tryAcquireSlimLock(thread, address, shared)) return;
  const { process } = thread;
  const sleepers = process.state(Sleepers);
  const wish = { shared, overtaken: false, granted: false };
  sleepers.wishes.set(thread, wish);
  try {
    do {
      process.memory.setU32(address, process.memory.u32(address) | WAITING);
      yield* sleepers.wait(thread, address, () => `SRW lock ${hex(address)}`);
      wish.overtaken = true;
    } while (!wish.granted && !tryAcquireSlimLock(thread, address, shared, true));
  } finally {
    sleepers.wishes.delete(thread);
  }
  if (shared) wakeNext(thread, address, true);
}

export function releaseSlimLock(thread: Thread, address: number, shared: boolean): void {
  const { memory } = thread.process;
  const state = memory.u32(address);
  if (shared && state >= 2 * ONE_READER) return memory.setU32(address, state - ONE_READER);
  memory.setU32(address, state & WAITING);
  if (state & WAITING) wakeNext(thread, address, false);
}

/** Wakes the first sleeper, and gives it the lock if it has been overtaken before, as a critical section does. */
function wakeNext({ process }: Thread, address: number, onlyReader: boolean): void {
  const sleepers = process.state(Sleepers);
  const next = sleepers.first(address);
  const wish = next && sleepers.wishes.get(next);
  if (wish && (wish.shared || !onlyReader)) {
    sleepers.wakeOne(address);
    if (wish.overtaken) wish.granted = tryAcquireSlimLock(next, address, wish.shared, true);
  }
  if (!sleepers.first(address)) process.memory.setU32(address, process.memory.u32(address) & ~WAITING);
}
