// Slim reader/writer locks. The guest's word has Windows' layout: bit 0 while held, and the readers' count from bit 4.
import { hex } from '../../../kernel/rtl/format.js';
import type { Call, Routine } from '../../api/index.js';
import { NOBODY, release, type Sleeper, Sleepers } from './sleepers.js';

const LOCKED = 1;
const WAITING = 2;
const ONE_READER = 0x10;

class SlimSleepers extends Sleepers {
  /** By thread id: what each sleeper wants, and whether it has already been woken once in vain. */
  readonly wishes = new Map<number, { shared: boolean; overtaken: boolean; granted: boolean }>();
}

/** New readers queue behind anyone who waits, or writers would starve. */
export function tryAcquireSlimLock({ memory }: Call, address: number, shared: boolean, queued = false): boolean {
  const state = memory.u32(address);
  const joins = shared && state >= ONE_READER && (queued || !(state & WAITING));
  if (state & LOCKED && !joins) return false;
  memory.setU32(address, (state | LOCKED) + (shared ? ONE_READER : 0));
  return true;
}

export function* acquireSlimLock(call: Call, address: number, shared: boolean): Routine {
  if (tryAcquireSlimLock(call, address, shared)) return;
  const { process, memory, thread } = call;
  const sleepers = process.state(SlimSleepers);
  const wish = { shared, overtaken: false, granted: false };
  sleepers.wishes.set(thread.id, wish);
  try {
    do {
      memory.setU32(address, memory.u32(address) | WAITING);
      yield* sleepers.sleep(call, address, () => `SRW lock ${hex(address)}`);
      wish.overtaken = true;
    } while (!wish.granted && !tryAcquireSlimLock(call, address, shared, true));
  } finally {
    sleepers.wishes.delete(thread.id);
  }
  if (shared) yield* release(call, wakeNext(call, address, true));
}

/** Returns whom to `release`. */
export function unlockSlimLock(call: Call, address: number, shared: boolean): readonly Sleeper[] {
  const state = call.memory.u32(address);
  const isLast = !shared || state < 2 * ONE_READER;
  call.memory.setU32(address, isLast ? state & WAITING : state - ONE_READER);
  return isLast && state & WAITING ? wakeNext(call, address, false) : NOBODY;
}

/** Wakes the first sleeper, and gives it the lock if it has been overtaken before, as a critical section does. */
function wakeNext(call: Call, address: number, onlyReader: boolean): readonly Sleeper[] {
  const sleepers = call.process.state(SlimSleepers);
  const next = sleepers.first(address);
  const wish = next && sleepers.wishes.get(next.id);
  const wakes = wish && (wish.shared || !onlyReader);
  const woken = wakes ? sleepers.wakeOne(address) : NOBODY;
  if (wakes && wish.overtaken) wish.granted = tryAcquireSlimLock(call, address, wish.shared, true);
  if (!sleepers.first(address)) call.memory.setU32(address, call.memory.u32(address) & ~WAITING);
  return woken;
}
