// Critical sections. Their state is in the guest's RTL_CRITICAL_SECTION, with XP's meaning of LockCount.
import type { Memory } from '../../../emulator/memory.js';
import type { Routine } from '../../../kernel/ke/routine.js';
import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import type { Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { hex } from '../../../kernel/rtl/format.js';
import { AddressWaits } from './address-waits.js';

const LOCK_COUNT = RTL_CRITICAL_SECTION.offsetOf('LockCount');
const RECURSION_COUNT = RTL_CRITICAL_SECTION.offsetOf('RecursionCount');
const OWNING_THREAD = RTL_CRITICAL_SECTION.offsetOf('OwningThread');
const NO_DEBUG_INFO = 0xffffffff;

class Contention extends AddressWaits {
  /** Woken once and beaten to the lock. They are handed it the next time; handing it to all would make convoys. */
  readonly overtaken = new Set<Thread>();
  abandoned = false;
}

export function initializeCriticalSection(memory: Memory, address: number, spinCount = 0): void {
  RTL_CRITICAL_SECTION.initialize(memory, address, { DebugInfo: NO_DEBUG_INFO, LockCount: -1, SpinCount: spinCount });
}

export function tryEnterCriticalSection(thread: Thread, address: number): boolean {
  const { memory } = thread.process;
  const { id } = thread;
  const owner = memory.u32(address + OWNING_THREAD);
  if (owner !== 0 && owner !== id) return false;
  add(memory, address + LOCK_COUNT, 1);
  if (owner === id) add(memory, address + RECURSION_COUNT, 1);
  else own(memory, address, id);
  return true;
}

/** A hot caller tries `tryEnterCriticalSection` first, which makes no generator. */
export function* enterCriticalSection(thread: Thread, address: number): Routine {
  if (tryEnterCriticalSection(thread, address)) return;
  const { process, id } = thread;
  const { memory } = process;
  const contention = process.state(Contention);
  const owner = (): number => memory.u32(address + OWNING_THREAD);
  const describe = (): string => `critical section ${hex(address)}, held by thread ${owner()}`;
  add(memory, address + LOCK_COUNT, 1);
  try {
    while (owner() !== 0 && owner() !== id && !contention.abandoned) {
      yield* contention.wait(thread, address, describe);
      contention.overtaken.add(thread);
    }
  } finally {
    contention.overtaken.delete(thread);
  }
  own(memory, address, id);
}

/** As on Windows, nothing checks that the caller is the owner. */
export function leaveCriticalSection({ process }: Thread, address: number): void {
  const { memory } = process;
  const others = add(memory, address + LOCK_COUNT, -1) >= 0;
  if (add(memory, address + RECURSION_COUNT, -1) > 0) return;
  memory.setU32(address + OWNING_THREAD, 0);
  if (!others) return;
  const contention = process.state(Contention);
  const next = contention.wakeOne(address);
  if (next && contention.overtaken.has(next)) own(memory, address, next.id);
}

/** At process exit the other threads are gone, and nothing may wait for what they held. */
export function abandonCriticalSections(process: Process): void {
  process.state(Contention).abandoned = true;
}

function own(memory: Memory, address: number, id: number): void {
  memory.setU32(address + OWNING_THREAD, id);
  memory.setU32(address + RECURSION_COUNT, 1);
}

function add(memory: Memory, address: number, amount: number): number {
  const value = memory.i32(address) + amount;
  memory.setU32(address, value);
  return value;
}
